"""Solve exactly on an iterate's pattern of zeros and ties.

Once the pattern is right, β is a projection on the signals that share it, and θ needs only a
small correction. `certify` then finds a gap of rounding size, which shows that it was right.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.core.batch import Batch, record
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network, balance
from graphslope.solvers.core.regions import Forest, clear, drain, join, new_forest, number_regions
from graphslope.solvers.core.sorted_l1 import Pools
from graphslope.solvers.core.vectors import copy_into, filled, signed
from graphslope.solvers.exact.certificate import ROUNDING, Audit, certify, new_audit
from graphslope.solvers.exact.ties import enforce, list_ties

# A finish without ties costs about this many iterations.
BASE_COST = 3
ROUGH_REDUCTION = 1e-3
#: Ties can force their jumps to zero, and then their errors add up along the chain.
TIED_ROUNDING = 32 * ROUNDING


class Bench(NamedTuple):
    """Scratch space, and the latest candidate `beta` and `theta`."""

    audit: Audit
    forest: Forest
    region: Ints
    level: Floats
    region_mass: Floats
    surplus: Floats
    beta: Floats
    theta: Floats


@routine
def new_bench(network: Network) -> Bench:
    n, p = len(network.mass), len(network.tail)
    return Bench(
        new_audit(network),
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
    weights: Floats,
    point: Floats,
    theta: Floats,
    pools: Pools,
    n_pools: int,
    bench: Bench,
    step: int,
    max_steps: int,
) -> tuple[float, int]:
    """Finish from θ, the projection of `point`, and keep the result if it is the row's best.

    The ties get up to `max_steps`. Returns its gap, and its cost in iterations.
    """
    tail, head, order, y = network.tail, network.head, pools.ranking.order, batch.y[row]
    cost = 0
    # Most patterns are wrong, and a rough solve shows it. Only a likely one is solved in full.
    for reduction in (ROUGH_REDUCTION, 0.0):
        clear(bench.forest)
        # The least loaded edges join first, since the forest will carry θ's correction.
        for j in range(len(order) - 1, signed(pools.starts[n_pools]) - 1, -1):
            join(bench.forest, tail[order[j]], head[order[j]], signed(order[j]))
        copy_into(bench.theta, theta)
        levels = bench.level[: average_regions(network, y, theta, bench)]

        ties = list_ties(network, weights, point, pools, n_pools, bench.region)
        flow, steps, slack = enforce(
            ties, levels, bench.region_mass, reduction, max_steps, batch.stop
        )
        for j in range(len(ties.border)):
            if ties.border[j] >= 0:
                share = flow[ties.border[j]] / ties.n_edges[ties.border[j]]
                bench.theta[order[j]] += share if point[order[j]] > 0 else -share
        cost += BASE_COST + steps * len(flow) // (3 * len(order))

        rebalance(network, y, bench, bench.theta)
        spread_levels(network, bench, bench.beta, TIED_ROUNDING if steps else ROUNDING)
        gap, rounding = certify(network, y, weights, bench.beta, bench.theta, bench.audit)
        if not slack or gap > rounding + slack:
            break
    if gap < batch.gap[row] or gap <= rounding:
        copy_into(batch.beta[row], bench.beta)
        copy_into(batch.theta[row], bench.theta)
        record(batch, row, gap, rounding, step)
    return gap, cost


@routine
def tie_steps(step: int) -> int:
    """The later the finish, the more it may spend on the ties."""
    return 30 + 10 * step


@routine
def deadline_after_attempt(batch: Batch, row: int, step: int, deadline: int) -> int:
    """The step at which to stop: now, or later if the gap or the support is still wanting."""
    if batch.exact[row]:
        return step
    if batch.gap[row] > batch.target_gap[row]:
        return deadline
    return min(deadline, 4 * step + 2000) if batch.seek_exact else step


@routine
def average_regions(network: Network, y: Floats, theta: Floats, bench: Bench) -> int:
    """Give each region of the forest the level at which θ leaves it in balance."""
    region, level, region_mass, held = bench.region, bench.level, bench.region_mass, bench.surplus
    n_regions = number_regions(bench.forest, region)
    balance(network, y, theta, held)
    for r in range(n_regions):
        level[r] = region_mass[r] = 0.0
    for v in range(len(region)):
        level[region[v]] += held[v]
        region_mass[region[v]] += network.mass[v]
    for r in range(n_regions):
        level[r] /= region_mass[r]
    return n_regions


@routine
def rebalance(network: Network, y: Floats, bench: Bench, theta: Floats) -> None:
    """Correct θ along the forest, so that it brings every vertex to its region's level."""
    balance(network, y, theta, bench.surplus)
    for v in range(len(y)):
        bench.surplus[v] -= network.mass[v] * bench.level[bench.region[v]]
    drain(network, bench.forest, bench.surplus, theta)


@routine
def spread_levels(network: Network, bench: Bench, beta: Floats, rounding: float) -> None:
    """Write the levels into β, fusing neighbours that only rounding tells apart."""
    tail, head, forest = network.tail, network.head, bench.forest
    for v in range(len(beta)):
        beta[v] = bench.level[bench.region[v]]
    for e in range(len(tail)):
        u, v = tail[e], head[e]
        if bench.region[u] != bench.region[v] and abs(beta[u] - beta[v]) <= rounding:
            join(forest, u, v, e)
    for v in range(len(beta)):
        beta[v] = beta[forest.parent[v]]
