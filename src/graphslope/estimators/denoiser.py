"""The base of the estimators of values. A new one says how to tune, and how to solve."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from graphslope.arrays import Floats, Ints
from graphslope.estimators.base import GraphEstimator
from graphslope.solvers.core.regions import components, region_means
from graphslope.tuning.observations import Observations


class Solution(NamedTuple):
    #: A row for each signal; NaN on a component that has no observation.
    rows: Floats
    gap: float
    converged: bool


class Denoiser(GraphEstimator):
    refit = False

    def fit(self, X: Any, y: None = None) -> Self:
        """Tune on the signal, or rows of signals, `X`, and denoise it."""
        signals, data = self._begin_fit(X)
        self._tune(data)
        (estimate, self.gap_, self.converged_), regions = self._denoise(data)
        self.coef_, self.regions_ = signals.like_original(estimate), signals.like_original(regions)
        self.filled_ = signals.like_original(np.isnan(data.rows) & (regions >= 0))
        return self

    def transform(self, X: Any) -> Any:
        """Denoise other signals as the fitted ones were."""
        check_is_fitted(self, "coef_")
        signals, data = self._observe(X)
        return signals.like_original(self._denoise(data)[0].rows)

    def _tune(self, data: Observations) -> None:
        """Set the fitted attributes that `_solve` needs."""
        raise NotImplementedError

    def _solve(self, data: Observations) -> Solution:
        raise NotImplementedError

    def _denoise(self, data: Observations) -> tuple[Solution, Ints]:
        graph, solution = data.graph, self._solve(data)
        estimate, empty = solution.rows, np.isnan(solution.rows)
        if empty.any():
            warnings.warn(
                f"{empty.any(axis=0).sum()} vertices stay empty, "
                "because their components have no observation",
                stacklevel=3,
            )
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
