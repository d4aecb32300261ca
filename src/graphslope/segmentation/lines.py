"""Each region's weighted least-squares level or line, and contrasts between two regions' lines."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.solvers.core.jit import kernel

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
        self.count, self.share, self.centre, self.offset, self.sloped, self.lever = _lines(
            np.array(region, np.int64),
            np.array(weight, np.float64),
            np.array(time, np.float64),
            sloped,
        )
        self._is_flat = not np.count_nonzero(self.sloped)

    def means(self, values: Floats) -> Floats:
        return column_sums(self.region, self.share[:, None] * values)

    def slopes(self, values: Floats) -> Floats:
        if self._is_flat:
            return np.zeros((len(self.sloped), values.shape[1]))
        return column_sums(self.region, self.lever[:, None] * values)

    def fitted(self, values: Floats) -> Floats:
        levels = self.means(values).take(self.region, axis=0)
        if self._is_flat:
            return levels
        return levels + self.offset[:, None] * self.slopes(values)[self.region]

    def across(self, contrasts: Contrasts, values: Floats) -> Floats:
        sides, of_mean, of_slope = self._sides(contrasts)
        means, slopes = self.means(values)[sides], of_slope * self.slopes(values)[sides]
        return of_mean * (means[1] - means[0]) + slopes[1] - slopes[0]

    def variances(self, contrasts: Contrasts, variance: Floats) -> tuple[Floats, Floats]:
        """What each side adds to a contrast's, if the vertices' noise has this `variance`."""
        sides, of_mean, of_slope = self._sides(contrasts)
        means, mixed, slopes = (
            np.bincount(self.region, own * variance)[sides, None]
            for own in (self.share**2, 2 * self.share * self.lever, self.lever**2)
        )
        first, second = (of_mean * (means + mixed * of_slope) + slopes * of_slope**2)[..., 0]
        return first, second

    def noise_variances(self, residuals: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """Each region's and column's at a precision of 1, and each region's degrees of freedom."""
        squares = column_sums(self.region, (precision * (self.weight > 0))[:, None] * residuals**2)
        freedom = np.maximum(self.count - 1 - self.sloped, 0)
        own, total = freedom + BORROWED_FREEDOM, max(freedom.sum(), 1)
        common = squares.sum(axis=0) / total
        variances = (squares + BORROWED_FREEDOM * common) / own[:, None]
        return variances, np.minimum(own, total)

    def _sides(self, contrasts: Contrasts) -> tuple[Ints, Bools, Floats]:
        """A row of regions for each side, and the multiples of their means and slopes to take."""
        a, b, time, is_bend = contrasts
        sides = np.array([a, b])
        return (
            sides,
            ~is_bend[:, None],
            np.where(is_bend, 1.0, time - self.centre[sides])[..., None],
        )


@kernel
def _lines(
    region: Ints, weight: Floats, time: Floats, may_slope: Bools
) -> tuple[Floats, Floats, Floats, Floats, Bools, Floats]:
    """Compiled, since a short series is fitted a dozen times."""
    n, k = len(region), len(may_slope)
    count, total, centre, spread = np.zeros(k), np.zeros(k), np.zeros(k), np.zeros(k)
    share, offset, lever, sloped = np.zeros(n), np.zeros(n), np.zeros(n), np.empty(k, np.bool_)
    for v, own in enumerate(region):
        count[own] += weight[v] > 0
        total[own] += weight[v]
    for v, own in enumerate(region):
        share[v] = weight[v] / total[own] if total[own] > 0 else 0.0
        centre[own] += share[v] * time[v]
    for v, own in enumerate(region):
        offset[v] = time[v] - centre[own]
        spread[own] += share[v] * offset[v] ** 2
    for own in range(k):
        sloped[own] = may_slope[own] and spread[own] > 1e-24 * centre[own] ** 2
    for v, own in enumerate(region):
        lever[v] = share[v] * offset[v] / spread[own] if sloped[own] else 0.0
    return count, share, centre, offset, sloped, lever
