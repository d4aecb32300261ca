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
from graphslope.solvers.api import sketch, solve
from graphslope.weights.rules import decay

#: The duality gaps for each observation, in units of σ², that suffice for a score and a rough one.
SCORE_GAP, ROUGH_SCORE_GAP = 1e-4, 1e-3


class Slope(ScaledMethod):
    """The penalty's weights are the strength times √(2 log(p/j))."""

    def penalty_weights(self, graph: Graph, strength: float) -> Floats:
        return strength * decay(graph.n_edges)

    def guess(self) -> float:
        return 2 * self.noise_level * self.mean_weight / self.mean_degree

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        penalty = SortedL1(self.penalty_weights(graph, strength), self.threads)
        return penalty.solve(graph, 1.0, rows, weights)

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        return estimator.score(self.approximate(strength, estimator, starts))

    def rough_score(self, strength: float, estimator: RiskEstimator) -> Score:
        return estimator.score(self.approximate(strength, estimator, {}, ROUGH_SCORE_GAP))

    def approximate(
        self,
        strength: float,
        estimator: RiskEstimator,
        starts: WarmStarts,
        unit_gap: float = SCORE_GAP,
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
            gap = unit_gap * estimator.variance * np.count_nonzero(group.weights)
            stack = group.stack if with_copies else group.stack[:1]
            rows = stack.reshape(-1, graph.n_vertices)
            fit = sketch(graph, rows, penalty, group.solving_weights, gap, start, self.threads)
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

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        fit = solve(graph, rows, self.penalty_weights, vertex_weights=weights, threads=self.threads)
        return Solution.of(fit)
