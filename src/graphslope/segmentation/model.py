"""Estimate the regions and the noise in turn, since each is needed to find the other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.noise.channels import minimum_noise_fraction
from graphslope.noise.contraction import connected
from graphslope.noise.counts import as_counts
from graphslope.noise.outliers import screen
from graphslope.noise.variance import local_precision, with_nugget
from graphslope.segmentation.count_maps import with_area_excess
from graphslope.segmentation.fixed_effects import FixedEffects
from graphslope.segmentation.lines import Lines
from graphslope.segmentation.noise_model import (
    NoiseModel,
    RegionFit,
    no_noise,
    noise_from_neighbours,
    noise_from_residuals,
    with_counts,
    with_random_field,
)
from graphslope.segmentation.partitions.search import PottsSearch
from graphslope.segmentation.regions import Regions
from graphslope.segmentation.sample import Sample

MOST_ROUNDS = 5


@dataclass(frozen=True)
class Model:
    """Values as the sum of regions, fixed effects and noise."""

    sample: Sample
    #: What is searched and tested: the sample's values, or channels that stand for many signals.
    values: Floats
    regions: Regions
    fixed: FixedEffects
    noise: NoiseModel

    @cached_property
    def adjusted(self) -> Floats:
        """The values without the fixed effects."""
        return self.fixed.removed(self.values, self.sample.weights)[0]

    @cached_property
    def lines(self) -> Lines:
        """The regions' lines through the `adjusted` values, in which an outlier has no weight."""
        weights = self.sample.weights * ~self.noise.outliers
        return self.regions.lines(self.fixed.removed(self.values, weights)[1])

    @property
    def n_parameters(self) -> int:
        return self.regions.n_parameters + self.fixed.design.shape[1]


def fit_noiseless_model(sample: Sample, fixed: FixedEffects) -> Model:
    """Take each plateau for a region. Counts are searched, being unsure even where they agree."""
    graph, search = sample.graph, PottsSearch(sample.graph, sample.size, sample.time)
    noise = no_noise(graph, *fixed.removed(sample.values, sample.weights))
    if fixed.multiplies:
        counts = as_counts(graph, sample.values[:, 0], sample.weights, sample.data.family)
        noise = replace(noise, kind=sample.data.family.name, counts=counts)
        regions = _find_regions(search, noise)
    else:
        rag = search.region_graph(noise.scores, noise.precision)
        regions = Regions(search, rag, connected(graph, sample.values))
    return Model(sample, sample.values, regions, fixed, noise)


def fit_model(sample: Sample, fixed: FixedEffects, trend: str, is_independent: bool) -> Model:
    """Alternate between the regions and the noise.

    The first noise comes from neighbours' differences and is taken for independent, so that
    correlation explains only what the regions cannot.
    """
    graph, values, counts = sample.graph, sample.values, None
    adjusted, weights = fixed.removed(values, sample.weights)
    if values.shape[1] > 1:
        values = adjusted = minimum_noise_fraction(graph, adjusted, weights)
        fixed = replace(fixed, effects=np.zeros((len(fixed.effects), values.shape[1])))
    elif sample.statistic == "mean" and (fixed.multiplies or not fixed.design.size):
        counts = as_counts(graph, values[:, 0], sample.weights, sample.data.family)

    precision = weights if is_independent else with_nugget(graph, adjusted, weights)
    precision = local_precision(graph, adjusted, precision / precision.mean())
    outliers = np.zeros(len(values), bool)
    if counts is None and values.shape[1] == 1:
        # With a season taken off, a floor of zeros would no longer show that the noise is skewed.
        outliers = screen(graph, values[:, 0], precision).outliers
    noise, least_sigma = noise_from_neighbours(graph, adjusted, precision, outliers)

    # On a map of counts, a rate that neighbours share is real.
    is_count_map = sample.data.family.is_count and not sample.is_series
    shares_no_noise = is_independent or is_count_map
    search = PottsSearch(graph, sample.size, sample.time, trend)
    regions, fitted = _find_regions(search, noise), np.empty(0)
    for round_ in range(MOST_ROUNDS):
        fixed, fit = _fit_within(Model(sample, values, regions, fixed, noise))
        # The same fit would show the same noise, and that would find the same regions.
        if np.array_equal(fit.fitted, fitted):
            break
        fitted, last = fit.fitted, noise
        noise = noise_from_residuals(graph, fit, last, least_sigma, shares_no_noise)
        # Under less noise than before, the last regions would be too few to start from.
        regions = _find_regions(search, noise, None if _has_fallen(noise, last) else regions.label)
        if round_ and _has_settled(noise, last):
            break

    if not shares_no_noise:
        noise = with_random_field(noise, regions)
    if counts is not None:
        noise, overdispersed = with_counts(noise, counts, fit, is_independent)
        if noise.counts is not None:
            regions = _find_regions(search, noise)
        elif overdispersed is not None and is_count_map:
            noise, regions = with_area_excess(noise, overdispersed, regions)
    return Model(sample, values, regions, fixed, noise)


def _find_regions(search: PottsSearch, noise: NoiseModel, start: Ints | None = None) -> Regions:
    if (counts := noise.counts) is not None:
        values, weights, family = counts.rates[:, None], counts.weights, counts.family
        rag = search.region_graph(values, weights, family, noise.extra_penalty)
    else:
        weights = noise.precision * ~noise.outliers
        rag = search.region_graph(noise.scores, weights, extra_penalty=noise.extra_penalty)
    return Regions.find(search, rag, start)


def _fit_within(model: Model) -> tuple[FixedEffects, RegionFit]:
    """Refit the fixed effects within the model's regions, and then the regions' lines."""
    regions, kept = model.regions, ~model.noise.outliers
    weights = model.sample.weights if model.fixed.multiplies else model.noise.precision
    fixed = model.fixed.refitted(model.values, weights * kept, regions)
    adjusted, weights = fixed.removed(model.values, weights)
    fitted = regions.lines(weights * kept).fitted(adjusted)
    factor = fixed.removed(model.values, np.ones(len(kept)))[1]
    return fixed, RegionFit(adjusted, fitted, factor, regions.sloped, model.n_parameters)


def _has_fallen(noise: NoiseModel, last: NoiseModel) -> bool:
    is_quieter = np.log(noise.unit / last.unit).mean() <= -0.05
    return bool(is_quieter or noise.extra_penalty < 0.8 * last.extra_penalty - 1)


def _has_settled(noise: NoiseModel, last: NoiseModel) -> bool:
    is_alike = np.allclose(noise.unit, last.unit, rtol=0.05, atol=0)
    return bool(is_alike and np.isclose(noise.extra_penalty, last.extra_penalty, rtol=0.2, atol=2))
