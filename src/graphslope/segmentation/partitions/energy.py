"""What a partition costs: its misfit, and a price for each edge cut and each region.

The misfit is Σ mass × divergence(value, level) + ½ Σ coupling × (the residual's step)², which is
minus the log-likelihood of Gaussian noise, correlated or not, or of counts.
"""

from typing import Any, NamedTuple

import numpy as np

from graphslope.arrays import Floats, Indices
from graphslope.solvers.core.jit import routine

GAUSSIAN, POISSON, BINOMIAL = range(3)
#: Keeps a level of no events from making one event impossible.
LEAST_RATE = 1e-12
#: A region pays for the log of the number of places where it could have been: at least this many.
FEWEST_PLACES = 8


class Energy(NamedTuple):
    family: int
    values: Floats
    mass: Floats
    #: How many of the user's vertices each vertex stands for.
    size: Floats
    tail: Indices
    head: Indices
    coupling: Floats
    edge_price: Floats
    region_price: float
    #: A region also pays this, times the log of its size together with the one that it would join.
    host_price: float = 0.0


@routine
def region_cost(region_price: float, size: Any) -> Any:
    """A tiny region costs up to double, since a few far values could make one."""
    return region_price * (1 + 1 / size)


def unit_variance(family: int, level: Any) -> Any:
    """Of a value of mass 1."""
    return (1.0, level, level * (1 - level))[family]


@routine
def divergence(family: int, value: float, level: float) -> float:
    if family == GAUSSIAN:
        return (value - level) ** 2 / 2
    result = _poisson_divergence(value, level)
    return result + _poisson_divergence(1 - value, 1 - level) if family == BINOMIAL else result


@routine
def _poisson_divergence(value: float, level: float) -> float:
    return level - value + (value * np.log(value / max(level, LEAST_RATE)) if value > 0 else 0.0)
