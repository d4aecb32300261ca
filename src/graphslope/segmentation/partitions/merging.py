"""Merge neighbouring regions, those first whose border buys the least fit for its price."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.segmentation.partitions.atlas import Atlas
from graphslope.segmentation.partitions.costs import misfit
from graphslope.solvers.core.jit import kernel, routine

#: Each round takes the borders worth up to this many times the last round's.
GROWTH = 1.6
FIRST_WORTH = 0.01


def merge(
    atlas: Atlas,
    limit: float = 1.0,
    fewest: int = 1,
    least: tuple[float, float] = (np.inf, np.inf),
) -> Ints:
    """Dissolve borders worth under `limit` times their price, while over `fewest` regions remain.

    Only the borders of regions under the `least` size or exposure may go.
    """
    group, bar = np.arange(len(atlas.sums)), FIRST_WORTH
    while len(atlas.low) and len(atlas.sums) > fewest:
        worth = _worths(atlas, least)
        if worth.min() >= limit:
            break
        bar = min(max(bar, worth.min()) * GROWTH, limit)
        due = np.flatnonzero(worth <= bar)
        due = due[np.argsort(worth[due], kind="stable")]
        working = atlas._replace(sums=atlas.sums.copy(), size=atlas.size.copy())
        joined = _dissolve(working, due, float(bar), len(atlas.sums) - fewest, least)
        atlas, group = atlas.regrouped(joined), joined[group]
    return group


@routine
def _worth(
    atlas: Atlas, i: int, a: int, b: int, least: tuple[float, float], joint: Floats
) -> float:
    """Of border i, between a and b, whose sums together are left in `joint`."""
    cost, sums, size = atlas.cost, atlas.sums, atlas.size
    smaller = min(size[a, 0], size[b, 0])
    if smaller >= least[0] and min(size[a, 1], size[b, 1]) >= least[1]:
        return np.inf
    for j in range(sums.shape[1]):
        joint[0, j] = sums[a, j] + sums[b, j]
    gain = misfit(cost, joint, 0) - misfit(cost, sums, a) - misfit(cost, sums, b)
    # A tiny region costs up to double, since a few far values could make one.
    return gain / (atlas.price[i] + atlas.region_price * (1 + 1 / smaller))


@kernel
def _worths(atlas: Atlas, least: tuple[float, float]) -> Floats:
    worth, joint = np.empty(len(atlas.low)), np.empty((1, atlas.sums.shape[1]))
    for i in range(len(worth)):
        worth[i] = _worth(atlas, i, atlas.low[i], atlas.high[i], least, joint)
    return worth


@kernel
def _dissolve(
    atlas: Atlas, due: Ints, bar: float, allowance: int, least: tuple[float, float]
) -> Ints:
    """Dissolve each border that is still due when its turn comes. Returns the new numbering."""
    sums, size = atlas.sums, atlas.size
    parent, joint = np.empty(len(sums), np.int64), np.empty((1, sums.shape[1]))
    for r in range(len(parent)):
        parent[r] = r
    for i in due:
        a, b = _root(parent, atlas.low[i]), _root(parent, atlas.high[i])
        if a != b and allowance > 0 and _worth(atlas, i, a, b, least, joint) <= bar:
            a, b = min(a, b), max(a, b)
            parent[b], allowance = a, allowance - 1
            size[a, 0], size[a, 1] = size[a, 0] + size[b, 0], size[a, 1] + size[b, 1]
            for j in range(sums.shape[1]):
                sums[a, j] = joint[0, j]
    count = 0
    for r in range(len(parent)):
        if parent[r] == r:
            parent[r], count = count, count + 1
        else:
            parent[r] = parent[parent[r]]
    return parent


@routine
def _root(parent: Ints, r: int) -> int:
    while parent[r] != r:
        parent[r] = parent[parent[r]]
        r = parent[r]
    return r
