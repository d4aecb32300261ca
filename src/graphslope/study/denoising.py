"""Denoise named signals one by one, for the command and for the experiment kind."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators import GraphLasso, GraphSlope
from graphslope.graph import Graph

ESTIMATORS = {"slope": GraphSlope, "lasso": GraphLasso}
SUMMARY = ["signal", "sigma", "alpha", "n_regions", "n_jumps", "n_filled", "gap", "converged"]


def denoise_each(
    graph: Graph, signals: Iterable[tuple[str, Floats]], estimator: str, **parameters: Any
) -> pd.DataFrame:
    """A row for each signal, tuned by itself: its summary, and its arrays as cells."""
    rows = []
    for name, values in signals:
        try:
            fitted = ESTIMATORS[estimator](graph, **parameters).fit(values)
        except InputError as error:
            raise InputError(f"signal {name!r}: {error}") from None
        n_jumps = np.sum(np.abs(graph.differences(fitted.coef_)) > 0)
        counts = fitted.regions_.max() + 1, n_jumps, fitted.filled_.sum()
        tuned = (np.nan if value is None else value for value in (fitted.sigma_, fitted.alpha_))
        arrays = values, fitted.coef_, fitted.regions_, fitted.filled_
        rows.append((name, *tuned, *counts, fitted.gap_, fitted.converged_, *arrays))
    return pd.DataFrame(rows, columns=[*SUMMARY, "observed", "estimate", "region", "filled"])
