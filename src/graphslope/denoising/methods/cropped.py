"""Leave wide gaps out of a solve, such as the surroundings of a clipped raster.

They tell nothing about the observed vertices, and solving on them takes several times as long.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.denoising.methods import Method, Solution, WarmStarts
from graphslope.denoising.patches import subgraph
from graphslope.denoising.risk import PerturbedSignals, RiskEstimator, Score
from graphslope.denoising.strength import Choice
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours

#: This many edges of a gap are kept, which still joins the two sides of a narrow one.
MARGIN = 2
#: Cropping pays only if this share of the vertices go.
LEAST_CROPPED = 0.1
#: This share of the rest must be observed, since scattered observations need the gaps as links.
LEAST_OBSERVED = 0.5


def cropped(method: Method, data: Observations) -> Method:
    """Return the method made to leave wide gaps out, or as it is if the data have none."""
    return method if _kept_vertices(data.graph, data.observed).all() else Cropped(method)


@dataclass(frozen=True)
class Cropped(Method):
    """Another method solves the kept vertices, and its estimate is spread outwards from them."""

    method: Method

    @property
    def runs_alone(self) -> bool:  # type: ignore[override]
        return self.method.runs_alone

    def guess(self) -> float:
        return self.method.guess()

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        kept = _kept_vertices(graph, weights > 0)
        if kept.all():
            return self.method.solve(graph, strength, rows, weights)
        part = self._subgraph(graph, kept)
        solution = self.method.solve(part, strength, rows[:, kept], weights[kept])
        estimate, component = np.zeros(rows.shape), laplacian_of(graph).component
        estimate[:, kept] = solution.rows
        estimate = filled_from_neighbours(graph, kept, estimate)
        is_reached = (np.bincount(component, weights) > 0)[component]
        return solution._replace(rows=np.where(is_reached, estimate, np.nan))

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        return self.method.score(strength, self._crop(estimator), starts)

    def rough_score(self, strength: float, estimator: RiskEstimator) -> Score:
        return self.method.rough_score(strength, self._crop(estimator))

    def tune(self, estimator: RiskEstimator, *arguments: Any, **keywords: Any) -> Choice:
        return self.method.tune(self._crop(estimator), *arguments, **keywords)

    def _crop(self, estimator: RiskEstimator) -> RiskEstimator:
        observed = np.any([group.weights > 0 for group in estimator.groups], axis=0)
        kept = _kept_vertices(estimator.graph, np.asarray(observed))
        groups = [
            PerturbedSignals(*(array[..., kept] for array in group)) for group in estimator.groups
        ]
        return replace(estimator, graph=self._subgraph(estimator.graph, kept), groups=groups)

    def _subgraph(self, graph: Graph, kept: Bools) -> Graph:
        """Return the last subgraph if it is the same, since the solvers have analysed that one."""
        if (key := (graph, kept.tobytes())) not in self._last_subgraph:
            self._last_subgraph.clear()
            self._last_subgraph[key] = subgraph(graph, kept)
        return self._last_subgraph[key]

    @cached_property
    def _last_subgraph(self) -> dict[tuple[Graph, bytes], Graph]:
        return {}


def _kept_vertices(graph: Graph, observed: Bools) -> Bools:
    kept, laplacian = observed.copy(), laplacian_of(graph)
    if laplacian.is_forest or observed.all() or not observed.any():
        return np.ones_like(kept)
    tail, head = laplacian.network[:2]
    for _ in range(MARGIN):
        touched = kept[tail] | kept[head]
        kept[tail[touched]] = kept[head[touched]] = True
    pays = kept.mean() <= 1 - LEAST_CROPPED and observed[kept].mean() >= LEAST_OBSERVED
    return kept if pays else np.ones_like(kept)
