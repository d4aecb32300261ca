"""Solve for equal weights on paths, trees and forests, exactly, by dynamic programming.

The derivative of a subtree's cost in its root's value is piecewise linear and increasing. The edge
above clips it to ±capacity, so the root follows its parent between two thresholds and rests at them
outside (Johnson, 2013; Kolmogorov, Pock and Rolínek, 2016). Time is O(n log n).
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.algorithms.finish import (
    average_regions,
    new_workspace,
    rebalance,
    spread_levels,
)
from graphslope.solvers.core.batch import Batch, record, row_weights, weights_with_light_gaps
from graphslope.solvers.core.certificate import ROUNDING, certify
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency, Network
from graphslope.solvers.core.regions import clear, join
from graphslope.solvers.core.vectors import filled

NONE = -1


class Knots(NamedTuple):
    """Knots are the derivatives' breakpoints, kept in a pairing heap for each end.

    Vertex v makes up to four nodes from 4v: its two knots as seen from the left, then mirrored, as
    seen from the right. A knot taken from one heap stays in the other with no change of slope.
    """

    position: Floats
    slope_change: Floats
    child: Ints
    sibling: Ints


@kernel
def solve_rows(network: Network, adjacency: Adjacency, batch: Batch, rows: Ints) -> None:
    """Solve the given rows of the batch in place."""
    tail, head, edge_weight, vertex_weight = network
    n = len(vertex_weight)
    order, parent, edge_above = _breadth_first_order(adjacency)
    knots = Knots(np.empty(4 * n), np.empty(4 * n), filled(4 * n, NONE), filled(4 * n, NONE))
    heaps, inflow, work = filled(2 * n, NONE), np.empty(n), new_workspace(network)
    for row in rows:
        if batch.stop[0]:
            return
        y, beta, theta = batch.y[row], batch.beta[row], batch.theta[row]
        weights = row_weights(network, batch, row)
        light = weights_with_light_gaps(network, weights[0])
        for v in range(n):
            heaps[2 * v], heaps[2 * v + 1], inflow[v] = NONE, NONE, 0.0
        for i in range(n - 1, -1, -1):
            v, above = order[i], parent[order[i]]
            capacity = 0.0 if above == NONE else weights[0] * edge_weight[edge_above[v]]
            for side in range(2):
                intercept = (2 * side - 1) * light[v] * y[v] - inflow[v]
                _clip(knots, heaps, v, side, light[v], intercept + capacity)
            if above == NONE:
                continue
            inflow[above] += capacity
            for side in range(2):
                near, far = 4 * v + 2 * side, 4 * v + 2 * side + 1
                knots.position[far] = -knots.position[far ^ 3]
                knots.slope_change[far] = -knots.slope_change[far ^ 3]
                knots.child[near] = knots.child[far] = NONE
                heap = _meld(knots, near, _meld(knots, heaps[2 * v + side], far))
                heaps[2 * above + side] = _meld(knots, heaps[2 * above + side], heap)

        clear(work.forest)
        for v in order:
            low, high, above = knots.position[4 * v], -knots.position[4 * v + 2], parent[v]
            beta[v] = low if above == NONE else min(max(beta[above], low), high)
            if above != NONE:
                e = edge_above[v]
                theta[e] = weights[0] * np.sign(beta[tail[e]] - beta[head[e]])
                if theta[e] == 0:
                    join(work.forest, tail[e], head[e], e)
        # Only the pattern is kept, since thresholds carry rounding from all of their subtree.
        average_regions(network, y, theta, y, work)
        rebalance(network, y, work, theta)
        for e in range(len(theta)):
            theta[e] = min(max(theta[e], -weights[0]), weights[0])
        spread_levels(network, work, beta, ROUNDING)
        gap, rounding = certify(network, y, weights, beta, theta, work.gap_work)
        record(batch, row, gap, rounding, 0)


@routine
def _clip(knots: Knots, heaps: Ints, v: int, side: int, slope: float, intercept: float) -> None:
    """Walk in from one end to where slope * x + intercept reaches 0, and put v's knot there."""
    position, slope_change, heap = knots.position, knots.slope_change, heaps[2 * v + side]
    least_slope = slope
    while heap != NONE and (slope_change[heap] == 0 or slope * position[heap] + intercept < 0):
        slope += slope_change[heap]
        intercept -= slope_change[heap] * position[heap]
        slope_change[heap ^ 3] = 0.0
        heap = _delete_min(knots, heap)
    heaps[2 * v + side], slope = heap, max(slope, least_slope)
    position[4 * v + 2 * side], slope_change[4 * v + 2 * side] = -intercept / slope, slope


@routine
def _meld(knots: Knots, a: int, b: int) -> int:
    if a == NONE or b == NONE:
        return max(a, b)
    if knots.position[b] < knots.position[a]:
        a, b = b, a
    knots.sibling[b], knots.child[a] = knots.child[a], b
    return a


@routine
def _delete_min(knots: Knots, top: int) -> int:
    sibling, node, pairs = knots.sibling, knots.child[top], NONE
    while node != NONE:
        partner = sibling[node]
        following = NONE if partner == NONE else sibling[partner]
        pair = _meld(knots, node, partner)
        sibling[pair], pairs, node = pairs, pair, following
    heap = NONE
    while pairs != NONE:
        following = sibling[pairs]
        heap, pairs = _meld(knots, heap, pairs), following
    return heap


@routine
def _breadth_first_order(adjacency: Adjacency) -> tuple[Ints, Ints, Ints]:
    """Return the vertices with parents first, each vertex's parent, and the edge to that parent."""
    n = len(adjacency.starts) - 1
    order, parent, edge_above = filled(n, 0), filled(n, NONE), filled(n, NONE)
    scanned = found = 0
    for root in range(n):
        if parent[root] == NONE:
            order[found] = root
            found += 1
        while scanned < found:
            v, scanned = order[scanned], scanned + 1
            for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
                u = adjacency.neighbour[arc]
                if u != parent[v]:
                    order[found], parent[u], edge_above[u] = u, v, adjacency.edge[arc]
                    found += 1
    return order, parent, edge_above
