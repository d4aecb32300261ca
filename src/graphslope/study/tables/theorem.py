"""Summaries of the theorem's test."""

import numpy as np
import pandas as pd

from graphslope.study.tables.aggregate import proportion_interval

KEYS = ["weights", "bound", "version"]
#: All that is read of the solves.
COLUMNS = [*KEYS, "level", "sparsity", "mse", "valid", "strict", "gap", "converged"]
SPARSITY_BINS = 20


def event_table(counts: pd.DataFrame, connected: bool, confidence: float) -> pd.DataFrame:
    """Return how often each rule's weights meet the theorem's event, and whether that is enough."""
    low, high = proportion_interval(counts["events"], counts["draws"], confidence)
    # `tight` aims at exactly ½, so sampling error alone decides which side it falls on.
    borderline = (high >= 0.5) | (counts["weights"] == "tight")
    hypothesis = np.select([low >= 0.5, borderline], ["met", "borderline"], "not met")
    return pd.DataFrame(
        {
            "weights": counts["weights"],
            "probability": counts["events"] / counts["draws"],
            "low": low,
            "high": high,
            "draws": counts["draws"],
            "hypothesis": hypothesis if connected else "not met",
        }
    )


def coverage_table(
    bounds: pd.DataFrame, event: pd.DataFrame, delta: float, confidence: float
) -> pd.DataFrame:
    """Return how often each bound holds, with an interval that spans κ's bracket and sampling."""
    held = bounds[KEYS].assign(
        draws=1, **{end: bounds["mse"] <= bounds[end] for end in ("valid", "strict")}
    )
    table = held.groupby(KEYS, sort=False, observed=True).sum().reset_index()
    valid, strict = table.pop("valid"), table.pop("strict")
    table["coverage"] = valid / table["draws"]
    table["low"] = proportion_interval(strict, table["draws"], confidence)[0]
    table["high"] = proportion_interval(valid, table["draws"], confidence)[1]
    table["promised"] = 1 - 2 * delta
    return table.merge(event[["weights", "hypothesis"]])


def bound_table(bounds: pd.DataFrame, delta: float) -> pd.DataFrame:
    """Return the 1 - 2δ quantiles of the error and of the bound, in bins of realised sparsity."""
    width = -(-max(bounds["sparsity"].max(), 1) // SPARSITY_BINS)
    # Constant signals have a bin of their own.
    groups = bounds.assign(bin=-(-bounds["sparsity"] // width)).groupby(
        [*KEYS, "bin"], observed=True
    )
    columns = {
        "sparsity": groups["sparsity"].mean(),
        "draws": groups.size(),
        "error": groups["mse"].quantile(1 - 2 * delta),
        "limit": groups["valid"].quantile(1 - 2 * delta),
    }
    table = pd.DataFrame(columns).reset_index().astype(dict.fromkeys(KEYS, str))
    table = table.sort_values([*KEYS, "bin"], ignore_index=True)
    return table.drop(columns="bin").assign(quantile=1 - 2 * delta)
