"""How well an estimate recovers a signal and its jumps."""

import numpy as np
import pandas as pd

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph

METRICS = ("mse", "fdr", "tdr")


def score(graph: Graph, truth: Floats, beta: Floats, threshold: float = 0.0) -> dict[str, Floats]:
    """Return MSE, FDR, TDR and the count of jumps along the last axis. A rate of 0/0 is 0."""
    true, found = graph.differences(truth) != 0, np.abs(graph.differences(beta)) > threshold
    n_found, n_right = found.sum(axis=-1), (true & found).sum(axis=-1)
    return {
        "mse": np.mean((beta - truth) ** 2, axis=-1),
        "fdr": (n_found - n_right) / np.maximum(n_found, 1),
        "tdr": n_right / np.maximum(true.sum(axis=-1), 1),
        "jumps": n_found,
    }


def true_levels(truth: Floats, region: Ints, weights: Floats | None = None) -> Floats:
    """Return the weighted mean of the true signal in each region."""
    return np.bincount(region, truth if weights is None else truth * weights) / np.bincount(
        region, weights
    )


def false_borders(
    truth: Floats, region: Ints, borders: pd.DataFrame, weights: Floats | None = None
) -> Bools:
    """Flag the confirmed borders whose true means are equal, or differ the other way."""
    levels = true_levels(truth, region, weights)
    rises = levels[borders["region_b"]] - levels[borders["region_a"]]
    is_real = rises * np.sign(borders["difference"]) > 1e-9 * np.abs(truth).max()
    return np.asarray(borders["confirmed"] & ~is_real)
