"""The ways to denoise at a given strength, one in each module. `smooth` is the shortest."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from tqdm import tqdm

from graphslope.arrays import Floats
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.denoising.strength import Choice, choose_strength
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.solvers.fit import Fit
from graphslope.solvers.linear.laplacian import laplacian_of

#: What a method keeps from the strengths that it has scored, to start the next solve from.
WarmStarts = dict[float, Any]
#: Every subclass of `Method`, among which a pickled one is found by its name.
METHODS: list[type["Method"]] = []


class Solution(NamedTuple):
    """Estimates, with the worst of their certificates."""

    #: A row for each signal. It is NaN on a component that has no observation.
    rows: Floats
    gap: float
    converged: bool
    #: Whether the jumps are the minimiser's. If not, the gap still bounds the error of the values.
    exact: bool = True

    @classmethod
    def of(cls, fit: Fit) -> Self:
        converged = bool(np.all(fit.converged | fit.exact))
        return cls(fit.beta, float(fit.gap.max()), converged, bool(fit.exact.all()))

    @classmethod
    def combining(cls, rows: Floats, parts: Collection["Solution"]) -> Self:
        """Return `rows` with the worst certificate of the `parts` that they were made from."""
        gap = max((part.gap for part in parts), default=0.0)
        converged = all(part.converged for part in parts)
        return cls(rows, gap, converged, all(part.exact for part in parts))


class Method:
    """A denoiser with one strength to tune. A subclass is a dataclass that can `solve`."""

    #: How slowly the estimate changes with the logarithm of the strength.
    pace: ClassVar[float] = 1.0
    #: Whether it must not run beside other methods, each in a thread.
    runs_alone: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        METHODS.append(cls)

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        """Denoise rows that share their gaps, at which the vertex `weights` are 0."""
        raise NotImplementedError

    def guess(self) -> float:
        """Return the strength at which the search starts."""
        return 1.0

    def estimate(self, strength: float, data: Observations) -> Solution:
        """Denoise rows that may each have different gaps."""
        return solve_by_pattern(data, lambda *group: self.solve(data.graph, strength, *group))

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        """Denoise the signals and their perturbed copies, and return the score."""
        estimates = []
        for group in estimator.groups:
            rows = group.stack.reshape(-1, len(group.weights))
            solution = self.solve(estimator.graph, strength, rows, group.weights)
            estimates.append(solution.rows.reshape(group.stack.shape))
        return estimator.score(estimates)

    def rough_score(self, strength: float, estimator: RiskEstimator) -> Score:
        """Return a score that is just good enough to tell whether tuning is worth its time."""
        return self.score(strength, estimator, {})

    def tune(
        self,
        estimator: RiskEstimator,
        guess: float | None = None,
        is_coarse: bool = False,
        progress: bool = False,
    ) -> Choice:
        """Return the strength of least estimated risk."""
        starts: WarmStarts = {}
        hidden = None if progress else True
        with tqdm(desc="choosing α", leave=False, delay=1, disable=hidden) as bar:

            def score_at(strength: float, revised: RiskEstimator) -> Score:
                bar.update()
                return self.score(strength, revised, starts)

            return choose_strength(score_at, estimator, guess or self.guess(), self.pace, is_coarse)


class UntunedMethod(Method):
    """A method that has no strength, so that tuning only scores it."""

    def tune(self, estimator: RiskEstimator, *_: Any, **__: Any) -> Choice:
        return Choice(1.0, self.score(1.0, estimator, {}), estimator.variance)


@dataclass(frozen=True)
class ScaledMethod(Method):
    """A method that knows the scales of the noise and of the graph that it was made for."""

    #: The noise's standard deviation at a vertex of the mean weight.
    noise_level: float
    mean_weight: float
    mean_degree: float
    threads: int = 1
    #: Whether to find the exact support even where that is slow.
    exact: bool = True

    @classmethod
    def for_data(
        cls, data: Observations, sigma: float, threads: int = 1, exact: bool = True
    ) -> Self:
        weight = data.mean_weight
        return cls(sigma / np.sqrt(weight), weight, mean_degree(data.graph), threads, exact)


def mean_degree(graph: Graph) -> float:
    """Return the total weight of the edges of an average vertex that has any."""
    laplacian = laplacian_of(graph)
    linked = np.count_nonzero(np.diff(laplacian.adjacency.starts))
    total = 2 * laplacian.max_edge_weight * laplacian.network.edge_weight.sum()
    return float(total / max(linked, 1))


def solve_by_pattern(data: Observations, solve: Callable[[Floats, Floats], Solution]) -> Solution:
    """Call `solve` on each group of rows that share their gaps, and on the group's weights."""
    estimate, solutions = np.empty_like(data.rows), []
    for rows, weights in data.by_pattern():
        solutions.append(solve(data.rows[rows], weights))
        estimate[rows] = solutions[-1].rows
    return Solution.combining(estimate, solutions)
