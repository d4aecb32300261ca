"""How well an estimate recovers a signal and its jumps."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph

METRICS = ("mse", "fdr", "tdr")


def score(graph: Graph, truth: Floats, beta: Floats, threshold: float = 0.0) -> dict[str, Floats]:
    """MSE, FDR and TDR along the last axis, and the count of jumps found. A rate of 0/0 is 0."""
    true, found = graph.differences(truth) != 0, np.abs(graph.differences(beta)) > threshold
    n_found, n_right = found.sum(axis=-1), (true & found).sum(axis=-1)
    return {
        "mse": np.mean((beta - truth) ** 2, axis=-1),
        "fdr": (n_found - n_right) / np.maximum(n_found, 1),
        "tdr": n_right / np.maximum(true.sum(axis=-1), 1),
        "jumps": n_found,
    }
