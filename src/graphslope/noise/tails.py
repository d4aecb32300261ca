"""Draw in the tails of skewed or heavy noise, so that a search for Gaussian noise is not misled."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.differences import column_spreads
from graphslope.noise.outliers import by_chance
from graphslope.noise.sums import quantile
from graphslope.solvers.linear.laplacian import laplacian_of

#: A value may pass all of its neighbours by this many standard deviations.
PEAK = 2.5
#: In standard deviations. Wider gaps between the values tell the search no more, and cost digits.
WIDEST_GAP = 1e3


def without_peaks(graph: Graph, values: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """The values with lone peaks cut down, and each column's spread as its peaks tell it.

    A step, however large, makes no peak, since each side has neighbours like itself. The spread is
    that of Gaussian noise with peaks as high, so it errs high where the tails are long.
    """
    starts, neighbour, _, _ = laplacian_of(graph).adjacency
    degree, root = starts[1:] - starts[:-1], np.sqrt(precision)[:, None]
    linked, low, high = degree.nonzero()[0], values.copy(), values.copy()
    around, firsts = values.take(neighbour, axis=0), starts[linked].astype(np.int64)
    low[linked], high[linked] = (
        np.minimum.reduceat(around, firsts),
        np.maximum.reduceat(around, firsts),
    )
    spread = column_spreads(graph, values, precision)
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
    """For each degree from 1 to the `most`: the height that this share of Gaussian values pass."""
    degrees = np.arange(1, most + 1)[:, None, None]
    # A value less its highest neighbour is about normal around -`highest`.
    highest = ndtri((degrees - 0.375) / (degrees + 0.25))
    return np.maximum(-1.25 * ndtri(share) - highest, 0.5)


def within_gaussian_tails(graph: Graph, residuals: Floats) -> Floats:
    """For columns of unit variance: no value is left further out than its rank would put it.

    Far values that lie together, as chance would not put them, are signal and stay.
    """
    n, tamed = len(residuals), residuals.copy()
    for own, tame in zip(residuals.T, tamed.T, strict=True):
        order = own.argsort()
        ranked = own[order]
        tail = order[np.abs(ranked) > 1]
        share = (ranked.searchsorted(own[tail]) + ranked.searchsorted(own[tail], "right")) / (2 * n)
        score = ndtri(share)
        # With a standard error to spare, so that Gaussian noise is hardly changed.
        slack = np.sqrt(2 * np.pi * share * (1 - share) / n) * np.exp(score**2 / 2)
        tame[tail] = own[tail].clip(np.minimum(score - slack, -1), np.maximum(score + slack, 1))
        tame += (own.clip(-10, 10) - tame).sum() / n
        far = own * (np.abs(own) > 2)
        is_signal = (far != 0) & ~by_chance(graph, far)
        tame[is_signal] = own[is_signal]
    return tamed


def narrowed(values: Floats, spread: Floats) -> Floats:
    """Centred, and with vast gaps between the values made merely large."""
    result = values - quantile(values, 0.5)
    for j in np.flatnonzero((np.ptp(values, axis=0) > WIDEST_GAP * spread) & (spread > 0)):
        order = np.argsort(values[:, j])
        closer = np.minimum(np.diff(values[order, j]), WIDEST_GAP * spread[j]).cumsum()
        result[order, j] = np.r_[0, closer] - np.median(closer)
    return result
