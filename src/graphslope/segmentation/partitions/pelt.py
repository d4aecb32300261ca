"""The optimal partition of a series, by PELT: dynamic programming with pruning.

See Killick, Fearnhead and Eckley (2012), "Optimal detection of changepoints with a linear
computational cost". For a given number of segments the programme runs once for each, as in the
segment neighbourhood method. The region graph has its nodes in order, each next to the one before.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.segmentation.partitions.costs import Cost, costs_and_slopes, region_cost
from graphslope.segmentation.partitions.merging import Size
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.running import interruptibly

#: The programme is exact up to this many nodes. It takes time as a segment's length squared.
MOST_EXACT = 1500
#: So longer series are first cut into windows, each divided at a share of the penalty.
WINDOW, WINDOW_PENALTY = 48, 0.5


class Programme(NamedTuple):
    """The input of the dynamic programme."""

    cost: Cost
    sums: Floats
    #: The penalty for a cut before each node; negative where a cut is forced.
    penalty: Floats
    #: The least end of a segment that starts at each node.
    earliest: Ints


def best_partition(
    rag: RegionAdjacencyGraph,
    count: int | None = None,
    least: Size = (0.0, 0.0),
    start: Ints | None = None,
) -> Ints | None:
    """Return each node's segment, or None if no partition meets the constraints.

    There are `count` segments, or any number, and none is under the `least` size. A long series
    takes its cuts from those of a `start`, and then moves them.
    """
    group, coarse = np.arange(len(rag.sums)), rag
    if start is not None and len(group) > MOST_EXACT:
        group, coarse = start, rag.contracted(start)
    while len(coarse.sums) > MOST_EXACT:
        programme = _programme(coarse.with_penalties_times(WINDOW_PENALTY), (0.0, 0.0))
        programme.penalty[::WINDOW] = -1.0
        joined = _solve(programme, None)
        if joined is None or joined[-1] > len(joined) / 2 or joined[-1] < 2 * (count or 0):
            break
        coarse, group = coarse.contracted(joined), joined[group]
    region = _solve(_programme(coarse, least), count)
    if region is None or coarse is rag:
        return region
    return _refine_cuts(rag, region[group], least)


def profile(rag: RegionAdjacencyGraph, start: int, end: int) -> Floats:
    """Return the cost of the nodes from `start` up to `end`, for each cut between them."""
    rows = rag.sums[start:end]
    left, right = rows[:-1].cumsum(axis=0), rows[:0:-1].cumsum(axis=0)
    return costs_and_slopes(rag.cost, left)[0] + costs_and_slopes(rag.cost, right)[0][::-1]


def _programme(rag: RegionAdjacencyGraph, least: Size) -> Programme:
    n = len(rag.sums)
    penalty = np.full(n, -1.0)
    penalty[rag.high] = rag.border_penalty + rag.region_penalty
    earliest = np.arange(1, n + 1)
    for size, wanted in zip(rag.size.T, least, strict=True):
        if wanted and wanted > size.min():
            before = np.r_[0.0, size.cumsum()]
            enough = np.searchsorted(before, before[:-1] + wanted * (1 - 1e-12))
            # A whole component may be of any size.
            starts = np.flatnonzero(penalty < 0)
            enough[starts] = np.minimum(enough[starts], np.append(starts[1:], n))
            earliest = np.maximum(earliest, enough)
    return Programme(rag.cost, rag.sums, penalty, earliest)


def _solve(programme: Programme, count: int | None) -> Ints | None:
    n = len(programme.penalty)
    best, starts = np.full(n + 1, np.inf), np.zeros((count or 1, n + 1), np.int64)
    best[0] = 0.0

    def run(stop: Bools) -> float:
        source = best
        for layer in starts:
            target = source if count is None else np.full(n + 1, np.inf)
            _extend(programme, source, target, layer, stop)
            source = target
        return source[n]

    if not np.isfinite(interruptibly(run, starts.size // 10)):
        return None
    is_start, end, layer = np.zeros(n, np.int64), n, len(starts) - 1
    while end:
        end, layer = starts[layer, end], max(layer - 1, 0)
        is_start[end] = 1
    return is_start.cumsum() - 1


def _refine_cuts(rag: RegionAdjacencyGraph, region: Ints, least: Size) -> Ints:
    """Move each cut to its best position between the cuts beside it, since windows blur them."""
    bounds = np.flatnonzero(np.diff(region, prepend=-1, append=-1))
    _, _, penalty, earliest = _programme(rag, least)
    for i in range(1, len(bounds) - 1):
        start, end = bounds[i - 1], bounds[i + 1]
        if penalty[bounds[i]] >= 0:
            cuts = np.arange(start + 1, end)
            allowed = (cuts >= earliest[start]) & (earliest[cuts] <= end)
            costs = profile(rag, start, end) + penalty[cuts]
            bounds[i] = cuts[np.argmin(np.where(allowed, costs, np.inf))]
    return np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))


@kernel
def _extend(
    programme: Programme, source: Floats, target: Floats, starts: Ints, stop: Bools
) -> None:
    """Set each target[end] to the least of source[start] plus a segment's cost and penalty.

    The best start goes into `starts`. For any number of segments, the two are one array.
    """
    cost, sums, penalty, earliest = programme
    n, width = sums.shape
    # For each start that is not yet pruned: its node, when it will be pruned, and its sums so far.
    first, expiry = np.empty(n, np.int64), np.empty(n, np.int64)
    running, totals, alive = np.empty((n, width)), np.empty(n), 0
    # Cutting a line in two may cost one more slope.
    slack = cost.slope_penalty if cost.slope_penalty < np.inf else 0.0
    for node in range(n):
        if stop[0]:
            return
        end, kept = node + 1, 0
        for k in range(alive if penalty[node] >= 0 else 0):
            if totals[k] > source[node] + penalty[node] + slack:
                # Beaten by a start here, as soon as that makes a segment long enough.
                expiry[k] = min(expiry[k], earliest[node])
            if expiry[k] > end:
                first[kept], expiry[kept] = first[k], expiry[k]
                for j in range(width):
                    running[kept, j] = running[k, j] + sums[node, j]
                kept += 1
        alive = kept
        if source[node] < np.inf:
            first[alive], expiry[alive] = node, n + 1
            for j in range(width):
                running[alive, j] = sums[node, j]
            alive += 1
        least = np.inf
        for k in range(alive):
            totals[k] = (
                source[first[k]] + max(penalty[first[k]], 0.0) + region_cost(cost, running, k)
            )
            if totals[k] < least and earliest[first[k]] <= end:
                least, starts[end] = totals[k], first[k]
        target[end] = least
