"""Solve for equal weights on any graph, exactly, by divide and conquer on minimum cuts.

This is parametric maximum flow (Hochbaum, 2001; Chambolle and Darbon, 2009). A group of vertices
tries to reach its mean level by sending flow. Where it cannot, the minimum cut separates the
vertices that end above that level from those below, and each side starts again with the flow that
it has. The flow is the dual point.
"""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.solvers.algorithms.finish import (
    average_regions,
    find_surplus,
    new_workspace,
    spread_levels,
)
from graphslope.solvers.algorithms.max_flow import UNREACHED, Flow, maximise, new_flow
from graphslope.solvers.core.batch import Batch, record, row_weights, weights_with_light_gaps
from graphslope.solvers.core.certificate import ROUNDING, certify
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency, Network, balance
from graphslope.solvers.core.regions import Forest, clear, join
from graphslope.solvers.core.vectors import filled, signed

# An arc down or up across a cut gets a negative residual capacity, so that no flow uses it again.
CUT_DOWN, CUT_UP = -1.0, -2.0


@kernel
def solve_rows(network: Network, adjacency: Adjacency, batch: Batch, rows: Ints) -> None:
    """Solve the given rows of the batch in place, starting from their θ as the flow."""
    tail, head, edge_weight, vertex_weight = network
    starts, _, edge, _ = adjacency
    flow, work = new_flow(adjacency), new_workspace(network)
    residual, has_gaps = flow.residual, False
    vertices = np.empty(len(vertex_weight), np.uint32)
    for v in range(len(vertex_weight)):
        vertices[v] = v
        has_gaps |= vertex_weight[v] == 0
    for row in rows:
        y, theta, weights = batch.y[row], batch.theta[row], row_weights(network, batch, row)
        weight = weights[0]
        for e in range(len(theta)):
            theta[e] = min(max(theta[e], -weight), weight)
        light = weights_with_light_gaps(network, weight)
        balance(Network(tail, head, edge_weight, light), y, theta, flow.excess)
        for v in range(len(vertex_weight)):
            for arc in range(starts[v], starts[v + 1]):
                e = edge[arc]
                residual[arc] = edge_weight[e] * (
                    weight - (theta[e] if tail[e] == v else -theta[e])
                )

        n_cuts = _divide(adjacency, light, flow, batch.stop)
        if batch.stop[0]:
            return

        _read_flow(network, adjacency, residual, weight, theta, work.forest)
        average_regions(network, y, theta, y, work)
        if has_gaps:
            # The little that the gaps' light weights took in or gave out has to flow on.
            find_surplus(network, y, theta, work, flow.excess)
            maximise(adjacency, flow, vertices, batch.stop)
            _read_flow(network, adjacency, residual, weight, theta, work.forest)
        spread_levels(network, work, batch.beta[row], ROUNDING)
        gap, rounding = certify(network, y, weights, batch.beta[row], theta, work.gap_work)
        record(batch, row, gap, rounding, n_cuts)


@routine
def _read_flow(
    network: Network,
    adjacency: Adjacency,
    residual: Floats,
    weight: float,
    theta: Floats,
    forest: Forest,
) -> None:
    """Write the flow into θ, and join the ends of the edges that were not cut."""
    tail, head, edge_weight, vertex_weight = network
    starts, _, edge, reverse = adjacency
    clear(forest)
    for v in range(len(vertex_weight)):
        for arc in range(starts[v], starts[v + 1]):
            e = edge[arc]
            if tail[e] != v:
                continue
            if residual[arc] < 0:
                theta[e] = weight if residual[arc] == CUT_DOWN else -weight
            else:
                sent = (residual[reverse[arc]] - residual[arc]) / (2 * edge_weight[e])
                theta[e] = min(max(sent, -weight), weight)
                join(forest, tail[e], head[e], signed(e))


@routine
def _divide(adjacency: Adjacency, vertex_weight: Floats, flow: Flow, stop: Bools) -> int:
    """Cut the groups until each has one level, and return the number of cuts."""
    starts, neighbour, _, reverse = adjacency
    residual, excess, height = flow.residual, flow.excess, flow.height
    n = len(vertex_weight)
    members, found = np.empty(n, np.uint32), np.empty(n, np.uint32)
    for v in range(n):
        members[v], height[v] = v, 0
    pending, seen = filled(n + 2, 0), filled(n, -1)
    n_pending, n_cuts, first, end = 0, 0, 0, n
    while True:
        # Split members[first:end] into connected pieces, closing the arcs across the cut.
        n_found = first
        for root in members[first:end]:
            if seen[root] == n_cuts:
                continue
            seen[root], found[n_found], piece_start = n_cuts, root, n_found
            scanned, n_found, above = n_found, n_found + 1, height[root] == UNREACHED
            while scanned < n_found:
                v, scanned = found[scanned], scanned + 1
                for arc in range(starts[v], starts[v + 1]):
                    u = neighbour[arc]
                    if residual[arc] < 0 or seen[u] == n_cuts:
                        continue
                    if (height[u] == UNREACHED) == above:
                        seen[u], found[n_found] = n_cuts, u
                        n_found += 1
                    else:
                        residual[arc] = CUT_DOWN if above else CUT_UP
                        residual[reverse[arc]] = CUT_UP if above else CUT_DOWN
            if n_found - piece_start > 1:
                pending[n_pending], pending[n_pending + 1] = piece_start, n_found
                n_pending += 2
        for i in range(first, end):
            members[i] = found[i]

        while True:
            if n_pending == 0 or stop[0]:
                return n_cuts
            n_pending -= 2
            first, end = pending[n_pending], pending[n_pending + 1]
            group = members[first:end]
            total_excess = total_weight = 0.0
            for v in group:
                total_excess += excess[v]
                total_weight += vertex_weight[v]
            for v in group:
                excess[v] -= vertex_weight[v] * (total_excess / total_weight)
            if maximise(adjacency, flow, group, stop):
                n_cuts += 1
                break
