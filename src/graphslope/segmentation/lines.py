"""Each region's weighted least-squares level or line, and contrasts between two regions' lines."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.solvers.core.jit import kernel

#: A region's variance is shrunk to the pooled one as if that had this many degrees of freedom.
PRIOR_FREEDOM = 4


class Contrasts(NamedTuple):
    """From each region `a` to its `b`: the step at a `time`, or at a bend the change of slope."""

    a: Ints
    b: Ints
    time: Floats
    is_bend: Bools


class Lines:
    """The linear maps from values, a row for each vertex, to each region's mean and slope.

    A region with no weight has a line at 0, and one whose times are all alike does not slope.
    """

    def __init__(self, region: Ints, weights: Floats, time: Floats, may_slope: Bools) -> None:
        self.region, self.weights = region, weights
        parts = _least_squares(
            np.array(region, np.int64),
            np.array(weights, np.float64),
            np.array(time, np.float64),
            may_slope,
        )
        #: For each region: its vertices that have weight, their mean time, and whether it slopes.
        self.count, self.centre, self.sloped = parts[:3]
        #: For each vertex: its time from the centre, and its coefficient in the mean and the slope.
        self.offset, self.in_mean, self.in_slope = parts[3:]
        self._is_flat = not np.count_nonzero(self.sloped)

    def means(self, values: Floats) -> Floats:
        return column_sums(self.region, self.in_mean[:, None] * values)

    def slopes(self, values: Floats) -> Floats:
        if self._is_flat:
            return np.zeros((len(self.sloped), values.shape[1]))
        return column_sums(self.region, self.in_slope[:, None] * values)

    def fitted(self, values: Floats) -> Floats:
        levels = self.means(values).take(self.region, axis=0)
        if self._is_flat:
            return levels
        return levels + self.offset[:, None] * self.slopes(values)[self.region]

    def across(self, contrasts: Contrasts, values: Floats) -> Floats:
        """Return the value of each contrast, in each column of `values`."""
        sides, of_mean, of_slope = self._coefficients(contrasts)
        means, slopes = self.means(values)[sides], of_slope * self.slopes(values)[sides]
        return of_mean * (means[1] - means[0]) + slopes[1] - slopes[0]

    def contrast_variances(self, contrasts: Contrasts, variance: Floats) -> Floats:
        """Return what sides a and b add to each contrast's variance, given the vertices'."""
        sides, of_mean, of_slope = self._coefficients(contrasts)
        means, mixed, slopes = (
            np.bincount(self.region, product * variance)[sides, None]
            for product in (self.in_mean**2, 2 * self.in_mean * self.in_slope, self.in_slope**2)
        )
        return (of_mean * (means + mixed * of_slope) + slopes * of_slope**2)[..., 0]

    def noise_variances(self, residuals: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """Return each region's variance in each column at a precision of 1, and its freedom.

        The variances are moderated, as in Smyth (2004), since a small region's is unsure.
        """
        squares = column_sums(self.region, (precision * (self.weights > 0))[:, None] * residuals**2)
        freedom = np.maximum(self.count - 1 - self.sloped, 0)
        moderated, total = freedom + PRIOR_FREEDOM, max(freedom.sum(), 1)
        pooled = squares.sum(axis=0) / total
        variances = (squares + PRIOR_FREEDOM * pooled) / moderated[:, None]
        return variances, np.minimum(moderated, total)

    def _coefficients(self, contrasts: Contrasts) -> tuple[Ints, Bools, Floats]:
        """Return a row of regions for each side, and the multiples of their means and slopes."""
        a, b, time, is_bend = contrasts
        sides = np.array([a, b])
        of_slope = np.where(is_bend, 1.0, time - self.centre[sides])
        return sides, ~is_bend[:, None], of_slope[..., None]


# Compiled, since a short series is fitted a dozen times.
@kernel
def _least_squares(
    region: Ints, weights: Floats, time: Floats, may_slope: Bools
) -> tuple[Floats, Floats, Bools, Floats, Floats, Floats]:
    n, k = len(region), len(may_slope)
    count, total, centre, spread = np.zeros(k), np.zeros(k), np.zeros(k), np.zeros(k)
    offset, in_mean, in_slope = np.zeros(n), np.zeros(n), np.zeros(n)
    sloped = np.empty(k, np.bool_)
    for v, r in enumerate(region):
        count[r] += weights[v] > 0
        total[r] += weights[v]
    for v, r in enumerate(region):
        in_mean[v] = weights[v] / total[r] if total[r] > 0 else 0.0
        centre[r] += in_mean[v] * time[v]
    for v, r in enumerate(region):
        offset[v] = time[v] - centre[r]
        spread[r] += in_mean[v] * offset[v] ** 2
    for r in range(k):
        sloped[r] = may_slope[r] and spread[r] > 1e-24 * centre[r] ** 2
    for v, r in enumerate(region):
        in_slope[v] = in_mean[v] * offset[v] / spread[r] if sloped[r] else 0.0
    return count, centre, sloped, offset, in_mean, in_slope
