"""Finish an iteration by solving exactly on its pattern of zeros and ties.

This is an active-set step, known as solution polishing (Stellato, Banjac, Goulart, Bemporad and
Boyd, 2020). Once the pattern is right, β is a projection on the signals that share it, and θ needs
only a small correction. `certify` then finds a gap of rounding size, which shows that it was right.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.solvers.core.batch import Batch, record
from graphslope.solvers.core.certificate import ROUNDING, GapWorkspace, certify, new_gap_workspace
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network, balance
from graphslope.solvers.core.regions import (
    Forest,
    clear,
    join,
    new_forest,
    number_regions,
    route_surplus,
)
from graphslope.solvers.core.sorted_l1 import Pools
from graphslope.solvers.core.vectors import copy_into, filled, signed

# A finish without ties costs about this many iterations.
BASE_COST = 3
ROUGH_REDUCTION = 1e-3
#: Ties can force their jumps to zero, and then their errors add up along the chain.
TIED_ROUNDING = 32 * ROUNDING
# So few ties are solved in full as cheaply as roughly.
FEW_BORDERS = 100
#: Over the step's number, this is the weight that holds an unobserved region near the iterate.
GAP_WEIGHT = 0.3


class Iterate(NamedTuple):
    """`theta` is the projection of `point` on the dual ball of `weights`, and `pools` its ties."""

    weights: Floats
    point: Floats
    theta: Floats
    pools: Pools
    #: Only its values at unobserved vertices are read.
    beta: Floats


class Workspace(NamedTuple):
    """The workspace holds scratch arrays, and the latest candidate `beta` and `theta`."""

    gap_work: GapWorkspace
    forest: Forest
    region: Ints
    level: Floats
    region_weight: Floats
    surplus: Floats
    beta: Floats
    theta: Floats


@routine
def new_workspace(network: Network) -> Workspace:
    n, p = len(network.vertex_weight), len(network.tail)
    return Workspace(
        new_gap_workspace(network),
        new_forest(n),
        filled(n, 0),
        np.empty(n),
        np.empty(n),
        np.empty(n),
        np.empty(n),
        np.empty(p),
    )


@routine
def try_finish(
    network: Network,
    batch: Batch,
    row: int,
    iterate: Iterate,
    n_pools: int,
    work: Workspace,
    step: int,
    max_steps: int,
) -> tuple[float, int]:
    """Solve on the iterate's pattern, and keep the result if it is the row's best so far.

    The ties get up to `max_steps` conjugate-gradient steps. Return the result's gap, and its cost
    in iterations.
    """
    weights, point, theta, pools, beta = iterate
    tail, head, _, _ = network
    order, y = pools.ranking.order, batch.y[row]
    cost = 0
    # Most patterns are wrong, and a rough solve shows it. Only a likely one is solved in full.
    for reduction in (ROUGH_REDUCTION, 0.0):
        clear(work.forest)
        # The least loaded edges join first, since the forest will carry θ's correction.
        for j in range(len(order) - 1, signed(pools.starts[n_pools]) - 1, -1):
            join(work.forest, tail[order[j]], head[order[j]], signed(order[j]))
        copy_into(work.theta, theta)
        levels = work.level[: average_regions(network, y, theta, beta, work)]
        _weigh_unobserved_regions(work, GAP_WEIGHT / (1 + step))

        ties = list_ties(network, iterate, n_pools, work.region)
        flow, steps, slack = enforce_ties(
            ties, levels, work.region_weight, reduction, max_steps, batch.stop
        )
        for j in range(len(ties.border)):
            if ties.border[j] >= 0:
                share = flow[ties.border[j]] / ties.n_edges[ties.border[j]]
                work.theta[order[j]] += share if point[order[j]] > 0 else -share
        cost += BASE_COST + steps * len(flow) // (3 * len(order))

        rebalance(network, y, work, work.theta)
        spread_levels(network, work, work.beta, TIED_ROUNDING if steps else ROUNDING)
        gap, rounding = certify(network, y, weights, work.beta, work.theta, work.gap_work)
        if not slack or gap > rounding + slack:
            break
    if gap < batch.gap[row] or gap <= rounding:
        copy_into(batch.beta[row], work.beta)
        copy_into(batch.theta[row], work.theta)
        record(batch, row, gap, rounding, step)
    return gap, cost


@routine
def tie_steps(step: int) -> int:
    """Return how many steps a finish may spend on the ties; a later one may spend more."""
    return 30 + 10 * step


@routine
def deadline_after_attempt(batch: Batch, row: int, step: int, deadline: int) -> int:
    """Return the step at which to stop: now, or later if the gap or the support is wanting."""
    if batch.exact[row]:
        return step
    if batch.gap[row] > batch.target_gap[row]:
        return deadline
    return min(deadline, 4 * step + batch.patience) if batch.patience else step


@routine
def average_regions(
    network: Network, y: Floats, theta: Floats, default: Floats, work: Workspace
) -> int:
    """Give each region the level at which θ leaves it in balance, and return their number.

    A region with no observation takes the mean of `default`, and minus its size marks its weight.
    """
    region, level, region_weight, totals = work.region, work.level, work.region_weight, work.surplus
    n_regions = number_regions(work.forest, region)
    balance(network, y, theta, totals)
    for r in range(n_regions):
        level[r] = region_weight[r] = 0.0
    for v in range(len(region)):
        region_weight[region[v]] += network.vertex_weight[v]
    for v in range(len(region)):
        if region_weight[region[v]] > 0:
            level[region[v]] += totals[v]
        else:
            level[region[v]] += default[v]
            region_weight[region[v]] -= 1
    for r in range(n_regions):
        level[r] /= abs(region_weight[r])
    return n_regions


@routine
def _weigh_unobserved_regions(work: Workspace, weight: float) -> None:
    """Let each unobserved region's net inflow move its level, as if it were lightly observed.

    This is a step of the proximal point method (Rockafellar, 1976), which later finishes repeat.
    """
    region, region_weight = work.region, work.region_weight
    for v in range(len(region)):
        if region_weight[region[v]] < 0:
            work.level[region[v]] -= work.surplus[v] / (weight * region_weight[region[v]])
    for v in range(len(region)):
        if region_weight[region[v]] < 0:
            region_weight[region[v]] *= -weight


@routine
def rebalance(network: Network, y: Floats, work: Workspace, theta: Floats) -> None:
    """Correct θ along the forest, so that it brings every vertex to its region's level."""
    find_surplus(network, y, theta, work, work.surplus)
    route_surplus(network, work.forest, work.surplus, theta)


@routine
def find_surplus(network: Network, y: Floats, theta: Floats, work: Workspace, out: Floats) -> None:
    """Write into `out` the supply that θ leaves at each vertex beyond its region's level."""
    region, vertex_weight, has_gaps = work.region, network.vertex_weight, False
    balance(network, y, theta, out)
    for v in range(len(y)):
        out[v] -= vertex_weight[v] * work.level[region[v]]
        has_gaps |= vertex_weight[v] == 0
    if has_gaps:
        # The observed vertices keep each region's rounding error, which costs far more in a gap.
        error = np.zeros(len(y))
        for v in range(len(y)):
            error[region[v]] += out[v] / work.region_weight[region[v]]
        for v in range(len(y)):
            out[v] -= vertex_weight[v] * error[region[v]]


@routine
def spread_levels(network: Network, work: Workspace, beta: Floats, rounding: float) -> None:
    """Write the levels into β, fusing neighbours that only rounding tells apart."""
    tail, head, forest = network.tail, network.head, work.forest
    for v in range(len(beta)):
        beta[v] = work.level[work.region[v]]
    for e in range(len(tail)):
        u, v = tail[e], head[e]
        if work.region[u] != work.region[v] and abs(beta[u] - beta[v]) <= rounding:
            join(forest, u, v, e)
    for v in range(len(beta)):
        beta[v] = beta[forest.parent[v]]


class Ties(NamedTuple):
    """Ties are the borders between regions whose jumps must be equal within each pool.

    Border i has `n_edges[i]` edges and the jump `edge_weight[i] * (level[high[i]] -
    level[low[i]])`. It is in pool `pool[i]`, counting only pools with a tie to enforce. `border[j]`
    is the border of the edge of rank j, or -1.
    """

    high: Indices
    low: Indices
    edge_weight: Floats
    n_edges: Floats
    pool: Indices
    #: Each pool's largest weight minus its smallest.
    pool_spreads: Floats
    border: Ints


@routine
def list_ties(network: Network, iterate: Iterate, n_pools: int, region: Ints) -> Ties:
    """Return the borders between regions whose jumps the proximal step made equal."""
    weights, point, _, pools, _ = iterate
    most = signed(pools.starts[n_pools])
    high, low = np.empty(most, np.uint32), np.empty(most, np.uint32)
    edge_weight, n_edges, pool = np.empty(most), np.empty(most), np.empty(most, np.uint32)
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
                pool_start <= i < count
                and (high[i], low[i], edge_weight[i]) == (a, b, network.edge_weight[e])
            ):
                i = recent[slot] = count
                high[i], low[i], edge_weight[i], n_edges[i] = a, b, network.edge_weight[e], 0.0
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
    return Ties(high[:count], low, edge_weight, n_edges, pool, spreads[:n_tied_pools], border)


@routine
def enforce_ties(
    ties: Ties, level: Floats, region_weight: Floats, reduction: float, max_steps: int, stop: Bools
) -> tuple[Floats, int, float]:
    """Project `level` on the ties by conjugate gradients, until their error shrinks by `reduction`.

    Return the extra flow across each border, which sums to zero in each pool, the steps taken, and,
    if it stopped on the reduction, the most that the error left can add to the gap.
    """
    high, low, edge_weight, _, pool, _, _ = ties
    count = len(high)
    residual, scaling = np.empty(count), np.empty(count)
    direction, flow = np.zeros(count), np.zeros(count)
    change, inverse_weight = np.zeros(len(level)), np.empty(len(level))
    totals, pool_scaling = np.zeros(len(ties.pool_spreads)), np.zeros(len(ties.pool_spreads))
    for r in range(len(level)):
        inverse_weight[r] = 1 / region_weight[r]
    for i in range(count):
        scaling[i] = 1 / (edge_weight[i] ** 2 * (inverse_weight[high[i]] + inverse_weight[low[i]]))
        residual[i] = edge_weight[i] * (level[high[i]] - level[low[i]])
        totals[pool[i]] += scaling[i] * residual[i]
        pool_scaling[pool[i]] += scaling[i]
    size, worst = _centre_in_pools(ties, scaling, pool_scaling, totals, residual)
    enough = reduction * worst if count > FEW_BORDERS else 0.0
    momentum, steps = 0.0, 0
    while worst > ROUNDING / 8:
        if worst < enough:
            return flow, steps, _slack(ties, residual)
        for i in range(count):
            direction[i] = scaling[i] * residual[i] + momentum * direction[i]
            push = edge_weight[i] * direction[i]
            change[high[i]] += push
            change[low[i]] -= push
        curvature = 0.0
        for r in range(len(level)):
            curvature += inverse_weight[r] * change[r] ** 2
            change[r] *= inverse_weight[r]
        if not curvature > 0 or steps == max_steps or stop[0]:
            break
        length, last_size, steps = size / curvature, size, steps + 1
        for i in range(count):
            flow[i] += length * direction[i]
            residual[i] -= length * edge_weight[i] * (change[high[i]] - change[low[i]])
            totals[pool[i]] += scaling[i] * residual[i]
        for r in range(len(level)):
            level[r], change[r] = level[r] - length * change[r], 0.0
        size, worst = _centre_in_pools(ties, scaling, pool_scaling, totals, residual)
        momentum = size / last_size
    return flow, steps, 0.0


@routine
def _slack(ties: Ties, residual: Floats) -> float:
    """Return the most that the ties' residual can add to the gap."""
    slack = 0.0
    for i in range(len(residual)):
        slack += ties.pool_spreads[ties.pool[i]] * ties.n_edges[i] * abs(residual[i])
    return slack


@routine
def _centre_in_pools(
    ties: Ties, scaling: Floats, pool_scaling: Floats, totals: Floats, residual: Floats
) -> tuple[float, float]:
    """Centre the residual in each pool, and clear the pools' `totals` of scaling × residual.

    Return its preconditioned squared norm, and the largest departure from a tie.
    """
    size = worst = 0.0
    for k in range(len(totals)):
        totals[k] /= pool_scaling[k]
    for i in range(len(residual)):
        residual[i] -= totals[ties.pool[i]]
        size += scaling[i] * residual[i] ** 2
        if abs(residual[i]) > worst * ties.edge_weight[i]:
            worst = abs(residual[i]) / ties.edge_weight[i]
    for k in range(len(totals)):
        totals[k] = 0.0
    return size, worst
