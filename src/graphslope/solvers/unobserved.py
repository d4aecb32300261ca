"""Fill unobserved vertices from their neighbours, by breadth-first search."""

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.linear.laplacian import laplacian_of


def filled_from_neighbours(graph: Graph, observed: Bools, signals: Floats) -> Floats:
    """Return a copy with each missing value filled from its neighbours, or with 0 if none can."""
    filled = np.where(observed, signals, 0.0)
    for row in filled.reshape(-1, len(observed)) if not observed.all() else ():
        _fill_from_neighbours(laplacian_of(graph).adjacency, observed, row)
    return filled


@kernel
def _fill_from_neighbours(adjacency: Adjacency, observed: Bools, y: Floats) -> None:
    """Spread values outwards: each vertex takes the mean of its neighbours nearer to the data."""
    distance, queue, found = np.full(len(y), -1), np.empty(len(y), np.int64), 0
    for v in range(len(y)):
        if observed[v]:
            distance[v], queue[found] = 0, v
            found += 1
    scanned = 0
    while scanned < found:
        v, scanned = queue[scanned], scanned + 1
        total, count = 0.0, 0
        for u in adjacency.neighbour[adjacency.starts[v] : adjacency.starts[v + 1]]:
            if distance[u] < 0:
                distance[u], queue[found] = distance[v] + 1, u
                found += 1
            elif distance[u] < distance[v]:
                total, count = total + y[u], count + 1
        if count:
            y[v] = total / count
