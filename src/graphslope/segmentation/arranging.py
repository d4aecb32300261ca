"""Put the vertices in an order that does not depend on the order of a user's rows and edges."""

from weakref import WeakKeyDictionary

import numpy as np

from graphslope.arrays import Ints
from graphslope.graph import Graph
from graphslope.segmentation.partitions.chains import chain_of
from graphslope.solvers.linear.laplacian import laplacian_of

_known: WeakKeyDictionary[Graph, dict[bool, tuple[Graph, Ints]]] = WeakKeyDictionary()


def arranged(graph: Graph, is_timed: bool) -> tuple[Graph, Ints]:
    """The same graph, and which of the user's vertices each of its own is.

    A series runs from end to end, and keeps the user's direction if it has one. Any other graph
    goes by its labels.
    """
    if laplacian_of(graph).is_series:
        return graph, np.arange(graph.n_vertices)
    known = _known.setdefault(graph, {})
    if is_timed not in known:
        order = np.arange(graph.n_vertices)
        if graph.labels is not None and not is_timed:
            names = np.array([str(label) for label in graph.labels])
            order = np.lexsort((names, np.strings.str_len(names)))
        own = _renumbered(graph, order)
        if (walk := chain_of(own)) is not None:
            own, order = _renumbered(own, walk), order[walk]
        known[is_timed] = own, order
    return known[is_timed]


def _renumbered(graph: Graph, order: Ints) -> Graph:
    laplacian = laplacian_of(graph)
    ends, gain = (
        np.sort(np.argsort(order)[graph.edges[laplacian.live]]),
        laplacian.network.edge_weight,
    )
    # Both arcs of a two-way street make one edge, as strong as the two.
    keys, edge = np.unique_inverse(ends[:, 0] << 32 | ends[:, 1])
    rows = np.lexsort((gain, edge))
    weights = np.bincount(edge[rows], gain[rows], len(keys))
    edges = np.column_stack([keys >> 32, keys & (2**32 - 1)])
    return Graph.from_edges(edges, graph.n_vertices, edge_weights=weights)
