"""The graph as its observed vertices see it."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of


class Contraction(NamedTuple):
    """Each unobserved vertex is absorbed by the nearest observed one, which takes its edges."""

    graph: Graph
    #: The vertex of `graph` that stands for each of the original's; -1 if none is within reach.
    owner: Ints


def contract(graph: Graph, observed: Bools) -> Contraction:
    if observed.all():
        return Contraction(graph, np.arange(graph.n_vertices))
    laplacian = laplacian_of(graph)
    owner = np.where(observed, np.cumsum(observed) - 1, -1)
    _spread(laplacian.adjacency, owner)
    ends = owner[graph.edges]
    kept = laplacian.live & (ends[:, 0] != ends[:, 1])
    weights = None if graph.edge_weights is None else graph.edge_weights[kept]
    return Contraction(Graph.from_edges(ends[kept], observed.sum(), edge_weights=weights), owner)


@kernel
def _spread(adjacency: Adjacency, owner: Ints) -> None:
    queue, scanned, found = filled(len(owner), 0), 0, 0
    for v in range(len(owner)):
        if owner[v] >= 0:
            queue[found] = v
            found += 1
    while scanned < found:
        v, scanned = queue[scanned], scanned + 1
        for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
            u = adjacency.neighbour[arc]
            if owner[u] < 0:
                owner[u], queue[found] = owner[v], u
                found += 1
