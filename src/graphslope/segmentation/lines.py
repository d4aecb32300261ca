"""Each region's weighted least-squares level or line, and contrasts between two regions' lines."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.sums import column_sums

#: A region's variance is drawn to the common one as if that had this many degrees of freedom.
BORROWED_FREEDOM = 4


class Contrasts(NamedTuple):
    """From each region `a` to its `b`: the step at a time, or else the change of slope."""

    a: Ints
    b: Ints
    time: Floats
    is_bend: Bools


class Lines:
    """Values have a row for each vertex. A region with no weight has a line at 0."""

    def __init__(self, region: Ints, weight: Floats, time: Floats, sloped: Bools) -> None:
        self.region, self.weight = region, weight
        self.count, total = np.bincount(region, weight > 0), np.bincount(region, weight)
        self.share = weight / np.where(total > 0, total, 1.0)[region]
        self.centre = np.bincount(region, self.share * time)
        self.offset = time - self.centre[region]
        spread = np.bincount(region, self.share * self.offset**2)
        self.sloped = sloped & (spread > 1e-24 * self.centre**2)
        self.lever = self.share * self.offset / np.where(self.sloped, spread, np.inf)[region]

    def means(self, values: Floats) -> Floats:
        return column_sums(self.region, self.share[:, None] * values)

    def slopes(self, values: Floats) -> Floats:
        if not self.sloped.any():
            return np.zeros((len(self.sloped), values.shape[1]))
        return column_sums(self.region, self.lever[:, None] * values)

    def fitted(self, values: Floats) -> Floats:
        levels = self.means(values)[self.region]
        if not self.sloped.any():
            return levels
        return levels + self.offset[:, None] * self.slopes(values)[self.region]

    def across(self, contrasts: Contrasts, values: Floats) -> Floats:
        means, slopes = self.means(values), self.slopes(values)
        (a, of_mean, of_a), (b, _, of_b) = self._sides(contrasts)
        return of_mean * (means[b] - means[a]) + of_b * slopes[b] - of_a * slopes[a]

    def variances(self, contrasts: Contrasts, variance: Floats) -> tuple[Floats, Floats]:
        """What each side adds to a contrast's, if the vertices' noise has this `variance`."""
        products = np.column_stack([self.share**2, 2 * self.share * self.lever, self.lever**2])
        sums = column_sums(self.region, products * variance[:, None])
        first, second = (
            np.sum(sums[own] * np.hstack([of_mean, of_mean * of_slope, of_slope**2]), axis=1)
            for own, of_mean, of_slope in self._sides(contrasts)
        )
        return first, second

    def noise_variances(self, residuals: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """Each region's and column's at a precision of 1, and each region's degrees of freedom."""
        squares = column_sums(self.region, (precision * (self.weight > 0))[:, None] * residuals**2)
        freedom = np.maximum(self.count - 1 - self.sloped, 0)
        common = squares.sum(axis=0) / max(freedom.sum(), 1)
        own = freedom + BORROWED_FREEDOM
        variances = (squares + BORROWED_FREEDOM * common) / own[:, None]
        return variances, np.minimum(own, max(freedom.sum(), 1))

    def _sides(self, contrasts: Contrasts) -> list[tuple[Ints, Floats, Floats]]:
        """Each side's regions, and the multiples of their means and slopes that it takes."""
        a, b, time, is_bend = contrasts
        return [
            (
                own,
                np.where(is_bend, 0.0, 1.0)[:, None],
                np.where(is_bend, 1, time - self.centre[own])[:, None],
            )
            for own in (a, b)
        ]
