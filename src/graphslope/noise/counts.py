"""Counts among an exposure or a number of trials, and how much more they vary than by chance."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from graphslope.arrays import Floats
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
    """Poisson or binomial counts whose own rates scatter around the truth, as a gamma or beta."""

    rates: Floats
    #: The exposure, or the number of trials.
    size: Floats
    is_share: bool
    #: The scatter's variance, as a multiple of rate², or of share × (1 - share).
    scatter: float = 0.0
    #: The user's values are offset + unit × rates.
    offset: float = 0.0
    unit: float = 1.0

    @property
    def family(self) -> str:
        return "shares" if self.is_share else "counts"

    def unit_variance(self, level: Floats) -> Floats:
        return level * (1 - level) if self.is_share else level

    def effective_size(self, level: Floats | float) -> Floats:
        """The size at which counts without scatter would be as precise."""
        excess = np.maximum(self.size - 1, 0) if self.is_share else self.size * level
        return self.size / (1 + self.scatter * excess)

    def variance(self, level: Floats) -> Floats:
        return self.unit_variance(level) / self.effective_size(level)

    @property
    def mean(self) -> float:
        return float(np.sum(self.rates * self.size) / np.sum(self.size))

    def draw(self, level: Floats, rng: np.random.Generator) -> Floats:
        """New rates around `level`."""
        shape = 1 / max(self.scatter, 1e-12)
        if self.is_share:
            own = rng.beta((shape - 1) * level + 1e-9, (shape - 1) * (1 - level) + 1e-9)
            trials = np.maximum(np.round(self.size), 1).astype(np.int64)
            return rng.binomial(trials, own) / trials
        return rng.poisson(self.size * level * rng.gamma(shape, 1 / shape, len(level))) / self.size

    def dispersion(self, level: Floats, n_fitted: int) -> tuple[float, float]:
        """Pearson's statistic over its degrees of freedom, and its standard error by chance."""
        variance = self.unit_variance(level) / self.size
        varies = variance > 1e-12 * variance.max()
        freedom = max(varies.sum() - n_fitted, 1)
        squares = (self.rates - level)[varies] ** 2 / variance[varies]
        # Rare events make the statistic vary more.
        rarity = np.sum(1 / np.maximum(variance * self.size**2, 0.1)[varies])
        return float(squares.sum() / freedom), float(np.sqrt(2 * freedom + rarity) / freedom)

    def with_scatter_around(self, level: Floats, n_fitted: float) -> Self:
        """Match Pearson's statistic to its degrees of freedom."""
        varies = self.unit_variance(level) > 0
        own = replace(self, rates=self.rates[varies], size=self.size[varies])
        squares, freedom = (own.rates - level[varies]) ** 2, max(varies.sum() - n_fitted, 1)

        def excess(scatter: float) -> float:
            variance = replace(own, scatter=scatter).variance(level[varies])
            return float(np.sum(squares / variance) - freedom)

        most = 0.99 if self.is_share else 1e3
        if excess(0.0) <= 0 or (self.is_share and self.size.max() <= 1):
            return replace(self, scatter=0.0)
        if excess(most) >= 0:
            return replace(self, scatter=most)
        return replace(self, scatter=brentq(excess, 0.0, most, xtol=1e-300, rtol=1e-6))

    def with_scatter_between_neighbours(self, graph: Graph) -> Self:
        """The same with each edge as a region of its own. Jumps push it up."""
        tail, head = live_ends(graph)
        ends, events = np.r_[tail, head], self.rates * self.size
        level = np.tile((events[tail] + events[head]) / (self.size[tail] + self.size[head]), 2)
        pairs = replace(self, rates=self.rates[ends], size=self.size[ends])
        n_fitted = np.sum(self.unit_variance(level) > 0) / 2
        return replace(self, scatter=pairs.with_scatter_around(level, n_fitted).scatter)


def as_counts(graph: Graph, values: Floats, mass: Floats, family: str) -> Counts | None:
    """Observed values that are said to be rates, or that are two-valued, or vary as counts do."""
    if family != "gaussian":
        return Counts(values, mass, family == "shares")
    if np.ptp(mass) > 0:
        return None
    low, high, ones = values.min(), values.max(), np.ones(len(values))
    if low < high and np.all((values == low) | (values == high)):
        return Counts(1.0 * (values == high), ones, True, offset=low, unit=high - low)
    for unit in (1.0, rounding_step(values)):
        if unit and _looks_counted(graph, (values / unit).round(6), unit == 1):
            return Counts(np.round(values / unit), ones, False, unit=unit)
    return None


def _looks_counted(graph: Graph, values: Floats, may_scatter: bool) -> bool:
    if values.min() < 0 or np.any(values != np.round(values)) or values.max() > 2**40:
        return False
    tail, head = live_ends(graph)
    totals, steps = values[tail] + values[head], values[tail] - values[head]
    if not totals.any():
        return False
    # Given their total, two Poisson neighbours differ with that total as the variance.
    ratios = steps[totals > 0] ** 2 / totals[totals > 0]
    dispersion, doubt = np.mean(np.minimum(ratios, 12)), 2 * np.sqrt(2 / len(ratios))
    if dispersion < COUNT_LIKE[0]:
        return False
    if dispersion <= COUNT_LIKE[1] + doubt:
        # Counts have no spikes, and their variance grows with their level. An image's need not.
        halves = np.array_split(
            np.minimum(ratios, 12)[np.argsort(totals[totals > 0], kind="stable")], 2
        )
        is_steady = (
            np.median(totals) < MANY_EVENTS
            or np.ptp([half.mean() for half in halves]) < 0.1 + 3 * doubt
        )
        return bool(is_steady and np.mean(ratios > 40) < 0.002)
    is_skewed = np.median(totals) / 2 < SKEWED**2 * dispersion and np.mean(values == 0) > 0.01
    return bool(may_scatter and is_skewed)
