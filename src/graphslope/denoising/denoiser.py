"""The base of the estimators of values. A new one says how to tune, and how to solve."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.method import Solution
from graphslope.denoising.steps.adjustment import Adjusted, Adjustment, Effects, unadjusted
from graphslope.denoising.steps.channels import Channels
from graphslope.errors import ConvergenceWarning, InputError
from graphslope.estimator import GraphEstimator, warn_if_empty
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.observations.covariates import Design, design_of
from graphslope.solvers.checks import require_positive
from graphslope.solvers.core.regions import components, region_means
from graphslope.solvers.linear.laplacian import laplacian_of

CONCOMITANT = "concomitant"


class Denoiser(GraphEstimator):
    sigma: Any
    sigma_: Any
    alpha: float | None
    refit: bool
    # For estimators that were pickled before these existed.
    covariates: Any = None
    joint: bool = False
    _adjustment: Adjustment | None = None
    _channels: Channels | None = None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.sigma is not None and self.sigma != CONCOMITANT:
            require_positive(self.sigma, "sigma")
        if self.alpha is not None:
            require_positive(self.alpha, "alpha")
        if self.joint and (self.exposure is not None or self.trials is not None):
            raise InputError("joint is for measurements: counts cannot be mixed into channels")

    def _fit(self, signals: Aligned, data: Observations) -> Floats:
        design = design_of(data.graph, self.covariates, data.observed)
        self._adjustment = self._channels = None
        fit = self._fit_channels if self.joint and len(data.rows) > 1 else self._fit_rows
        estimate, regions, self._effects = fit(signals, data, design)
        self.effects_ = self._effects.table(signals.row_names)
        self.regions_ = signals.like_original(regions)
        self.filled_ = signals.like_original(np.isnan(data.rows) & (regions >= 0))
        return estimate

    def _fit_rows(
        self, signals: Aligned, data: Observations, design: Design
    ) -> tuple[Floats, Ints, Effects]:
        if design.names:
            if data.family.name == "shares" and not self._has_field():
                raise InputError("with trials, covariates need the estimator field or auto")
            if np.sum(~np.isnan(data.rows), axis=1).max() < len(design.names) + 3:
                raise InputError(f"there are too few observations for {', '.join(design.names)}")
            sigma = None if self.sigma == CONCOMITANT else self.sigma
            self._adjustment = Adjustment(data, design, sigma)
        adjusted = self._adjusted(data)
        with _unheard_solvers():
            self._tune(adjusted.data)
        (rows, self.gap_, self.converged_), regions = self._denoise(adjusted.data)
        self._describe(signals, data, adjusted, rows)
        return adjusted.restore(rows), regions, adjusted.effects

    def _fit_channels(
        self, signals: Aligned, data: Observations, design: Design
    ) -> tuple[Floats, Ints, Effects]:
        self._channels = channels = Channels(data, self.sigma not in (None, CONCOMITANT))
        covariates = dict(zip(design.names, design.matrix.T, strict=True))
        own = {"graph": data.graph, "vertex_weights": data.vertex_weights, "covariates": covariates}
        parameters = self.get_params(deep=False) | own | {"joint": False}
        self.channels_ = fits = [
            type(self)(**parameters).fit(channel.rows[0]) for channel in channels.split(data)
        ]
        self.gap_, self.converged_ = max(f.gap_ for f in fits), all(f.converged_ for f in fits)
        sigmas = [fit.sigma_ for fit in fits]
        self.sigma_ = None if None in sigmas else channels.join_errors(np.array(sigmas))
        self.alpha_ = self.alpha
        estimate = _where_known(channels.join(np.array([fit.coef_ for fit in fits])), data)
        ends = [fit.regions_[data.graph.edges] for fit in fits]
        fused = np.all([own[:, 0] == own[:, 1] for own in ends], axis=0)
        regions = _regions(data.graph, np.tile(fused, (len(estimate), 1)), np.isnan(estimate))
        values = channels.loadings @ np.concatenate([fit._effects.values for fit in fits])
        errors = channels.join_errors(np.concatenate([fit._effects.errors for fit in fits]))
        self._describe_channels(signals, channels, estimate)
        return estimate, regions, Effects(design.names, values, errors)

    def _estimate(self, data: Observations) -> Floats:
        if self._channels is None:
            adjusted = self._adjusted(data)
            return adjusted.restore(self._denoise(adjusted.data)[0].rows)
        if len(data.rows) != len(self._channels.axes):
            raise InputError(
                f"{len(self._channels.axes)} signals were fitted jointly, not {len(data.rows)}"
            )
        pairs = zip(self.channels_, self._channels.split(data), strict=True)
        rows = np.concatenate([fit._estimate(channel) for fit, channel in pairs])
        return _where_known(self._channels.join(rows), data)

    def _adjusted(self, data: Observations) -> Adjusted:
        return unadjusted(data) if self._adjustment is None else self._adjustment.of(data)

    def _has_field(self) -> bool:
        return False

    def _describe(
        self, signals: Aligned, data: Observations, adjusted: Adjusted, rows: Floats
    ) -> None:
        """Set the attributes that need `rows`, the estimate of the adjusted signals."""

    def _describe_channels(self, signals: Aligned, channels: Channels, estimate: Floats) -> None:
        """Set a subclass's attributes from those of `channels_`."""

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
                stacklevel=5,
            )
        estimate, empty = solution.rows, np.isnan(solution.rows)
        warn_if_empty(empty)
        fused = estimate[:, graph.edges[:, 0]] == estimate[:, graph.edges[:, 1]]
        regions = _regions(graph, fused, empty)
        if self.refit:
            # Empty vertices count as one more region, which has no observation and stays empty.
            mass = np.where(np.isnan(data.rows), 0, data.vertex_weights)
            means = region_means(data.rows, regions % graph.n_vertices, mass)
            solution = solution._replace(rows=np.where(np.isnan(means), estimate, means))
        return solution, regions


def _regions(graph: Graph, fused: Bools, empty: Bools) -> Ints:
    regions = components(graph, fused)
    for labels, left_out in zip(regions, empty, strict=True):
        labels[~left_out], labels[left_out] = np.unique_inverse(labels[~left_out])[1], -1
    return regions


def _where_known(rows: Floats, data: Observations) -> Floats:
    """Other signals cannot tell a signal's level on a component where it was never observed."""
    component = laplacian_of(data.graph).component
    counts = np.array([np.bincount(component, seen) for seen in ~np.isnan(data.rows)])
    empty = (counts == 0)[:, component]
    warn_if_empty(empty & ~np.isnan(rows))
    return np.where(empty, np.nan, rows)


@contextmanager
def _unheard_solvers() -> Iterator[None]:
    """Their advice names options that an estimator lacks, and a rough solve may do for tuning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield
