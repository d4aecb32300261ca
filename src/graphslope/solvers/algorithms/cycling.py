"""Reach a loose gap on a large graph by ADMM, with a few steps at each of several penalties.

A small penalty settles the jumps, and a large one the flows within regions. Cycling does both, as
in the alternating-direction implicit method for linear systems (Peaceman and Rachford, 1955). After
each cycle the vertices that the proximal step fused get one value, and that estimate is certified.
Cycling stalls short of the exact support, so `admm` goes on from it when more is wanted.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.algorithms import admm
from graphslope.solvers.core.batch import Batch, row_weights
from graphslope.solvers.core.certificate import ROUNDING, GapWorkspace, certify
from graphslope.solvers.core.histogram import Histogram, new_histogram, project_roughly
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.regions import clear, join, new_forest, number_regions
from graphslope.solvers.core.sorted_l1 import Pools, new_pools, project
from graphslope.solvers.core.vectors import copy_into
from graphslope.solvers.linear.laplacian import Laplacian
from graphslope.solvers.linear.systems import Solver, gap_balancer, step_solver

#: On fewer vertices and edges, plain ADMM is as quick.
LEAST_SIZE = 3000
# Chosen on lattices, streets and trees. They affect the time taken, never the certificate.
RELAXATION = 1.7
#: A cycle's lowest penalty, as a multiple of the mean weight over a typical jump of the signal.
LOW_PENALTY = 2.25
#: Its highest is about a lattice's side, since regions may be that wide, but at least this.
LEAST_HIGH_PENALTY = 66.0
#: It has as many between them as keep each within this ratio of the next.
MOST_RATIO = 8.0
#: For each cycle, its steps at each penalty. Longer runs stall later.
CYCLES = (8, 8, 8, 12, 16, 24, 32)
#: So many cycles project by a histogram. It cannot rank very tall jumps, so the later ones sort.
ROUGH_CYCLES = 2
#: With gaps, the later cycles begin with up to so many still lower penalties, in this ratio.
MOST_LOWER_PENALTIES, LOWER_RATIO = 12, 5.5
#: A jump counts as no more than this many mean weights, so that a few tall ones are not typical.
TALL_JUMP = 10
#: The exact support is sought once the gap is this share of the weights' sum of squares.
NEAR_GAP = 1e-4
#: Plain ADMM starts at this share of the highest penalty.
HANDOVER = 0.5


class State(NamedTuple):
    """This is a row's scaled problem, and its iterate. `point` is θ + τz, as in `admm`."""

    y: Floats
    weights: Floats
    beta: Floats
    theta: Floats
    point: Floats
    pools: Pools


def solve_rows(laplacian: Laplacian, network: Network, batch: Batch, rows: Ints) -> None:
    """Solve the given rows of the batch in place."""
    solver_at = cache(partial(step_solver, laplacian, network.vertex_weight, stop=batch.stop))
    balanced = gap_balancer(network, batch.stop)
    for row in rows:
        # Cycling brings the exact support no nearer from a warm start, or where there is no factor.
        if not (batch.patience and (batch.tau[row] or laplacian.factor_entries is None)):
            _cycle(network, batch, row, solver_at, balanced)
    solver_at.cache_clear()
    is_met = (batch.gap[rows] <= batch.target_gap[rows]) & (not batch.patience)
    left = rows[~is_met & (batch.n_iter[rows] < batch.max_iter)]
    if len(left) and not batch.stop[0]:
        admm.solve_rows(network, laplacian.adjacency, laplacian.pattern, batch, left)


def _cycle(
    network: Network,
    batch: Batch,
    row: int,
    solver_at: Callable[[float], Solver],
    balanced: Callable[[Floats], Floats],
) -> None:
    """Cycle until the row's gap meets its target, and keep the best estimate in the batch."""
    state = _start(network, batch, row)
    if state.weights[0] < ROUNDING:
        # The weights all but vanish on the signal's scale, and so give the penalties no unit.
        return
    target = batch.target_gap[row]
    if batch.patience:
        target = max(target, NEAR_GAP * np.sum(state.weights**2))
    penalties, rhs = _penalties(network, state), np.empty_like(state.y)
    step, last_tau = 0, 1.0
    for cycle, length in enumerate(CYCLES):
        if cycle == ROUGH_CYCLES and not network.vertex_weight.all():
            penalties = _lower_penalties(penalties[0], state.weights.mean()) + penalties
        end = min(step + length * len(penalties), batch.max_iter)
        for tau in penalties:
            solve = solver_at(tau)
            # A jump is below 2, as the signal is scaled below 1.
            histogram = new_histogram(state.weights, state.weights[0] + 2 * tau)
            state.point[:] = state.theta + tau / last_tau * (state.point - state.theta)
            last_tau = tau
            for _ in range(min(length, end - step)):
                if batch.stop[0]:
                    return
                step += 1
                _residual(network, state, tau, rhs)
                is_rough = cycle < ROUGH_CYCLES and step < end
                _advance(network, state, tau, solve(rhs), histogram, is_rough)
            if step == end:
                break
        _certify_fused(network, state, balanced(state.theta), batch, row)
        batch.n_iter[row], batch.tau[row] = step, max(penalties) * HANDOVER
        if batch.gap[row] <= target or step == batch.max_iter:
            return


def _penalties(network: Network, state: State) -> list[float]:
    """Return a cycle's penalties: the lowest, and then the others from the highest down."""
    tail, head, edge_weight, vertex_weight = network
    weight = state.weights.mean()
    jumps = np.minimum(edge_weight * np.abs(state.y[tail] - state.y[head]), TALL_JUMP * weight)
    # The gaps were filled smoothly, which dilutes the mean jump.
    jump = max(jumps.mean() / np.mean(vertex_weight > 0), weight / 100)
    # Rounded, so that rows share their factors.
    unit = 1.25 ** round(math.log(weight / jump, 1.25))
    high = max(0.8 * math.sqrt(len(state.y)), LEAST_HIGH_PENALTY)
    count = math.ceil(math.log(high / LOW_PENALTY, MOST_RATIO))
    multiples = [LOW_PENALTY * (high / LOW_PENALTY) ** (k / count) for k in range(count + 1)]
    return [unit * multiple for multiple in (multiples[0], *multiples[:0:-1])]


def _lower_penalties(low: float, weight: float) -> list[float]:
    """Return penalties that rise towards `low`, from one at which a gap can cross any jump.

    In one step an unobserved vertex moves by about a weight over τ, and no jump exceeds 2.
    """
    lower = (low / LOWER_RATIO**k for k in range(MOST_LOWER_PENALTIES, 0, -1))
    return [tau for tau in lower if tau > weight]


@kernel
def _start(network: Network, batch: Batch, row: int) -> State:
    """Return the state at τ = 1, from the row's warm start or else from its signal."""
    tail, head, edge_weight, _ = network
    # From zero, a tall jump would take many steps to grow.
    beta = batch.beta[row].copy() if batch.tau[row] else batch.y[row].copy()
    theta, point = batch.theta[row].copy(), np.empty(len(tail))
    for e in range(len(tail)):
        point[e] = theta[e] + edge_weight[e] * (beta[tail[e]] - beta[head[e]])
    weights = row_weights(network, batch, row)
    return State(batch.y[row], weights, beta, theta, point, new_pools(len(tail)))


@kernel
def _residual(network: Network, state: State, tau: float, out: Floats) -> None:
    """Write into `out` the right-hand side of the system for the change in β."""
    tail, head, edge_weight, vertex_weight = network
    y, _, beta, theta, point, _ = state
    for v in range(len(y)):
        out[v] = vertex_weight[v] * (y[v] - beta[v])
    for e in range(len(tail)):
        jump = edge_weight[e] * (beta[tail[e]] - beta[head[e]])
        flow = edge_weight[e] * (point[e] - 2 * theta[e] - tau * jump)
        out[tail[e]] += flow
        out[head[e]] -= flow


@kernel
def _advance(
    network: Network, state: State, tau: float, change: Floats, histogram: Histogram, is_rough: bool
) -> None:
    """Add the change to β, and then move the point and project it."""
    tail, head, edge_weight, _ = network
    _, weights, beta, theta, point, pools = state
    for v in range(len(beta)):
        beta[v] += change[v]
    for e in range(len(tail)):
        jump = edge_weight[e] * (beta[tail[e]] - beta[head[e]])
        point[e] += RELAXATION * (tau * jump - (point[e] - theta[e]))
    if is_rough:
        project_roughly(point, weights, histogram, theta)
    else:
        project(point, weights, pools, theta)


@kernel
def _certify_fused(network: Network, state: State, dual: Floats, batch: Batch, row: int) -> None:
    """Average β on the regions that the last projection fused, and keep that if it is the best."""
    n, p = len(state.y), len(dual)
    forest, region = new_forest(n), np.empty(n, np.int64)
    clear(forest)
    for e in range(p):
        if state.point[e] == state.theta[e]:
            join(forest, network.tail[e], network.head[e], e)
    n_regions = number_regions(forest, region)
    totals, sizes, fused = np.zeros(n_regions), np.zeros(n_regions), np.empty(n)
    lowest = highest = 0.0
    for v in range(n):
        totals[region[v]] += state.beta[v]
        sizes[region[v]] += 1
        lowest, highest = min(lowest, state.y[v]), max(highest, state.y[v])
    for v in range(n):
        fused[v] = min(max(totals[region[v]] / sizes[region[v]], lowest), highest)
    # The projection's order is θ's too, and nearly that of the jumps.
    work = GapWorkspace(state.pools.ranking, state.pools.ranking, np.empty(n), np.empty(p))
    gap, _ = certify(network, state.y, state.weights, fused, dual, work)
    if gap < batch.gap[row]:
        copy_into(batch.beta[row], fused)
        copy_into(batch.theta[row], dual)
        # Only a finish may call it exact, since a gap of rounding size leaves errors of its root.
        batch.gap[row] = gap
