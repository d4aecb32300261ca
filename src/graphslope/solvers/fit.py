"""A solver's answer."""

from dataclasses import dataclass, field
from typing import Any

from graphslope.arrays import Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """An estimate and its certificate. For a batch, every field has a row or entry per signal."""

    #: The estimate. Fused vertices hold identical values.
    beta: Floats
    #: A feasible dual point, a value per edge.
    theta: Floats
    #: The pair's duality gap, which bounds ½‖β - β*‖².
    gap: Any
    #: Iterations, or cuts; 0 for a closed form or dynamic programming.
    n_iter: Any
    #: Whether the gap meets the tolerance.
    converged: Any
    #: Whether only rounding is left of the gap, so that the support is the minimiser's.
    exact: Any
    _tau: Floats | None = field(default=None, repr=False)
