"""Graph-Lasso."""

from collections.abc import Callable

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.risk import Judge, Score
from graphslope.denoising.slope import GraphSlope, Slope
from graphslope.errors import InputError
from graphslope.solvers.core.regions import components
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.weights.rules import flat


class Lasso(Slope):
    """Every weight is the strength."""

    def weights(self, strength: float) -> Floats:
        return np.full(self.graph.n_edges, strength)

    def guess(self) -> float:
        return 1.7 * super().guess()

    def scorer(self, judge: Judge) -> Callable[[float], Score]:
        if not judge.is_gaussian:
            return super().scorer(judge)
        rough = self.rough_solver(judge, slice(1))

        def score(strength: float) -> Score:
            # Its degrees of freedom are its regions, so it needs no copies (Tibshirani and Taylor).
            estimates, freedom = rough(strength), 0
            for (rows,), trial in zip(estimates, judge.trials, strict=True):
                fused = (self.graph.differences(rows) == 0) & laplacian_of(self.graph).live
                for region in components(self.graph, fused):
                    freedom += int(np.count_nonzero(np.bincount(region, trial.weight)))
            return judge.score(estimates, freedom)

        return score


class GraphLasso(GraphSlope):
    """Graph total variation: `GraphSlope` with every weight equal to the first."""

    _method = Lasso

    def _shaped(self, weights: Floats) -> Floats:
        return flat(weights)

    def _given_weights(self, n_edges: int) -> Floats:
        weights = super()._given_weights(n_edges)
        if np.any(weights != flat(weights)):
            raise InputError("GraphLasso needs equal weights; use GraphSlope for these")
        return weights
