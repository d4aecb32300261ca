"""Solve by the alternating direction method of multipliers (ADMM), on the split z = Dᵀβ.

The steps are over-relaxed, and the penalty τ is adapted (Boyd, Parikh, Chu, Peleato and Eckstein,
2011). They are in Douglas-Rachford form, so the whole state is one point, θ + τz: its projection on
the dual ball is θ, and the rest is τz. When its zeros and ties settle, `finish` solves on them.
An unobserved vertex only puts a zero on the diagonal of a step's linear system.
"""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.algorithms.finish import (
    Iterate,
    deadline_after_attempt,
    new_workspace,
    tie_steps,
    try_finish,
)
from graphslope.solvers.core.batch import Batch, row_weights
from graphslope.solvers.core.jit import inlined, kernel, routine
from graphslope.solvers.core.network import Adjacency, Network
from graphslope.solvers.core.sorted_l1 import new_pools, project
from graphslope.solvers.core.vectors import copy_into, signed
from graphslope.solvers.linear.cholesky import Pattern, factorise, new_factor, substitute
from graphslope.solvers.linear.conjugate_gradient import conjugate_gradients

# Chosen on the benchmark's graphs. They affect the time taken, never the answer.
RELAXATION = 1.8
INNER_REDUCTION = 0.1
REVIEW_STEPS = 10
WORTH_REFACTORING = 1.6
SETTLED_SHARE = 5e-4


@kernel
def solve_rows(
    network: Network, adjacency: Adjacency, pattern: Pattern, batch: Batch, rows: Ints
) -> None:
    """Solve the given rows of the batch in place."""
    for row in rows:
        if not batch.stop[0]:
            _solve(network, adjacency, pattern, batch, row)


@inlined
def _solve(
    network: Network, adjacency: Adjacency, pattern: Pattern, batch: Batch, row: int
) -> None:
    """Iterate on one row until the `deadline` step, which a successful finish brings forward.

    `attempt` is the earliest step for the next finish. At each `review` step, τ is adapted to how
    the iterate has moved since the `mark` step.
    """
    tail, head, edge_weight, vertex_weight = network
    y, weights, stop = batch.y[row], row_weights(network, batch, row), batch.stop
    n, p = len(vertex_weight), len(tail)
    pools, work, factor = new_pools(p), new_workspace(network), new_factor(pattern)
    point, theta, marked_point, marked_theta = np.empty(p), np.empty(p), np.empty(p), np.empty(p)
    beta, rhs = batch.beta[row].copy(), np.empty(n)
    tau, factored_tau = batch.tau[row] or _initial_penalty(network, y, weights), 0.0
    _set_point(network, beta, batch.theta[row], tau, point)
    iterate = Iterate(weights, point, theta, pools, beta)

    # If another algorithm began the row, the schedule goes on from its steps.
    step, deadline = batch.n_iter[row], batch.max_iter
    attempt, restart_gap, last_support, last_pools = step + 3, np.inf, -1, -1
    review = step + max(REVIEW_STEPS, step // 4)
    mark, damping, last_change = (step + review) // 2, 1.0, 1.0
    while not stop[0]:
        n_pools = project(point, weights, pools, theta)
        support = signed(pools.starts[n_pools])
        pattern_change = abs(support - last_support) + abs(n_pools - last_pools)
        last_support, last_pools = support, n_pools
        overdue = min(deadline, 2 * attempt + (200 if batch.patience else 10))
        if step >= overdue or (step >= attempt and pattern_change <= SETTLED_SHARE * support):
            gap, cost = try_finish(
                network, batch, row, iterate, n_pools, work, step, tie_steps(step)
            )
            deadline = deadline_after_attempt(batch, row, step, deadline)
            if step >= deadline:
                break
            attempt = step + max(cost, step // 16)
            if gap < restart_gap / 2:
                # A finish is a Newton step. Taking only those that halve the gap is safe.
                restart_gap = gap
                _set_point(network, work.beta, work.theta, tau, point)
                project(point, weights, pools, theta)
                if step > mark:
                    mark, review = step + 2, step + 2 + review - mark

        if step == mark:
            copy_into(marked_point, point)
            copy_into(marked_theta, theta)
        if step == review:
            change = _penalty_factor(point, theta, marked_point, marked_theta)
            if (change - 1) * (last_change - 1) < 0:
                damping *= 0.7
            last_change, change = change, 1 + damping * (max(change, 1 / change) - 1)
            if change > WORTH_REFACTORING:
                change = change if last_change > 1 else 1 / change
                tau *= change
                for e in range(p):
                    point[e] = theta[e] + change * (point[e] - theta[e])
            review = step + max(REVIEW_STEPS, step // 4)
            mark = (step + review) // 2

        for v in range(n):
            rhs[v] = vertex_weight[v] * y[v]
        for e in range(p):
            flow = edge_weight[e] * (point[e] - 2 * theta[e])
            rhs[tail[e]] += flow
            rhs[head[e]] -= flow
        if len(pattern.order):
            if tau != factored_tau:
                factorise(adjacency, edge_weight, vertex_weight, tau, pattern, factor, stop)
                factored_tau = tau
            substitute(pattern, factor, rhs, beta)
        else:
            conjugate_gradients(network, vertex_weight, tau, rhs, beta, INNER_REDUCTION, stop)
        for e in range(p):
            jump = edge_weight[e] * (beta[tail[e]] - beta[head[e]])
            point[e] += RELAXATION * (tau * jump - (point[e] - theta[e]))
        step += 1
    batch.n_iter[row], batch.tau[row] = step, tau


@routine
def _set_point(network: Network, beta: Floats, theta: Floats, tau: float, point: Floats) -> None:
    """Write θ + τDᵀβ into `point`."""
    tail, head, edge_weight, _ = network
    for e in range(len(tail)):
        point[e] = theta[e] + tau * edge_weight[e] * (beta[tail[e]] - beta[head[e]])


@routine
def _initial_penalty(network: Network, y: Floats, weights: Floats) -> float:
    """Return a first τ, which grows with the weights as measured against a typical jump of y."""
    tail, head, edge_weight, _ = network
    roughness = weight_sum = 0.0
    for e in range(len(tail)):
        roughness += np.sqrt(edge_weight[e] * abs(y[tail[e]] - y[head[e]]))
        weight_sum += weights[e]
    return min(max(3 * weight_sum * len(tail) / roughness**2, 0.03), 300.0)


@routine
def _penalty_factor(
    point: Floats, theta: Floats, marked_point: Floats, marked_theta: Floats
) -> float:
    """Return the factor for τ that would even out how far θ and τz have moved since the mark."""
    dual = primal = 1e-300
    for e in range(len(point)):
        moved = theta[e] - marked_theta[e]
        dual += moved**2
        primal += (point[e] - marked_point[e] - moved) ** 2
    return min(max(np.sqrt(np.sqrt(dual / primal)), 0.2), 5.0)
