"""Fit the regions to the user's values, in the user's unit. Every observed vertex counts."""

from dataclasses import dataclass, replace

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.segmentation.fixed_effects import FixedEffects
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.model import Model
from graphslope.segmentation.ranks import region_quantiles


@dataclass(frozen=True)
class Levels:
    """The estimates that are reported. Arrays of numbers have a column for each signal."""

    #: For each reading: the fixed effects, and whether it was set aside.
    fixed: FixedEffects
    outliers: Bools
    #: For each vertex; -1 and NaN where there is no estimate.
    region: Ints
    fitted: Floats
    #: For each region: its mean or other statistic, the weight of its values, and its slope.
    values: Floats
    weights: Floats
    slopes: Floats
    borders: Contrasts
    #: At each border, the step from a's line to b's, without the fixed effects.
    steps: Floats
    #: At each border, the largest step, or what a change of slope comes to over the shorter side.
    change_sizes: Floats


def fit_levels(model: Model, fixed: FixedEffects, min_difference: float) -> tuple[Model, Levels]:
    """Dissolve the borders under `min_difference`, and return the model then, with its levels.

    `fixed` has a row for each vertex, and a first estimate of each signal's effects.
    """
    levels = _fit(model, fixed)
    while np.any(levels.change_sizes < min_difference):
        label = _merge_smallest(levels, min_difference)[model.regions.label]
        model = replace(model, regions=replace(model.regions, label=label))
        levels = _fit(model, fixed)
    return model, levels


def _merge_smallest(levels: Levels, least: float) -> Ints:
    """Dissolve the smallest borders under `least`, no two of one region: each changes the rest."""
    a, b, sizes = levels.borders.a, levels.borders.b, levels.change_sizes
    group, is_taken = np.arange(len(levels.values)), np.zeros(len(levels.values), bool)
    for i in np.argsort(sizes, kind="stable")[: np.sum(sizes < least)]:
        if not (is_taken[a[i]] or is_taken[b[i]]):
            group[b[i]] = a[i]
        is_taken[[a[i], b[i]]] = True
    return np.unique_inverse(group).inverse_indices


def _fit(model: Model, fixed: FixedEffects) -> Levels:
    sample, regions, noise = model.sample, model.regions, model.noise
    # A region of nothing but outliers keeps them.
    outliers = noise.outliers & (np.bincount(regions.label, ~noise.outliers) > 0)[regions.label]
    # Outliers do not move a median, so none is set aside for it.
    outliers &= sample.statistic == "mean"
    precision = (sample.weights if fixed.multiplies else noise.precision) * ~outliers
    at_readings = fixed.at(sample.source).refitted(sample.values, precision, regions)

    placed = sample.owner >= 0
    owner, vertices = sample.owner[placed], sample.order[placed]
    region, values = regions.label[owner], sample.data.rows.T[vertices]
    is_used = ~np.isnan(values) & ~outliers[owner, None]
    weights = np.where(is_used, sample.data.vertex_weights[vertices, None], 0.0)
    totals = column_sums(region, weights)
    if sample.measures is not None:
        level = region_quantiles(sample.measures, regions.label, 0.5)
    else:
        # Departures from one of its values leave a constant region's level exactly as it is.
        anchor = np.empty(totals.shape)
        anchor[regions.label[~outliers]] = sample.values[~outliers]
        departures = np.where(is_used, values - anchor[region], 0)
        level = anchor + column_sums(region, weights * departures) / np.maximum(totals, 1e-300)

    # Lines go through the sample's values, where one signal's gaps are filled from its neighbours.
    fixed = replace(fixed.at(placed), effects=at_readings.effects)
    adjusted, weights = fixed.removed(sample.values[owner], weights.max(axis=1))
    lines = Lines(region, weights, sample.vertex_time[placed], regions.sloped)
    slopes, borders = lines.slopes(adjusted), regions.borders()
    a, b, _, is_bend = borders
    fitted = np.full(sample.data.rows.T.shape, np.nan)
    if regions.sloped.any() or fixed.design.size:
        fitted[placed] = fixed.restored(lines.fitted(adjusted))
        steps = lines.across(borders._replace(is_bend=np.zeros_like(is_bend)), adjusted)
    else:
        fitted[placed] = level[region]
        steps = level[b] - level[a]
    spans = np.sqrt(12 * np.bincount(region, lines.in_mean * lines.offset**2))
    bends = np.abs(slopes[b] - slopes[a]) * np.minimum(spans[a], spans[b])[:, None]
    return Levels(
        fixed=at_readings,
        outliers=outliers,
        region=np.where(placed, regions.label[sample.owner], -1),
        fitted=sample.data.family.clip(fitted),
        values=level,
        weights=totals,
        slopes=slopes,
        borders=borders,
        steps=steps,
        change_sizes=np.fmax(np.abs(steps), bends).max(axis=1),
    )
