"""The kernels see a graph as flat arrays. This module has those, and the maps Dᵀ and D."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Indices
from graphslope.solvers.core.jit import kernel, routine


class Network(NamedTuple):
    """The kernels minimise ½ Σ vertex_weight (y - β)² + J(edge_weight * (β[tail] - β[head])).

    The edge weights are positive, and there are no loops. An unobserved vertex has weight 0, but
    every component has some weight.
    """

    tail: Indices
    head: Indices
    edge_weight: Floats
    vertex_weight: Floats


class Adjacency(NamedTuple):
    """The arcs are in compressed rows: v's run from `starts[v]` to `starts[v + 1]`.

    An edge has an arc at each end, and each is the other's `reverse`.
    """

    starts: Indices
    neighbour: Indices
    edge: Indices
    reverse: Indices


@kernel
def adjacency_of(network: Network) -> Adjacency:
    tail, head, n = network.tail, network.head, len(network.vertex_weight)
    starts = np.zeros(n + 2, np.uint32)
    for e in range(len(tail)):
        starts[tail[e] + 2] += 1
        starts[head[e] + 2] += 1
    for v in range(n):
        starts[v + 2] += starts[v + 1]
    neighbour = np.empty(2 * len(tail), np.uint32)
    edge = np.empty(2 * len(tail), np.uint32)
    reverse = np.empty(2 * len(tail), np.uint32)
    for e in range(len(tail)):
        out, back = starts[tail[e] + 1], starts[head[e] + 1]
        starts[tail[e] + 1], starts[head[e] + 1] = out + 1, back + 1
        neighbour[out], edge[out], reverse[out] = head[e], e, back
        neighbour[back], edge[back], reverse[back] = tail[e], e, out
    return Adjacency(starts[: n + 1], neighbour, edge, reverse)


@routine
def differences(network: Network, beta: Floats, out: Floats) -> None:
    """Write Dᵀβ into `out`."""
    tail, head, edge_weight, _ = network
    for e in range(len(tail)):
        out[e] = edge_weight[e] * (beta[tail[e]] - beta[head[e]])


@routine
def balance(network: Network, y: Floats, theta: Floats, out: Floats) -> None:
    """Write vertex_weight * y - Dθ into `out`: each vertex's supply, less its net outflow."""
    tail, head, edge_weight, vertex_weight = network
    for v in range(len(vertex_weight)):
        out[v] = vertex_weight[v] * y[v]
    for e in range(len(tail)):
        flow = edge_weight[e] * theta[e]
        out[tail[e]] -= flow
        out[head[e]] += flow
