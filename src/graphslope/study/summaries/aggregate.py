"""Means, standard errors and paired differences, from shards that are whole and converged."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from graphslope.errors import InputError
from graphslope.study.metrics import METRICS


def require_complete(
    solves: pd.DataFrame, levels: Sequence[int], replicates: int, estimators: Sequence[str]
) -> None:
    keys = ["level", "replicate", "estimator"]
    expected = pd.MultiIndex.from_product([levels, range(replicates), estimators])
    found = pd.MultiIndex.from_frame(solves[keys])
    missing = expected[~expected.isin(found)]
    if len(missing):
        first = ", ".join(f"{key} {value}" for key, value in zip(keys, missing[0], strict=True))
        raise InputError(f"the shards lack {len(missing)} solves, the first at {first}")
    if len(found) > len(expected):
        raise InputError(f"the shards hold {len(found) - len(expected)} solves too many")


def summarise(solves: pd.DataFrame, by: list[str], sort: bool = True) -> pd.DataFrame:
    """Each metric's mean and standard error, which is empty for a single replicate."""
    groups = solves.groupby(by, sort=sort)
    columns = {"replicates": groups.size()}
    for metric in METRICS:
        columns[metric], columns[f"{metric}_se"] = groups[metric].mean(), groups[metric].sem()
    columns["max_gap"] = groups["gap"].max()
    columns["inexact"] = columns["replicates"] - groups["exact"].sum()
    return pd.DataFrame(columns).reset_index()


def paired_differences(solves: pd.DataFrame) -> pd.DataFrame:
    """Every estimator against every other, over the draws whose true signal has a jump.

    Each estimator's rows must list the draws in the same order.
    """
    own = dict(tuple(solves[solves["sparsity"] > 0].groupby("estimator")))
    rows = []
    for (first, second), metric in ((pair, m) for pair in permutations(own, 2) for m in METRICS):
        a, b = (own[name][metric].reset_index(drop=True) for name in (first, second))
        baseline = b.mean() or np.nan
        ratio = a.mean() / baseline
        # The ratio's standard error is by the delta method.
        spread = (a - b).mean(), (a - b).sem(), ratio - 1, (a - ratio * b).sem() / baseline
        rows.append((first, second, metric, len(a), *spread))
    columns = ["difference", "difference_se", "relative", "relative_se"]
    return pd.DataFrame(rows, columns=["estimator", "against", "metric", "replicates", *columns])
