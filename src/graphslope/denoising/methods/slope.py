"""Graph-Slope: a sorted-ℓ1 penalty on the differences across edges.

References
----------
Bellec, Salmon and Vaiter (2017), A sharp oracle inequality for Graph-Slope. Electronic Journal of
Statistics 11(2).
"""

from dataclasses import dataclass, replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.methods import Method, ScaledMethod, Solution, WarmStarts
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.graph import Graph
from graphslope.solvers.api import solve_with
from graphslope.solvers.checks import MAX_ITER, Settings
from graphslope.weights.rules import decay

#: The certified root mean squared errors, in σ, of an estimate, a score and a rough score.
ACCURACY, SCORE_ACCURACY, ROUGH_SCORE_ACCURACY = 0.01, 0.015, 0.045
#: A score that takes more steps than this is used as it is.
SCORE_STEPS = 2000
#: An estimate seeks its exact support for this many steps, over the number of vertices and edges,
#: unless they are too few to stand a chance.
CHEAP_WORK, FEWEST_STEPS = 10_000_000, 200


class Slope(ScaledMethod):
    """The penalty's weights are the strength times √(2 log(p/j))."""

    def penalty_weights(self, graph: Graph, strength: float) -> Floats:
        return strength * decay(graph.n_edges)

    def guess(self) -> float:
        return 2 * self.noise_level * self.mean_weight / self.mean_degree

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        sigma = None if self.exact else self.noise_level * np.sqrt(self.mean_weight)
        penalty = SortedL1(self.penalty_weights(graph, strength), self.threads, sigma)
        return penalty.solve(graph, 1.0, rows, weights)

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        return estimator.score(self.approximate(strength, estimator, starts))

    def rough_score(self, strength: float, estimator: RiskEstimator) -> Score:
        return estimator.score(self.approximate(strength, estimator, {}, ROUGH_SCORE_ACCURACY))

    def approximate(
        self,
        strength: float,
        estimator: RiskEstimator,
        starts: WarmStarts,
        accuracy: float = SCORE_ACCURACY,
        with_copies: bool = True,
    ) -> list[Floats]:
        """Solve each group's stack to a loose gap, from the nearest strength solved before."""
        graph, penalty = estimator.graph, self.penalty_weights(estimator.graph, strength)
        nearest = min(starts, key=lambda other: abs(np.log(other / strength)), default=None)
        fits, estimates = [], []
        for i, group in enumerate(estimator.groups):
            start = None
            if nearest is not None:
                start = starts[nearest][i]
                start = replace(start, theta=start.theta * strength / nearest)
            gap = _gap_for(accuracy * np.sqrt(estimator.variance), group.weights)
            settings = Settings(abs_gap=gap, max_iter=SCORE_STEPS, threads=self.threads)
            stack = group.stack if with_copies else group.stack[:1]
            rows = stack.reshape(-1, graph.n_vertices)
            fit = solve_with(settings, graph, rows, penalty, group.weights, start)
            fits.append(fit)
            estimates.append(fit.beta.reshape(stack.shape))
        starts[strength] = fits
        # The search only moves outwards.
        for inner in sorted(starts)[1:-1]:
            del starts[inner]
        return estimates


@dataclass(frozen=True)
class SortedL1(Method):
    """The penalty's weights are given in full, so the strength plays no part."""

    penalty_weights: Floats
    threads: int = 1
    #: The noise level by which to judge the accuracy. Without one, the support is always exact.
    sigma: float | None = None

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        settings = Settings(threads=self.threads, patience=MAX_ITER)
        if self.sigma and (gap := _gap_for(ACCURACY * self.sigma, weights)):
            steps = CHEAP_WORK // (graph.n_vertices + graph.n_edges)
            settings = replace(
                settings, abs_gap=gap, patience=steps if steps >= FEWEST_STEPS else 0
            )
        return Solution.of(solve_with(settings, graph, rows, self.penalty_weights, weights))


def _gap_for(error: float, weights: Floats) -> float:
    """Return the duality gap that bounds the observed vertices' root mean squared error."""
    return float(error**2 * np.count_nonzero(weights) / 2)
