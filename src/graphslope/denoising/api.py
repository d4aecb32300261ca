"""Tune a model on signals, and denoise them or others with it."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.adjustment import Effects, adjusted
from graphslope.denoising.auto import tune_auto
from graphslope.denoising.blend import Blend, Tuning
from graphslope.denoising.channels import Channels, decorrelate, imputed
from graphslope.denoising.field.model import HALF_WIDTH, FieldModel, fit_field
from graphslope.denoising.intervals import intervals
from graphslope.denoising.methods import Solution
from graphslope.denoising.methods.adaptive import Adaptive
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.methods.slope import Slope
from graphslope.denoising.methods.smooth import Smooth
from graphslope.denoising.panels import tune_time_weight, with_time_weight
from graphslope.denoising.tuning import Request, tune_field, tune_penalty, tune_strength
from graphslope.errors import ConvergenceWarning, InputError
from graphslope.graph import Graph
from graphslope.observations import Observations, warn_if_empty
from graphslope.observations.covariates import Design, design_of
from graphslope.observations.times import Times, along_time
from graphslope.options import CONCOMITANT, DenoiseOptions
from graphslope.results import Denoised, jumping_edges, reordered
from graphslope.solvers.core.regions import components, region_means
from graphslope.solvers.linear.laplacian import laplacian_of

#: An estimate counts as one constant if its range is under this share of the data's spread.
NEARLY_CONSTANT = 0.05
CONSTANT = (
    "the estimate is one constant, or nearly: neighbours are no more alike than other vertices, or "
    "the smoothing is too strong. `graphslope compare` shows whether anything beats the mean"
)
#: How each value of the option `estimator` is tuned.
TUNERS: dict[str, Callable[[Request], Tuning]] = {
    "slope": partial(tune_penalty, Slope),
    "lasso": partial(tune_penalty, Lasso),
    "adaptive": partial(tune_strength, Adaptive),
    "smooth": partial(tune_strength, Smooth),
    "field": tune_field,
    "auto": tune_auto,
}


@dataclass(frozen=True)
class Model:
    """A blend that all the rows of signals share, after their covariates' effects are taken out."""

    blend: Blend
    #: The field beside which effects are estimated, and those of the signals that were fitted.
    covariate_field: FieldModel | None
    effects: Effects
    #: On a panel, the weight of an edge in time.
    time_weight: float = 1.0

    def apply(self, data: Observations, refit: bool, threads: int) -> Floats:
        """Return the estimates of other signals."""
        adjustment = adjusted(with_time_weight(data, self.time_weight), self.covariate_field)
        solution, _ = _solve(self.blend, adjustment.data, None, refit, threads)
        return adjustment.restore(solution.rows)


@dataclass(frozen=True)
class JointModel:
    """A model for each of the decorrelated channels of signals that vary together."""

    channels: Channels
    models: list[Model]
    #: The result for each channel of the signals that were fitted.
    results: list[Denoised]

    def apply(self, data: Observations, refit: bool, threads: int) -> Floats:
        """Return the estimates of other signals, which must be as many."""
        if len(data.rows) != (count := len(self.channels.axes)):
            raise InputError(f"{count} signals were fitted jointly, not {len(data.rows)}")
        pairs = zip(self.models, self.channels.split(imputed(data)[0]), strict=True)
        rows = np.concatenate([model.apply(channel, refit, threads) for model, channel in pairs])
        return _where_observed(self.channels.join(rows), data)


def denoise(
    data: Observations,
    names: Sequence[str],
    options: DenoiseOptions,
    covariates: Any = None,
    threads: int = 1,
    progress: bool = False,
    times: Times | None = None,
) -> tuple[Model | JointModel, list[Denoised]]:
    """Tune one model on all the rows of `data`, and return it with a result for each row.

    With `times`, the model is one of signals that `along_time` has arranged.
    """
    design = design_of(data.graph, covariates, data.observed)
    if times is not None and times.order is not None:
        design = Design(design.names, design.matrix[times.order])
    fit = _denoise_jointly if options.joint and len(data.rows) > 1 else _denoise_rows
    model, results = fit(along_time(data, times), names, options, design, threads, progress)
    if any(_is_constant(result) for result in results):
        warnings.warn(CONSTANT, stacklevel=4)
    if times is None or times.order is None:
        return model, results
    return model, [reordered(result, times.order.argsort()) for result in results]


def transform(
    model: Model | JointModel, data: Observations, options: DenoiseOptions, threads: int = 1
) -> Floats:
    """Return the estimates of other signals by a model that has been tuned."""
    return np.maximum(model.apply(data, options.refit, threads), _floors(data, options))


def _denoise_rows(
    data: Observations,
    names: Sequence[str],
    options: DenoiseOptions,
    design: Design,
    threads: int,
    progress: bool,
) -> tuple[Model, list[Denoised]]:
    covariate_field = _covariate_field(data, design, options)
    adjustment = adjusted(data, covariate_field)
    # A rough solve will do for tuning.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        time_weight = _time_weight(adjustment.data, options)
        weighted = with_time_weight(adjustment.data, time_weight)
        request = Request(weighted, options, covariate_field, threads, progress)
        tuning = TUNERS[options.estimator](request)
    blend = tuning.blend
    solution, regions = _solve(blend, request.data, tuning.screened, options.refit, threads)
    by_row = {"estimate": adjustment.restore(solution.rows), **adjustment.effects.with_intervals()}
    if options.intervals:
        fields = tuning.fields or (request.field(tuning.screened),)
        by_row |= intervals(data, adjustment, solution.rows, tuning._replace(fields=fields))
    compared = sorted(blend.risks, key=blend.risks.__getitem__)
    compared = compared if options.estimator == "auto" else []
    results = _results(
        data,
        names,
        options,
        regions,
        by_row | {"sigma": np.full(len(names), blend.sigma, np.float64)},
        alpha=np.nan if blend.alpha is None else blend.alpha,
        gap=solution.gap,
        converged=solution.converged,
        exact=solution.exact,
        n_outliers=int(np.isnan(tuning.screened.rows).sum() - np.isnan(data.rows).sum()),
        compared=compared,
        risks=np.array([blend.risks[name] for name in compared], np.float64),
        shares=np.array([blend.shares.get(name, 0) for name in compared], np.float64),
        covariates=design.names,
    )
    return Model(blend, covariate_field, adjustment.effects, time_weight), results


def _denoise_jointly(
    data: Observations,
    names: Sequence[str],
    options: DenoiseOptions,
    design: Design,
    threads: int,
    progress: bool,
) -> tuple[JointModel, list[Denoised]]:
    completed, imputation_variance = imputed(data)
    channels = decorrelate(data, completed, options.sigma not in (None, CONCOMITANT))
    models, parts = [], []
    for channel in channels.split(completed):
        model, (result,) = _denoise_rows(channel, ["value"], options, design, threads, progress)
        models.append(model)
        parts.append(result)
    estimate = _where_observed(channels.join(np.array([part.estimate for part in parts])), data)
    fused = np.all([_is_fused(data.graph, part.region) for part in parts], axis=0)
    regions = _regions(data.graph, np.tile(fused, (len(names), 1)), np.isnan(estimate))
    effects = Effects(
        channels.loadings @ np.concatenate([model.effects.values for model in models]),
        channels.join_errors(np.concatenate([model.effects.errors for model in models])),
    )
    sigma = channels.join_errors(np.array([part.sigma for part in parts]))
    by_row = {"estimate": estimate, "sigma": sigma, **effects.with_intervals()}
    if options.intervals:
        # The channels took the imputed values for observations, so their error is added here.
        excess = np.sqrt(np.maximum(imputation_variance - np.nan_to_num(sigma)[:, None] ** 2, 0))
        for low, high in (("low", "high"), ("new_low", "new_high")):
            widths = np.array([getattr(part, high) - getattr(part, low) for part in parts])
            margin = np.hypot(channels.join_errors(widths / 2), HALF_WIDTH * excess)
            by_row |= {low: estimate - margin, high: estimate + margin}
    results = _results(
        data,
        names,
        options,
        regions,
        by_row,
        alpha=np.nan if options.alpha is None else options.alpha,
        gap=max(part.gap for part in parts),
        converged=all(part.converged for part in parts),
        exact=all(part.exact for part in parts),
        n_outliers=sum(part.n_outliers for part in parts),
        covariates=design.names,
        is_joint=True,
    )
    return JointModel(channels, models, parts), results


def _time_weight(data: Observations, options: DenoiseOptions) -> float:
    if options.estimator in ("auto", "field"):
        # The field learns it for itself.
        return 1.0
    sigma = None if options.sigma == CONCOMITANT else options.sigma
    return tune_time_weight(data, sigma, options.seed)


def _covariate_field(
    data: Observations, design: Design, options: DenoiseOptions
) -> FieldModel | None:
    if not design.names:
        return None
    if np.sum(~np.isnan(data.rows), axis=1).max() < len(design.names) + 3:
        raise InputError(f"there are too few observations for {', '.join(design.names)}")
    return fit_field(data, design.matrix, None if options.sigma == CONCOMITANT else options.sigma)


def _solve(
    blend: Blend, data: Observations, screened: Observations | None, refit: bool, threads: int
) -> tuple[Solution, Ints]:
    """Return the blend's estimates, and their regions."""
    # The solvers' own advice names options that an estimator lacks.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        solution = blend.estimate(data, threads, screened)
    if not solution.converged:
        warnings.warn(
            f"the solve stopped short of its tolerance, with a gap of {solution.gap:.3g}: half "
            "the squared distance to the minimiser is at most that. A smaller alpha, or "
            "weights of edges and vertices that span less, would make it easier",
            ConvergenceWarning,
            stacklevel=6,
        )
    is_empty = np.isnan(solution.rows)
    warn_if_empty(is_empty)
    regions = _regions(data.graph, _is_fused(data.graph, solution.rows), is_empty)
    if refit:
        # Empty vertices count as one more region, which has no observation and stays empty.
        weights = np.where(np.isnan(data.rows), 0, data.vertex_weights)
        means = region_means(data.rows, regions % data.graph.n_vertices, weights)
        solution = solution._replace(rows=np.where(np.isnan(means), solution.rows, means))
    return solution, regions


def _results(
    data: Observations,
    names: Sequence[str],
    options: DenoiseOptions,
    regions: Ints,
    by_row: dict[str, Floats],
    **shared: Any,
) -> list[Denoised]:
    """Return a result for each signal, from fields that have a row for each and `shared` ones."""
    for key in by_row.keys() & {"estimate", "low", "high", "new_low", "new_high"}:
        by_row[key] = np.maximum(by_row[key], _floors(data, options))
    results = []
    for j, (name, region) in enumerate(zip(names, regions, strict=True)):
        filled = np.isnan(data.rows[j]) & (region >= 0)
        fields: dict[str, Any] = {key: rows[j] for key, rows in by_row.items()}
        result = Denoised(
            signal=name,
            observed=data.rows[j],
            region=region,
            filled=filled,
            n_regions=int(region.max()) + 1,
            n_filled=int(filled.sum()),
            n_jumps=len(jumping_edges(data.graph, fields["estimate"], region)),
            overall_rate=float(data.overall_rates[j]),
            **fields | shared,
        )
        results.append(result)
    return results


def _floors(data: Observations, options: DenoiseOptions) -> Floats:
    """Return the least value of each answer. `auto` has none below 0 if the signal has none."""
    return np.where((options.estimator == "auto") & (data.extremes[0] >= 0), 0.0, -np.inf)


def _is_constant(result: Denoised) -> bool:
    seen = ~np.isnan(result.observed)
    if not seen.any():
        return False
    return bool(np.ptp(result.estimate[seen]) < NEARLY_CONSTANT * np.std(result.observed[seen]))


def _is_fused(graph: Graph, values: Floats | Ints) -> Bools:
    return values[..., graph.edges[:, 0]] == values[..., graph.edges[:, 1]]


def _regions(graph: Graph, fused: Bools, is_empty: Bools) -> Ints:
    """Number the components of each row's fused edges from 0, and its empty vertices -1."""
    regions = components(graph, fused)
    for labels, empty in zip(regions, is_empty, strict=True):
        labels[~empty] = np.unique_inverse(labels[~empty]).inverse_indices
        labels[empty] = -1
    return regions


def _where_observed(rows: Floats, data: Observations) -> Floats:
    """Empty each component on which a signal was never observed: others cannot tell its level."""
    component = laplacian_of(data.graph).component
    counts = np.array([np.bincount(component, seen) for seen in ~np.isnan(data.rows)])
    is_empty = (counts == 0)[:, component]
    warn_if_empty(is_empty & ~np.isnan(rows))
    return np.where(is_empty, np.nan, rows)
