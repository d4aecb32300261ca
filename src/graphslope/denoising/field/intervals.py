"""Intervals for the true values, from a field's posterior and an estimate that may differ."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from graphslope.arrays import Bools, Floats
from graphslope.denoising.field.model import Belief
from graphslope.denoising.field.posterior import linked, unlinked

LEVEL = 0.95
HALF_WIDTH = float(ndtri((1 + LEVEL) / 2))
#: A rate near 0 lies very far off on the log scale, so it counts as at most this many deviations.
FARTHEST = 3.0
#: The field's parameters are estimates too, which adds a share of this over n to the variance.
PARAMETERS_DOUBT = 10.0
#: An estimate's variance is at least this share of the field's. Both were chosen by simulation.
NARROWEST = 0.3


class Uncertainty(NamedTuple):
    """A normal law for each value, log rate or log odds."""

    centre: Floats
    deviation: Floats
    family: str

    def bounds(self) -> tuple[Floats, Floats]:
        low, high = (self.centre + side * HALF_WIDTH * self.deviation for side in (-1, 1))
        return unlinked(low, self.family), unlinked(high, self.family)

    def above(self, level: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return ndtr((self.centre - linked(level, self.family)) / self.deviation)


def around(
    estimate: Floats, beliefs: list[Belief], family: str, observed: Bools, freedom: float
) -> Uncertainty:
    """The first field's law, moved to `estimate`.

    It is narrowed by `freedom`, the estimate's degrees of freedom over that field's. It is widened
    where the fields disagree with the estimate, as they do beside a jump.
    """
    scaling = np.where(observed, np.clip(freedom, NARROWEST, 1), 1.0)
    scaling *= 1 + PARAMETERS_DOUBT / observed.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts = np.array([linked(estimate, family) - linked(b.estimate, family) for b in beliefs])
    if family != "gaussian":
        limit = FARTHEST * np.sqrt(beliefs[0].variance)
        shifts = np.clip(np.where(np.isfinite(shifts), shifts, 0), -limit, limit)
    deviation = np.sqrt(scaling * beliefs[0].variance + np.mean(shifts**2, axis=0))
    return Uncertainty(beliefs[0].centre + shifts[0], deviation, family)


def within_limits(values: Floats, family: str) -> Floats:
    """Rates that were taken for measurements, under a given σ, may have strayed."""
    if family == "gaussian":
        return values
    return np.clip(values, 0, 1 if family == "shares" else None)
