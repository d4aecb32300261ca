"""Move region levels to the nearest ones at which the pooled jumps are exactly equal."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.sorted_l1 import Pools
from graphslope.solvers.core.vectors import filled, signed
from graphslope.solvers.exact.certificate import ROUNDING

# So few ties are solved in full as cheaply as roughly.
FEW_BORDERS = 100


class Ties(NamedTuple):
    """Border i has the jump `gain[i] * (level[high[i]] - level[low[i]])`, on `n_edges[i]` edges.

    It is in pool `pool[i]`, counting only pools with a tie to enforce. `border[j]` is that of
    the edge of rank j, or -1.
    """

    high: Indices
    low: Indices
    gain: Floats
    n_edges: Floats
    pool: Indices
    #: Each pool's largest weight minus its smallest.
    pool_spreads: Floats
    border: Ints


@routine
def list_ties(
    network: Network, weights: Floats, point: Floats, pools: Pools, n_pools: int, region: Ints
) -> Ties:
    most = signed(pools.starts[n_pools])
    high, low = np.empty(most, np.uint32), np.empty(most, np.uint32)
    gain, n_edges, pool = np.empty(most), np.empty(most), np.empty(most, np.uint32)
    border, recent, spreads = filled(most, -1), filled(len(region), -1), np.empty(n_pools)
    count = n_tied_pools = 0
    for k in range(n_pools):
        first, end, pool_start = pools.starts[k], pools.starts[k + 1], count
        if weights[first] == weights[end - 1]:
            continue
        for j in range(first, end):
            e = pools.ranking.order[j]
            a, b = region[network.tail[e]], region[network.head[e]]
            if point[e] < 0:
                a, b = b, a
            # Most ties are edges between the same two regions, and hold by themselves.
            slot = (31 * a + b) % len(recent)
            i = recent[slot]
            if not (
                pool_start <= i < count and (high[i], low[i], gain[i]) == (a, b, network.gain[e])
            ):
                i = recent[slot] = count
                high[i], low[i], gain[i], n_edges[i] = a, b, network.gain[e], 0.0
                pool[i], count = n_tied_pools, count + 1
            n_edges[i] += 1
            border[j] = i
        if count - pool_start > 1:
            spreads[n_tied_pools] = weights[first] - weights[end - 1]
            n_tied_pools += 1
        else:
            count = pool_start
            for j in range(first, end):
                border[j] = -1
    return Ties(high[:count], low, gain, n_edges, pool, spreads[:n_tied_pools], border)


@routine
def enforce(
    ties: Ties, level: Floats, region_mass: Floats, reduction: float, max_steps: int, stop: Bools
) -> tuple[Floats, int, float]:
    """Project `level` by conjugate gradients, until the ties' error has shrunk by `reduction`.

    Returns the extra flow across each border, which sums to zero in each pool, the steps taken,
    and, if it stopped on the reduction, the most that the error left can add to the gap.
    """
    high, low, gain, pool, count = ties.high, ties.low, ties.gain, ties.pool, len(ties.high)
    residual, ease = np.empty(count), np.empty(count)
    direction, flow = np.zeros(count), np.zeros(count)
    change, lightness = np.zeros(len(level)), np.empty(len(level))
    totals, pool_ease = np.zeros(len(ties.pool_spreads)), np.zeros(len(ties.pool_spreads))
    for r in range(len(level)):
        lightness[r] = 1 / region_mass[r]
    for i in range(count):
        ease[i] = 1 / (gain[i] ** 2 * (lightness[high[i]] + lightness[low[i]]))
        residual[i] = gain[i] * (level[high[i]] - level[low[i]])
        totals[pool[i]] += ease[i] * residual[i]
        pool_ease[pool[i]] += ease[i]
    size, worst = _centre(ties, ease, pool_ease, totals, residual)
    enough, momentum, steps = reduction * worst if count > FEW_BORDERS else 0.0, 0.0, 0
    while worst > ROUNDING / 8:
        if worst < enough:
            return flow, steps, _slack(ties, residual)
        for i in range(count):
            direction[i] = ease[i] * residual[i] + momentum * direction[i]
            push = gain[i] * direction[i]
            change[high[i]] += push
            change[low[i]] -= push
        curvature = 0.0
        for r in range(len(level)):
            curvature += lightness[r] * change[r] ** 2
            change[r] *= lightness[r]
        if not curvature > 0 or steps == max_steps or stop[0]:
            break
        length, last_size, steps = size / curvature, size, steps + 1
        for i in range(count):
            flow[i] += length * direction[i]
            residual[i] -= length * gain[i] * (change[high[i]] - change[low[i]])
            totals[pool[i]] += ease[i] * residual[i]
        for r in range(len(level)):
            level[r], change[r] = level[r] - length * change[r], 0.0
        size, worst = _centre(ties, ease, pool_ease, totals, residual)
        momentum = size / last_size
    return flow, steps, 0.0


@routine
def _slack(ties: Ties, residual: Floats) -> float:
    slack = 0.0
    for i in range(len(residual)):
        slack += ties.pool_spreads[ties.pool[i]] * ties.n_edges[i] * abs(residual[i])
    return slack


@routine
def _centre(
    ties: Ties, ease: Floats, pool_ease: Floats, totals: Floats, residual: Floats
) -> tuple[float, float]:
    """Centre the residual in each pool, and clear the pools' `totals` of ease × residual.

    Returns its preconditioned size, and the largest departure from a tie.
    """
    size = worst = 0.0
    for k in range(len(totals)):
        totals[k] /= pool_ease[k]
    for i in range(len(residual)):
        residual[i] -= totals[ties.pool[i]]
        size += ease[i] * residual[i] ** 2
        if abs(residual[i]) > worst * ties.gain[i]:
            worst = abs(residual[i]) / ties.gain[i]
    for k in range(len(totals)):
        totals[k] = 0.0
    return size, worst
