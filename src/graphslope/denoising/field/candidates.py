"""The field as `auto` tries it: whole, and broken along the signal's sharp jumps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.adaptive import Adaptive
from graphslope.denoising.field.model import Belief, FieldModel
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.precision import System
from graphslope.denoising.method import Method, Solution, as_solution, solve_by_pattern
from graphslope.denoising.risk import Judge, Score
from graphslope.denoising.steps.trimming import trimmed
from graphslope.denoising.strength import Choice
from graphslope.observations import Observations

#: Breaks are sought by the adaptive Graph-Lasso at this share of its usual strength. A jump of
#: so many σ begins to count as one, and counts in full. Chosen on simulated signals.
SEARCH_STRENGTH, BREAK_SIZES = 0.7, (1.9, 3.1)
#: In edges. The breaks' levels fade over this distance, which makes them unique.
FADING = 1e5


class Field(Method):
    """It has no strength to choose, since the likelihood has set its parameters."""

    def __init__(self, data: Observations, model: FieldModel) -> None:
        super().__init__(data, model.sigma)
        self.model = model

    def solve(self, strength: float, rows: Floats, mass: Floats, is_final: bool = True) -> Solution:
        data = Observations(self.graph, np.where(mass > 0, rows, np.nan), mass)
        belief = self.model.given(data, is_final and self.model.family != "gaussian")
        return Solution(belief.estimate, 0.0, belief.converged)

    def belief(self, data: Observations) -> Belief:
        return self.model.given(data, with_variance=True)

    def scorer(self, judge: Judge) -> Callable[[float], Score]:
        def estimates(stack: Floats, weight: Floats) -> Floats:
            rows = self.solve(1.0, stack.reshape(-1, len(weight)), weight, is_final=False).rows
            return np.nan_to_num(rows).reshape(stack.shape)

        return lambda _: judge.score([estimates(t.stack, t.weight) for t in judge.trials])

    def tune(self, judge: Judge, guess: float | None = None, progress: bool = False) -> Choice:
        return Choice(1.0, self.glance(judge, 1.0))


class Breaks:
    """The signal that has only the clear jumps of another, as nearly as any signal can."""

    def __init__(self, data: Observations, sigma: float, threads: int) -> None:
        finder, self.space = Adaptive(data, sigma, threads), GraphSpace(data.graph)
        self.finder, self.spread = trimmed(finder, data), finder.spread

    def of(self, rows: Floats, mass: Floats) -> Solution:
        finder, steps = self.finder, self.space.steps[: len(self.space.gain)]
        found = as_solution(finder.solve(SEARCH_STRENGTH * finder.guess(), rows, mass))
        jumps = np.nan_to_num(steps @ found.rows.T)
        sizes = np.abs(jumps) / (self.spread * np.sqrt(self.space.gain)[:, None])
        # A gradual threshold, since a risk can be estimated only if the estimate is continuous.
        loads = steps.T @ (jumps * np.interp(sizes, BREAK_SIZES, (0, 1)))
        if loads.any():
            loads = System(self.space.precision(FADING, 1), np.zeros(len(mass))).solve(loads)
        return found._replace(rows=loads.T)


class BrokenField(Field):
    """The breaks, plus a field that was fitted to the rest."""

    def __init__(self, data: Observations, model: FieldModel, breaks: Breaks) -> None:
        super().__init__(data, model)
        self.breaks = breaks

    def solve(self, strength: float, rows: Floats, mass: Floats, is_final: bool = True) -> Solution:
        breaks, gap, converged = self.breaks.of(rows, mass)
        rest = super().solve(strength, rows - breaks, mass)
        return Solution(breaks + rest.rows, gap, converged and rest.converged)

    def belief(self, data: Observations) -> Belief:
        breaks = solve_by_pattern(data, self.breaks.of).rows
        rest = super().belief(replace(data, rows=data.rows - breaks))
        return rest._replace(estimate=rest.estimate + breaks, centre=rest.centre + breaks)


def fields_for(
    data: Observations, model: FieldModel, edge_sigma: float, threads: int
) -> dict[str, Field]:
    """The whole field, and after it a broken one if measurements show breaks."""
    fields = {"field": Field(data, model)}
    if data.family.name == "gaussian":
        breaks = Breaks(data, edge_sigma, threads)
        levels = solve_by_pattern(data, breaks.of).rows
        if levels.any():
            rest = model.refitted(replace(data, rows=data.rows - levels))
            fields["broken_field"] = BrokenField(data, rest, breaks)
    return fields
