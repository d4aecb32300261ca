"""Leave out wide gaps, such as the surroundings of a clipped raster.

They tell nothing about the observed vertices, and a penalty is slow to settle where nothing pulls.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.denoising.method import Method, Solution, as_solution
from graphslope.denoising.patches import subgraph
from graphslope.denoising.risk import Judge, Score, Trial
from graphslope.denoising.strength import Choice
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours

#: In edges. So much of a gap is kept, which still joins the two sides of a narrow one.
RIM = 2
#: The share of the vertices that must go, for trimming to pay.
LEAST_TRIMMED = 0.1
#: And the share of the rest that must be observed: scattered observations need the gaps as links.
LEAST_OBSERVED = 0.5


def trimmed(method: Method, data: Observations) -> Method:
    """The method on the data's core, or as it is if they have no wide gap."""
    core = _core(data.graph, data.observed)
    return method if core.all() else Trimmed(method, core)


class Trimmed(Method):
    """Its estimate spreads outwards from the core, and its certificate is for the core."""

    def __init__(self, whole: Method, core: Bools) -> None:
        self.whole, self.core, self.unit_mass = whole, core, whole.unit_mass
        self.inner = whole.on(subgraph(whole.graph, core))

    def guess(self) -> float:
        return self.whole.guess()

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Solution:
        graph, core = self.whole.graph, _core(self.whole.graph, mass > 0)
        if core.all():
            return as_solution(self.whole.solve(strength, rows, mass))
        is_same = np.array_equal(core, self.core)
        inner = self.inner if is_same else self.whole.on(subgraph(graph, core))
        solution = as_solution(inner.solve(strength, rows[:, core], mass[core]))
        estimate, component = np.zeros(rows.shape), laplacian_of(graph).component
        estimate[:, core] = solution.rows
        estimate = filled_from_neighbours(graph, core, estimate)
        is_reached = (np.bincount(component, mass) > 0)[component]
        return solution._replace(rows=np.where(is_reached, estimate, np.nan))

    def scorer(self, judge: Judge) -> Callable[[float], Score]:
        return self.inner.scorer(self._cut(judge))

    def glance(self, judge: Judge, strength: float) -> Score:
        return self.inner.glance(self._cut(judge), strength)

    def tune(self, judge: Judge, guess: float | None = None, progress: bool = False) -> Choice:
        own = self._cut(judge)
        choice = self.inner.tune(own, guess, progress)
        judge.variance = own.variance
        return choice

    def _cut(self, judge: Judge) -> Judge:
        trials = [Trial(*(part[..., self.core] for part in trial)) for trial in judge.trials]
        return replace(judge, trials=trials)


def _core(graph: Graph, observed: Bools) -> Bools:
    core, laplacian = observed.copy(), laplacian_of(graph)
    if laplacian.is_forest or observed.all() or not observed.any():
        return np.ones_like(core)
    tail, head = laplacian.network[:2]
    for _ in range(RIM):
        touched = core[tail] | core[head]
        core[tail[touched]] = core[head[touched]] = True
    pays = core.mean() <= 1 - LEAST_TRIMMED and observed[core].mean() >= LEAST_OBSERVED
    return core if pays else np.ones_like(core)
