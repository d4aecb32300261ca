"""The answer for one signal, as it passes from an estimator to tables and figures."""

from dataclasses import dataclass

from graphslope.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Denoised:
    signal: str
    #: NaN where it played no part, as is `alpha`.
    sigma: float
    alpha: float
    n_regions: int
    n_jumps: int
    n_filled: int
    gap: float
    converged: bool
    observed: Floats
    estimate: Floats
    #: -1 where there is no estimate.
    region: Ints
    filled: Bools
