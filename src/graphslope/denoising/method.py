"""A way to denoise at a given strength. Each estimator's file defines one."""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from tqdm import tqdm

from graphslope.arrays import Floats
from graphslope.denoising.risk import Judge, Score, Trial
from graphslope.denoising.strength import Choice, choose_strength
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.solvers.fit import Fit
from graphslope.solvers.linear.laplacian import laplacian_of


class Solution(NamedTuple):
    #: A row for each signal; NaN on a component that has no observation.
    rows: Floats
    gap: float
    converged: bool


class Method:
    """A subclass gives `guess` and `solve`, and may give a quicker `scorer`."""

    #: How slowly the estimate changes with the logarithm of the strength.
    pace = 1.0

    def __init__(self, data: Observations, sigma: float, threads: int = 1) -> None:
        self.graph, self.threads, self.degree = data.graph, threads, mean_degree(data.graph)
        self.unit_mass = float(np.mean(data.vertex_weights[data.vertex_weights > 0]))
        #: The noise's standard deviation at an average vertex.
        self.spread = sigma / np.sqrt(self.unit_mass)

    def on(self, graph: Graph) -> Self:
        """The same on a part of its graph, with the same guess at a strength."""
        moved = copy(self)
        moved.graph = graph
        return moved

    def guess(self) -> float:
        raise NotImplementedError

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Fit | Solution:
        """Rows that share their gaps, at which `mass` is 0."""
        raise NotImplementedError

    def scorer(self, judge: Judge) -> Callable[[float], Score]:
        def estimates(strength: float, trial: Trial) -> Floats:
            rows = trial.stack.reshape(-1, len(trial.mass))
            return as_solution(self.solve(strength, rows, trial.mass)).rows.reshape(
                trial.stack.shape
            )

        return lambda strength: judge.score([estimates(strength, t) for t in judge.trials])

    def glance(self, judge: Judge, strength: float) -> Score:
        """One score, good enough to tell whether tuning is worth its time."""
        return self.scorer(judge)(strength)

    def tune(self, judge: Judge, guess: float | None = None, progress: bool = False) -> Choice:
        score_at, hidden = self.scorer(judge), None if progress else True
        with tqdm(desc="choosing α", leave=False, delay=1, disable=hidden) as bar:

            def counted(strength: float) -> Score:
                bar.update()
                return score_at(strength)

            return choose_strength(judge, counted, guess or self.guess(), self.pace)

    def estimate(self, strength: float, data: Observations) -> Solution:
        return solve_by_pattern(data, lambda rows, mass: self.solve(strength, rows, mass))


def mean_degree(graph: Graph) -> float:
    """The total weight of an average vertex's edges."""
    laplacian = laplacian_of(graph)
    linked = np.count_nonzero(np.diff(laplacian.adjacency.starts))
    return float(
        2 * laplacian.max_edge_weight * laplacian.network.edge_weight.sum() / max(linked, 1)
    )


def as_solution(answer: Fit | Solution) -> Solution:
    if isinstance(answer, Solution):
        return answer
    return Solution(answer.beta, float(answer.gap.max()), bool(answer.converged.all()))


def solve_by_pattern(
    data: Observations, solve: Callable[[Floats, Floats], Fit | Solution]
) -> Solution:
    estimate, gap, converged = np.empty_like(data.rows), 0.0, True
    for group, mass in data.by_pattern():
        own = as_solution(solve(data.rows[group], mass))
        estimate[group], gap, converged = own.rows, max(gap, own.gap), converged and own.converged
    return Solution(estimate, gap, converged)
