"""Fit one estimator to one fold's training data, and score it on what was held out."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.comparison.folds import Fold, adjacency_of, fold_of, nearest_of
from graphslope.denoising.api import denoise
from graphslope.errors import ConvergenceWarning, InputError
from graphslope.families import CountFamily
from graphslope.io.analyses import Task
from graphslope.observations import Observations
from graphslope.observations.covariates import design_of
from graphslope.observations.times import Times
from graphslope.options import CompareOptions, DenoiseOptions
from graphslope.results import Denoised, Scores

#: A predicted rate of 0 would make one event infinitely costly. So a rate is taken to be at least
#: this share of the overall one, and likewise a rate of failures.
LEAST_SHARE = 0.01


def score_task(settings: Mapping[str, Any], task: Task, threads: int = 1) -> Any:
    """Return the task's scores. `settings` are the command's flags, or an experiment's keys."""
    options, problem = CompareOptions.of(settings), task.problem

    def verb(data: Observations, names: list[str]) -> list[Scores]:
        return score(data, names, options, task.part, problem.covariates, problem.times(), threads)

    return task.run(verb)


def score(
    data: Observations,
    names: Sequence[str],
    options: CompareOptions,
    part: int,
    covariates: Any = None,
    times: Times | None = None,
    threads: int = 1,
) -> list[Scores]:
    """Return each signal's scores for one of `options.n_parts` pairs of a fold and an estimator."""
    number, position = divmod(part, len(options.compared))
    estimator = options.compared[position]
    fold = fold_of(data, options, number, times)
    if np.isnan(fold.training.rows).all(axis=1).any():
        raise InputError("there are too few observations: one fold holds all of a signal's")
    if part == 0:
        # The covariates' faults are told once, and of the whole data.
        design_of(data.graph, covariates, data.observed)

    fits: Sequence[Denoised | None] = [None] * len(names)
    means = _overall_means(fold.training)
    if estimator == "mean":
        predicted = means
    elif estimator == "neighbours":
        predicted = _neighbours_means(fold.training, means, times)
    else:
        fits = _fit(fold.training, names, estimator, options, covariates, times, threads)
        predicted = np.array([fit.estimate for fit in fits if fit])
    # Where there is no estimate, as on an island, every estimator falls back on the mean.
    losses = _losses(fold.held_out, np.where(np.isnan(predicted), means, predicted), means)
    return [
        Scores(
            signal=name,
            estimator=estimator,
            fold=number,
            kind=fold.kind,
            metric="deviance" if data.family.is_count else "mse",
            unit=fold.unit[row, fold.mask[row]],
            loss=losses[row, fold.mask[row]],
            n_covered=_n_covered(fold, row, fit),
            gap=fit.gap if fit else 0.0,
            converged=fit.converged if fit else True,
            is_joint=len(names) > 1,
        )
        for row, (name, fit) in enumerate(zip(names, fits, strict=True))
    ]


def _fit(
    training: Observations,
    names: Sequence[str],
    estimator: str,
    options: CompareOptions,
    covariates: Any,
    times: Times | None,
    threads: int,
) -> list[Denoised]:
    """Tune and fit an estimator as `denoise` does. It is given nothing that was held out."""
    settings = DenoiseOptions(
        seed=options.seed,
        joint=options.joint,
        estimator=estimator,
        intervals=estimator in ("auto", "field"),
    )
    # Its other warnings are about an estimate that the user never sees.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        _, fits = denoise(training, names, settings, covariates, threads, times=times)
    if not fits[0].converged:
        message = f"a solve of {estimator} stopped short of its tolerance, so its error may be off"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return fits


def _overall_means(data: Observations) -> Floats:
    """Return each signal's weighted mean, as a column. A rate never lies at its limit."""
    weights = np.where(np.isnan(data.rows), 0.0, data.vertex_weights)
    total = weights.sum(axis=1, keepdims=True)
    # Measured from the least value, the mean of a constant is exact.
    least, _ = data.extremes
    means = least + np.nansum(weights * (data.rows - least), axis=1, keepdims=True) / total
    if isinstance(data.family, CountFamily):
        return np.vectorize(data.family.smoothed_mean)(means * total, total)
    return means


def _neighbours_means(data: Observations, means: Floats, times: Times | None) -> Floats:
    """Return the weighted mean of each vertex's observed neighbours.

    A vertex that has none takes the answer of the nearest that has, or NaN if there is no such one.
    """
    adjacency = adjacency_of(data.graph, times)
    weights = np.where(np.isnan(data.rows), 0.0, data.vertex_weights)
    totals = weights @ adjacency
    departures = np.nan_to_num(weights * (data.rows - means)) @ adjacency
    predicted = means + departures / np.where(totals > 0, totals, np.nan)
    for row, has_neighbours in zip(predicted, totals > 0, strict=True):
        nearest = nearest_of(adjacency, np.flatnonzero(has_neighbours))
        row[nearest >= 0] = row[nearest[nearest >= 0]]
    return np.asarray(predicted)


def _losses(held_out: Observations, predicted: Floats, means: Floats) -> Floats:
    """Return each value's deviance, or its squared error under weights that average 1."""
    family, weights = held_out.family, held_out.vertex_weights
    if family.is_count:
        least, most = (LEAST_SHARE * means + (1 - LEAST_SHARE) * end for end in family.limits)
        predicted = np.clip(predicted, least, most)
    else:
        weights = weights / held_out.mean_weight
    return weights * family.deviance(held_out.rows, predicted)


def _n_covered(fold: Fold, row: int, fit: Denoised | None) -> float:
    """Count the held-out values in the range of a new measurement. One with no range is missed."""
    if fit is None or not len(fit.new_low):
        return np.nan
    mask = fold.mask[row]
    low, high = fit.new_low[mask], fit.new_high[mask]
    if fold.kind == "events":
        # That range is for the training exposure, and the held-out one is smaller.
        family, weights = fold.held_out.family, fold.held_out.vertex_weights[mask]
        estimate = fit.estimate[mask]
        noisy_low, noisy_high = (family.quantile(q, estimate, weights, 0) for q in (0.025, 0.975))
        low = estimate - np.hypot(fit.low[mask] - estimate, noisy_low - estimate)
        high = estimate + np.hypot(fit.high[mask] - estimate, noisy_high - estimate)
    values = fold.held_out.rows[row, mask]
    return float(np.sum((low <= values) & (values <= high)))
