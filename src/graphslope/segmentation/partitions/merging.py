"""Greedy region merging, as in Koepfler, Lopez and Morel's (1994) multiscale segmentation.

A border's gain ratio is the log-likelihood that it gains, over its penalty. The borders of least
ratio go first, in rounds under a rising threshold, which is quicker than a priority queue.
"""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.segmentation.partitions.costs import region_cost
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.solvers.core.jit import kernel, routine

#: Each round's threshold is at least this many times the last one's.
GROWTH = 1.6
FIRST_THRESHOLD = 0.01

#: A number of vertices, and an exposure.
Size = tuple[float, float]


def merge(
    rag: RegionAdjacencyGraph,
    region: Ints | None = None,
    limit: float = 1.0,
    fewest: int = 1,
    smaller_than: Size = (np.inf, np.inf),
) -> Ints:
    """Dissolve borders whose gain ratio is under `limit`, and return each node's new region.

    Merging starts from the partition `region`, or else from single nodes, and stops at the `fewest`
    regions. A border may go only if one of its sides is `smaller_than` the given size.
    """
    if region is not None:
        return merge(rag.contracted(region), None, limit, fewest, smaller_than)[region]
    group, threshold = np.arange(len(rag.sums)), FIRST_THRESHOLD
    while len(rag.low) and len(rag.sums) > fewest:
        ratios = _gain_ratios(rag, smaller_than)
        if ratios.min() >= limit:
            break
        threshold = min(max(threshold, ratios.min()) * GROWTH, limit)
        weak = np.flatnonzero(ratios <= threshold)
        weak = weak[np.argsort(ratios[weak], kind="stable")]
        scratch = rag._replace(sums=rag.sums.copy(), size=rag.size.copy())
        joined = _dissolve(scratch, weak, float(threshold), len(rag.sums) - fewest, smaller_than)
        rag, group = rag.contracted(joined), joined[group]
    return group


@routine
def _gain_ratio(
    rag: RegionAdjacencyGraph, border: int, a: int, b: int, smaller_than: Size, union: Floats
) -> float:
    """Return the gain ratio of the border between a and b, and leave their sums in `union`."""
    cost, sums, size = rag.cost, rag.sums, rag.size
    vertices = min(size[a, 0], size[b, 0])
    if vertices >= smaller_than[0] and min(size[a, 1], size[b, 1]) >= smaller_than[1]:
        return np.inf
    for j in range(sums.shape[1]):
        union[0, j] = sums[a, j] + sums[b, j]
    gain = region_cost(cost, union, 0) - region_cost(cost, sums, a) - region_cost(cost, sums, b)
    # A tiny region pays up to double, since a few far values could make one.
    return gain / (rag.border_penalty[border] + rag.region_penalty * (1 + 1 / vertices))


@kernel
def _gain_ratios(rag: RegionAdjacencyGraph, smaller_than: Size) -> Floats:
    ratios, union = np.empty(len(rag.low)), np.empty((1, rag.sums.shape[1]))
    for i in range(len(ratios)):
        ratios[i] = _gain_ratio(rag, i, rag.low[i], rag.high[i], smaller_than, union)
    return ratios


@kernel
def _dissolve(
    rag: RegionAdjacencyGraph, weak: Ints, threshold: float, merges_left: int, smaller_than: Size
) -> Ints:
    """Dissolve each border that is still weak in its turn, by union-find. Return the numbering."""
    sums, size = rag.sums, rag.size
    parent, union = np.empty(len(sums), np.int64), np.empty((1, sums.shape[1]))
    for r in range(len(parent)):
        parent[r] = r
    for i in weak:
        a, b = _root(parent, rag.low[i]), _root(parent, rag.high[i])
        if a != b and merges_left and _gain_ratio(rag, i, a, b, smaller_than, union) <= threshold:
            a, b = min(a, b), max(a, b)
            parent[b] = a
            merges_left -= 1
            size[a, 0] += size[b, 0]
            size[a, 1] += size[b, 1]
            for j in range(sums.shape[1]):
                sums[a, j] = union[0, j]
    count = 0
    for r in range(len(parent)):
        if parent[r] == r:
            parent[r] = count
            count += 1
        else:
            parent[r] = parent[parent[r]]
    return parent


@routine
def _root(parent: Ints, r: int) -> int:
    while parent[r] != r:
        parent[r] = parent[parent[r]]
        r = parent[r]
    return r
