"""Keep a vector's entries ranked by magnitude while it changes a little at each step."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Indices
from graphslope.solvers.core.jit import routine

SHORT_RUN = 24
SHIFTS_PER_ENTRY = 3


class Ranking(NamedTuple):
    """`magnitudes` decreases, and `magnitudes[j]` belongs to entry `order[j]`."""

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
    """Give up, leaving a valid permutation, as soon as entries move too far on average."""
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
