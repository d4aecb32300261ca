"""Solve on large lattices and streets by ADMM, with a few steps at each of three penalties in turn.

A small penalty settles the jumps, and a large one the flows within regions. Cycling does both, as
in the alternating-direction implicit method for linear systems (Peaceman and Rachford, 1955), but
stalls short of the exact support. So the last steps keep to one penalty, with a finish as a Newton
step every so often. That penalty is raised while the pattern is far off, as when strong weights tie
the jumps in long chains, and lowered for a few short runs when it is nearly right.
"""

from functools import partial

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.algorithms import admm, stepping
from graphslope.solvers.algorithms.finish import Iterate, tie_steps
from graphslope.solvers.algorithms.stepping import Stepper
from graphslope.solvers.core.batch import Batch
from graphslope.solvers.core.histogram import new_histogram
from graphslope.solvers.core.network import Network
from graphslope.solvers.linear.laplacian import Laplacian

#: These count vertices and edges together. Below them, factors cost more than they save.
LEAST_SIZE, LEAST_SKETCHED = 20_000, 3000
#: Entries of the factor for each vertex: near 1 on a tree, 7 on streets, and 20 up on a lattice.
LEAST_FILL = 4
#: Under weights so weak that ADMM would start below this penalty, it ends in a few steps anyway.
EASY_PENALTY = 0.7
# Chosen on lattices and streets. They affect the time taken, never the answer.
# All but the counts scale with that fill, as the steps needed to cross the graph do.
CENTRE = 0.33
SPREAD = 0.38
CYCLE_STEPS = (0.75, 1.0, 1.25)
SKETCH_STEPS = (0.5, 0.5, 0.75, 1.0)
#: The first cycles are too far from the answer to need an exact projection.
ROUGH_CYCLES = 2
TAIL_STEPS = 1.6
LOW_PENALTY_STEPS = 0.7
#: These steps are added to each of the two counts above.
FEW_STEPS = 4
#: Below this gap over the cube of the fill only ties are unsettled, which a low penalty suits.
CLOSE_GAP = 1e-4
MOST_PENALTY_DIVISOR = 4.0
PATIENCE = 0.5
ATTEMPTS = 60
MOST_DOUBLINGS = 4
#: A finish with a larger gap than this, on the kernels' scale, had the wrong pattern altogether.
PLAUSIBLE_GAP = 1e-2


def suits(laplacian: Laplacian, least_size: int = LEAST_SIZE) -> bool:
    """Return whether the graph is large enough, and its factor full enough, for cycling to pay."""
    n = len(laplacian.component)
    return laplacian.size >= least_size and (laplacian.factor_entries or 0) >= LEAST_FILL * n


def solve_rows(
    laplacian: Laplacian, network: Network, threads: int, is_sketch: bool, batch: Batch, rows: Ints
) -> None:
    """Solve the given rows of the batch in place, one after another, each on `threads` threads."""
    stepper = Stepper(laplacian, network.vertex_weight, threads)
    for row in rows:
        with stepper.renumbered(batch, row) as row_batch:
            solve = _Solve(stepper, row_batch)
            is_done = not solve.is_easy and (solve.sketch() if is_sketch else solve.run())
        if not is_done:
            # Plain ADMM's convergence is proved, which this one's is not.
            admm.solve_rows(network, laplacian.adjacency, laplacian.pattern, batch, np.array([row]))


class _Solve:
    """This holds the iterate and the schedule of penalties for a batch of one row."""

    beta: Floats
    theta: Floats
    jumps: Floats

    def __init__(self, stepper: Stepper, batch: Batch) -> None:
        self.stepper, self.network, self.batch, self.steps = stepper, stepper.network, batch, 0
        self.weights, self.pools, self.work, guess = stepping.set_up(self.network, batch, 0)
        # Rough steps make their row_batch, and the others need only one of this type.
        self.histogram = new_histogram(np.ones(1), 2.0)
        self.is_easy = guess < EASY_PENALTY
        self.fill = (stepper.laplacian.factor_entries or 0) / len(self.network.vertex_weight)
        # Rounded, so that rows share their factors.
        self.centre = 1.25 ** round(np.log(CENTRE * guess * self.fill**1.35) / np.log(1.25))
        self.spread = max(SPREAD * self.fill, 2.0)
        self.cycle = self.centre / self.spread, self.centre, self.centre * self.spread
        self._restart(batch.beta[0], batch.theta[0])

    def sketch(self) -> bool:
        """Cycle, and return whether the flows nearly balance at the vertices.

        That is only a part of the gap, but the rest would take several times as long to close.
        """
        batch, (tail, head, edge_weight, vertex_weight) = self.batch, self.network
        if not self.theta.any():
            # From zero, a large jump would take many steps to grow.
            self._restart(batch.y[0], self.theta)
        self.stepper.prepare(self.cycle, batch.stop)
        for cycle, length in enumerate(SKETCH_STEPS):
            # Very tall jumps share a bin, and only the exact projection balances them.
            is_rough = cycle < len(SKETCH_STEPS) - 1
            for tau in self.cycle:
                self._advance(tau, length * self.fill, is_rough)
            batch.beta[0], batch.theta[0], batch.n_iter[0] = self.beta, self.theta, self.steps
            sent, received = (
                np.bincount(end, edge_weight * self.theta, len(vertex_weight))
                for end in (tail, head)
            )
            imbalance = vertex_weight * (batch.y[0] - self.beta) - sent + received
            if np.sum(imbalance**2) / 2 <= batch.target_gap[0]:
                return True
        return False

    def run(self) -> bool:
        """Cycle and then settle, and return False if plain ADMM must take over."""
        is_loose, (low, _, high) = not self.batch.seek_exact, self.cycle
        self.stepper.prepare(self.cycle, self.batch.stop)
        for cycle, length in enumerate(CYCLE_STEPS):
            steps, is_rough = length * self.fill, cycle < ROUGH_CYCLES
            self._advance(low, steps, is_rough)
            self._advance(self.centre, steps, is_rough)
            if is_loose:
                # A finish needs the ties, which only the exact projection finds.
                self._advance(high, steps)
                if self._finish(0) <= self.batch.target_gap[0]:
                    return True
            elif cycle < len(CYCLE_STEPS) - 1:
                self._advance(high, steps, is_rough)
        return self._settle()

    def _settle(self) -> bool:
        """Alternate steps at one penalty with finishes, and return whether the solve is over."""
        best, doublings, before_restart, next_refinement = PLAUSIBLE_GAP, 0, None, 0
        for attempt in range(ATTEMPTS):
            tau = self.centre * 2**doublings
            steps = (TAIL_STEPS * self.fill + FEW_STEPS) * (1 + attempt / 20)
            wanted = self._advance_and_weigh(tau, steps)
            gap = self._finish(attempt)
            if self._is_over():
                return True
            is_lost = gap > PLAUSIBLE_GAP
            change = max(wanted if is_lost else min(wanted, 0), -1)
            last, doublings = doublings, min(doublings + change, MOST_DOUBLINGS)
            doublings = max(doublings, min(last, 1))
            if last and last != doublings:
                self.stepper.factors.pop(tau, None)
            if is_lost and before_restart:
                # That finish was too rough to go on from.
                (self.beta, self.theta, self.jumps), best = before_restart, best / 30
            before_restart = None
            if gap < best:
                best, before_restart = gap, (self.beta, self.theta, self.jumps)
                self._restart(self.work.beta, self.work.theta)
                if gap < CLOSE_GAP / self.fill**3 and attempt >= next_refinement:
                    best, next_refinement = (
                        self._refine(tau, gap, attempt),
                        attempt + 2 + attempt // 4,
                    )
                    if self._is_over():
                        return True
        self.batch.tau[0] = self.centre
        return False

    def _refine(self, tau: float, best: float, attempt: int) -> float:
        """Take short runs at a low penalty until one fails and is undone; return the gap."""
        low = tau / min(self.spread, MOST_PENALTY_DIVISOR)
        while True:
            before = self.beta.copy(), self.theta.copy(), self.jumps.copy()
            self._advance(low, LOW_PENALTY_STEPS * self.fill + FEW_STEPS)
            gap = self._finish(attempt)
            if self._is_over() or not gap < 0.95 * best:
                self.beta, self.theta, self.jumps = before
                return best
            best, attempt = gap, attempt + 1
            self._restart(self.work.beta, self.work.theta)

    def _is_over(self) -> bool:
        batch = self.batch
        is_met = batch.gap[0] <= batch.target_gap[0] and not batch.seek_exact
        return bool(batch.exact[0] or is_met or batch.stop[0] or self.steps >= batch.max_iter)

    def _advance_and_weigh(self, tau: float, steps: float) -> int:
        """Take the steps, and return how often to double τ so that θ and τz move equally."""
        self._advance(tau, steps / 2)
        theta, jumps = self.theta.copy(), self.jumps.copy()
        self._advance(tau, steps / 2)
        dual = np.sum((self.theta - theta) ** 2) + 1e-300
        primal = tau**2 * np.sum((self.jumps - jumps) ** 2) + 1e-300
        return round(float(np.log2(dual) - np.log2(primal)) / 4)

    def _restart(self, beta: Floats, theta: Floats) -> None:
        tail, head, edge_weight, _ = self.network
        self.beta, self.theta = beta.copy(), theta.copy()
        self.jumps = edge_weight * (beta[tail] - beta[head])

    def _advance(self, tau: float, wanted: float, is_rough: bool = False) -> None:
        steps, weights = min(round(wanted), self.batch.max_iter - self.steps), self.weights
        if not steps:
            return
        self.steps += steps
        # The last steps allowed are followed by a finish.
        is_rough = is_rough and self.steps < self.batch.max_iter
        if is_rough:
            # A jump is below 2, as the signal is scaled below 1.
            self.histogram = new_histogram(weights, weights[0] + 2 * tau)
        self.point = self.theta + tau * self.jumps
        projection = stepping.Projection(weights, self.pools, self.histogram, is_rough)
        self.n_pools = self.stepper.advance(
            self.batch, projection, tau, self.beta, self.theta, self.point, steps
        )
        self.jumps = (self.point - self.theta) / tau

    def _finish(self, attempt: int) -> float:
        batch = self.batch
        if batch.stop[0]:
            return 0.0
        iterate = Iterate(self.weights, self.point, self.theta, self.pools)
        finish = partial(
            stepping.finish, self.network, batch, 0, iterate, self.n_pools, self.work, self.steps
        )
        # A loose target is often met with the ties left as they are, and missed if they are wrong.
        if batch.seek_exact or (gap := finish(0)[0]) > batch.target_gap[0]:
            gap, _ = finish(tie_steps(int(PATIENCE * self.fill * (1 + attempt / 8))))
        batch.n_iter[0] = self.steps
        return gap
