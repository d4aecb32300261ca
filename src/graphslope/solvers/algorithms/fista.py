"""Solve the dual by FISTA, the accelerated projected gradient method (Beck and Teboulle, 2009).

This is Algorithm 1 of Bellec, Salmon and Vaiter (2017).
"""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.solvers.algorithms.finish import (
    Iterate,
    deadline_after_attempt,
    new_workspace,
    tie_steps,
    try_finish,
)
from graphslope.solvers.core.batch import Batch, record, row_weights
from graphslope.solvers.core.certificate import certify, new_gap_workspace
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Network, balance, differences
from graphslope.solvers.core.sorted_l1 import is_flat, new_pools, project
from graphslope.solvers.core.vectors import copy_into, dot

POWER_STEPS = 60


@kernel
def solve_rows(network: Network, batch: Batch, rows: Ints) -> None:
    """Solve the rows with gradient restarts (O'Donoghue and Candès, 2015) and finishes."""
    n, p = len(network.vertex_weight), len(network.tail)
    step_size = _step_size(network, batch.stop)
    for row in rows:
        y, weights = batch.y[row], row_weights(network, batch, row)
        pools, work = new_pools(p), new_workspace(network)
        extrapolated, previous = batch.theta[row].copy(), batch.theta[row].copy()
        point, theta, beta = np.empty(p), np.empty(p), np.empty(n)
        iterate = Iterate(weights, point, theta, pools, beta)
        step, attempt, deadline, momentum = 0, 10, batch.max_iter, 1.0
        while not batch.stop[0]:
            step += 1
            _gradient_step(network, y, extrapolated, step_size, beta, point)
            due = step >= min(attempt, deadline)
            n_pools = 0
            if due or not is_flat(weights):
                n_pools = project(point, weights, pools, theta)
            else:
                for e in range(p):
                    theta[e] = min(max(point[e], -weights[0]), weights[0])
            if due:
                _, cost = try_finish(
                    network, batch, row, iterate, n_pools, work, step, tie_steps(step)
                )
                deadline = deadline_after_attempt(batch, row, step, deadline)
                if step >= deadline:
                    break
                attempt = step + max(4 * cost, step // 8)
            alignment = 0.0
            for e in range(p):
                alignment += (extrapolated[e] - theta[e]) * (theta[e] - previous[e])
            if alignment > 0:
                # The momentum points against the gradient, so restart it.
                momentum = 1.0
            momentum = _extrapolate(theta, previous, momentum, extrapolated)
        batch.n_iter[row] = step


@kernel
def iterate_rows(network: Network, batch: Batch, rows: Ints) -> None:
    """Iterate as the paper prints it, with no restart or finish, so that no jump is exactly 0."""
    p = len(network.tail)
    step_size = _step_size(network, batch.stop)
    for row in rows:
        y, weights = batch.y[row], row_weights(network, batch, row)
        beta, theta = batch.beta[row], batch.theta[row]
        pools, gap_work = new_pools(p), new_gap_workspace(network)
        extrapolated, previous, point, momentum = theta.copy(), theta.copy(), np.empty(p), 1.0
        for step in range(batch.max_iter + 1):
            _primal_point(network, y, theta, beta)
            gap, rounding = certify(network, y, weights, beta, theta, gap_work)
            record(batch, row, gap, rounding, step)
            if gap <= batch.target_gap[row] or step == batch.max_iter or batch.stop[0]:
                break
            _gradient_step(network, y, extrapolated, step_size, beta, point)
            project(point, weights, pools, theta)
            momentum = _extrapolate(theta, previous, momentum, extrapolated)


@routine
def _primal_point(network: Network, y: Floats, theta: Floats, beta: Floats) -> None:
    """Write into `beta` the minimiser of the Lagrangian at θ."""
    balance(network, y, theta, beta)
    for v in range(len(beta)):
        beta[v] /= network.vertex_weight[v]


@routine
def _gradient_step(
    network: Network, y: Floats, theta: Floats, step_size: float, beta: Floats, point: Floats
) -> None:
    _primal_point(network, y, theta, beta)
    differences(network, beta, point)
    for e in range(len(point)):
        point[e] = theta[e] + step_size * point[e]


@routine
def _extrapolate(theta: Floats, previous: Floats, momentum: float, extrapolated: Floats) -> float:
    """Take Nesterov's momentum step from θ, and return the next momentum."""
    following = (1 + np.sqrt(1 + 4 * momentum**2)) / 2
    for e in range(len(theta)):
        extrapolated[e] = theta[e] + (momentum - 1) / following * (theta[e] - previous[e])
    copy_into(previous, theta)
    return following


@routine
def _step_size(network: Network, stop: Bools) -> float:
    """Return 1/‖D‖², by power iteration. That errs high, hence the margin."""
    n, p = len(network.vertex_weight), len(network.tail)
    flow, zero, beta = np.empty(p), np.zeros(n), np.empty(n)
    state = 1
    for e in range(len(flow)):
        state = state * 48271 % 2147483647
        flow[e] = state / 2147483647 - 0.5
    length = 1.0
    for _ in range(POWER_STEPS):
        _primal_point(network, zero, flow, beta)
        differences(network, beta, flow)
        length = np.sqrt(dot(flow, flow))
        for e in range(len(flow)):
            flow[e] /= length
        if stop[0]:
            break
    return 0.97 / length
