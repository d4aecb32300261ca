"""Search for the partition of least energy, under noise that is known."""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.noise.chains import chain_of
from graphslope.segmentation.partitions.energy import (
    FEWEST_PLACES,
    GAUSSIAN,
    Energy,
    region_cost,
    unit_variance,
)
from graphslope.segmentation.partitions.merging import merge
from graphslope.segmentation.partitions.redrawing import connected, redraw
from graphslope.segmentation.partitions.series import affordable_jumps, best_partitions
from graphslope.segmentation.partitions.smoothing import smooth
from graphslope.segmentation.partitions.voting import vote
from graphslope.solvers.api import solve
from graphslope.solvers.linear.laplacian import laplacian_of

# In units of log-likelihood. They were chosen on simulated patches, for the adjusted Rand index.
#: For cutting all the edges of an average vertex.
VERTEX_PRICE = 3.0
#: These two are multiples of log n.
REGION_PRICE = 0.6
SERIES_JUMP_PRICE = 1.5
#: In place of `REGION_PRICE`, times the log of the size of the region that it is cut from.
HOST_PRICE = 0.5
#: Graph-Lasso's weight at the start, for all the edges of an average vertex, in units of σ.
START_WEIGHT = 4.5
#: Merging stops at these shares of the price first, so that a faint region can find its borders.
TRIAL_LIMITS = (0.4, 0.7)
ROUNDS = 2
#: A faint region is worth the host's price but not the whole graph's.
#: Chance makes a few, so they stay only if they are this many, and this share of the others.
FEWEST_FAINT = 4
FAINT_SHARE = 0.1
#: A piece that the vote or the smoothing cuts off stays if it is worth this share of its price.
VOTED_LIMIT = 0.5
SMOOTHING_ROUNDS = 3
#: On fewer vertices, a smooth field can do little but halve the graph.
FEWEST_SMOOTHED = 400
#: Bounds the time: the rounds, times the edges cut, times the mean degree.
MOST_SMOOTHING = 300_000


@dataclass(frozen=True)
class Wishes:
    n_regions: int | None = None
    min_size: int = 1


class Search:
    """Signals on one graph, all of whose vertices are observed."""

    def __init__(self, graph: Graph, size: Floats) -> None:
        self.graph, self.size, self.chain = graph, size, chain_of(graph)
        laplacian = laplacian_of(graph)
        self.network, self.whole = laplacian.network, laplacian.component
        gain, log_n = self.network.gain, np.log(max(graph.n_vertices, FEWEST_PLACES))
        linked = np.count_nonzero(np.diff(laplacian.adjacency.starts))
        self._per_gain = linked / (2 * gain.sum()) if linked else 0.0
        self.edge_price = VERTEX_PRICE * self._per_gain * gain
        self.region_price = REGION_PRICE * log_n
        if self.chain is not None:
            # Each cut makes a region, so the cut can bear the whole price.
            self.edge_price += SERIES_JUMP_PRICE * log_n - VERTEX_PRICE / 2
            self.region_price = 0.0

    def energy(
        self, values: Floats, mass: Floats, coupling: Floats | None = None, family: int = GAUSSIAN
    ) -> Energy:
        tail, head, gain, _ = self.network
        links = np.zeros_like(gain) if coupling is None else coupling
        prices = self.edge_price, float(self.region_price)
        return Energy(family, np.array(values), mass, self.size, tail, head, links, *prices)

    def price(self, region: Ints) -> float:
        cut = region[self.network.tail] != region[self.network.head]
        regions = region_cost(self.region_price, np.bincount(region, self.size))
        return float(self.edge_price[cut].sum() + regions.sum())

    def find(self, energy: Energy, independent: Energy | None = None) -> Ints:
        """The regions to show. If the noise is correlated, the search starts as `independent`."""
        if self.chain is not None:
            return self.settle(energy, self.start(energy))
        local, first = (
            each._replace(region_price=0.0, host_price=HOST_PRICE)
            for each in (energy, independent or energy)
        )
        fine = self.settle(local, self.start(first))
        region = merge(energy, fine)
        if fine.max() - region.max() >= max(FEWEST_FAINT, FAINT_SHARE * region.max()):
            energy, region = local, fine
        return self._smoothed(energy, merge(energy, vote(self.graph, energy, region), VOTED_LIMIT))

    def _smoothed(self, energy: Energy, region: Ints) -> Ints:
        if len(region) < FEWEST_SMOOTHED:
            return region
        n_cut = np.count_nonzero(region[energy.tail] != region[energy.head])
        work = n_cut * 2 * len(energy.tail) / len(region)
        for _ in range(min(SMOOTHING_ROUNDS, int(MOST_SMOOTHING // max(work, 1)))):
            if np.array_equal(region, self.whole):
                break
            region, before = merge(energy, smooth(self.graph, energy, region), VOTED_LIMIT), region
            if np.array_equal(region, before):
                break
        return region

    def start(
        self,
        energy: Energy,
        strength: float = 1.0,
        limits: tuple[float, ...] = TRIAL_LIMITS,
    ) -> Ints:
        """Graph-Lasso's regions, merged and redrawn until most of the false ones are gone."""
        mean = np.sum(energy.mass * energy.values) / np.sum(energy.mass)
        pull = np.sqrt(unit_variance(energy.family, mean) * np.mean(energy.mass))
        weight = strength * START_WEIGHT * pull * self._per_gain / laplacian_of(self.graph).top_gain
        fit = solve(self.graph, energy.values, weight, vertex_weights=energy.mass)
        region = connected(self.graph, fit.beta)
        for limit in limits:
            region = redraw(self.graph, energy, merge(energy, region, limit))
        return region

    def improve(self, energy: Energy, region: Ints) -> Ints:
        return merge(energy, redraw(self.graph, energy, merge(energy, region)))

    def settle(self, energy: Energy, region: Ints) -> Ints:
        for _ in range(ROUNDS):
            region, before = self.improve(energy, region), region
            if np.array_equal(region, before):
                break
        return region

    def grant(self, energy: Energy, region: Ints, wishes: Wishes) -> Ints:
        """Bring a partition to the number and the size of regions that were asked for."""
        wanted, least, n_components = wishes.n_regions, wishes.min_size, self.whole.max() + 1
        if wanted is None:
            return self._merge_small(energy, region, least)
        if self.chain is not None and wanted - n_components <= affordable_jumps(self.chain):
            *_, region = best_partitions(self.chain, energy, wanted - n_components, least)
        else:
            region = self._at_least(energy, self._merge_small(energy, region, least), wishes)
            region = merge(energy, region, np.inf, wanted)
            redrawn = self._merge_small(energy, redraw(self.graph, energy, region), least)
            if redrawn.max() + 1 >= wanted:
                region = merge(energy, redrawn, np.inf, wanted)
        if region.max() + 1 != wanted:
            raise InputError(f"found no way to make {wanted} regions of at least {least} vertices")
        return region

    def _merge_small(self, energy: Energy, region: Ints, least: int) -> Ints:
        return merge(energy, region, np.inf, min_size=least) if least > 1 else region

    def _at_least(self, energy: Energy, region: Ints, wishes: Wishes) -> Ints:
        """Lower the prices until there are regions enough."""
        assert wishes.n_regions is not None
        for discount in 0.6 ** np.arange(1, 13):
            if region.max() + 1 >= wishes.n_regions:
                return region
            cheaper = energy._replace(
                edge_price=discount * energy.edge_price, region_price=discount * energy.region_price
            )
            region = self.settle(cheaper, self.start(cheaper, np.sqrt(discount)))
            region = self._merge_small(energy, region, wishes.min_size)
        singles = np.arange(self.graph.n_vertices)
        enough = region.max() + 1 >= wishes.n_regions
        return region if enough else self._merge_small(energy, singles, wishes.min_size)
