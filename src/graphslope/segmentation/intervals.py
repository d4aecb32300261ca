"""How sure the levels, the differences, the effects and the places of a series' borders are."""

import numpy as np
from scipy.special import stdtrit

from graphslope.arrays import Bools, Floats, Ints
from graphslope.segmentation.findings import Estimates
from graphslope.segmentation.partitions.pelt import profile
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph

#: On each side of an interval.
TAIL = 0.025
#: A change's place is within this log-likelihood of the best in 95% of cases (Siegmund, 1988).
PLACE_DROP = -np.log(1 - np.sqrt(1 - 2 * TAIL))


def around(value: Floats, variance: Floats, freedom: Floats | float) -> Estimates:
    margin = stdtrit(np.reshape(freedom, (-1, 1)), 1 - TAIL) * np.sqrt(variance)
    return Estimates(value, value - margin, value + margin)


def of_differences(levels: Estimates, a: Ints, b: Ints, is_doubtful: Bools) -> Estimates:
    """The sides add in quadrature (Newcombe). A doubtful border may be no difference at all."""
    value, below, above = levels.value, levels.value - levels.low, levels.high - levels.value
    rise, null = value[b] - value[a], np.where(is_doubtful, 0.0, np.nan)[:, None]
    low, high = rise - np.hypot(below[b], above[a]), rise + np.hypot(above[b], below[a])
    return Estimates(rise, np.fmin(low, null), np.fmax(high, null))


def allowing_for(levels: Estimates, mass: Floats, a: Ints, b: Ints) -> Estimates:
    """Widened to what each pair of regions would share, if these borders were not real."""
    value, low, high = levels.value, levels.low.copy(), levels.high.copy()
    pooled = (mass[a] * value[a] + mass[b] * value[b]) / (mass[a] + mass[b])
    margin = np.minimum((high - low)[a], (high - low)[b]) / 2
    for side in (a, b):
        with np.errstate(invalid="ignore"):
            np.minimum.at(low, side, pooled - margin)
            np.maximum.at(high, side, pooled + margin)
    return Estimates(value, low, high)


def of_places(rag: RegionAdjacencyGraph, starts: Ints, a: Ints) -> tuple[Ints, Ints]:
    """The earliest and the latest first vertex after each region `a`, by the profile likelihood."""
    ranges = np.empty((2, len(a)), np.int64)
    for i, (start, at, end) in enumerate(zip(starts[a], starts[a + 1], starts[a + 2], strict=True)):
        misfits = profile(rag, start, end)
        near = start + 1 + np.flatnonzero(misfits <= misfits[at - start - 1] + PLACE_DROP)
        ranges[:, i] = near[0], near[-1]
    return ranges[0], ranges[1]
