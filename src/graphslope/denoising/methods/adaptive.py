"""The adaptive Graph-Lasso: reweighted ℓ1 solves, which shrink the jumps found so far less.

References
----------
Candès, Wakin and Boyd (2008), Enhancing sparsity by reweighted ℓ1 minimization. Journal of Fourier
Analysis and Applications 14.
"""

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.methods import ScaledMethod, Solution
from graphslope.graph import Graph
from graphslope.solvers.api import solve

#: An edge's penalty is halved by a jump of this many standard deviations.
HALVING_JUMP = 0.6
REWEIGHTINGS = 2
#: The first, unweighted solve has this share of the strength.
FIRST_SHARE = 0.55


class Adaptive(ScaledMethod):
    """The strength is the penalty on an edge that did not jump in the solve before."""

    pace = 1.8

    def guess(self) -> float:
        return 6 * self.noise_level * self.mean_weight / self.mean_degree

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        count, n = rows.shape
        first = solve(
            graph, rows, FIRST_SHARE * strength, vertex_weights=weights, threads=self.threads
        )
        # Each row reweights the edges differently, so the rows are solved as one graph of copies.
        edges = (graph.edges + n * np.arange(count)[:, None, None]).reshape(-1, 2)
        edge_weights = 1.0 if graph.edge_weights is None else np.tile(graph.edge_weights, count)
        beta, converged = first.beta.ravel(), bool(first.converged.all())
        for _ in range(REWEIGHTINGS):
            jumps = np.nan_to_num(np.abs(beta[edges[:, 0]] - beta[edges[:, 1]]))
            reweighted = edge_weights / (1 + jumps / (HALVING_JUMP * self.noise_level))
            copies = Graph.from_edges(edges, count * n, edge_weights=reweighted)
            fit = solve(copies, rows.ravel(), strength, vertex_weights=np.tile(weights, count))
            beta, converged = fit.beta, converged and fit.converged
        return Solution(beta.reshape(rows.shape), fit.gap, converged, fit.exact)
