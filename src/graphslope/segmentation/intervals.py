"""Confidence intervals for the levels, differences and effects, and for a series' changepoints."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.segmentation.border_test import FOLDS, BorderTest
from graphslope.segmentation.levels import Levels
from graphslope.segmentation.lines import Lines
from graphslope.segmentation.model import Model
from graphslope.segmentation.partitions.pelt import profile
from graphslope.segmentation.ranks import region_quantiles
from graphslope.segmentation.regions import Regions

#: The probability on each side of an interval.
TAIL = 0.025
#: A changepoint is within this log-likelihood of the best in 95% of cases (Siegmund, 1988).
CHANGEPOINT_DROP = -np.log(1 - np.sqrt(1 - 2 * TAIL))
#: Even the range of fewer values than this misses their median in more than 5% of cases.
FEWEST_FOR_MEDIAN = 6


class Estimates(NamedTuple):
    """Estimates with their 95% intervals, and a column for each signal."""

    value: Floats
    low: Floats
    high: Floats


class Residuals(NamedTuple):
    """What the reported levels leave of the sample's values."""

    #: The values without the fixed effects, and the regions' lines through them.
    adjusted: Floats
    lines: Lines
    #: They are 0 at an outlier.
    values: Floats
    #: Each region's variance in each signal at a precision of 1, and its degrees of freedom.
    variances: Floats
    freedom: Floats


def residuals_of(model: Model, levels: Levels) -> Residuals:
    sample, kept = model.sample, ~levels.outliers
    adjusted, weights = levels.fixed.removed(sample.values, sample.weights * kept)
    lines = model.regions.lines(weights)
    values = (adjusted - lines.fitted(adjusted)) * kept[:, None]
    return Residuals(adjusted, lines, values, *lines.noise_variances(values, model.noise.precision))


def intervals_of(
    model: Model, levels: Levels, residuals: Residuals, test: BorderTest | None
) -> tuple[Estimates, Estimates, Estimates]:
    """Return the regions' means, the borders' differences and the fixed effects.

    Without a `test`, their intervals are NaN.
    """
    a, b = levels.borders.a, levels.borders.b
    if test is None:
        values = levels.values, levels.values[b] - levels.values[a], levels.fixed.effects
        means, differences, effects = (Estimates(v, v * np.nan, v * np.nan) for v in values)
        return means, differences, effects

    lines, precision, draws = residuals.lines, model.noise.precision, test.field_draws
    white = residuals.variances[lines.region] / precision[:, None]
    power = _field_power(model, residuals.values)

    def from_field(estimates_on_draws: Floats) -> Floats:
        return np.vecdot(estimates_on_draws, estimates_on_draws)[:, None] / draws.shape[1] * power

    influence = levels.fixed.linearised(lines, residuals.adjusted, precision)[1]
    variance = influence**2 @ white + from_field(influence @ draws)
    effects = _student(levels.fixed.effects, variance, max(len(white) - model.n_parameters, 1))

    variance = column_sums(lines.region, lines.in_mean[:, None] ** 2 * white)
    means = _levels(model, levels, variance + from_field(lines.means(draws)), residuals)
    # If a border is not real, its regions have one mean, unless a slope or a fixed effect varies.
    is_flat = ~model.regions.sloped & (not levels.fixed.design.size)
    may_be_equal = (test.q_values > 2 * TAIL) & is_flat[a] & is_flat[b]
    differences = _differences(means, a, b, may_be_equal)
    means = _widened(means, levels.weights + 1e-300, a[may_be_equal], b[may_be_equal])
    if model.sample.statistic == "spread":
        means = means._replace(low=np.maximum(means.low, 0))
    return means, differences, effects


def _field_power(model: Model, residuals: Floats) -> Floats:
    """Return the field's power in each signal, by regression on the columns it was fitted to."""
    if model.noise.field is None:
        return np.zeros(residuals.shape[1])
    fitted_to = model.adjusted - model.lines.fitted(model.adjusted)
    fitted_to = fitted_to * ~model.noise.outliers[:, None] / model.noise.unit
    return model.noise.field.power @ np.linalg.lstsq(fitted_to, residuals)[0] ** 2


def _student(value: Floats, variance: Floats, freedom: Floats | float) -> Estimates:
    margin = stdtrit(np.reshape(freedom, (-1, 1)), 1 - TAIL) * np.sqrt(variance)
    return Estimates(value, value - margin, value + margin)


def _levels(model: Model, levels: Levels, variance: Floats, residuals: Residuals) -> Estimates:
    """Return the regions' levels with their intervals, given the `variance` of each one's mean."""
    freedom = residuals.freedom
    # A region with a border was chosen for its values, so it is only as sure as a held-out part.
    has_border = np.isin(np.arange(len(freedom)), [levels.borders.a, levels.borders.b])
    selection = np.where(has_border, FOLDS, 1)[:, None]
    if (counts := model.noise.independent_counts) is not None:
        weights = levels.weights
        if not model.sample.data.family.is_count:
            weights = weights * counts.weights.sum() / model.sample.size[:, 1].sum()
        weights = weights / (selection * model.noise.tested_dispersion)
        if model.noise.design_effect is not None:
            weights = weights / residuals.lines.means(model.noise.design_effect[:, None])
        rates = counts.family.clip((levels.values - counts.offset) / counts.unit)
        limits = counts.family.exact_interval(rates, weights, TAIL)
        return Estimates(levels.values, *(counts.offset + counts.unit * end for end in limits))
    is_known = (levels.weights > 0) & (len(model.regions.search.ends[0]) > 0)
    # Among joint signals, one with more gaps in a region is that much less sure.
    gaps = levels.weights.max(axis=1, keepdims=True) / np.where(is_known, levels.weights, 1)
    variance = np.where(is_known, selection * variance * gaps, np.inf)
    if (measures := model.sample.measures) is None:
        return _student(levels.values, variance, freedom)
    # Woodruff's (1952) interval, from that of the share below the median. That share is as
    # precise as a toss of a coin for each of the independent values that the mean rank is worth.
    one_value = residuals.variances * residuals.lines.means(1 / model.noise.precision[:, None])
    shares = _student(np.full_like(variance, 0.5), variance / (4 * one_value + 1e-300), freedom)
    low, high = (region_quantiles(measures, model.regions.label, end) for end in shares[1:])
    is_bounded = (levels.weights >= FEWEST_FOR_MEDIAN) | model.noise.is_absent
    is_bounded &= is_known
    return Estimates(
        levels.values, np.where(is_bounded, low, -np.inf), np.where(is_bounded, high, np.inf)
    )


def _differences(means: Estimates, a: Ints, b: Ints, may_be_equal: Bools) -> Estimates:
    """Add the two sides' margins in quadrature (Newcombe, 1998), and reach 0 where it may hold."""
    below, above = means.value - means.low, means.high - means.value
    rise = means.value[b] - means.value[a]
    low, high = rise - np.hypot(below[b], above[a]), rise + np.hypot(above[b], below[a])
    zero = np.where(may_be_equal, 0.0, np.nan)[:, None]
    return Estimates(rise, np.fmin(low, zero), np.fmax(high, zero))


def _widened(means: Estimates, weights: Floats, a: Ints, b: Ints) -> Estimates:
    """Widen the intervals of each pair of regions a and b to take in their pooled mean."""
    value, low, high = means.value, means.low.copy(), means.high.copy()
    pooled = (weights[a] * value[a] + weights[b] * value[b]) / (weights[a] + weights[b])
    # The two sides are kept apart, since a rate's interval is far from symmetric.
    below, above = (np.minimum(margin[a], margin[b]) for margin in (value - low, high - value))
    for side in (a, b):
        with np.errstate(invalid="ignore"):
            np.minimum.at(low, side, pooled - below)
            np.maximum.at(high, side, pooled + above)
    return Estimates(value, low, high)


def changepoint_ranges(regions: Regions, a: Ints) -> tuple[Ints, Ints]:
    """Return the earliest and latest first reading after each region a, by profile likelihood."""
    starts = regions.label.searchsorted(np.arange(regions.count + 1))
    ranges = np.empty((2, len(a)), np.int64)
    for i, (start, at, end) in enumerate(zip(starts[a], starts[a + 1], starts[a + 2], strict=True)):
        costs = profile(regions.rag, start, end)
        near = start + 1 + np.flatnonzero(costs <= costs[at - start - 1] + CHANGEPOINT_DROP)
        ranges[:, i] = near[0], near[-1]
    return ranges[0], ranges[1]
