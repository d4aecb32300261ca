"""Evaluate the dual of the sorted-ℓ1 (SLOPE) norm, and project on its unit ball.

The projection is the point less its proximal point (Moreau's decomposition). That takes a sort and
an isotonic regression by the pool adjacent violators algorithm, PAVA (Bogdan, van den Berg,
Sabatti, Su and Candès, 2015). Iterates change little, so each sort starts from the last order.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Indices
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.vectors import signed

SHORT_RUN = 24
SHIFTS_PER_ENTRY = 3


class Ranking(NamedTuple):
    """In a ranking, `magnitudes` decreases, and `magnitudes[j]` belongs to entry `order[j]`."""

    order: Indices
    magnitudes: Floats
    spare_order: Indices
    spare_magnitudes: Floats
    counts: Indices
    pending_runs: Indices


@routine
def new_ranking(length: int) -> Ranking:
    order = np.empty(length, np.uint32)
    for j in range(length):
        order[j] = j
    return Ranking(
        order,
        np.empty(length),
        np.empty(length, np.uint32),
        np.empty(length),
        np.empty(2 * length + 2, np.uint32),
        np.empty(2 * (length // SHORT_RUN) + 4, np.uint32),
    )


@routine
def rank(values: Floats, ranking: Ranking) -> None:
    """Sort |values|, starting from the last order. Equal entries keep their places."""
    order, magnitudes = ranking.order, ranking.magnitudes
    for j in range(len(order)):
        magnitudes[j] = abs(values[order[j]])
    if not _insertion_sort(order, magnitudes, SHIFTS_PER_ENTRY):
        _sort_into_short_runs(ranking)
        _insertion_sort(order, magnitudes, SHORT_RUN)


@routine
def _insertion_sort(order: Indices, magnitudes: Floats, shifts_per_entry: int) -> bool:
    """Sort and return True, or return False once the entries move too far on average."""
    allowance = 64 + len(order) // 16
    one = np.uint64(1)
    for j in range(1, len(order)):
        allowance += shifts_per_entry
        place = np.uint64(j)
        magnitude = magnitudes[place]
        if magnitudes[place - one] < magnitude:
            entry = order[place]
            while place > 0 and magnitudes[place - one] < magnitude:
                magnitudes[place] = magnitudes[place - one]
                order[place] = order[place - one]
                place -= one
                allowance -= 1
            magnitudes[place] = magnitude
            order[place] = entry
            if allowance < 0:
                return False
    return True


@routine
def _sort_into_short_runs(ranking: Ranking) -> None:
    """Bucket sort on the floats' bits, which rise with the value, until every bucket is short."""
    order, magnitudes, spare_order, spare_magnitudes, counts, pending = ranking
    pending[0], pending[1] = 0, len(order)
    n_pending = 2
    bits, spare_bits = magnitudes.view(np.uint64), spare_magnitudes.view(np.uint64)
    while n_pending:
        n_pending -= 2
        first, end = np.uint64(pending[n_pending]), np.uint64(pending[n_pending + 1])
        highest = lowest = bits[first]
        for j in range(first, end):
            spare_bits[j], spare_order[j] = bits[j], order[j]
            highest, lowest = max(highest, bits[j]), min(lowest, bits[j])
        if highest == lowest:
            continue
        # Anything 2¹⁶ times below the top shares the last bucket, lest a zero waste the others.
        span = min(highest - lowest, np.uint64(16 << 52))
        shift = np.uint64(0)
        while span >> shift >= np.uint64(2) * (end - first):
            shift += np.uint64(1)
        n_buckets = np.int64(span >> shift) + 1
        for bucket in range(n_buckets):
            counts[bucket] = 0
        for j in range(first, end):
            counts[min(highest - bits[j], span) >> shift] += 1
        start = np.int64(first)
        for bucket in range(n_buckets):
            size = counts[bucket]
            counts[bucket] = start
            if size > SHORT_RUN:
                pending[n_pending], pending[n_pending + 1] = start, start + size
                n_pending += 2
            start += size
        for j in range(first, end):
            key = min(highest - spare_bits[j], span) >> shift
            place = counts[key]
            counts[key] = place + 1
            bits[place], order[place] = spare_bits[j], spare_order[j]


class Pools(NamedTuple):
    """Pools are the proximal point's ties: pool k has the ranks `starts[k]` to `starts[k + 1]`."""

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

    Return the number of pools in which the proximal point is not zero.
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
        top, top_theta = magnitudes[first], 0.0
        for i in range(first, end):
            top_theta += weights[i] + (top - magnitudes[i])
        top_theta /= sizes[k]
        for i in range(first, end):
            theta[order[i]] = np.copysign(top_theta - (top - magnitudes[i]), point[order[i]])
    return signed(n_pools)


@routine
def is_flat(weights: Floats) -> bool:
    """Return whether the non-increasing weights are all equal, as Graph-Lasso's are."""
    return len(weights) == 0 or weights[0] == weights[-1]


@routine
def dual_norm(theta: Floats, weights: Floats, ranking: Ranking) -> float:
    """Return the largest ratio, over k, of the k largest |θ| to the k largest weights, in sum.

    The first weight must be positive.
    """
    worst = -1.0
    if is_flat(weights):
        largest = 0.0
        for e in range(len(theta)):
            largest = max(largest, abs(theta[e]))
        return largest / weights[0] if largest else 0.0
    rank(theta, ranking)
    # Summing differences keeps the ratio accurate near 1, where it matters.
    excess = weight_sum = 0.0
    for j in range(len(theta)):
        excess += ranking.magnitudes[j] - weights[j]
        weight_sum += weights[j]
        worst = max(worst, excess / weight_sum)
    return 1 + worst
