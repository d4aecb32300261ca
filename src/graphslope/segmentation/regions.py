"""A partition that a search has found, with its regions' lines and its borders."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.partitions.costs import costs_and_slopes
from graphslope.segmentation.partitions.merging import merge
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph, borders_of
from graphslope.segmentation.partitions.search import Constraints, PottsSearch

#: Each coarser partition has at most this share of the last one's borders.
COARSER = 0.6
#: A step of this many standard errors is the change, even if the slope changes more clearly.
PLAIN_STEP = 8.0


@dataclass(frozen=True)
class Regions:
    search: PottsSearch
    #: The data that were searched, with a node for each vertex.
    rag: RegionAdjacencyGraph
    #: Each vertex's region.
    label: Ints

    @classmethod
    def find(
        cls, search: PottsSearch, rag: RegionAdjacencyGraph, start: Ints | None = None
    ) -> Self:
        return cls(search, rag, search.find(rag, start))

    def constrained(self, constraints: Constraints) -> Self:
        return replace(self, label=self.search.enforce(self.rag, self.label, constraints))

    @cached_property
    def sloped(self) -> Bools:
        """Whether a slope is worth its penalty, in each region."""
        return costs_and_slopes(self.rag.cost, column_sums(self.label, self.rag.sums))[1]

    @property
    def count(self) -> int:
        return len(self.sloped)

    @property
    def n_parameters(self) -> int:
        """A level for each region, a position for each but a component's first, and the slopes."""
        return 2 * self.count - self.search.n_components + int(np.count_nonzero(self.sloped))

    def lines(self, weights: Floats) -> Lines:
        """Return the regions' levels and lines, for values with these weights."""
        return Lines(self.label, weights, self.search.time, self.sloped)

    def as_searched(self) -> tuple[Lines, Floats]:
        """Return the lines and the values that the search saw."""
        weights, totals = self.rag.sums[:, 0], self.rag.sums[:, 1 : 1 + self.rag.cost.columns]
        return self.lines(weights), totals / np.where(weights > 0, weights, 1)[:, None]

    def borders(self) -> Contrasts:
        """Return what changes at each border: the level, or the slope if that is the clearer."""
        tail, head = self.search.ends
        _, _, a, b = borders_of(self.label[tail], self.label[head])
        steps = Contrasts(a, b, self.time_between(a, b), is_bend=np.zeros(len(a), bool))
        if not self.sloped.any():
            return steps
        lines, values = self.as_searched()
        variance = 1 / np.where(lines.weights > 0, lines.weights, np.inf)

        def chi_square(contrasts: Contrasts) -> Floats:
            variances = lines.contrast_variances(contrasts, variance).sum(axis=0)
            return np.sum(lines.across(contrasts, values) ** 2, axis=1) / (variances + 1e-300)

        step, bend = chi_square(steps), chi_square(steps._replace(is_bend=~steps.is_bend))
        # A step between two lines is measured at their ends, where they are least sure.
        return steps._replace(is_bend=(bend > step) & (step < PLAIN_STEP**2))

    def time_between(self, a: Ints, b: Ints) -> Floats:
        """Return, on a series, the time halfway from the end of each region a to the start of b."""
        if not self.search.is_series:
            return np.zeros(len(a))
        last, first = self.label.searchsorted(a, "right") - 1, self.label.searchsorted(b)
        return (self.search.time[last] + self.search.time[first]) / 2

    def ever_coarser(self) -> Iterator[Self]:
        """Yield these regions, and then fewer and fewer, down to the graph's components."""
        regions, fewest = self, self.search.n_components
        yield regions
        while regions.count > fewest:
            wanted = fewest + int(COARSER * (regions.count - fewest))
            if wanted > fewest:
                regions = replace(self, label=merge(self.rag, regions.label, np.inf, wanted))
            else:
                regions = replace(self, label=self.search.components)
            yield regions
