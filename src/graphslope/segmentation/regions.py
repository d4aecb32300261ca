"""Find the regions of all the data, again as the noise becomes better known."""

from collections.abc import Iterator

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.allowance import crowding
from graphslope.noise.contraction import connected
from graphslope.noise.judging import Description, Noise
from graphslope.noise.sums import column_sums
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.partitions.costs import costs_and_slopes
from graphslope.segmentation.partitions.merging import merge
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph, borders_of
from graphslope.segmentation.partitions.search import Constraints, PottsSearch
from graphslope.segmentation.sample import Sample
from graphslope.segmentation.shared import Shared

#: Each coarser partition has at most this share of the last one's borders, unless they are few.
COARSER = 0.6
#: A step of this many standard errors is the change, even if the slope changes more clearly.
PLAIN_STEP = 8.0


def slopes_in(rag: RegionAdjacencyGraph, region: Ints) -> Bools:
    """Which regions pay for a slope."""
    return costs_and_slopes(rag.cost, column_sums(region, rag.sums))[1]


def lines_of(rag: RegionAdjacencyGraph, region: Ints, time: Floats) -> tuple[Lines, Floats]:
    """The regions' lines as the search sees them, and the values that it sees."""
    mass, totals = rag.sums[:, 0], rag.sums[:, 1 : 1 + rag.cost.columns]
    values = totals / np.where(mass > 0, mass, 1)[:, None]
    return Lines(region, mass, time, slopes_in(rag, region)), values


class Finder:
    """It keeps the last regions that it found, and the shared terms as fitted within them."""

    rag: RegionAdjacencyGraph
    region: Ints
    sloped: Bools

    def __init__(self, search: PottsSearch, sample: Sample, values: Floats, shared: Shared) -> None:
        """`values` are the sample's own, or the channels that stand for them."""
        self.search, self.values, self.shared = search, values, shared
        self.mass, self.time = sample.mass, sample.time
        self._last: Noise | None = None

    def find(self, noise: Noise) -> None:
        last, self._last, counts = self._last, noise, noise.counts
        if counts is not None:
            self.rag = self.search.region_graph(
                counts.rates[:, None], counts.weights, counts.family, noise.toll
            )
        elif last is not None and last.scores is noise.scores:
            return None
        else:
            self.rag = self.search.region_graph(
                noise.scores, noise.precision * ~noise.outliers, extra_penalty=noise.toll
            )
        if not noise.is_some:
            return self.keep(connected(self.search.graph, self.values))
        # Under louder noise the last regions are a good start, but under quieter they are too few.
        is_louder = last is not None and counts is None and noise.toll >= 0.8 * last.toll - 1
        is_louder = is_louder and last is not None and np.log(noise.unit / last.unit).mean() > -0.05
        return self.keep(self.search.find(self.rag, self.region if is_louder else None))

    def keep(self, region: Ints) -> None:
        self.region, self.sloped = region, slopes_in(self.rag, region)

    def settle(self, noise: Noise, constraints: Constraints) -> None:
        self.find(noise)
        self.keep(self.search.enforce(self.rag, self.region, constraints))

    @property
    def n_parameters(self) -> int:
        """A region has cost a level, and all but each component's first a place too."""
        count = 2 * len(self.sloped) - self.search.n_components + np.count_nonzero(self.sloped)
        return int(count) + self.shared.design.shape[1]

    def describe(self, noise: Noise) -> Description:
        self.find(noise)
        kept, place = ~noise.outliers, (self.region, self.time, self.sloped)
        weight = self.mass if self.shared.multiplies else noise.precision
        self.shared = self.shared.refitted(self.values, weight * kept, *place)
        values, weight = self.shared.removed(self.values, weight)
        fitted = Lines(self.region, weight * kept, self.time, self.sloped).fitted(values)
        factor = self.shared.removed(self.values, np.ones(len(values)))[1]
        return Description(values, factor, fitted, self.n_parameters, self.sloped)

    def borders(self) -> Contrasts:
        """Each is a step, or a change of slope if that is the clearer."""
        tail, head = self.search.ends
        _, _, a, b = borders_of(self.region[tail], self.region[head])
        steps = Contrasts(a, b, self.meeting(self.region, a, b), np.zeros(len(a), bool))
        if not self.sloped.any():
            return steps
        lines, values = lines_of(self.rag, self.region, self.time)
        variance = 1 / np.where(lines.weights > 0, lines.weights, np.inf)
        step, bend = (
            np.sum(lines.across(own, values) ** 2, axis=1)
            / (sum(lines.contrast_variances(own, variance)) + 1e-300)
            for own in (steps, steps._replace(is_bend=~steps.is_bend))
        )
        # A step between two lines is measured at their ends, where they are least sure.
        return steps._replace(is_bend=(bend > step) & (step < PLAIN_STEP**2))

    def meeting(self, region: Ints, a: Ints, b: Ints) -> Floats:
        """On a series, the time halfway from the end of each region a to the start of its b."""
        if not self.search.is_series:
            return np.zeros(len(a))
        return (
            self.time[region.searchsorted(a, "right") - 1] + self.time[region.searchsorted(b)]
        ) / 2

    def coarser(self, noise: Noise) -> Iterator[tuple[Floats, float]]:
        self.find(noise)
        rag, region, fewest = self.rag, self.region, self.search.n_components
        while True:
            lines = lines_of(rag, region, self.time)[0]
            sloped, fitted = lines.sloped, lines.fitted(noise.scores)
            price = rag.total_penalty(region) - noise.toll * len(sloped)
            price += sloped.sum() * rag.cost.slope_penalty if sloped.any() else 0.0
            price *= (
                crowding(len(region), int(np.count_nonzero(~sloped)))
                if self.search.is_series
                else 1.0
            )
            yield (noise.scores - fitted) * ~noise.outliers[:, None], price
            if len(sloped) == fewest:
                return
            wanted = fewest + int(COARSER * (len(sloped) - fewest))
            region = (
                merge(rag, region, np.inf, wanted) if wanted > fewest else self.search.components
            )
