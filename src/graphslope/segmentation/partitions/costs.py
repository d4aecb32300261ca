"""What a region costs, from sums that add over its vertices. Each kind of region is a piece here.

A row of sums has the mass, and then mass × value for each column. Regions that may slope go on
with mass × time, mass × time², and mass × time × value for each column. A misfit is minus the
log-likelihood at the region's best parameters, less what no partition changes.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.solvers.core.jit import kernel, routine

GAUSSIAN, POISSON, BINOMIAL = range(3)
FAMILIES = {"gaussian": GAUSSIAN, "counts": POISSON, "shares": BINOMIAL}
#: A rate, or a relative spread of times, that is only rounding.
NEGLIGIBLE = 1e-13


class Cost(NamedTuple):
    family: int = GAUSSIAN
    columns: int = 1
    #: What a region pays to slope. Infinite if none may.
    slope_price: float = np.inf


def sums_of(values: Floats, mass: Floats, time: Floats | None = None) -> Floats:
    """A row for each vertex, whose `values` are a row too."""
    mass = mass[:, None]
    parts = [mass, totals := mass * values]
    if time is not None:
        time = time[:, None]
        parts += [mass * time, mass * time**2, totals * time]
    return np.concatenate(parts, axis=1)


def tariffs(cost: Cost, sums: Floats) -> Floats:
    """For each flat region, the row whose product with a vertex's sums is its misfit there."""
    level = sums[:, 1:] / np.maximum(sums[:, :1], 1e-300)
    if cost.family == GAUSSIAN:
        return np.column_stack([np.sum(level**2, axis=1) / 2, -level])
    success = np.log(np.maximum(level, NEGLIGIBLE))
    if cost.family == POISSON:
        return np.column_stack([level, -success])
    failure = np.log(np.maximum(1 - level, NEGLIGIBLE))
    return np.column_stack([-failure, failure - success])


@routine
def misfit(cost: Cost, sums: Floats, row: int) -> float:
    mass, events = sums[row, 0], sums[row, 1]
    if mass <= 0:
        return 0.0
    if cost.family == POISSON:
        return _surprise(events, mass)
    if cost.family == BINOMIAL:
        return _surprise(events, mass) + _surprise(mass - events, mass)
    squares = 0.0
    for j in range(1, cost.columns + 1):
        squares += sums[row, j] ** 2
    return -squares / (2 * mass) - _gain_of_slope(cost, sums, row)


@routine
def _surprise(events: float, mass: float) -> float:
    return -events * np.log(events / mass) if events > 0 else 0.0


@routine
def _gain_of_slope(cost: Cost, sums: Floats, row: int) -> float:
    """Beyond its price."""
    if cost.slope_price == np.inf or sums[row, 0] <= 0:
        return 0.0
    at = cost.columns + 1
    centre = sums[row, at] / sums[row, 0]
    spread = sums[row, at + 1] - centre * sums[row, at]
    if spread <= NEGLIGIBLE * sums[row, at + 1]:
        return 0.0
    squares = 0.0
    for j in range(1, at):
        squares += (sums[row, at + 1 + j] - centre * sums[row, j]) ** 2
    return max(squares / (2 * spread) - cost.slope_price, 0.0)


@kernel
def appraise(cost: Cost, sums: Floats) -> tuple[Floats, Bools]:
    """Each row's misfit, and whether it slopes."""
    misfits, slopes = np.empty(len(sums)), np.empty(len(sums), np.bool_)
    for row in range(len(sums)):
        misfits[row], slopes[row] = misfit(cost, sums, row), _gain_of_slope(cost, sums, row) > 0
    return misfits, slopes
