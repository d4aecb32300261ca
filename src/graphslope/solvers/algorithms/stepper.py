"""Take ADMM's steps on a renumbered network, on one thread or two, with the same arithmetic."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.solvers.algorithms import stepping
from graphslope.solvers.core.batch import Batch
from graphslope.solvers.core.running import shared_out
from graphslope.solvers.linear.cholesky import Factor, factorise
from graphslope.solvers.linear.laplacian import Laplacian

#: On fewer vertices, half a step is over too soon to be worth a thread.
SHARED_VERTICES = 100_000


class Stepper:
    def __init__(self, laplacian: Laplacian, mass: Floats, threads: int) -> None:
        self.laplacian, self.mass, self.order = laplacian, mass, laplacian.pattern.order
        network, self.edges, self.edge_parts = laplacian.renumbered
        self.network = network._replace(mass=mass[self.order])
        self.threads = threads if len(mass) >= SHARED_VERTICES else 1
        self.factors: dict[float, Factor] = {}
        self.scratch = np.empty((2, 2, len(mass)))

    @contextmanager
    def renumbered(self, batch: Batch, row: int) -> Iterator[Batch]:
        """A batch of that row alone, whose answer goes back into it."""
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
        projection: stepping.Projection,
        tau: float,
        beta: Floats,
        theta: Floats,
        point: Floats,
        steps: int,
    ) -> int:
        """Move β, θ and the point, in place. Returns the last step's number of pools."""
        self.prepare([tau], batch.stop)
        tail, head, gain, _ = self.network
        pulls = tau * gain * (beta[tail] - beta[head])
        state = stepping.State(beta, theta, pulls, point, *self.scratch)
        fixed = self.network, self.laplacian.pattern, self.edge_parts, self.factors[tau]
        stages = partial(stepping.advance, *fixed, batch.y[0], projection, tau, state, batch.stop)
        if self.threads == 1:
            return stages(0, steps * stepping.STAGES)
        for turn in steps * stepping.TURNS:
            tasks = [partial(stages, stage, stage + 1) for stage in turn]
            n_pools = shared_out(tasks, self.threads, self.laplacian.size)[0]
        return n_pools

    def _factor(self, tau: float, stop: Bools) -> Factor:
        """In single precision, since reading it is most of a step, and it solves for a change."""
        laplacian, pattern = self.laplacian, self.laplacian.pattern
        values = np.empty(pattern.starts[-1], np.float32)
        factor = Factor(values, *(np.empty(len(self.mass)) for _ in range(3)))
        factorise(
            laplacian.adjacency, laplacian.network.gain, self.mass, tau, pattern, factor, stop
        )
        return factor
