"""The gate that keeps an unconverged solve out of every mean."""

from pathlib import Path

import pandas as pd

from graphslope.errors import InputError


def require_converged(solves: pd.DataFrame, source: Path) -> pd.DataFrame:
    if "converged" not in solves:
        return solves
    short = solves[~solves["converged"].astype(bool)]
    if len(short):
        named = [
            key for key in ("signal", "estimator", "level", "replicate", "alpha") if key in short
        ]
        first = ", ".join(f"{key} {short[key].iloc[0]}" for key in named)
        raise InputError(
            f"{source}: {len(short)} of {len(solves)} solves did not converge, the first at "
            f"{first}, with a gap of {short['gap'].iloc[0]:.3g}. Raise solver.max_iter"
        )
    return solves
