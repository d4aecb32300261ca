"""What a segmentation is asked, and what it answers."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.segmentation.partitions.search import Constraints


@dataclass(frozen=True)
class Request:
    constraints: Constraints = field(default_factory=Constraints)
    min_difference: float = 0.0
    is_independent: bool = False
    trend: str = "auto"
    #: "auto", "none" or a period.
    season: str | float = "auto"
    #: With None, nothing is tested.
    seed: int | None = 0


@dataclass(frozen=True)
class Signals:
    """Arrays have a row for each vertex."""

    #: A column for each signal that is to share the regions, with NaN where it is unobserved.
    values: Floats
    #: For the family "counts" or "shares", the values are rates, and this is exposure or trials.
    mass: Floats
    family: str
    covariates: Floats
    #: In days if `is_dated`.
    time: Floats | None = None
    is_dated: bool = False

    @cached_property
    def clock(self) -> Floats:
        return np.arange(len(self.mass), dtype=np.float64) if self.time is None else self.time

    def within_range(self, levels: Floats) -> Floats:
        if self.family == "gaussian":
            return levels
        return levels.clip(0, 1 if self.family == "shares" else None)

    def in_order(self, order: Ints) -> Self:
        time = None if self.time is None else self.time[order]
        own = {name: getattr(self, name)[order] for name in ("values", "mass", "covariates")}
        return replace(self, time=time, **own)


class Estimates(NamedTuple):
    """With 95% intervals, and a column for each signal."""

    value: Floats
    low: Floats
    high: Floats


class NoiseSummary(NamedTuple):
    #: gaussian, counts, shares or none.
    kind: str
    #: The residuals' standard deviation, at an average exposure or a weight of 1.
    sigma: float
    correlation: float = 0.0
    #: For counts, their variance over that of Poisson or binomial ones.
    dispersion: float = np.nan


# Pickles name it so.
Noise = NoiseSummary


class Places(NamedTuple):
    """On a series, as vertices: each region's ends, and the first after each border."""

    start: Ints
    end: Ints
    at: Ints
    #: The range that holds the true place in at least nine cases of ten.
    earliest: Ints
    latest: Ints


@dataclass(frozen=True)
class Findings:
    #: -1 where there is no estimate.
    region: Ints
    fitted: Floats
    outliers: Bools
    levels: Estimates
    slopes: Floats
    #: Each border leads from region `a` to region `b`, which has the larger number.
    a: Ints
    b: Ints
    differences: Estimates
    #: From a's line to b's, at the border, without the season and the covariates.
    steps: Floats
    #: Whether the change of slope was tested, in place of the step.
    is_bend: Bools
    #: Each signal's contrast that was tested, over its standard error.
    strengths: Floats
    #: One-sided. NaN if nothing was tested.
    p_values: Floats
    #: Of the covariates; for counts, as logarithms.
    effects: Estimates
    periods: list[float]
    noise: NoiseSummary
    #: Whether the noise has a part that neighbours share.
    has_field: bool
    places: Places | None

    def in_order(self, order: Ints) -> Self:
        """For the graph whose vertex `order[v]` is this one's v."""
        back = np.argsort(order)
        own = {name: getattr(self, name)[back] for name in ("region", "fitted", "outliers")}
        return replace(self, places=self.places and Places(*(order[v] for v in self.places)), **own)
