"""Sums and quantiles: of groups of vertices, and of each vertex's surroundings."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of


def quantile(values: Floats, share: float) -> Any:
    """Return NumPy's quantile along the first axis, without the overhead that short series feel."""
    low, part = divmod(share * (len(values) - 1), 1)
    ranked = np.sort(values, axis=0)
    below, above = ranked[int(low)], ranked[min(int(low) + 1, len(values) - 1)]
    return below + part * (above - below)


def column_sums(group: Ints, rows: Floats) -> Floats:
    """Return the total of the rows in each group, for groups numbered from 0."""
    return _add_rows(np.ascontiguousarray(group, np.int64), np.ascontiguousarray(rows, np.float64))


def nearby_means(graph: Graph, values: Floats, count: int) -> Floats:
    """Return each column's mean over the `count` vertices nearest to each."""
    return _nearby(laplacian_of(graph).adjacency, np.array(values, order="C"), count, False)


def nearby_medians(graph: Graph, values: Floats, count: int) -> Floats:
    """Return each column's median over the `count` vertices nearest to each."""
    return _nearby(laplacian_of(graph).adjacency, np.array(values, order="C"), count, True)


@kernel
def _add_rows(group: Ints, rows: Floats) -> Floats:
    count = 0
    for number in group:
        count = max(count, number + 1)
    totals = np.zeros((count, rows.shape[1]))
    for v in range(len(group)):
        for j in range(rows.shape[1]):
            totals[group[v], j] += rows[v, j]
    return totals


@kernel
def _nearby(adjacency: Adjacency, values: Floats, count: int, is_median: bool) -> Floats:
    """Gather each vertex's surroundings breadth first, and sort their values by insertion."""
    result, seen = np.empty(values.shape), filled(len(values), -1)
    queue, ranked = filled(count, 0), np.empty(count)
    for i in range(len(values)):
        queue[0] = seen[i] = i
        scanned, found = 0, 1
        while scanned < found < count:
            v, scanned = queue[scanned], scanned + 1
            for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
                u = adjacency.neighbour[arc]
                if found == count:
                    break
                if seen[u] != i:
                    seen[u], queue[found] = i, u
                    found += 1
        for j in range(values.shape[1]):
            total = 0.0
            for k in range(found):
                value, place = values[queue[k], j], k
                while is_median and place and ranked[place - 1] > value:
                    ranked[place] = ranked[place - 1]
                    place -= 1
                ranked[place] = value
                total += value
            median = (ranked[(found - 1) // 2] + ranked[found // 2]) / 2
            result[i, j] = median if is_median else total / found
    return result
