"""Laplacian smoothing, or Tikhonov regularisation, for signals that change gradually."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.methods import ScaledMethod, Solution
from graphslope.graph import Graph
from graphslope.solvers.linear.laplacian import laplacian_of, solve_shifted
from graphslope.solvers.linear.systems import lattice_solver

#: The gap that counts as converged, as a share of the centred signal's energy.
TOLERANCE = 1e-10


class Smooth(ScaledMethod):
    """It solves (W + τL)β = Wy, where W holds the vertex weights and τ is the strength."""

    pace = 2.5

    def guess(self) -> float:
        return 8 * self.mean_weight / self.mean_degree

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        laplacian, seen, n = laplacian_of(graph), weights > 0, len(weights)
        tail, head, edge_weights, _ = laplacian.network
        is_empty = (np.bincount(laplacian.component, weights) == 0)[laplacian.component]
        offset = np.median(rows[:, seen], axis=1, keepdims=True) if seen.any() else 0.0
        y = np.where(seen, rows - offset, 0.0)
        diagonal = weights + is_empty
        tau = strength * laplacian.max_edge_weight
        if laplacian.lattice_shape and not np.ptp(diagonal):
            solver = lattice_solver(laplacian.lattice_shape, diagonal[0], tau, np.float64)
            beta = np.array([solver(row) for row in weights * y])
        else:
            beta = solve_shifted(laplacian, np.sqrt(edge_weights), diagonal, tau, weights * y)

        # The objective's gradient, with the minimiser in the data's range, bounds its excess.
        flows = tau * edge_weights * (beta[:, tail] - beta[:, head])
        outflows = [np.bincount(tail, flow, n) - np.bincount(head, flow, n) for flow in flows]
        gradient = diagonal * beta - weights * y + outflows
        where_seen = gradient**2 / np.where(seen, 2 * weights, 1)
        in_gaps = np.abs(gradient) * np.ptp(y, axis=1, keepdims=True)
        gaps = np.sum(np.where(seen, where_seen, in_gaps), 1)
        converged = bool(np.all(gaps <= TOLERANCE * np.sum(weights * y**2, axis=1)))
        return Solution(np.where(is_empty, np.nan, beta + offset), float(gaps.max()), converged)
