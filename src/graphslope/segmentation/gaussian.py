"""Regions and noise together, by the penalised likelihood of correlated Gaussian noise."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.noise.correlation import Correlation, NoiseFit
from graphslope.noise.differences import edge_differences, typical_spread
from graphslope.segmentation.findings import region_averages
from graphslope.segmentation.partitions.atlas import atlas_of, best_levels
from graphslope.segmentation.partitions.energy import Energy
from graphslope.segmentation.partitions.search import Search, Wishes
from graphslope.segmentation.partitions.series import affordable_jumps, best_partitions

MOST_ROUNDS = 10
#: A round that gains less log-likelihood than this for each vertex is the last.
WORTH_A_ROUND = 2e-4
#: Above this κ, a search that began with independent noise may have stuck among false regions.
SECOND_START_KAPPA = 0.15
PRICE_RATIO = 1.5
#: With fewer vertices than this to a region, the likelihood would favour no noise at all.
VERTICES_PER_REGION = 3


class Candidate(NamedTuple):
    score: float
    region: Ints
    noise: NoiseFit


class GaussianSearch:
    def __init__(self, search: Search, model: Correlation, values: Floats) -> None:
        self.search, self.model, self.values = search, model, values
        spread = typical_spread(edge_differences(search.graph, values, model.mass))
        self._independent = self._energy(NoiseFit(spread**2 + model.floor, 0.0, np.nan))
        self._plain = self._judged(search.whole)

    def best(self) -> Candidate:
        start = self.search.start(self._independent)
        others = self._alternate(start) if self.search.chain is None else self._ladder(start)
        n_components = self.search.whole.max() + 1
        most = n_components + (len(self.values) - n_components) // VERTICES_PER_REGION
        best = self._plain
        for candidate in others:
            if candidate.score < best.score and candidate.region.max() < most:
                best = candidate
        return best

    def regions(self, noise: NoiseFit, wishes: Wishes, best: Candidate | None = None) -> Ints:
        """Under this noise; but on a series, which can afford it, the noise is fitted too."""
        search = self.search
        if search.chain is None:
            energy = self._energy(noise)
            return search.grant(energy, search.find(energy, self._independent), wishes)
        best = best or self.best()
        return search.grant(self._energy(best.noise._replace(kappa=0.0)), best.region, wishes)

    def _energy(self, noise: NoiseFit) -> Energy:
        mass, coupling = self.model.mass, noise.kappa * self.model.coupling
        return self.search.energy(self.values, mass / noise.variance, coupling / noise.variance)

    def _judged(self, region: Ints, levels: Floats | None = None) -> Candidate:
        levels = (
            region_averages(region, self.values, self.model.mass)[region]
            if levels is None
            else levels
        )
        noise = self.model.fit(self.values - levels)
        return Candidate(noise.misfit + self.search.price(region), region, noise)

    def _alternate(self, start: Ints) -> Iterator[Candidate]:
        """Start from independent noise, so that correlation explains only what regions cannot."""
        first = self._descend(self._independent, start)
        yield first
        if first.noise.kappa > SECOND_START_KAPPA and first.region.max() > self.search.whole.max():
            yield self._descend(self._energy(self._plain.noise), start)

    def _descend(self, energy: Energy, region: Ints) -> Candidate:
        best = None
        for _ in range(MOST_ROUNDS):
            region = self.search.improve(energy, region)
            latest = self._judged(region, best_levels(atlas_of(energy, region))[region])
            gain = np.inf if best is None else best.score - latest.score
            best = latest if gain > 0 else best
            if gain < WORTH_A_ROUND * len(region) or region.max() == self.search.whole.max():
                break
            energy = self._energy(latest.noise)
        assert best is not None
        return best

    def _ladder(self, start: Ints) -> Iterator[Candidate]:
        """On a series: least-squares partitions, from many jumps down to none."""
        search, energy, chain = self.search, self._independent, self.search.chain
        assert chain is not None
        region, limit, exact = search.settle(energy, start), 1.0, affordable_jumps(chain)
        while (jumps := region.max() - search.whole.max()) > max(exact, 0):
            yield self._judged(region)
            limit *= PRICE_RATIO
            dearer = energy._replace(edge_price=limit * energy.edge_price)
            region = search.improve(dearer, region)
        if exact > 0:
            yield from map(self._judged, best_partitions(chain, energy, min(jumps + 4, exact)))
