"""The adaptive Graph-Lasso, which spares the jumps that it has found from shrinking."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.method import Method, Solution
from graphslope.graph import Graph
from graphslope.solvers.api import solve

#: An edge's penalty is halved by a jump of this many standard deviations.
HALVING_JUMP = 0.6
REWEIGHTINGS = 2
#: The first, unweighted solve has this share of the strength.
FIRST_SHARE = 0.55


class Adaptive(Method):
    pace = 1.8

    def guess(self) -> float:
        return 6 * self.spread * self.unit_mass / self.degree

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Solution:
        graph, (count, n) = self.graph, rows.shape
        first = solve(
            graph, rows, FIRST_SHARE * strength, vertex_weights=mass, threads=self.threads
        )
        # Each row has weights of its own, so the rows are solved as one graph of many copies.
        edges = (graph.edges + n * np.arange(count)[:, None, None]).reshape(-1, 2)
        gain = np.tile(
            np.ones(graph.n_edges) if graph.edge_weights is None else graph.edge_weights, count
        )
        beta, converged = first.beta.ravel(), bool(first.converged.all())
        for _ in range(REWEIGHTINGS):
            jumps = np.nan_to_num(np.abs(beta[edges[:, 0]] - beta[edges[:, 1]]))
            weights = gain / (1 + jumps / (HALVING_JUMP * self.spread))
            copies = Graph.from_edges(edges, count * n, edge_weights=weights)
            fit = solve(copies, rows.ravel(), strength, vertex_weights=np.tile(mass, count))
            beta, converged = fit.beta, converged and fit.converged
        return Solution(beta.reshape(rows.shape), fit.gap, converged)
