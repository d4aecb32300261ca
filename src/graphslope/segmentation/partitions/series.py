"""The best partition of a series for each number of jumps, exactly, by dynamic programming."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.chains import Chain
from graphslope.segmentation.partitions.energy import Energy, divergence
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.running import interruptibly

#: The programme's steps, which take under a second. It is quadratic in a series' length.
BUDGET = 6e8
#: A segment's misfit costs as much as this many steps.
STEPS_PER_SEGMENT = 8


class Series(NamedTuple):
    """The places in their order, and the least size of a segment."""

    family: int
    values: Floats
    mass: Floats
    size: Floats
    #: Of a jump before each place, and negative at a component's start.
    price: Floats
    min_size: int


def affordable_jumps(chain: Chain) -> int:
    lengths = np.diff(np.flatnonzero(np.r_[chain.edge_before, -1] < 0)).astype(np.float64)
    return int(BUDGET / np.sum(lengths * (lengths + 50) / 2)) - STEPS_PER_SEGMENT


def best_partitions(
    chain: Chain, energy: Energy, most_jumps: int, min_size: int = 1
) -> Iterator[Ints]:
    """For 0 to `most_jumps` jumps, as far as `min_size` allows. Misfits ignore the coupling."""
    order, n = chain.order, len(chain.order)
    price = np.r_[energy.edge_price, -1.0][chain.edge_before]
    best = np.full((n + 1, most_jumps + 1), np.inf)
    values, mass, size = energy.values[order], energy.mass[order], energy.size[order]
    series = Series(energy.family, values, mass, size, price, min_size)
    interruptibly(lambda stop: _programme(series, best, stop), n * n // 100)
    for jumps in np.flatnonzero(np.isfinite(best[n])).tolist():
        region = np.empty(n, np.int64)
        region[order] = np.cumsum(_starts(series, best, jumps)) - 1
        yield region


@kernel
def _programme(series: Series, best: Floats, stop: Bools) -> None:
    """best[t, k] is the least cost of the first t places with k jumps."""
    price = series.price
    costs, best[0, 0] = np.empty(len(price)), 0.0
    for end in range(1, len(price) + 1):
        if stop[0]:
            return
        row = best[end]
        for start in range(_costs(series, end, costs), end):
            # A component's start is no jump.
            shift, cost = 1 if price[start] >= 0 else 0, costs[start]
            source, target = best[start], row[shift:]
            for k in range(len(target)):
                target[k] = min(target[k], source[k] + cost)


@kernel
def _starts(series: Series, best: Floats, jumps: int) -> Bools:
    end = len(series.values)
    costs, is_start = np.empty(end), np.zeros(end, np.bool_)
    while end:
        first = _costs(series, end, costs)
        chosen, least = first, best[first, jumps] + costs[first]
        for start in range(first + 1, end if jumps else 0):
            if best[start, jumps - 1] + costs[start] < least:
                chosen, least = start, best[start, jumps - 1] + costs[start]
        is_start[chosen], end, jumps = True, chosen, jumps - (chosen != first)
    return is_start


@routine
def _costs(series: Series, end: int, costs: Floats) -> int:
    """Each segment's cost up to `end`, less what no partition changes. Returns the first start."""
    family, values, mass, size, price, min_size = series
    total = weight = count = 0.0
    reference, start = (0.0, 1.0, 0.5)[family], end
    while True:
        start -= 1
        total += mass[start] * values[start]
        weight, count = weight + mass[start], count + size[start]
        costs[start] = max(price[start], 0.0) - weight * divergence(
            family, total / weight, reference
        )
        is_whole = price[start] < 0 and (end == len(values) or price[end] < 0)
        if count < min_size and not is_whole:
            costs[start] = np.inf
        if price[start] < 0:
            return start
