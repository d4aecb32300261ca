"""Merge neighbouring regions, those first whose border buys the least fit for its price."""

import numpy as np

from graphslope.arrays import Floats, Ints, sums_at_ends
from graphslope.segmentation.partitions.atlas import Atlas, atlas_of, best_levels, regrouped
from graphslope.segmentation.partitions.energy import FEWEST_PLACES, Energy, divergence, region_cost
from graphslope.solvers.core.jit import kernel, routine

#: Each round takes the borders worth up to this many times the last round's.
GROWTH = 1.6
FIRST_WORTH = 0.02

Prices = tuple[float, float]


def merge(
    energy: Energy, region: Ints, limit: float = 1.0, fewest: int = 1, min_size: float = np.inf
) -> Ints:
    """Dissolve borders worth under `limit` times their price, while over `fewest` regions remain.

    With `min_size`, only the borders of smaller regions may go.
    """
    atlas, bar = atlas_of(energy, region), FIRST_WORTH
    group, prices = np.arange(len(atlas.mass)), (energy.region_price, energy.host_price)
    while len(atlas.low) and len(atlas.mass) > fewest:
        level, count = best_levels(atlas), len(atlas.mass)
        firmness = atlas.mass + sums_at_ends(atlas.low, atlas.high, atlas.coupling, count)
        worth = _worths(energy.family, atlas, level, firmness, prices)
        worth[np.minimum(atlas.size[atlas.low], atlas.size[atlas.high]) >= min_size] = np.inf
        if worth.min() >= limit:
            break
        bar = min(max(bar, worth.min()) * GROWTH, limit)
        due = np.flatnonzero(worth <= bar)
        due = due[np.argsort(worth[due], kind="stable")]
        rules = prices, float(bar), count - fewest, float(min_size)
        joined = _dissolve(energy.family, atlas, level, firmness, due, *rules)
        atlas, group = regrouped(atlas, joined), joined[group]
    return group[region]


@routine
def _joining(
    family: int, level: Floats, firmness: Floats, a: int, b: int, coupling: float
) -> tuple[float, float]:
    """The misfit added by giving a and b one level while all others keep theirs; that level."""
    hold_a, hold_b = max(firmness[a] - coupling, 1e-300), max(firmness[b] - coupling, 1e-300)
    common = level[a] + (level[b] - level[a]) * (hold_b / (hold_a + hold_b))
    cost = hold_a * divergence(family, level[a], common)
    cost += hold_b * divergence(family, level[b], common)
    return cost + coupling * (level[a] - level[b]) ** 2 / 2, common


@routine
def _fee(prices: Prices, size_a: float, size_b: float) -> float:
    """For keeping two regions in place of one."""
    region_price, host_price = prices
    price = region_price + host_price * np.log(max(size_a + size_b, FEWEST_PLACES))
    return region_cost(price, min(size_a, size_b))


@kernel
def _worths(family: int, atlas: Atlas, level: Floats, firmness: Floats, prices: Prices) -> Floats:
    worth = np.empty(len(atlas.low))
    for i in range(len(worth)):
        cost, _ = _joining(family, level, firmness, atlas.low[i], atlas.high[i], atlas.coupling[i])
        fee = _fee(prices, atlas.size[atlas.low[i]], atlas.size[atlas.high[i]])
        worth[i] = cost / (atlas.price[i] + fee)
    return worth


@kernel
def _dissolve(
    family: int,
    atlas: Atlas,
    level: Floats,
    firmness: Floats,
    due: Ints,
    prices: Prices,
    bar: float,
    allowance: int,
    min_size: float,
) -> Ints:
    """Dissolve each border that is still due when its turn comes. Returns the new numbering."""
    parent, size = np.empty(len(level), np.int64), atlas.size.copy()
    for r in range(len(parent)):
        parent[r] = r
    for i in due:
        a, b = _root(parent, atlas.low[i]), _root(parent, atlas.high[i])
        if a == b or allowance == 0 or min(size[a], size[b]) >= min_size:
            continue
        cost, common = _joining(family, level, firmness, a, b, atlas.coupling[i])
        if cost / (atlas.price[i] + _fee(prices, size[a], size[b])) <= bar:
            a, b = min(a, b), max(a, b)
            parent[b], level[a], size[a] = a, common, size[a] + size[b]
            firmness[a] += firmness[b] - 2 * atlas.coupling[i]
            allowance -= 1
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
