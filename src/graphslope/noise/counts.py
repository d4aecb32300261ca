"""Counts among an exposure or a number of trials, and their overdispersion."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from graphslope.arrays import Floats
from graphslope.families import BINOMIAL, POISSON, CountFamily, Family
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends, rounding_step

#: Whole numbers are read as counts if their variance is within these multiples of their mean,
COUNT_LIKE = (0.75, 1.5)
#: or is more than that and so large that zero is within this many standard deviations.
SKEWED = 2.0
#: Two neighbours with fewer events than this are too coarse to show how their variance grows.
MANY_EVENTS = 20


@dataclass(frozen=True)
class Counts:
    """Poisson or binomial counts; with overdispersion, negative binomial or beta-binomial ones."""

    rates: Floats
    #: The exposures, or the numbers of trials.
    weights: Floats
    family: CountFamily
    #: The variance of each vertex's rate around the truth, over rate² or share × (1 - share).
    overdispersion: float = 0.0
    #: The user's values are offset + unit × rates.
    offset: float = 0.0
    unit: float = 1.0

    @property
    def mean(self) -> float:
        return float(np.sum(self.rates * self.weights) / np.sum(self.weights))

    def effective_weights(self, level: Floats | float) -> Floats:
        """Return the weights at which counts without overdispersion would be as precise."""
        return self.weights / self.family.design_effect(level, self.weights, self.overdispersion)

    def sample(self, level: Floats, rng: np.random.Generator) -> Floats:
        """Draw new rates around `level`."""
        return self.family.sample_overdispersed(level, self.weights, self.overdispersion, rng)

    def pearson_dispersion(self, level: Floats, n_fitted: int) -> tuple[float, float]:
        """Return Pearson's statistic over its degrees of freedom, and its error by chance."""
        variance = self.family.variance(level) / self.weights
        varies = variance > 1e-12 * variance.max()
        freedom = max(varies.sum() - n_fitted, 1)
        squares = (self.rates - level)[varies] ** 2 / variance[varies]
        # Rare events make the statistic vary more.
        rarity = np.sum(1 / np.maximum(variance * self.weights**2, 0.1)[varies])
        return float(squares.sum() / freedom), float(np.sqrt(2 * freedom + rarity) / freedom)

    def with_overdispersion_around(self, level: Floats, n_fitted: float) -> Self:
        """Estimate the overdispersion by matching Pearson's statistic to its degrees of freedom."""
        varies = self.family.variance(level) > 0
        level, weights = level[varies], self.weights[varies]
        squares, freedom = (self.rates[varies] - level) ** 2, max(varies.sum() - n_fitted, 1)

        def excess(overdispersion: float) -> float:
            effective = weights / self.family.design_effect(level, weights, overdispersion)
            return float(np.sum(squares / (self.family.variance(level) / effective)) - freedom)

        most = self.family.most_overdispersion(self.weights)
        if excess(0.0) <= 0:
            return replace(self, overdispersion=0.0)
        if excess(most) >= 0:
            return replace(self, overdispersion=most)
        return replace(self, overdispersion=brentq(excess, 0.0, most, xtol=1e-300, rtol=1e-6))

    def with_overdispersion_between_neighbours(self, graph: Graph) -> Self:
        """Estimate the overdispersion with each edge as a region, which jumps bias upwards."""
        tail, head = live_ends(graph)
        ends, events = np.r_[tail, head], self.rates * self.weights
        pooled = (events[tail] + events[head]) / (self.weights[tail] + self.weights[head])
        level = np.tile(pooled, 2)
        pairs = replace(self, rates=self.rates[ends], weights=self.weights[ends])
        pairs = pairs.with_overdispersion_around(level, np.sum(self.family.variance(level) > 0) / 2)
        return replace(self, overdispersion=pairs.overdispersion)


def as_counts(graph: Graph, values: Floats, weights: Floats, family: Family) -> Counts | None:
    """Return the values as counts, if they are said to be, are two-valued, or vary as counts do."""
    if isinstance(family, CountFamily):
        return Counts(values, weights, family)
    if np.ptp(weights) > 0:
        return None
    low, high, ones = values.min(), values.max(), np.ones(len(values))
    if low < high and np.all((values == low) | (values == high)):
        return Counts(1.0 * (values == high), ones, BINOMIAL, offset=low, unit=high - low)
    for unit in (1.0, rounding_step(values)):
        if unit and _looks_poisson(graph, (values / unit).round(6), allow_overdispersion=unit == 1):
            return Counts(np.round(values / unit), ones, POISSON, unit=unit)
    return None


def _looks_poisson(graph: Graph, values: Floats, allow_overdispersion: bool) -> bool:
    if values.min() < 0 or np.any(values != np.round(values)) or values.max() > 2**40:
        return False
    tail, head = live_ends(graph)
    totals, steps = values[tail] + values[head], values[tail] - values[head]
    if not totals.any():
        return False
    # Given their total, two Poisson neighbours differ with that total as the variance.
    ratios = steps[totals > 0] ** 2 / totals[totals > 0]
    winsorised = np.minimum(ratios, 12)
    dispersion, margin = np.mean(winsorised), 2 * np.sqrt(2 / len(ratios))
    if dispersion < COUNT_LIKE[0]:
        return False
    if dispersion <= COUNT_LIKE[1] + margin:
        # Counts have no spikes, and their variance grows with their level. An image's need not.
        low, high = np.array_split(winsorised[np.argsort(totals[totals > 0], kind="stable")], 2)
        is_steady = (
            np.median(totals) < MANY_EVENTS or abs(low.mean() - high.mean()) < 0.1 + 3 * margin
        )
        return bool(is_steady and np.mean(ratios > 40) < 0.002)
    is_skewed = np.median(totals) / 2 < SKEWED**2 * dispersion and np.mean(values == 0) > 0.01
    return bool(allow_overdispersion and is_skewed)
