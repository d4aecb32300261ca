"""ADMM for large lattices and streets: a few steps at each of three penalties, in turn.

A small penalty settles the jumps, and a large one the flows within regions. Cycling does both, as
in alternating-direction methods for linear systems, but stalls short of the exact support. So the
last steps keep to one penalty, with a finish as a Newton step every so often. That penalty is
raised while the pattern is far off, as when strong weights tie the jumps in long chains.
"""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.solvers.algorithms import admm
from graphslope.solvers.core.batch import Batch, row_weights
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.sorted_l1 import Pools, new_pools, project
from graphslope.solvers.exact.finish import Bench, new_bench, try_finish
from graphslope.solvers.linear.cholesky import Factor, Pattern, factorise, new_factor, substitute
from graphslope.solvers.linear.laplacian import Laplacian

#: Of vertices and edges together. On a smaller graph the factors cost more than they save.
LEAST_SIZE = 20_000
#: Entries of the factor for each vertex: near 1 on a tree, 7 on streets, and 20 up on a lattice.
LEAST_FILL = 4
#: Under weights so weak that ADMM would start below this penalty, it ends in a few steps anyway.
EASY_PENALTY = 0.7
# Chosen on lattices and streets. They affect the time taken, never the answer.
# All but the counts scale with that fill, as the time for news to cross the graph does.
CENTRE = 0.33
CYCLES = 3
CYCLE_STEPS = 1.25
TAIL_STEPS = 1.7
PATIENCE = 0.5
ATTEMPTS = 60
MOST_DOUBLINGS = 4
#: A finish with a larger gap than this, on the kernels' scale, had the wrong pattern altogether.
PLAUSIBLE_GAP = 1e-2
SINGLE_PRECISION_FLOOR = 1e-30


def suits(laplacian: Laplacian) -> bool:
    n = len(laplacian.component)
    return laplacian.size >= LEAST_SIZE and (laplacian.factor_entries or 0) >= LEAST_FILL * n


def solve_rows(laplacian: Laplacian, network: Network, batch: Batch, rows: Ints) -> None:
    factors: dict[float, Factor] = {}
    for row in rows:
        if not _Solve(laplacian, network, batch, row, factors).run():
            # Plain ADMM's convergence is proved, which this one's is not.
            admm.solve_rows(network, laplacian.adjacency, laplacian.pattern, batch, np.array([row]))


class _Solve:
    beta: Floats
    theta: Floats
    jumps: Floats

    def __init__(
        self,
        laplacian: Laplacian,
        network: Network,
        batch: Batch,
        row: int,
        factors: dict[float, Factor],
    ) -> None:
        self.laplacian, self.network, self.batch, self.row = laplacian, network, batch, row
        self.factors, self.steps = factors, 0
        self.weights, self.pools, self.bench, guess = _set_up(network, batch, row)
        self.is_easy = guess < EASY_PENALTY
        self.fill = (laplacian.factor_entries or 0) / len(network.mass)
        # Rounded, so that rows share their factors.
        self.centre = 1.25 ** round(np.log(CENTRE * guess * self.fill**1.35) / np.log(1.25))
        self.point = np.empty(len(network.tail))
        self._restart(batch.beta[row], batch.theta[row])

    def run(self) -> bool:
        """Whether it got to the end."""
        batch, row = self.batch, self.row
        if self.is_easy:
            return False
        spread = self.fill**0.7
        for cycle in range(CYCLES):
            for tau in (self.centre / spread, self.centre, self.centre * spread):
                self._advance(tau, CYCLE_STEPS * self.fill * (0.6 + 0.2 * cycle))
            if not batch.seek_exact and self._finish(0) <= batch.target_gap[row]:
                return True
        return self._settle()

    def _settle(self) -> bool:
        batch, row = self.batch, self.row
        best, doublings, before_restart = PLAUSIBLE_GAP, 0, None
        for attempt in range(ATTEMPTS):
            tau = self.centre * 2**doublings
            wanted = self._advance_and_weigh(tau, TAIL_STEPS * self.fill * (1 + attempt / 20))
            gap = self._finish(attempt)
            is_met = batch.gap[row] <= batch.target_gap[row] and not batch.seek_exact
            if batch.exact[row] or is_met or batch.stop[0] or self.steps >= batch.max_iter:
                return True
            is_lost = gap > PLAUSIBLE_GAP
            change = max(wanted if is_lost else min(wanted, 0), -1)
            last, doublings = doublings, min(doublings + change, MOST_DOUBLINGS)
            doublings = max(doublings, min(last, 1))
            if last and last != doublings:
                self.factors.pop(tau, None)
            if is_lost and before_restart:
                # That finish was too rough to go on from.
                (self.beta, self.theta, self.jumps), best = before_restart, best / 30
            before_restart = None
            if gap < best:
                best, before_restart = gap, (self.beta, self.theta, self.jumps)
                self._restart(self.bench.beta, self.bench.theta)
        batch.tau[row] = self.centre
        return False

    def _advance_and_weigh(self, tau: float, steps: float) -> int:
        """Returns how often to double τ, so that θ and τz would move equally."""
        self._advance(tau, steps / 2)
        theta, jumps = self.theta.copy(), self.jumps.copy()
        self._advance(tau, steps / 2)
        dual = np.sum((self.theta - theta) ** 2) + 1e-300
        primal = tau**2 * np.sum((self.jumps - jumps) ** 2) + 1e-300
        return round(float(np.log2(dual) - np.log2(primal)) / 4)

    def _restart(self, beta: Floats, theta: Floats) -> None:
        tail, head, gain, _ = self.network
        self.beta, self.theta, self.jumps = (
            beta.copy(),
            theta.copy(),
            gain * (beta[tail] - beta[head]),
        )

    def _advance(self, tau: float, wanted: float) -> None:
        steps = min(round(wanted), self.batch.max_iter - self.steps)
        if steps:
            state = self.beta, self.theta, self.jumps, self.point
            fixed = self.network, self.laplacian.pattern, self._factor(tau), self.batch.y[self.row]
            self.n_pools = _advance(
                *fixed, self.weights, self.pools, tau, steps, *state, self.batch.stop
            )
            self.steps += steps

    def _finish(self, attempt: int) -> float:
        if self.batch.stop[0]:
            return 0.0
        iterate = self.weights, self.point, self.theta, self.pools, self.n_pools, self.bench
        patience = int(PATIENCE * self.fill * (1 + attempt / 8))
        gap, _ = _finish(self.network, self.batch, self.row, *iterate, patience)
        self.batch.n_iter[self.row] = self.steps
        return gap

    def _factor(self, tau: float) -> Factor:
        """In single precision, since reading it is most of a step, and it solves for a change."""
        if tau not in self.factors:
            pattern, (_, _, gain, mass) = self.laplacian.pattern, self.network
            factor = new_factor(pattern)
            factorise(self.laplacian.adjacency, gain, mass, tau, pattern, factor, self.batch.stop)
            factor.values[factor.values > -SINGLE_PRECISION_FLOOR] = 0.0
            self.factors[tau] = factor._replace(values=factor.values.astype(np.float32))
        return self.factors[tau]


@kernel
def _set_up(network: Network, batch: Batch, row: int) -> tuple[Floats, Pools, Bench, float]:
    weights = row_weights(network, batch, row)
    guess = admm.first_penalty(network, batch.y[row], weights)
    return weights, new_pools(len(weights)), new_bench(network), guess


@kernel
def _finish(
    network: Network,
    batch: Batch,
    row: int,
    weights: Floats,
    point: Floats,
    theta: Floats,
    pools: Pools,
    n_pools: int,
    bench: Bench,
    patience: int,
) -> tuple[float, int]:
    return try_finish(network, batch, row, weights, point, theta, pools, n_pools, bench, patience)


@kernel
def _advance(
    network: Network,
    pattern: Pattern,
    factor: Factor,
    y: Floats,
    weights: Floats,
    pools: Pools,
    tau: float,
    steps: int,
    beta: Floats,
    theta: Floats,
    jumps: Floats,
    point: Floats,
    stop: Bools,
) -> int:
    """Steps as in `admm`, from and to θ and the jumps z. Returns the last one's number of pools."""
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
        n_pools = project(point, weights, pools, theta)
    for e in range(len(tail)):
        jumps[e] = (point[e] - theta[e]) / tau
    return n_pools
