"""Contract a graph onto its observed vertices, or onto groups of vertices."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.regions import components
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of


class Contraction(NamedTuple):
    """Each unobserved vertex is absorbed by the nearest observed one, which takes its edges."""

    graph: Graph
    #: The vertex of `graph` that stands for each of the original's; -1 if none is within reach.
    owner: Ints


def contract(graph: Graph, observed: Bools) -> Contraction:
    """Return the graph of the observed vertices, and which of them stands for each vertex."""
    if observed.all():
        return Contraction(graph, np.arange(graph.n_vertices))
    laplacian = laplacian_of(graph)
    owner = np.where(observed, np.cumsum(observed) - 1, -1)
    _spread(laplacian.adjacency, owner)
    return Contraction(quotient(graph, owner), owner)


def quotient(graph: Graph, owner: Ints) -> Graph:
    """Return the graph of the groups that `owner` numbers, with each edge between two of them."""
    ends = owner[graph.edges]
    kept = laplacian_of(graph).live & (ends[:, 0] != ends[:, 1])
    weights = None if graph.edge_weights is None else graph.edge_weights[kept]
    return Graph.from_edges(ends[kept], owner.max() + 1, edge_weights=weights)


def connected(graph: Graph, label: Ints | Floats) -> Ints:
    """Number the connected pieces of equal label, or equal row, in order of their first vertex."""
    same = label[graph.edges[:, 0]] == label[graph.edges[:, 1]]
    return components(
        graph, (same.all(axis=1) if same.ndim > 1 else same) & laplacian_of(graph).live
    )


@kernel
def _spread(adjacency: Adjacency, owner: Ints) -> None:
    """Give each vertex without an owner that of the nearest one with one, breadth first."""
    queue = filled(len(owner), 0)
    scanned = found = 0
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
