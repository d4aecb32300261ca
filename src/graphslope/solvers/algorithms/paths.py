"""Solve for equal weights on series by Johnson's dynamic programme for the fused lasso (2013).

It is the programme of `trees`, with a deque for its heaps: on a path the derivative's knots are
only ever added and removed at its ends, so time is linear and memory is read in order.
"""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.core.batch import Batch, record, row_weights, weights_with_light_gaps
from graphslope.solvers.core.certificate import ROUNDING, certify, new_gap_workspace
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Network

#: A shorter series takes about a microsecond either way.
LEAST_VERTICES = 10


@kernel
def solve_rows(network: Network, batch: Batch, rows: Ints) -> None:
    """Solve the given rows of the batch in place."""
    tail, _, edge_weight, vertex_weight = network
    gap_work = new_gap_workspace(network)
    # Several series are one in which some edges have weight 0.
    is_broken = len(tail) < len(vertex_weight) - 1
    if is_broken:
        edge_weight = np.zeros(len(vertex_weight) - 1)
        for e in range(len(tail)):
            edge_weight[tail[e]] = network.edge_weight[e]
    for row in rows:
        if batch.stop[0]:
            return
        y, beta, theta = batch.y[row], batch.beta[row], batch.theta[row]
        weights = row_weights(network, batch, row)
        flows = np.empty(len(edge_weight)) if is_broken else theta
        light = weights_with_light_gaps(network, weights[0])
        _dynamic_programme(edge_weight, light, y, weights[0], beta, flows)
        _recompute_levels(edge_weight, vertex_weight, y, weights[0], beta, flows)
        for e in range(len(tail) if is_broken else 0):
            theta[e] = flows[tail[e]]
        gap, rounding = certify(network, y, weights, beta, theta, gap_work)
        record(batch, row, gap, rounding, 0)


@routine
def _dynamic_programme(
    edge_weight: Floats,
    vertex_weight: Floats,
    y: Floats,
    weight: float,
    beta: Floats,
    highs: Floats,
) -> None:
    """Find two thresholds for each vertex, and then clip the next vertex's value to them.

    The forward pass keeps them in `beta` and `highs`, and the backward pass leaves β in `beta`.
    """
    n, one = len(y), np.uint64(1)
    # The knots are knots[first:end], each a position and a change of slope. Few pages are touched.
    knots = np.empty((2 * n, 2))
    first = end = np.uint64(n)
    inflow = 0.0
    for v in range(n):
        capacity = weight * edge_weight[v] if v < n - 1 else 0.0
        slope, intercept = vertex_weight[v], capacity - inflow - vertex_weight[v] * y[v]
        while first < end and slope * knots[first, 0] + intercept < 0:
            slope += knots[first, 1]
            intercept -= knots[first, 1] * knots[first, 0]
            first += one
        left = max(slope, vertex_weight[v])
        beta[v] = -intercept / left
        if v == n - 1:
            break
        slope, intercept = vertex_weight[v], inflow - capacity - vertex_weight[v] * y[v]
        while first < end and slope * knots[end - one, 0] + intercept > 0:
            end -= one
            slope, intercept = slope - knots[end, 1], intercept + knots[end, 1] * knots[end, 0]
        right = max(slope, vertex_weight[v])
        highs[v], first, inflow = -intercept / right, first - one, capacity
        knots[first, 0], knots[first, 1] = beta[v], left
        knots[end, 0], knots[end, 1] = highs[v], -right
        end += one
    for v in range(n - 2, -1, -1):
        beta[v] = min(max(beta[v + 1], beta[v]), highs[v])


@routine
def _recompute_levels(
    edge_weight: Floats,
    vertex_weight: Floats,
    y: Floats,
    weight: float,
    beta: Floats,
    theta: Floats,
) -> None:
    """Keep only the pattern of jumps, and work out each region's level and flows afresh."""
    n, last_observed = len(y), 0
    start, inflow, total, region_weight = 0, 0.0, 0.0, 0.0
    for v in range(n):
        total, region_weight = total + vertex_weight[v] * y[v], region_weight + vertex_weight[v]
        if vertex_weight[v] > 0:
            last_observed = v
        if v < n - 1 and beta[v] == beta[v + 1] and edge_weight[v] > 0:
            continue
        outflow = 0.0
        if v < n - 1:
            theta[v] = weight if beta[v] > beta[v + 1] else -weight
            outflow = theta[v] * edge_weight[v]
        if region_weight > 0:
            level = (total + inflow - outflow) / region_weight
        else:
            level = 0.0
            for u in range(start, v + 1):
                level += y[u] / (v + 1 - start)
        for u in range(start, v):
            # Rounding must not be left over in a gap, where it would cost the certificate more.
            inflow = inflow + vertex_weight[u] * (y[u] - level) if u < last_observed else outflow
            theta[u] = min(max(inflow / edge_weight[u], -weight), weight)
        if start and edge_weight[start - 1] > 0 and abs(level - beta[start - 1]) <= ROUNDING:
            level = beta[start - 1]
        for u in range(start, v + 1):
            beta[u] = level
        start, inflow, total, region_weight = v + 1, outflow, 0.0, 0.0
