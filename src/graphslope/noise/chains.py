"""Recognise a series, or several, however its vertices are numbered."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled, signed
from graphslope.solvers.linear.laplacian import laplacian_of


class Chain(NamedTuple):
    #: The vertices from end to end, one component after another.
    order: Ints
    #: The live edge that leads to each place in the order; -1 where a component starts.
    edge_before: Ints


def chain_of(graph: Graph) -> Chain | None:
    laplacian = laplacian_of(graph)
    if not laplacian.is_forest or np.diff(laplacian.adjacency.starts).max(initial=0) > 2:
        return None
    chain = Chain(np.empty(graph.n_vertices, np.int64), np.empty(graph.n_vertices, np.int64))
    _walk(laplacian.adjacency, chain)
    return chain


@kernel
def _walk(adjacency: Adjacency, chain: Chain) -> None:
    starts, neighbour, edge, _ = adjacency
    seen, place = filled(len(chain.order), 0), 0
    for end in range(len(seen)):
        v, came_by = (-1 if seen[end] or starts[end + 1] - starts[end] == 2 else end), -1
        while v >= 0:
            seen[v], chain.order[place], chain.edge_before[place] = 1, v, came_by
            place, here, v = place + 1, v, -1
            for arc in range(starts[here], starts[here + 1]):
                if not seen[neighbour[arc]]:
                    v, came_by = signed(neighbour[arc]), signed(edge[arc])
