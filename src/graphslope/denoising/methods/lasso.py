"""Graph-Lasso, also known as graph total variation or the generalised fused lasso.

References
----------
Tibshirani and Taylor (2012), Degrees of freedom in lasso problems. Annals of Statistics 40(2).
"""

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.methods import WarmStarts
from graphslope.denoising.methods.slope import Slope
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.graph import Graph
from graphslope.solvers.core.regions import components
from graphslope.solvers.linear.laplacian import laplacian_of


class Lasso(Slope):
    """Every weight of the penalty is the strength."""

    def penalty_weights(self, graph: Graph, strength: float) -> Floats:
        return np.full(graph.n_edges, strength)

    def guess(self) -> float:
        return 1.7 * super().guess()

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        if not estimator.is_gaussian:
            return super().score(strength, estimator, starts)
        # Under Gaussian noise the degrees of freedom are the regions, so no copy is needed.
        estimates = self.approximate(strength, estimator, starts, with_copies=False)
        graph, freedom = estimator.graph, 0
        for (rows,), group in zip(estimates, estimator.groups, strict=True):
            fused = (graph.differences(rows) == 0) & laplacian_of(graph).live
            for region in components(graph, fused):
                freedom += int(np.count_nonzero(np.bincount(region, group.weights)))
        return estimator.score(estimates, freedom)
