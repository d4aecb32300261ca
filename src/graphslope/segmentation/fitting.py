"""Fit the regions to the user's own values. Every observed vertex counts, a copy too."""

from dataclasses import dataclass, replace

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.judging import Noise
from graphslope.noise.sums import column_sums
from graphslope.segmentation.findings import Signals
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.regions import Finder
from graphslope.segmentation.sample import Sample
from graphslope.segmentation.shared import Shared


@dataclass(frozen=True)
class Fit:
    finder: Finder
    noise: Noise
    signals: Signals
    sample: Sample
    #: The sample's season and covariates, and its outliers.
    shared: Shared
    outliers: Bools
    #: For each of the user's vertices: -1 and NaN where there is no estimate.
    region: Ints
    fitted: Floats
    #: For each region and signal; a mass is that of the values in the mean.
    means: Floats
    masses: Floats
    slopes: Floats
    borders: Contrasts
    steps: Floats
    #: At each border, the largest step, or what a change of slope comes to over the shorter side.
    sizes: Floats


def fit_of(
    finder: Finder, noise: Noise, signals: Signals, sample: Sample, shared: Shared, least: float
) -> Fit:
    """With no border under the `least` size. `shared` has a row for each of the user's vertices."""
    while True:
        fit = _fit(finder, noise, signals, sample, shared)
        if not np.any(fit.sizes < least):
            return fit
        finder.keep(merged_across(finder.region, fit.borders.a, fit.borders.b, fit.sizes, least))


def merged_across(region: Ints, a: Ints, b: Ints, sizes: Floats, least: float) -> Ints:
    """Dissolve the smallest borders under `least`, no two of one region: each changes the rest."""
    group, is_taken = np.arange(region.max() + 1), np.zeros(region.max() + 1, bool)
    for i in np.argsort(sizes, kind="stable")[: np.sum(sizes < least)]:
        if not (is_taken[a[i]] or is_taken[b[i]]):
            group[b[i]] = a[i]
        is_taken[[a[i], b[i]]] = True
    return np.unique_inverse(group).inverse_indices[region]


def _fit(finder: Finder, noise: Noise, signals: Signals, sample: Sample, shared: Shared) -> Fit:
    outliers = noise.outliers & (np.bincount(finder.region, ~noise.outliers) > 0)[finder.region]
    weight = (sample.mass if shared.multiplies else noise.precision) * ~outliers
    own = replace(shared, design=shared.design[sample.source])
    own = own.refitted(sample.values, weight, finder.region, sample.time, finder.sloped)

    placed = sample.owner >= 0
    owner, shared = sample.owner[placed], replace(own, design=shared.design[placed])
    region, values = finder.region[owner], signals.values[placed]
    is_seen = ~np.isnan(values) & ~outliers[owner, None]
    weights = np.where(is_seen, signals.mass[placed, None], 0.0)
    # Departures from one of its own values leave a constant region's level exactly as it is.
    anchor = np.empty((len(finder.sloped), values.shape[1]))
    anchor[finder.region[~outliers]] = sample.values[~outliers]
    masses, departures = column_sums(region, weights), np.where(is_seen, values - anchor[region], 0)
    means = anchor + column_sums(region, weights * departures) / np.maximum(masses, 1e-300)

    # A signal's gap, where others are observed, has been filled from its neighbours.
    values, weight = shared.removed(sample.values[owner], weights.max(axis=1))
    lines, borders = Lines(region, weight, signals.clock[placed], finder.sloped), finder.borders()
    slopes, (a, b, _, is_bend) = lines.slopes(values), borders
    if finder.sloped.any() or shared.design.size:
        levels = shared.restored(lines.fitted(values))
        steps = lines.across(borders._replace(is_bend=np.zeros_like(is_bend)), values)
    else:
        levels, steps = means[region], means[b] - means[a]
    spans = np.sqrt(12 * np.bincount(region, lines.in_mean * lines.offset**2))
    bends = np.abs(slopes[b] - slopes[a]) * np.minimum(spans[a], spans[b])[:, None]
    sizes = np.maximum(np.abs(steps), bends).max(axis=1)
    fitted = np.full(signals.values.shape, np.nan)
    fitted[placed] = signals.within_range(levels)
    region = np.where(placed, finder.region[sample.owner], -1)
    of_regions = means, masses, slopes, borders, steps, sizes
    return Fit(finder, noise, signals, sample, own, outliers, region, fitted, *of_regions)
