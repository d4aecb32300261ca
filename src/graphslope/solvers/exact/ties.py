"""Move region levels to the nearest ones at which the pooled jumps are exactly equal."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.sorted_l1 import Pools
from graphslope.solvers.core.vectors import dot, filled, signed
from graphslope.solvers.exact.certificate import ROUNDING

# So few ties are solved in full as cheaply as roughly.
FEW_BORDERS = 100


class Ties(NamedTuple):
    """Border i has the jump `gain[i] * (level[high[i]] - level[low[i]])`, on `n_edges[i]` edges.

    Borders are listed pool by pool. `border[j]` is that of the edge of rank j, or -1.
    """

    high: Indices
    low: Indices
    gain: Floats
    n_edges: Floats
    pool_ends: Indices
    #: Each pool's largest weight minus its smallest.
    pool_spreads: Floats
    border: Ints


@routine
def list_ties(
    network: Network, weights: Floats, point: Floats, pools: Pools, n_pools: int, region: Ints
) -> Ties:
    most = signed(pools.starts[n_pools])
    high, low = np.empty(most, np.uint32), np.empty(most, np.uint32)
    gain, n_edges, pool_ends = np.empty(most), np.empty(most), np.empty(n_pools, np.uint32)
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
                count += 1
            n_edges[i] += 1
            border[j] = i
        if count - pool_start > 1:
            pool_ends[n_tied_pools] = count
            spreads[n_tied_pools] = weights[first] - weights[end - 1]
            n_tied_pools += 1
        else:
            count = pool_start
            for j in range(first, end):
                border[j] = -1
    return Ties(high[:count], low, gain, n_edges, pool_ends[:n_tied_pools], spreads, border)


@routine
def enforce(
    ties: Ties, level: Floats, region_mass: Floats, reduction: float, max_steps: int, stop: Bools
) -> tuple[Floats, int, float]:
    """Project `level` by conjugate gradients, until the ties' error has shrunk by `reduction`.

    Returns the extra flow across each border, which sums to zero in each pool, the steps taken,
    and, if it stopped on the reduction, the most that the error left can add to the gap.
    """
    high, low, gain, count = ties.high, ties.low, ties.gain, len(ties.high)
    residual, scaled, image = np.empty(count), np.empty(count), np.empty(count)
    direction, flow, ease = np.zeros(count), np.zeros(count), np.empty(count)
    change = np.empty(len(level))
    for i in range(count):
        ease[i] = 1 / (gain[i] ** 2 * (1 / region_mass[high[i]] + 1 / region_mass[low[i]]))
        residual[i] = gain[i] * (level[high[i]] - level[low[i]])
    last_size, steps = 1.0, 0
    worst = _precondition(ties, ease, residual, scaled)
    enough = reduction * worst if count > FEW_BORDERS else 0.0
    while worst > ROUNDING / 8:
        if worst < enough:
            return flow, steps, _slack(ties, residual)
        size = dot(residual, scaled)
        for r in range(len(level)):
            change[r] = 0.0
        for i in range(count):
            direction[i] = scaled[i] + size / last_size * direction[i]
            change[high[i]] += gain[i] * direction[i]
            change[low[i]] -= gain[i] * direction[i]
        for r in range(len(level)):
            change[r] /= region_mass[r]
        for i in range(count):
            image[i] = gain[i] * (change[high[i]] - change[low[i]])
        curvature = dot(direction, image)
        if not curvature > 0 or steps == max_steps or stop[0]:
            break
        length, last_size, steps = size / curvature, size, steps + 1
        for i in range(count):
            flow[i] += length * direction[i]
            residual[i] -= length * image[i]
        for r in range(len(level)):
            level[r] -= length * change[r]
        worst = _precondition(ties, ease, residual, scaled)
    return flow, steps, 0.0


@routine
def _slack(ties: Ties, residual: Floats) -> float:
    first, slack = np.uint32(0), 0.0
    for k, end in enumerate(ties.pool_ends):
        for i in range(first, end):
            slack += ties.pool_spreads[k] * ties.n_edges[i] * abs(residual[i])
        first = end
    return slack


@routine
def _precondition(ties: Ties, ease: Floats, residual: Floats, scaled: Floats) -> float:
    """Centre the residual in each pool and scale it. Returns the largest departure from a tie."""
    first, worst = np.uint32(0), 0.0
    for end in ties.pool_ends:
        total = total_ease = 0.0
        for i in range(first, end):
            total += ease[i] * residual[i]
            total_ease += ease[i]
        mean = total / total_ease
        for i in range(first, end):
            residual[i] -= mean
            scaled[i] = ease[i] * residual[i]
            worst = max(worst, abs(residual[i]) / ties.gain[i])
        first = end
    return worst
