"""Take the ADMM steps that `cycling` schedules, with the same arithmetic on one thread or two.

The network is numbered as its factor is, so that a step reads its memory in order, and falls into
two halves and a separator.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.solvers.algorithms import admm
from graphslope.solvers.algorithms.finish import Iterate, Workspace, new_workspace, try_finish
from graphslope.solvers.core.batch import Batch, row_weights
from graphslope.solvers.core.histogram import Histogram, project_roughly
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.running import shared_out
from graphslope.solvers.core.sorted_l1 import Pools, new_pools, project
from graphslope.solvers.linear.cholesky import Factor, Pattern, backward, factorise, forward
from graphslope.solvers.linear.laplacian import Laplacian

# A step's stages: forward through each half, there and back through the separator, back through
# each half, and the projection.
SEPARATOR, PROJECTION, STAGES = 2, 5, 6
#: The stages grouped into turns. Those of one turn can run in parallel.
TURNS = ((0, 1), (SEPARATOR,), (3, 4), (PROJECTION,))
#: On fewer vertices, half a step is over too soon to be worth a thread.
SHARED_VERTICES = 100_000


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
    scaled_jumps: Floats
    #: θ + τz.
    point: Floats
    #: Scratch space, with a row for each half.
    rhs: Floats
    dense: Floats


@kernel
def set_up(network: Network, batch: Batch, row: int) -> tuple[Floats, Pools, Workspace, float]:
    """Return a row's scaled weights, its scratch space and a first τ."""
    weights = row_weights(network, batch, row)
    guess = admm.initial_penalty(network, batch.y[row], weights)
    return weights, new_pools(len(weights)), new_workspace(network), guess


@kernel
def finish(
    network: Network,
    batch: Batch,
    row: int,
    iterate: Iterate,
    n_pools: int,
    work: Workspace,
    step: int,
    max_steps: int,
) -> tuple[float, int]:
    """Call `try_finish`, which as a routine is compiled only when a kernel calls it."""
    return try_finish(network, batch, row, iterate, n_pools, work, step, max_steps)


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
    """Run the given stages of ADMM's steps, and return the last projection's number of pools."""
    weights, pools, histogram, is_rough = projection
    n_pools, separator, n = 0, np.uint64(pattern.parts[SEPARATOR]), np.uint64(len(y))
    for count in range(first_stage, end_stage):
        stage = count % STAGES
        if stop[0]:
            break
        if stage == PROJECTION and is_rough:
            project_roughly(state.point, weights, histogram, state.theta)
        elif stage == PROJECTION:
            n_pools = project(state.point, weights, pools, state.theta)
        else:
            part = stage % (SEPARATOR + 1)
            # Both halves add to the separator's right-hand side, so each has a separate row.
            # The separator is solved in the first row.
            x, dense = state.rhs[part % 2], state.dense[part % 2]
            low, high = np.uint64(pattern.parts[part]), np.uint64(pattern.parts[part + 1])
            edges = np.uint64(edge_parts[part]), np.uint64(edge_parts[part + 1])
            if stage < SEPARATOR:
                for v in range(low, high):
                    x[v] = 0.0
                for v in range(separator, n):
                    x[v] = 0.0
            elif stage == SEPARATOR:
                for v in range(separator, n):
                    x[v] += state.rhs[1, v]
            elif part == 1:
                for v in range(separator, n):
                    x[v] = state.rhs[0, v]
            if stage <= SEPARATOR:
                for v in range(low, high):
                    x[v] += network.vertex_weight[v] * (y[v] - state.beta[v])
                _add_to_rhs(network, state, edges, x)
                forward(pattern, factor.values, low, high, x, dense)
            if stage >= SEPARATOR:
                backward(pattern, factor.values, factor.inverse_pivots, low, high, x, dense)
                for v in range(low, high):
                    state.beta[v] += x[v]
                _relax(network, state, edges, tau)
    return n_pools


@routine
def _add_to_rhs(
    network: Network, state: State, edges: tuple[np.uint64, np.uint64], x: Floats
) -> None:
    tail, head, edge_weight, _ = network
    _, theta, scaled_jumps, point, _, _ = state
    for e in range(edges[0], edges[1]):
        flow = edge_weight[e] * (point[e] - 2 * theta[e] - scaled_jumps[e])
        x[tail[e]] += flow
        x[head[e]] -= flow


@routine
def _relax(network: Network, state: State, edges: tuple[np.uint64, np.uint64], tau: float) -> None:
    tail, head, edge_weight, _ = network
    beta, theta, scaled_jumps, point, _, _ = state
    for e in range(edges[0], edges[1]):
        scaled_jumps[e] = tau * edge_weight[e] * (beta[tail[e]] - beta[head[e]])
        point[e] += admm.RELAXATION * (scaled_jumps[e] - (point[e] - theta[e]))


class Stepper:
    """A stepper holds the renumbered network, and a factor for each penalty in use."""

    def __init__(self, laplacian: Laplacian, vertex_weight: Floats, threads: int) -> None:
        self.laplacian = laplacian
        self.vertex_weight = vertex_weight
        self.order = laplacian.pattern.order
        network, self.edges, self.edge_parts = laplacian.renumbered
        self.network = network._replace(vertex_weight=vertex_weight[self.order])
        self.threads = threads if len(vertex_weight) >= SHARED_VERTICES else 1
        self.factors: dict[float, Factor] = {}
        self.scratch = np.empty((2, 2, len(vertex_weight)))

    @contextmanager
    def renumbered(self, batch: Batch, row: int) -> Iterator[Batch]:
        """Yield a renumbered batch of that row alone, and copy its answer back afterwards."""
        y, beta = batch.y[row, self.order], batch.beta[row, self.order]
        theta = batch.theta[row, self.edges]
        shared = ("scale", "target_gap", "gap", "exact", "n_iter", "tau")
        views = {name: getattr(batch, name)[row : row + 1] for name in shared}
        yield batch._replace(y=y[None], beta=beta[None], theta=theta[None], **views)
        batch.beta[row, self.order], batch.theta[row, self.edges] = beta, theta

    def prepare(self, taus: Sequence[float], stop: Bools) -> None:
        """Factorise at each penalty that is new."""
        new = [tau for tau in taus if tau not in self.factors]
        tasks = [partial(self._factor, tau, stop) for tau in new]
        # A thread for each, since three tasks would leave one of two threads idle half the time.
        threads = 1 if self.threads == 1 else len(tasks)
        self.factors |= zip(new, shared_out(tasks, threads, self.laplacian.size), strict=True)

    def advance(
        self,
        batch: Batch,
        projection: Projection,
        tau: float,
        beta: Floats,
        theta: Floats,
        point: Floats,
        steps: int,
    ) -> int:
        """Move β, θ and the point in place, and return the last step's number of pools."""
        self.prepare([tau], batch.stop)
        tail, head, edge_weight, _ = self.network
        scaled_jumps = tau * edge_weight * (beta[tail] - beta[head])
        state = State(beta, theta, scaled_jumps, point, *self.scratch)
        fixed = self.network, self.laplacian.pattern, self.edge_parts, self.factors[tau]
        stages = partial(advance, *fixed, batch.y[0], projection, tau, state, batch.stop)
        if self.threads == 1:
            return stages(0, steps * STAGES)
        for turn in steps * TURNS:
            tasks = [partial(stages, stage, stage + 1) for stage in turn]
            n_pools = shared_out(tasks, self.threads, self.laplacian.size)[0]
        return n_pools

    def _factor(self, tau: float, stop: Bools) -> Factor:
        """Factorise in single precision, which is quicker to read and enough for a change in β."""
        laplacian, pattern = self.laplacian, self.laplacian.pattern
        values = np.empty(pattern.starts[-1], np.float32)
        factor = Factor(values, *(np.empty(len(self.vertex_weight)) for _ in range(3)))
        edge_weight = laplacian.network.edge_weight
        factorise(laplacian.adjacency, edge_weight, self.vertex_weight, tau, pattern, factor, stop)
        return factor
