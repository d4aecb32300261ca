"""ADMM in pieces, for a schedule that is kept in Python.

The network is numbered as its factor is, so that a step reads its memory in order, and falls
into two halves and a joint.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.solvers.algorithms import admm
from graphslope.solvers.core.batch import Batch, row_weights
from graphslope.solvers.core.histogram import Histogram, project_roughly
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.sorted_l1 import Pools, new_pools, project
from graphslope.solvers.exact.finish import Bench, new_bench, try_finish
from graphslope.solvers.linear.cholesky import Factor, Pattern, backward, forward

# A step's stages: forward through each half, there and back through the joint, back through each
# half, and the projection.
JOINT, PROJECTION, STAGES = 2, 5, 6
#: The same in turns. The stages of a turn can run side by side.
TURNS = ((0, 1), (JOINT,), (3, 4), (PROJECTION,))


class Projection(NamedTuple):
    weights: Floats
    pools: Pools
    histogram: Histogram
    #: Whether it goes by the histogram, and so finds no pools.
    is_rough: bool


class State(NamedTuple):
    beta: Floats
    theta: Floats
    #: τDᵀβ.
    pulls: Floats
    #: θ + τz.
    point: Floats
    #: Scratch space, with a row for each half.
    loads: Floats
    dense: Floats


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
    edge_parts: Ints,
    factor: Factor,
    y: Floats,
    projection: Projection,
    tau: float,
    state: State,
    stop: Bools,
    first_stage: int,
    end_stage: int,
) -> int:
    """Steps as in `admm`, each of `STAGES` stages. Returns the last one's number of pools."""
    weights, pools, histogram, is_rough = projection
    n_pools, joint, n = 0, np.uint64(pattern.parts[JOINT]), np.uint64(len(y))
    for count in range(first_stage, end_stage):
        stage = count % STAGES
        if stop[0]:
            break
        if stage == PROJECTION and is_rough:
            project_roughly(state.point, weights, histogram, state.theta)
        elif stage == PROJECTION:
            n_pools = project(state.point, weights, pools, state.theta)
        else:
            part = stage % (JOINT + 1)
            # Both halves add to the joint's loads, so each has a row of its own. The joint is
            # solved in the first row.
            x, dense = state.loads[part % 2], state.dense[part % 2]
            low, high = np.uint64(pattern.parts[part]), np.uint64(pattern.parts[part + 1])
            edges = np.uint64(edge_parts[part]), np.uint64(edge_parts[part + 1])
            if stage < JOINT:
                for v in range(low, high):
                    x[v] = 0.0
                for v in range(joint, n):
                    x[v] = 0.0
            elif stage == JOINT:
                for v in range(joint, n):
                    x[v] += state.loads[1, v]
            elif part == 1:
                for v in range(joint, n):
                    x[v] = state.loads[0, v]
            if stage <= JOINT:
                for v in range(low, high):
                    x[v] += network.mass[v] * (y[v] - state.beta[v])
                _load(network, state, edges, x)
                forward(pattern, factor.values, low, high, x, dense)
            if stage >= JOINT:
                backward(pattern, factor.values, factor.inverse_pivots, low, high, x, dense)
                for v in range(low, high):
                    state.beta[v] += x[v]
                _relax(network, state, edges, tau)
    return n_pools


@routine
def _load(network: Network, state: State, edges: tuple[np.uint64, np.uint64], x: Floats) -> None:
    tail, head, gain, _ = network
    _, theta, pulls, point, _, _ = state
    for e in range(edges[0], edges[1]):
        pull = gain[e] * (point[e] - 2 * theta[e] - pulls[e])
        x[tail[e]] += pull
        x[head[e]] -= pull


@routine
def _relax(network: Network, state: State, edges: tuple[np.uint64, np.uint64], tau: float) -> None:
    tail, head, gain, _ = network
    beta, theta, pulls, point, _, _ = state
    for e in range(edges[0], edges[1]):
        pulls[e] = tau * gain[e] * (beta[tail[e]] - beta[head[e]])
        point[e] += admm.RELAXATION * (pulls[e] - (point[e] - theta[e]))
