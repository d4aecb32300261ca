"""A segmentation's answer, and what it takes to test one."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends
from graphslope.segmentation.partitions.atlas import borders_of

#: The share of the information that finds the regions. The rest tests them.
FINDING_SHARE = 0.8
COVERAGE = 0.95


class Estimates(NamedTuple):
    value: Floats
    low: Floats
    high: Floats

    def widened(self, usual: "Estimates") -> "Estimates":
        """The testing part's intervals, around the values and the intervals from all the data."""
        return Estimates(
            usual.value, np.minimum(self.low, usual.low), np.maximum(self.high, usual.high)
        )


class Borders(NamedTuple):
    """Each from region `a` to region `b`, which has the larger number."""

    a: Ints
    b: Ints
    n_edges: Ints

    @classmethod
    def between(cls, graph: Graph, region: Ints) -> Self:
        tail, head = live_ends(graph)
        _, border, a, b = borders_of(region[tail], region[head])
        return cls(a, b, np.bincount(border))

    def rises(self, levels: Floats) -> Floats:
        return levels[self.b] - levels[self.a]


class Noise(NamedTuple):
    #: gaussian, counts, shares or none.
    kind: str
    #: The residuals' standard deviation, at an average exposure or a weight of 1.
    sigma: float
    correlation: float = 0.0
    #: For counts, their variance over that of Poisson or binomial ones.
    dispersion: float = np.nan


@dataclass(frozen=True)
class Findings:
    region: Ints
    levels: Estimates
    borders: Borders
    differences: Estimates
    #: One-sided, in the direction that the finding part saw. NaN if nothing was tested.
    p_values: Floats
    noise: Noise

    @classmethod
    def untested(cls, graph: Graph, region: Ints, means: Floats, noise: Noise) -> Self:
        borders = Borders.between(graph, region)
        levels, rises = (
            Estimates(v, v * np.nan, v * np.nan) for v in (means, borders.rises(means))
        )
        return cls(region, levels, borders, rises, np.full(len(borders.a), np.nan), noise)

    def rescaled(self, offset: float, scale: float) -> Self:
        """For the signal offset + scale × this one, with a positive scale."""
        return replace(
            self,
            levels=Estimates(*(offset + scale * each for each in self.levels)),
            differences=Estimates(*(scale * each for each in self.differences)),
            noise=self.noise._replace(sigma=scale * self.noise.sigma),
        )


def region_averages(region: Ints, values: Floats, mass: Floats) -> Floats:
    """NaN for a region with no mass."""
    with np.errstate(invalid="ignore"):
        return np.bincount(region, mass * values) / np.bincount(region, mass)
