"""Put the vertices in an order that does not depend on the order of a user's rows and edges."""

from weakref import WeakKeyDictionary

import numpy as np

from graphslope.arrays import Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled, signed
from graphslope.solvers.linear.laplacian import laplacian_of

_known: WeakKeyDictionary[Graph, dict[bool, tuple[Graph, Ints]]] = WeakKeyDictionary()


def in_canonical_order(graph: Graph, is_timed: bool) -> tuple[Graph, Ints]:
    """Return the graph renumbered, and the user's vertex that each new one is.

    A series runs from end to end, and keeps the user's direction if it has one. Any other graph
    goes by its labels.
    """
    order = np.arange(graph.n_vertices)
    if laplacian_of(graph).is_series:
        return graph, order
    known = _known.setdefault(graph, {})
    if is_timed not in known:
        if graph.labels is not None and not is_timed:
            names = np.array([str(label) for label in graph.labels])
            order = np.lexsort((names, np.strings.str_len(names)))
        ordered = _renumbered(graph, order)
        laplacian = laplacian_of(ordered)
        if laplacian.is_forest and np.diff(laplacian.adjacency.starts).max(initial=0) <= 2:
            walk = _walk_paths(laplacian.adjacency)
            ordered, order = _renumbered(ordered, walk), order[walk]
        known[is_timed] = ordered, order
    return known[is_timed]


def _renumbered(graph: Graph, order: Ints) -> Graph:
    laplacian = laplacian_of(graph)
    ends, edge_weights = (
        np.sort(np.argsort(order)[graph.edges[laplacian.live]]),
        laplacian.network.edge_weight,
    )
    # Both arcs of a two-way street make one edge, as strong as the two.
    keys, edge = np.unique_inverse(ends[:, 0] << 32 | ends[:, 1])
    rows = np.lexsort((edge_weights, edge))
    weights = np.bincount(edge[rows], edge_weights[rows], len(keys))
    edges = np.column_stack([keys >> 32, keys & (2**32 - 1)])
    return Graph.from_edges(edges, graph.n_vertices, edge_weights=weights)


@kernel
def _walk_paths(adjacency: Adjacency) -> Ints:
    """Return the vertices of a graph of paths from end to end, one path after another."""
    starts, neighbour, _, _ = adjacency
    order, seen = filled(len(starts) - 1, 0), filled(len(starts) - 1, 0)
    visited = 0
    for end in range(len(seen)):
        v = -1 if seen[end] or starts[end + 1] - starts[end] == 2 else end
        while v >= 0:
            seen[v], order[visited] = 1, v
            visited += 1
            here, v = v, -1
            for arc in range(starts[here], starts[here + 1]):
                if not seen[neighbour[arc]]:
                    v = signed(neighbour[arc])
    return order
