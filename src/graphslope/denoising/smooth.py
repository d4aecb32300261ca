"""Laplacian smoothing: (M + τL)β = My, for signals that change gradually."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.method import Method, Solution
from graphslope.solvers.linear.laplacian import laplacian_of, solve_shifted

#: The gap that counts as converged, as a share of the centred signal's energy.
TOLERANCE = 1e-10


class Smooth(Method):
    """The strength is τ, and L weighs each edge by its weight."""

    pace = 2.5

    def guess(self) -> float:
        return 8 * self.unit_mass / self.degree

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Solution:
        laplacian, seen = laplacian_of(self.graph), mass > 0
        tail, head, gain, _ = laplacian.network
        empty = (np.bincount(laplacian.component, mass) == 0)[laplacian.component]
        offset = np.median(rows[:, seen], axis=1, keepdims=True) if seen.any() else 0.0
        y, shift, tau = (
            np.where(seen, rows - offset, 0.0),
            mass + empty,
            strength * laplacian.max_edge_weight,
        )
        beta = solve_shifted(laplacian, np.sqrt(gain), shift, tau, mass * y)

        # The objective's gradient, with the minimiser in the data's range, bounds its excess.
        flows, n = tau * gain * (beta[:, tail] - beta[:, head]), len(mass)
        outflows = [np.bincount(tail, flow, n) - np.bincount(head, flow, n) for flow in flows]
        slope = shift * beta - mass * y + outflows
        reach = np.ptp(y, axis=1, keepdims=True)
        gaps = np.sum(
            np.where(seen, slope**2 / np.where(seen, 2 * mass, 1), np.abs(slope) * reach), 1
        )
        converged = np.all(gaps <= TOLERANCE * np.sum(mass * y**2, axis=1))
        return Solution(np.where(empty, np.nan, beta + offset), float(gaps.max()), bool(converged))
