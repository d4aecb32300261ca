"""The Gaussian field as a method: whole, or broken along the signal's sharp jumps."""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.field.model import FieldModel, Posterior
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.precision import System
from graphslope.denoising.methods import Method, Solution, UntunedMethod, WarmStarts
from graphslope.denoising.methods.adaptive import Adaptive
from graphslope.denoising.methods.cropped import cropped
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.observations import Observations

#: Breaks are sought by the adaptive Graph-Lasso at this share of its usual strength.
SEARCH_STRENGTH = 0.7
#: A jump of so many σ begins to count as a break, and counts in full. Chosen on simulated signals.
BREAK_SIZES = (1.9, 3.1)
#: The levels between breaks fade over this many edges, which makes them unique.
FADING_RANGE = 1e5


@dataclass(frozen=True)
class Field(UntunedMethod):
    """The estimate is the posterior mean. The likelihood has set the field's parameters."""

    model: FieldModel
    # It limits the threads of the linear algebra, a setting that the whole process shares.
    runs_alone = True

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        return self._condition(graph, rows, weights, self.model.family.is_count)

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        estimates = []
        for group in estimator.groups:
            rows = group.stack.reshape(-1, len(group.weights))
            # For counts the posterior's mode is near enough to its mean, and much quicker.
            solution = self._condition(estimator.graph, rows, group.weights, with_variance=False)
            estimates.append(np.nan_to_num(solution.rows).reshape(group.stack.shape))
        return estimator.score(estimates)

    def posterior(self, data: Observations) -> Posterior:
        return self.model.posterior(data, with_variance=True)

    def _condition(
        self, graph: Graph, rows: Floats, weights: Floats, with_variance: bool
    ) -> Solution:
        data = Observations(graph, np.where(weights > 0, rows, np.nan), weights)
        posterior = self.model.posterior(data, with_variance)
        return Solution(posterior.estimate, 0.0, posterior.converged)


@dataclass(frozen=True)
class Breaks(Method):
    """The estimate has only the signal's clear jumps, as nearly as any signal can have them."""

    finder: Method
    noise_level: float
    space: GraphSpace

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        found = self.finder.solve(graph, strength * self.finder.guess(), rows, weights)
        edge_weights = self.space.edge_weights
        incidence = self.space.incidence[: len(edge_weights)]
        jumps = np.nan_to_num(incidence @ found.rows.T)
        sizes = np.abs(jumps) / (self.noise_level * np.sqrt(edge_weights)[:, None])
        # The threshold is gradual, since a risk can be estimated only for a continuous estimate.
        levels = incidence.T @ (jumps * np.interp(sizes, BREAK_SIZES, (0, 1)))
        if levels.any():
            laplacian = System(self.space.precision(FADING_RANGE, 1), np.zeros(len(weights)))
            levels = laplacian.solve(levels)
        return found._replace(rows=levels.T)


@dataclass(frozen=True)
class BrokenField(Field):
    """The estimate is the breaks, plus a field that was fitted to the rest."""

    breaks: Breaks

    def posterior(self, data: Observations) -> Posterior:
        levels = self.breaks.estimate(SEARCH_STRENGTH, data).rows
        rest = super().posterior(data.with_rows(data.rows - levels))
        return rest._replace(estimate=rest.estimate + levels, centre=rest.centre + levels)

    def _condition(
        self, graph: Graph, rows: Floats, weights: Floats, with_variance: bool
    ) -> Solution:
        levels = self.breaks.solve(graph, SEARCH_STRENGTH, rows, weights)
        rest = super()._condition(graph, rows - levels.rows, weights, with_variance)
        return Solution.combining(levels.rows + rest.rows, [levels, rest])


def fit_broken_field(
    data: Observations, model: FieldModel, sigma: float, threads: int
) -> BrokenField | None:
    """Return the field with breaks, or None if the data are counts or show no break.

    A panel has none either, since its levels would be taken for breaks.
    """
    if data.family.is_count or isinstance(data.graph, Panel):
        return None
    finder = Adaptive.for_data(data, sigma, threads)
    breaks = Breaks(cropped(finder, data), finder.noise_level, GraphSpace(data.graph))
    levels = breaks.estimate(SEARCH_STRENGTH, data).rows
    if not levels.any():
        return None
    return BrokenField(model.refitted(data.with_rows(data.rows - levels)), breaks)
