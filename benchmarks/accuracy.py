"""Grade any estimate against a lower bound that is worked out here, from the definitions."""

import numpy as np

from benchmarks.baseline import incidence
from benchmarks.problems import Case
from graphslope.arrays import Floats
from graphslope.solvers.api import solve

CERTIFIED = 1e-10


class Referee:
    """The best lower bound on the optimum, from any solver's feasible dual point."""

    def __init__(self, case: Case, flows: list[Floats] | None = None) -> None:
        self.gradient = incidence(case.graph)
        self.problems = [(y, weights) for weights in case.weight_sets for y in case.signals]
        if flows is None:
            flows = [
                theta
                for w in case.weight_sets
                for theta in solve(case.graph, case.signals, w).theta
            ]
        self.floors = []
        for (y, weights), theta in zip(self.problems, flows, strict=True):
            overshoot = np.max(np.cumsum(np.sort(np.abs(theta))[::-1]) / np.cumsum(weights))
            outflow = self.gradient.T @ theta / max(overshoot, 1.0)
            self.floors.append(outflow @ (y - outflow / 2))

    def worst_gap(self, estimates: Floats) -> float:
        """Return the objective's largest excess over its bound, over the centred energy."""
        gaps = []
        for (y, weights), floor, beta in zip(self.problems, self.floors, estimates, strict=True):
            value = (
                np.sum((y - beta) ** 2) / 2 + np.sort(np.abs(self.gradient @ beta))[::-1] @ weights
            )
            gaps.append((value - floor) / np.sum((y - y.mean()) ** 2))
        return float(np.max(gaps))

    def require_certified(self, estimates: Floats) -> float:
        gap = self.worst_gap(estimates)
        if not abs(gap) <= CERTIFIED:
            raise SystemExit(f"an answer of ours has a relative gap of {gap:.2e}")
        return gap
