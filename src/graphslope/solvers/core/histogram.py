"""Project approximately on the dual ball, by counting the entries into bins instead of sorting."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.solvers.core.jit import routine

#: The bins are even in the logarithm. There is one in each doubling for so many entries.
ENTRIES_PER_BIN = 60
#: With over 2 to this power in a doubling, the bins would not stay in the processor's cache.
MOST_BITS = 11
#: All that is below this share of the largest weight goes in the last bin.
LEAST_SHARE = 1 / 16
MOST_DOUBLINGS = 30
MANTISSA_BITS = 52
WITHOUT_SIGN = 2**63 - 1


class Histogram(NamedTuple):
    """A histogram holds logarithmic bins of magnitudes, indexed by the floats' leading bits."""

    #: Each bin has 2 ** `shift` floats, counted down from the one whose bits are `top`.
    top: int
    shift: int
    #: The sums of the first 0, 1, 2, … weights.
    weight_sums: Floats
    #: A row for each bin: its count and total; later, its shrinkage and the bounds on θ.
    bins: Floats
    #: A row for each pool of bins: its count, its total excess and its first bin.
    pools: Floats


def new_histogram(weights: Floats, largest: float) -> Histogram:
    """Return bins for magnitudes of up to `largest`, which must exceed the largest weight."""
    bits = min(max(round(np.log2(len(weights) / ENTRIES_PER_BIN)), 0), MOST_BITS)
    doublings = min(np.log2(largest / (LEAST_SHARE * weights[0])), MOST_DOUBLINGS)
    top, rows = int(np.float64(largest).view(np.int64)), (round(doublings) << bits, 3)
    weight_sums = np.concatenate([[0.0], np.cumsum(weights)])
    return Histogram(top, MANTISSA_BITS - bits, weight_sums, np.empty(rows), np.empty(rows))


@routine
def project_roughly(point: Floats, weights: Floats, histogram: Histogram, theta: Floats) -> None:
    """Project as `sorted_l1.project` does, but with each bin ranked as a whole."""
    top, shift, _, bins, pools = histogram
    bits, last = point.view(np.int64), len(bins) - 1
    for b in range(len(bins)):
        bins[b, 0] = bins[b, 1] = 0.0
    for e in range(len(point)):
        index = _bin(bits[e], top, shift, last)
        bins[index, 0] += 1
        bins[index, 1] += abs(point[e])
    rank, end = len(point), len(bins)
    for k in range(_pool_bins(histogram) - 1, -1, -1):
        size, first = int(pools[k, 0]), int(pools[k, 2])
        shrinkage, low, high = pools[k, 1] / size, weights[rank - 1], weights[rank - size]
        if shrinkage <= 0:
            shrinkage, low, high = 0.0, 0.0, np.inf
        for b in range(first, end):
            bins[b, 0], bins[b, 1], bins[b, 2] = shrinkage, low, high
        rank, end = rank - size, first
    for e in range(len(point)):
        index = _bin(bits[e], top, shift, last)
        magnitude = min(max(abs(point[e]) - bins[index, 0], bins[index, 1]), bins[index, 2])
        theta[e] = np.copysign(magnitude, point[e])


@routine
def _bin(bits: int, top: int, shift: int, last: int) -> np.uint64:
    return np.uint64(min(max(top - (bits & WITHOUT_SIGN), 0) >> shift, last))


@routine
def _pool_bins(histogram: Histogram) -> int:
    """Pool adjacent violators among the bins' excesses, and return the number of pools."""
    _, _, weight_sums, bins, pools = histogram
    count = rank = 0
    for b in range(len(bins)):
        size, first = bins[b, 0], float(b)
        if size:
            excess = bins[b, 1] - (weight_sums[rank + int(size)] - weight_sums[rank])
            rank += int(size)
            while count and pools[count - 1, 1] * size < excess * pools[count - 1, 0]:
                count -= 1
                size, excess = size + pools[count, 0], excess + pools[count, 1]
                first = pools[count, 2]
            pools[count, 0], pools[count, 1], pools[count, 2] = size, excess, first
            count += 1
    return count
