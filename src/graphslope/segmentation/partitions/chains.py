"""Recognise a series, or several, however its vertices are numbered."""

import numpy as np

from graphslope.arrays import Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled, signed
from graphslope.solvers.linear.laplacian import laplacian_of


def chain_of(graph: Graph) -> Ints | None:
    """The vertices from end to end, one component after another."""
    laplacian = laplacian_of(graph)
    if not laplacian.is_forest or np.diff(laplacian.adjacency.starts).max(initial=0) > 2:
        return None
    return _walk(laplacian.adjacency)


@kernel
def _walk(adjacency: Adjacency) -> Ints:
    starts, neighbour, _, _ = adjacency
    order, seen, place = filled(len(starts) - 1, 0), filled(len(starts) - 1, 0), 0
    for end in range(len(seen)):
        v = -1 if seen[end] or starts[end + 1] - starts[end] == 2 else end
        while v >= 0:
            seen[v], order[place] = 1, v
            place, here, v = place + 1, v, -1
            for arc in range(starts[here], starts[here + 1]):
                if not seen[neighbour[arc]]:
                    v = signed(neighbour[arc])
    return order
