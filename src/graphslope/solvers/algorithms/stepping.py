"""ADMM in pieces, for a schedule that is kept in Python."""

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.solvers.algorithms import admm
from graphslope.solvers.core.batch import Batch, row_weights
from graphslope.solvers.core.histogram import Histogram, project_roughly
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.sorted_l1 import Pools, new_pools, project
from graphslope.solvers.exact.finish import Bench, new_bench, try_finish
from graphslope.solvers.linear.cholesky import Factor, Pattern, substitute


@kernel
def set_up(network: Network, batch: Batch, row: int) -> tuple[Floats, Pools, Bench, float]:
    weights = row_weights(network, batch, row)
    guess = admm.first_penalty(network, batch.y[row], weights)
    return weights, new_pools(len(weights)), new_bench(network), guess


@kernel
def finish(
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
    return try_finish(
        network, batch, row, weights, point, theta, pools, n_pools, bench, step, max_steps
    )


@kernel
def advance(
    network: Network,
    pattern: Pattern,
    factor: Factor,
    y: Floats,
    weights: Floats,
    pools: Pools,
    histogram: Histogram,
    tau: float,
    steps: int,
    is_rough: bool,
    beta: Floats,
    theta: Floats,
    jumps: Floats,
    point: Floats,
    stop: Bools,
) -> int:
    """Steps as in `admm`, from and to θ and the jumps z. Returns the last one's number of pools.

    Rough steps find no pools.
    """
    tail, head, gain, mass = network
    load, n_pools = np.empty(len(y)), 0
    for e in range(len(tail)):
        point[e] = theta[e] + tau * jumps[e]
        jumps[e] = tau * gain[e] * (beta[tail[e]] - beta[head[e]])
    for _ in range(steps):
        if stop[0]:
            break
        for v in range(len(y)):
            load[v] = mass[v] * (y[v] - beta[v])
        for e in range(len(tail)):
            pull = gain[e] * (point[e] - 2 * theta[e] - jumps[e])
            load[tail[e]] += pull
            load[head[e]] -= pull
        substitute(pattern, factor, load, load)
        for v in range(len(y)):
            beta[v] += load[v]
        for e in range(len(tail)):
            jumps[e] = tau * gain[e] * (beta[tail[e]] - beta[head[e]])
            point[e] += admm.RELAXATION * (jumps[e] - (point[e] - theta[e]))
        if is_rough:
            project_roughly(point, weights, histogram, theta)
        else:
            n_pools = project(point, weights, pools, theta)
    for e in range(len(tail)):
        jumps[e] = (point[e] - theta[e]) / tau
    return n_pools
