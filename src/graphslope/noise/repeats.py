"""Neighbours that are exactly equal: a signal with no noise, or readings that were copied."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.noise.contraction import connected
from graphslope.noise.differences import live_ends

#: It takes this many runs, with half as many different values, to tell copies from plateaus.
FEWEST_RUNS = 20


def is_noiseless(graph: Graph, values: Floats) -> bool:
    """Return whether the values, all observed, lie in plateaus that chance would not have made.

    Discrete noise has plateaus too, but its jumps mostly lead to single vertices, or are as
    common along edges as between any two vertices.
    """
    tail, head = live_ends(graph)
    jumps = np.any((values[tail] != values[head]).reshape(len(tail), values[0].size), axis=1)
    if not jumps.any() or jumps.mean() > 0.501:
        return not jumps.any()
    if values[0].size > 1:
        values = np.unique(values, return_inverse=True, axis=0)[1].astype(np.float64)
    values = values.ravel()
    n, counts = len(values), np.unique_counts(values).counts
    by_chance = 1 - np.sum(counts * (counts - 1.0)) / (n * (n - 1.0))
    alone = np.ones(n, bool)
    alone[tail[~jumps]] = alone[head[~jumps]] = False
    stray = np.mean(alone[tail[jumps]] | alone[head[jumps]])
    few = np.sum(alone[np.union1d(tail[jumps], head[jumps])]) <= max(1, n / 100)
    return bool(few and stray <= 1 / 3 and jumps.mean() <= by_chance * (0.3 if stray else 0.501))


def copies(graph: Graph, values: Floats) -> Ints | None:
    """Return each vertex's reading if readings were filled forward or enlarged, or else None."""
    tail, head = live_ends(graph)
    steps = np.abs(values[tail] - values[head])
    if np.sum(steps == 0) < FEWEST_RUNS / 2:
        return None
    run = connected(graph, values)
    fresh = values[np.unique(run, return_index=True)[1]]
    if len(fresh) < FEWEST_RUNS or len(np.unique(fresh)) < FEWEST_RUNS / 2:
        return None
    # A floor, a ceiling or a zero is a true reading however often it comes.
    is_free = ~np.isin(values[tail], [values.min(), values.max(), 0.0])
    ties = np.sum(is_free & (steps == 0))
    unit = 1.5 * np.diff(np.unique(fresh)).min()
    # Rounding makes ties too, but then steps of one unit are as common.
    nearly = np.sum(is_free & (steps > 0) & (steps <= unit))
    is_copied = ties > max(len(fresh) / 10, 2 * nearly) and np.median(steps[steps > 0]) > unit
    return run if is_copied else None
