"""Sparser and sparser approximations of a signal, for the infimum in the oracle inequality."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.regions import components


def approximation_errors(graph: Graph, signals: Floats) -> Floats:
    """For each row and s = 0, …, p, a mean squared error attained with at most s jumps.

    Neighbouring regions merge greedily, cheapest first, so the best error may be smaller.
    """
    values = np.array(signals, np.float64, order="C", ndmin=2)
    regions = components(graph, graph.differences(values) == 0)
    errors = np.full((len(values), graph.n_edges + 1), np.inf)
    _merge_rows(graph.edges.copy(), values, regions, errors)
    return np.minimum.accumulate(errors, axis=1) / graph.n_vertices


@kernel
def _merge_rows(edges: Ints, signals: Floats, regions: Ints, errors: Floats) -> None:
    borders = np.empty_like(edges)
    for row in range(len(signals)):
        level, size = np.zeros(signals.shape[1]), np.zeros(signals.shape[1])
        for v in range(signals.shape[1]):
            level[regions[row, v]] = signals[row, v]
            size[regions[row, v]] += 1
        for e in range(len(edges)):
            borders[e, 0], borders[e, 1] = regions[row, edges[e, 0]], regions[row, edges[e, 1]]
        n_borders, error, kept, absorbed = len(edges), 0.0, -1, -1
        while True:
            remaining, cheapest, choice = 0, np.inf, 0
            for e in range(n_borders):
                a = kept if borders[e, 0] == absorbed else borders[e, 0]
                b = kept if borders[e, 1] == absorbed else borders[e, 1]
                if a != b:
                    borders[remaining, 0], borders[remaining, 1] = a, b
                    cost = (level[a] - level[b]) ** 2 * size[a] * size[b] / (size[a] + size[b])
                    if cost < cheapest:
                        cheapest, choice = cost, remaining
                    remaining += 1
            errors[row, remaining], n_borders = error, remaining
            if cheapest == np.inf:
                break
            kept, absorbed = borders[choice, 0], borders[choice, 1]
            size[kept] += size[absorbed]
            level[kept] += (level[absorbed] - level[kept]) * size[absorbed] / size[kept]
            error += cheapest
