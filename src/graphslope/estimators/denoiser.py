"""The base of the estimators of values. A new one says how to tune, and how to solve."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import ConvergenceWarning
from graphslope.estimators.base import GraphEstimator, warn_if_empty
from graphslope.estimators.labelled import Aligned
from graphslope.estimators.method import Solution
from graphslope.solvers.checks import require_positive
from graphslope.solvers.core.regions import components, region_means
from graphslope.tuning.observations import Observations

CONCOMITANT = "concomitant"


class Denoiser(GraphEstimator):
    sigma: Any
    sigma_: Any
    alpha: float | None
    refit: bool

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.sigma is not None and self.sigma != CONCOMITANT:
            require_positive(self.sigma, "sigma")
        if self.alpha is not None:
            require_positive(self.alpha, "alpha")

    def _fit(self, signals: Aligned, data: Observations) -> Floats:
        with _unheard_solvers():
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
        with _unheard_solvers():
            graph, solution = data.graph, self._solve(data)
        if not solution.converged:
            warnings.warn(
                f"the solve stopped short of its tolerance, with a gap of {solution.gap:.3g}: half "
                "the squared distance to the minimiser is at most that. A smaller alpha, or "
                "weights of edges and vertices that span less, would make it easier",
                ConvergenceWarning,
                stacklevel=4,
            )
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


@contextmanager
def _unheard_solvers() -> Iterator[None]:
    """Their advice names options that an estimator lacks, and a rough solve may do for tuning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield
