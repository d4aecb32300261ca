"""Make each signal's result, with its tables of regions, borders and effects."""

from collections.abc import Sequence

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.noise.differences import live_ends
from graphslope.noise.sums import quantile
from graphslope.results import Columns, Segmented
from graphslope.segmentation.border_test import BorderTest
from graphslope.segmentation.intervals import (
    Estimates,
    Residuals,
    changepoint_ranges,
    intervals_of,
    residuals_of,
)
from graphslope.segmentation.levels import Levels
from graphslope.segmentation.model import Model
from graphslope.segmentation.partitions.region_graph import borders_of
from graphslope.segmentation.sample import Sample

#: A border between joint regions names at most this many signals.
MOST_NAMED = 3


def results_of(
    model: Model,
    levels: Levels,
    test: BorderTest | None,
    fdr: float | None,
    names: Sequence[str],
    covariates: list[str],
    periods: list[float],
) -> list[Segmented]:
    """Return a result for each of the signals that share this model, in the user's vertex order."""
    sample, noise, data = model.sample, model.noise, model.sample.data
    back = np.argsort(sample.order)
    region = levels.region[back]
    residuals = residuals_of(model, levels)
    means, differences, effects = intervals_of(model, levels, residuals, test)
    means = Estimates(*map(data.family.clip, means))

    t_statistics = np.abs(_t_statistics(model, levels, residuals))
    if test is not None:
        # A signal that confirmed a border alone comes first.
        lone = np.flatnonzero(test.signal >= 0)
        t_statistics[lone, test.signal[lone]] = np.nextafter(t_statistics[lone].max(axis=1), np.inf)
    # Of joint signals, a border reports the one that differs most clearly across it.
    clearest = np.arange(len(t_statistics)), t_statistics.argmax(axis=1)
    tail, head = live_ends(data.graph)
    borders: Columns = {"region_a": levels.borders.a, "region_b": levels.borders.b}
    borders["edges"] = np.bincount(borders_of(region[tail], region[head]).of_edge)
    borders |= _interval_columns("difference", differences, clearest)
    untested = np.full(len(t_statistics), np.nan)
    borders["p_value"] = untested if test is None else test.p_values
    borders["q_value"] = untested if test is None else test.q_values
    borders["confirmed"] = borders["q_value"] <= (fdr or 0.0)
    if model.regions.search.is_series:
        borders |= _changepoint_columns(model, levels)
    if model.regions.search.is_series or covariates:
        borders["step"] = levels.steps[clearest]
    if len(names) > 1:
        borders["signals"] = np.array([_clearest_names(t, names) for t in t_statistics], object)

    is_flat = not (levels.slopes.any() or periods or covariates)
    sigma = _sigma(model, residuals)
    results = []
    for j, (name, observed) in enumerate(zip(names, data.rows, strict=True)):
        filled = np.isnan(observed) & (region >= 0)
        result = Segmented(
            signal=name,
            observed=observed,
            estimate=np.append(means.value[:, j], np.nan)[region],
            region=region,
            filled=filled,
            n_regions=model.regions.count,
            n_filled=int(filled.sum()),
            sigma=sigma,
            is_joint=len(names) > 1,
            overall_rate=float(data.overall_rates[j]),
            noise=noise.kind,
            correlation=noise.correlation,
            dispersion=noise.dispersion,
            fdr=np.nan if fdr is None else fdr,
            outlier=levels.outliers[sample.owner][back] & ~np.isnan(data.rows[0]),
            levels=_level_columns(model, levels, means, region, j),
            borders=borders,
            fitted=np.empty(0) if is_flat else levels.fitted[back, j],
            effects=_effect_columns(levels, effects, covariates, j) if covariates else None,
            periods=np.array(periods, np.float64),
            is_dated=sample.is_dated,
            has_field=noise.field is not None,
            statistic=sample.statistic,
            distances=_distances(sample, j)[back] if sample.statistic == "spread" else np.empty(0),
        )
        results.append(result)
    return results


def _distances(sample: Sample, j: int) -> Floats:
    """Return each observed vertex's distance from the median around it, in signal j."""
    assert sample.measures is not None
    is_gap = np.isnan(sample.data.rows[j, sample.order])
    return np.where(is_gap, np.nan, sample.measures[sample.owner, j])


def _interval_columns(
    name: str, estimates: Estimates, index: tuple[Ints | slice, Ints | int]
) -> Columns:
    value, low, high = estimates
    return {name: value[index], "low": low[index], "high": high[index]}


def _level_columns(model: Model, levels: Levels, means: Estimates, region: Ints, j: int) -> Columns:
    data, count = model.sample.data, model.regions.count
    columns: Columns = {"region": np.arange(count), "size": np.bincount(region[region >= 0])}
    columns |= _interval_columns(model.sample.statistic, means, np.s_[:, j])
    if model.regions.search.is_series:
        columns["start"], columns["end"] = _first_and_last_vertices(model, levels)
        columns["slope"] = levels.slopes[:, j]
    if data.family.is_count:
        observed = ~np.isnan(data.rows[j])
        exposure = data.vertex_weights[observed]
        # Rates times exposures give the counts back only to within rounding.
        events = np.round(data.rows[j, observed] * exposure, 9)
        columns["total"] = np.bincount(region[observed], events, count)
        columns["exposure"] = np.bincount(region[observed], exposure, count)
    return columns


def _effect_columns(levels: Levels, effects: Estimates, covariates: list[str], j: int) -> Columns:
    columns = _interval_columns("effect", effects, np.s_[: len(covariates), j])
    if levels.fixed.multiplies:
        columns = {name: np.exp(logarithms) for name, logarithms in columns.items()}
    return {"covariate": np.array(covariates, object)} | columns


def _first_and_last_vertices(model: Model, levels: Levels) -> tuple[Ints, Ints]:
    placed = levels.region >= 0
    bounds = levels.region[placed].searchsorted(np.arange(model.regions.count + 1))
    vertices = model.sample.order[placed]
    return vertices[bounds[:-1]], vertices[bounds[1:] - 1]


def _changepoint_columns(model: Model, levels: Levels) -> Columns:
    order, source = model.sample.order, model.sample.source
    earliest, latest = changepoint_ranges(model.regions, levels.borders.a)
    return {
        "at": _first_and_last_vertices(model, levels)[0][levels.borders.b],
        # The change may lie anywhere in a gap, or while a reading was carried forward.
        "earliest": order[source[earliest - 1] + 1],
        "latest": order[source[latest]],
        "change": np.where(levels.borders.is_bend, "trend", "level").astype(object),
    }


def _t_statistics(model: Model, levels: Levels, residuals: Residuals) -> Floats:
    """Return each border's contrast in each signal, over its standard error under white noise."""
    borders, lines, variances = levels.borders, residuals.lines, residuals.variances
    of_a, of_b = lines.contrast_variances(borders, 1 / model.noise.precision)[..., None]
    errors = np.sqrt(of_a * variances[borders.a] + of_b * variances[borders.b])
    return lines.across(borders, residuals.adjusted) / np.maximum(errors, 1e-100)


def _clearest_names(sizes: Floats, names: Sequence[str]) -> str:
    """Name the signal that differs most clearly, and others if they differ half as clearly."""
    ranked = np.argsort(-sizes, kind="stable")[:MOST_NAMED]
    return ", ".join(str(names[j]) for j in ranked if sizes[j] >= sizes[ranked[0]] / 2)


def _sigma(model: Model, residuals: Residuals) -> float:
    """Return the residuals' standard deviation, and of joint signals the median one's."""
    if model.noise.is_absent:
        return 0.0 if len(model.regions.search.ends[0]) else np.nan
    if model.sample.statistic != "mean":
        return np.nan
    weights = residuals.lines.weights
    if model.sample.data.family.is_count:
        weights = weights / weights.mean()
    freedom = max(int(np.count_nonzero(weights)) - model.n_parameters, 1)
    return float(np.sqrt(quantile(weights @ residuals.values**2, 0.5) / freedom))
