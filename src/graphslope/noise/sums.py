"""Sums over groups of vertices, and over each vertex's surroundings."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of


def column_sums(group: Ints, rows: Floats) -> Floats:
    """The total of the rows in each group, for groups numbered from 0."""
    totals = np.zeros((group.max() + 1, rows.shape[1]))
    _add_rows(
        np.require(group, np.int64, ("C", "W")), np.require(rows, np.float64, ("C", "W")), totals
    )
    return totals


def nearby_means(graph: Graph, values: Floats, count: int) -> Floats:
    """The mean over the `count` vertices nearest to each."""
    return _nearby(laplacian_of(graph).adjacency, np.array(values), count, False)


def nearby_medians(graph: Graph, values: Floats, count: int) -> Floats:
    return _nearby(laplacian_of(graph).adjacency, np.array(values), count, True)


@kernel
def _add_rows(group: Ints, rows: Floats, totals: Floats) -> None:
    for v in range(len(group)):
        for j in range(rows.shape[1]):
            totals[group[v], j] += rows[v, j]


@kernel
def _nearby(adjacency: Adjacency, values: Floats, count: int, is_median: bool) -> Floats:
    result, seen = np.empty(len(values)), filled(len(values), -1)
    queue, ranked = filled(count, 0), np.empty(count)
    for i in range(len(values)):
        queue[0], ranked[0], seen[i] = i, values[i], i
        scanned, found, total = 0, 1, values[i]
        while scanned < found < count:
            v, scanned = queue[scanned], scanned + 1
            for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
                u = adjacency.neighbour[arc]
                if found == count:
                    break
                if seen[u] != i:
                    seen[u], queue[found], place = i, u, found
                    while is_median and place and ranked[place - 1] > values[u]:
                        ranked[place] = ranked[place - 1]
                        place -= 1
                    ranked[place], found, total = values[u], found + 1, total + values[u]
        median = (ranked[(found - 1) // 2] + ranked[found // 2]) / 2
        result[i] = median if is_median else total / found
    return result
