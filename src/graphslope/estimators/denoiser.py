"""The base of the estimators of values. A new one says how to tune, and how to solve."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.estimators.base import GraphEstimator, warn_if_empty
from graphslope.estimators.labelled import Aligned
from graphslope.solvers.core.regions import components, region_means
from graphslope.tuning.observations import Observations


class Solution(NamedTuple):
    #: A row for each signal; NaN on a component that has no observation.
    rows: Floats
    gap: float
    converged: bool


class Denoiser(GraphEstimator):
    refit = False

    def _fit(self, signals: Aligned, data: Observations) -> Floats:
        self._tune(data)
        (estimate, self.gap_, self.converged_), regions = self._denoise(data)
        self.regions_ = signals.like_original(regions)
        self.filled_ = signals.like_original(np.isnan(data.rows) & (regions >= 0))
        return estimate

    def _estimate(self, data: Observations) -> Floats:
        return self._denoise(data)[0].rows

    def _tune(self, data: Observations) -> None:
        """Set the fitted attributes that `_solve` needs."""
        raise NotImplementedError

    def _solve(self, data: Observations) -> Solution:
        raise NotImplementedError

    def _denoise(self, data: Observations) -> tuple[Solution, Ints]:
        graph, solution = data.graph, self._solve(data)
        estimate, empty = solution.rows, np.isnan(solution.rows)
        warn_if_empty(empty)
        regions = components(
            graph, estimate[:, graph.edges[:, 0]] == estimate[:, graph.edges[:, 1]]
        )
        for labels, left_out in zip(regions, empty, strict=True):
            labels[~left_out], labels[left_out] = np.unique_inverse(labels[~left_out])[1], -1
        if self.refit:
            # Empty vertices count as one more region, which has no observation and stays empty.
            mass = np.where(np.isnan(data.rows), 0, data.mass)
            means = region_means(data.rows, regions % graph.n_vertices, mass)
            solution = solution._replace(rows=np.where(np.isnan(means), estimate, means))
        return solution, regions
