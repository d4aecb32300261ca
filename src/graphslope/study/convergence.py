"""The check that keeps an unconverged solve out of every mean."""

from pathlib import Path

import pandas as pd

from graphslope.errors import InputError


def require_converged(solves: pd.DataFrame, source: Path) -> pd.DataFrame:
    """Return the table of solves, or raise an InputError that names the first unconverged one."""
    if "converged" not in solves:
        return solves
    short = solves[~solves["converged"].astype(bool)]
    if len(short):
        keys = ("signal", "estimator", "level", "replicate", "alpha")
        first = ", ".join(f"{key} {short[key].iloc[0]}" for key in keys if key in short)
        raise InputError(
            f"{source}: {len(short)} of {len(solves)} solves did not converge, the first at "
            f"{first}, with a gap of {short['gap'].iloc[0]:.3g}. Raise solver.max_iter"
        )
    return solves
