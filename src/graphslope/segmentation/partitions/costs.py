"""The cost of a region: its negative log-likelihood at its best parameters, up to a constant.

A cost is computed from sufficient statistics, which add over a region's vertices. A row of these
`sums` holds the weight, and then weight × value for each column. Where regions may slope, it goes
on with weight × time, weight × time², and weight × time × value for each column.

To add a cost, write its function here and give it a line in `COSTS`. The costs are inlined, since
PELT spends nearly all its time in them.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.families import BINOMIAL, GAUSSIAN, POISSON, Family
from graphslope.solvers.core.jit import inlined, kernel, routine

#: A relative spread of times that is only rounding.
NEGLIGIBLE = 1e-13


class Cost(NamedTuple):
    """A choice of cost, in the form that compiled code can take."""

    #: The family's position in `COSTS`.
    code: int
    columns: int
    #: The penalty for a region's slope, which is infinite if no region may slope.
    slope_penalty: float

    @classmethod
    def of(cls, family: Family, columns: int, slope_penalty: float) -> Self:
        return cls(list(COSTS).index(family), columns, slope_penalty)

    @property
    def family(self) -> Family:
        return list(COSTS)[self.code]


def sufficient_statistics(values: Floats, weights: Floats, time: Floats | None = None) -> Floats:
    """Return a row of sums for each vertex. `values` has a row for each vertex too."""
    weights = weights[:, None]
    totals = weights * values
    parts = [weights, totals]
    if time is not None:
        time = time[:, None]
        parts += [weights * time, weights * time**2, totals * time]
    return np.concatenate(parts, axis=1)


@inlined
def _gaussian_cost(cost: Cost, sums: Floats, row: int) -> float:
    squares = 0.0
    for j in range(1, cost.columns + 1):
        squares += sums[row, j] ** 2
    return -squares / (2 * sums[row, 0]) - _gain_of_slope(cost, sums, row)


@inlined
def _poisson_cost(cost: Cost, sums: Floats, row: int) -> float:
    return -_relative_entropy(sums[row, 1], sums[row, 0])


@inlined
def _binomial_cost(cost: Cost, sums: Floats, row: int) -> float:
    trials, successes = sums[row, 0], sums[row, 1]
    return -_relative_entropy(successes, trials) - _relative_entropy(trials - successes, trials)


#: For each family, the cost of the region whose sums are in a given row, and have some weight.
COSTS = {GAUSSIAN: _gaussian_cost, POISSON: _poisson_cost, BINOMIAL: _binomial_cost}

RegionCost = Callable[[Cost, Floats, int], float]


def _switch(costs: list[RegionCost], code: int = 0) -> RegionCost:
    """Chain the costs into one `if` for each code, since compiled code cannot look in a table."""
    if code == len(costs) - 1:
        return costs[code]
    this, later = costs[code], _switch(costs, code + 1)

    @inlined
    def choose(cost: Cost, sums: Floats, row: int) -> float:
        return this(cost, sums, row) if cost.code == code else later(cost, sums, row)

    return choose


_chosen_cost = _switch(list(COSTS.values()))


@routine
def region_cost(cost: Cost, sums: Floats, row: int) -> float:
    """Return the cost of the region whose sums are in this row."""
    return _chosen_cost(cost, sums, row) if sums[row, 0] > 0 else 0.0


@kernel
def costs_and_slopes(cost: Cost, sums: Floats) -> tuple[Floats, Bools]:
    """Return each row's cost, and whether a slope is worth its penalty there."""
    costs, is_sloped = np.empty(len(sums)), np.empty(len(sums), np.bool_)
    for row in range(len(sums)):
        costs[row] = region_cost(cost, sums, row)
        is_sloped[row] = _gain_of_slope(cost, sums, row) > 0
    return costs, is_sloped


@routine
def _relative_entropy(events: float, weight: float) -> float:
    return events * np.log(events / weight) if events > 0 else 0.0


@routine
def _gain_of_slope(cost: Cost, sums: Floats, row: int) -> float:
    """Return the log-likelihood that a line gains over a level, less its penalty, or else 0."""
    if cost.slope_penalty == np.inf or sums[row, 0] <= 0:
        return 0.0
    at = cost.columns + 1
    centre = sums[row, at] / sums[row, 0]
    spread = sums[row, at + 1] - centre * sums[row, at]
    if spread <= NEGLIGIBLE * sums[row, at + 1]:
        return 0.0
    squares = 0.0
    for j in range(1, at):
        squares += (sums[row, at + 1 + j] - centre * sums[row, j]) ** 2
    return max(squares / (2 * spread) - cost.slope_penalty, 0.0)
