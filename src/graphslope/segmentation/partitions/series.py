"""The best partition of a series, by dynamic programming with pruning (Killick and others, 2012).

Here an atlas has its regions in order, and each border leads from one to the next.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.segmentation.partitions.atlas import Atlas
from graphslope.segmentation.partitions.costs import Cost, appraise, misfit
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.running import interruptibly

#: The programme is exact up to this many places. It takes time as a segment's length squared.
MOST_EXACT = 1500
#: So longer series are first cut into windows, each divided at a share of the price.
WINDOW, WINDOW_PRICE = 48, 0.5


class Places(NamedTuple):
    cost: Cost
    sums: Floats
    #: Of a cut before each place; negative where one is forced.
    price: Floats
    #: The least end of a segment that starts at each place.
    earliest: Ints


def best_partition(
    atlas: Atlas,
    count: int | None = None,
    least: tuple[float, float] = (0.0, 0.0),
    start: Ints | None = None,
) -> Ints | None:
    """Into `count` regions or any number, none under the `least` size; None if it cannot be.

    A long series takes its cuts from those of a `start`, and then moves them.
    """
    group, coarse = np.arange(len(atlas.sums)), atlas
    if start is not None and len(group) > MOST_EXACT:
        group, coarse = start, atlas.regrouped(start)
    while len(coarse.sums) > MOST_EXACT:
        places = _places(coarse.repriced(WINDOW_PRICE), (0.0, 0.0))
        places.price[::WINDOW] = -1.0
        joined = _solve(places, None)
        if joined is None or joined[-1] > len(joined) / 2 or joined[-1] < 2 * (count or 0):
            break
        coarse, group = coarse.regrouped(joined), joined[group]
    region = _solve(_places(coarse, least), count)
    if region is None or coarse is atlas:
        return region
    return _sharpened(atlas, region[group], least)


def profile(atlas: Atlas, start: int, end: int) -> Floats:
    """The misfit of the places from `start` up to `end`, for each cut between them."""
    rows = atlas.sums[start:end]
    left, right = rows[:-1].cumsum(axis=0), rows[:0:-1].cumsum(axis=0)
    return appraise(atlas.cost, left)[0] + appraise(atlas.cost, right)[0][::-1]


def _places(atlas: Atlas, least: tuple[float, float]) -> Places:
    n = len(atlas.sums)
    price = np.full(n, -1.0)
    price[atlas.high] = atlas.price + atlas.region_price
    earliest = np.arange(1, n + 1)
    for size, wanted in zip(atlas.size.T, least, strict=True):
        if wanted and wanted > size.min():
            before = np.r_[0.0, size.cumsum()]
            enough = np.searchsorted(before, before[:-1] + wanted * (1 - 1e-12))
            # A whole component may be of any size.
            starts = np.flatnonzero(price < 0)
            enough[starts] = np.minimum(enough[starts], np.append(starts[1:], n))
            earliest = np.maximum(earliest, enough)
    return Places(atlas.cost, atlas.sums, price, earliest)


def _solve(places: Places, count: int | None) -> Ints | None:
    n = len(places.price)
    best, starts = np.full(n + 1, np.inf), np.zeros((count or 1, n + 1), np.int64)
    best[0] = 0.0

    def run(stop: Bools) -> float:
        source = best
        for layer in starts:
            target = source if count is None else np.full(n + 1, np.inf)
            _extend(places, source, target, layer, stop)
            source = target
        return source[n]

    if not np.isfinite(interruptibly(run, starts.size // 10)):
        return None
    is_start, end, layer = np.zeros(n, np.int64), n, len(starts) - 1
    while end:
        end, layer = starts[layer, end], max(layer - 1, 0)
        is_start[end] = 1
    return is_start.cumsum() - 1


def _sharpened(atlas: Atlas, region: Ints, least: tuple[float, float]) -> Ints:
    """Move each cut to its best place between the cuts beside it, since windows blur them."""
    bounds, price = np.flatnonzero(np.diff(region, prepend=-1, append=-1)), _places(atlas, least)
    for i in range(1, len(bounds) - 1):
        start, end = bounds[i - 1], bounds[i + 1]
        if price.price[bounds[i]] >= 0:
            cuts = np.arange(start + 1, end)
            allowed = (cuts >= price.earliest[start]) & (price.earliest[cuts] <= end)
            costs = profile(atlas, start, end) + price.price[cuts]
            bounds[i] = cuts[np.argmin(np.where(allowed, costs, np.inf))]
    return np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))


@kernel
def _extend(places: Places, source: Floats, target: Floats, starts: Ints, stop: Bools) -> None:
    """target[end] is the least of source[start] + a segment's cost. They may be one array."""
    cost, sums, price, earliest = places
    n, width = sums.shape
    first, expiry = np.empty(n, np.int64), np.empty(n, np.int64)
    held, totals, alive = np.empty((n, width)), np.empty(n), 0
    # Cutting a line in two may cost one more slope.
    slack = cost.slope_price if cost.slope_price < np.inf else 0.0
    for place in range(n):
        if stop[0]:
            return
        end, toll, kept = place + 1, max(price[place], 0.0), 0
        for k in range(alive if price[place] >= 0 else 0):
            if totals[k] > source[place] + toll + slack:
                # Beaten by a start here, as soon as that makes a segment long enough.
                expiry[k] = min(expiry[k], earliest[place])
            if expiry[k] > end:
                first[kept], expiry[kept] = first[k], expiry[k]
                for j in range(width):
                    held[kept, j] = held[k, j] + sums[place, j]
                kept += 1
        alive = kept
        if source[place] < np.inf:
            first[alive], expiry[alive] = place, n + 1
            for j in range(width):
                held[alive, j] = sums[place, j]
            alive += 1
        least = np.inf
        for k in range(alive):
            totals[k] = source[first[k]] + max(price[first[k]], 0.0) + misfit(cost, held, k)
            if totals[k] < least and earliest[first[k]] <= end:
                least, starts[end] = totals[k], first[k]
        target[end] = least
