"""Find outliers, and winsorise heavy tails, so that methods for Gaussian noise are not misled.

An outlier stands far from the median around it, as in Hampel's filter, and further than the noise's
tail explains. Far values that lie together are signal.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from graphslope.arrays import Bools, Floats
from graphslope.graph import Graph
from graphslope.noise.differences import (
    column_scales,
    edge_differences,
    live_ends,
    mad_scale,
    rounding_step,
)
from graphslope.noise.sums import nearby_medians, quantile
from graphslope.noise.variance import CENTRE_VERTICES
from graphslope.solvers.core.regions import components
from graphslope.solvers.linear.laplacian import laplacian_of

#: In standard deviations from the centre: where a value is an outlier if the tails are heavy,
CUTOFF = 3.5
#: and where the rest are then winsorised.
WINSOR_LIMIT = 2.3
#: A cluster is signal if fewer than this many like it are to be expected.
CHANCE = 0.01
FEWEST_VERTICES = 12
#: A value may pass all of its neighbours by this many standard deviations.
PEAK = 2.5
#: In standard deviations. Wider gaps between the values tell the search no more, and cost digits.
WIDEST_GAP = 1e3


class Screening(NamedTuple):
    outliers: Bools
    #: The values, with the outliers and any heavy tails winsorised.
    winsorised: Floats


def screen(graph: Graph, values: Floats, weights: Floats) -> Screening:
    """Find the outliers of a signal with no gap. Skewed noise keeps the tail its mean needs."""
    n = len(values)
    tail, head = live_ends(graph)
    if n < FEWEST_VERTICES or not len(tail):
        return Screening(np.zeros(n, bool), values)
    centre = nearby_medians(graph, values[:, None], CENTRE_VERTICES)[:, 0]
    # On few vertices the spread may well be too low, so it is raised.
    sigma = mad_scale(edge_differences(graph, values, weights)) * (1 + 1.5 / n**0.5)
    spread = np.maximum(sigma / np.sqrt(weights), rounding_step(values) / 2 or 1e-300)
    skew = skew_of(values, (values - centre) / spread)

    # A corner or spur of a region is far from its local median, but agrees with a neighbour's.
    is_far = np.abs(values - centre) > WINSOR_LIMIT * spread
    sources, targets = np.concatenate([tail, head]), np.concatenate([head, tail])
    sources, targets = sources[is_far[targets]], targets[is_far[targets]]
    for _ in range(CENTRE_VERTICES // 2):
        agrees = is_far[targets] & ~is_far[sources]
        agrees &= np.abs(values[targets] - centre[sources]) <= WINSOR_LIMIT * spread[targets]
        agrees &= np.abs(centre[targets] - centre[sources]) > WINSOR_LIMIT * spread[targets]
        if not agrees.any():
            break
        is_far[targets[agrees]] = False
        centre[targets[agrees]] = centre[sources[agrees]]
    far = is_far * (values - centre) / spread

    # Gaussian noise has a few far values too. They stay, unless there are too many.
    expected = 2 * n * ndtr(-CUTOFF / 1.1)
    n_far = np.count_nonzero(np.abs(far) > CUTOFF)
    is_heavy = not skew and n_far > expected + 3 * np.sqrt(expected)
    fence = CUTOFF if is_heavy else extreme(n)
    # Tukey's g distribution stretches the long side, as a lognormal law does. Departures
    # from a local median understate g.
    stretch = exprel(np.maximum(1.6 * skew * np.sign(far), 0) * fence)
    beyond = np.abs(far) > fence * stretch
    outliers = _by_chance(graph, far * beyond)
    reach = np.where(outliers | (is_heavy & is_far & ~beyond), WINSOR_LIMIT * spread, np.inf)
    return Screening(outliers, values.clip(centre - reach, centre + reach))


def extreme(n: int) -> float:
    """Return a number of standard deviations that Gaussian noise passes at none of n values."""
    return float(1.1 * np.sqrt(2 * np.log(n)) + 0.8)


def skew_of(values: Floats, departures: Floats) -> float:
    """Return Tukey's g, from quantiles that spikes do not move, or 0 if chance explains it."""
    floored = (
        np.count_nonzero(values == values.min()) - np.count_nonzero(values == values.max())
    ) / len(values)
    if abs(floored) > max(0.25, 3 / len(values)) and np.mean(departures == 0) > 0.25:
        return 2 * float(np.sign(floored))
    below, above = (abs(quantile(departures, share)) + 1e-9 for share in (0.07, 0.93))
    skew = min(max(np.log(above / below) / ndtri(0.93), -2), 2)
    return float(skew) if abs(skew) > 0.05 + 3.5 / np.sqrt(len(values)) else 0.0


def _by_chance(graph: Graph, far: Floats) -> Bools:
    """Return which nonzero values of `far` are alone, or in clusters that chance explains."""
    outlying, side = far != 0, np.sign(far)
    first, second = graph.edges.T
    if not outlying.any():
        return outlying
    cluster = components(graph, outlying[first] & (side[first] == side[second]))[outlying]
    cluster = (np.bincount(cluster) > 0).cumsum()[cluster] - 1
    size = np.bincount(cluster)
    height = np.abs(np.bincount(cluster, far[outlying])) / size
    count = len(height) - np.sort(height).searchsorted(0.8 * height)
    # Each further member is one of about this many neighbours, and as far out by chance.
    degree = np.diff(laplacian_of(graph).adjacency.starts).astype(np.float64)
    growth = np.minimum(degree @ degree / degree.sum() * (count + 1) / len(far), 0.5)
    outlying[outlying] = (count * growth ** (size - 1.0) >= CHANCE)[cluster]
    return outlying


def winsorise_peaks(graph: Graph, values: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Return the values with lone peaks winsorised, and each column's σ as its peaks tell it.

    A step, however large, makes no peak, since each side has neighbours like itself. The σ is
    that of Gaussian noise with peaks as high, so it errs high where the tails are long.
    """
    starts, neighbour, _, _ = laplacian_of(graph).adjacency
    degree = np.diff(starts)
    linked = degree.nonzero()[0]
    low, high = values.copy(), values.copy()
    around, firsts = values.take(neighbour, axis=0), starts[linked].astype(np.int64)
    low[linked] = np.minimum.reduceat(around, firsts)
    high[linked] = np.maximum.reduceat(around, firsts)
    root = np.sqrt(precision)[:, None]
    spread = column_scales(graph, values, precision)
    # By vertex, side and column.
    excess = (root * np.array([values - high, low - values])).swapaxes(0, 1)[linked]
    degree, most = degree[linked], int(degree.max())
    # The rarer of these is as rare as a value must be for two side by side to be unlikely.
    for share in {0.025, min((0.1 / len(neighbour)) ** 0.5, 0.025)}:
        peaks = quantile(excess / _usual_peaks(most, share).take(degree - 1, axis=0), 1 - share)
        spread = np.maximum(spread, np.maximum(*peaks))
    reach = PEAK * spread / root
    return values.clip(low - reach, high + reach), spread


@lru_cache(4)
def _usual_peaks(most: int, share: float) -> Floats:
    """Return, for degrees 1 to `most`, the peak height that this share of Gaussian values pass."""
    degrees = np.arange(1, most + 1)[:, None, None]
    # A value less its highest neighbour is about normal around -`highest` (Blom's rankit).
    highest = ndtri((degrees - 0.375) / (degrees + 0.25))
    return np.maximum(-1.25 * ndtri(share) - highest, 0.5)


def winsorise_tails(graph: Graph, residuals: Floats) -> Floats:
    """Winsorise each residual, in columns of unit variance, at the normal score of its rank.

    Far values that lie together, as chance would not put them, are signal and stay.
    """
    n, winsorised = len(residuals), residuals.copy()
    for column, result in zip(residuals.T, winsorised.T, strict=True):
        order = column.argsort()
        ranked = column[order]
        tail = order[np.abs(ranked) > 1]
        far = column[tail]
        share = (ranked.searchsorted(far) + ranked.searchsorted(far, "right")) / (2 * n)
        score = ndtri(share)
        # With a standard error to spare, so that Gaussian noise is hardly changed.
        slack = np.sqrt(2 * np.pi * share * (1 - share) / n) * np.exp(score**2 / 2)
        result[tail] = far.clip(np.minimum(score - slack, -1), np.maximum(score + slack, 1))
        # What was cut off is shared out, so that the mean stays.
        result += (column.clip(-10, 10) - result).sum() / n
        far = column * (np.abs(column) > 2)
        is_signal = (far != 0) & ~_by_chance(graph, far)
        result[is_signal] = column[is_signal]
    return winsorised


def shrink_gaps(values: Floats, spread: Floats) -> Floats:
    """Return the columns centred, with each gap between values cut to `WIDEST_GAP` spreads."""
    result = values - quantile(values, 0.5)
    for j in np.flatnonzero((np.ptp(values, axis=0) > WIDEST_GAP * spread) & (spread > 0)):
        order = np.argsort(values[:, j])
        closer = np.minimum(np.diff(values[order, j]), WIDEST_GAP * spread[j]).cumsum()
        result[order, j] = np.r_[0, closer] - np.median(closer)
    return result
