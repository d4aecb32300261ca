"""The sorted-ℓ1 norm, its dual norm, and the projection on the dual unit ball."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Indices
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.sorting import Ranking, new_ranking, rank
from graphslope.solvers.core.vectors import signed


class Pools(NamedTuple):
    """The proximal point's ties: pool k holds the ranks from `starts[k]` to `starts[k + 1]`."""

    ranking: Ranking
    starts: Indices
    totals: Floats
    sizes: Floats


@routine
def new_pools(length: int) -> Pools:
    starts = np.empty(length + 2, np.uint32)
    return Pools(new_ranking(length), starts, np.empty(length + 1), np.empty(length + 1))


@routine
def project(point: Floats, weights: Floats, pools: Pools, theta: Floats) -> int:
    """Project `point` on the dual ball; `point - theta` is the norm's proximal point.

    Returns the number of pools in which the proximal point is not zero.
    """
    rank(point, pools.ranking)
    order, magnitudes = pools.ranking.order, pools.ranking.magnitudes
    starts, totals, sizes = pools.starts, pools.totals, pools.sizes
    n_nonzero, running = 0, 0.0
    for j in range(len(order)):
        # The non-zero ranks end where the running sum of excesses peaks.
        running += magnitudes[j] - weights[j]
        if running > 0:
            n_nonzero, running = j + 1, 0.0

    # Pool adjacent violators: the isotonic regression of the excesses.
    one = np.uint64(1)
    n_pools = np.uint64(0)
    for j in range(n_nonzero):
        start, total, size = np.uint32(j), magnitudes[j] - weights[j], 1.0
        while n_pools > 0 and totals[n_pools - one] * size < total * sizes[n_pools - one]:
            n_pools -= one
            start, total, size = starts[n_pools], total + totals[n_pools], size + sizes[n_pools]
        starts[n_pools], totals[n_pools], sizes[n_pools] = start, total, size
        n_pools += one
    starts[n_pools] = n_nonzero

    for e in range(len(point)):
        theta[e] = point[e]
    for k in range(n_pools):
        first, end = np.uint64(starts[k]), np.uint64(starts[k + one])
        if end - first == one:
            theta[order[first]] = np.copysign(weights[first], point[order[first]])
            continue
        # Offsets from the pool's top keep θ accurate when the point is far outside the ball.
        top, lift = magnitudes[first], 0.0
        for i in range(first, end):
            lift += weights[i] + (top - magnitudes[i])
        lift /= sizes[k]
        for i in range(first, end):
            theta[order[i]] = np.copysign(lift - (top - magnitudes[i]), point[order[i]])
    return signed(n_pools)


@routine
def is_flat(weights: Floats) -> bool:
    return len(weights) == 0 or weights[0] == weights[-1]


@routine
def dual_norm(theta: Floats, weights: Floats, ranking: Ranking) -> float:
    """max over k of (the k largest |θ|) / (the k largest weights). Needs `weights[0] > 0`."""
    worst = -1.0
    if is_flat(weights):
        largest = 0.0
        for e in range(len(theta)):
            largest = max(largest, abs(theta[e]))
        return largest / weights[0] if largest else 0.0
    rank(theta, ranking)
    # Summing differences keeps the ratio accurate near 1, where it matters.
    excess = budget = 0.0
    for j in range(len(theta)):
        excess += ranking.magnitudes[j] - weights[j]
        budget += weights[j]
        worst = max(worst, excess / budget)
    return 1 + worst
