"""Search for the partition of least misfit and price."""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.noise.contraction import connected
from graphslope.noise.differences import live_ends
from graphslope.noise.spectrum import diffusion_of
from graphslope.noise.sums import quantile
from graphslope.segmentation.partitions.atlas import Atlas
from graphslope.segmentation.partitions.costs import FAMILIES, Cost, sums_of
from graphslope.segmentation.partitions.merging import merge
from graphslope.segmentation.partitions.redrawing import redraw
from graphslope.segmentation.partitions.series import MOST_EXACT, best_partition
from graphslope.solvers.linear.laplacian import laplacian_of

# Prices are in units of log-likelihood, for one column.
#: For cutting all the edges of an average vertex.
VERTEX_PRICE = 3.0
#: These are multiples of log n.
REGION_PRICE, SEGMENT_PRICE, SLOPE_PRICE = 0.6, 1.5, 0.5
#: The start overlays two partitions, each of the sums after some steps of diffusion, merged up to
#: a multiple of the price: one keeps plain detail, and one sees faint regions.
STARTS = ((0, 2.0), (16, 0.04))
#: Merging stops at these shares of the price first, so that a faint region can find its borders.
TRIAL_LIMITS = (0.3, 0.6, 1.0, 1.0)


@dataclass(frozen=True)
class Wishes:
    n_regions: int | None = None
    min_size: int = 1
    min_exposure: float = 0.0

    @property
    def least(self) -> tuple[float, float]:
        return float(self.min_size), float(self.min_exposure)


class Search:
    """On one graph. A series has its vertices in order, and may slope along its `time`."""

    def __init__(
        self,
        graph: Graph,
        size: Floats | None = None,
        time: Floats | None = None,
        trend: str = "flat",
    ) -> None:
        laplacian = laplacian_of(graph)
        self.graph, self.whole, self.is_series = graph, laplacian.component, laplacian.is_series
        self.n_components = laplacian.n_components
        self.size = np.ones((graph.n_vertices, 2)) if size is None else size
        self.ends, self._slope_price = live_ends(graph), 0.0 if trend == "linear" else SLOPE_PRICE
        # Sums of squared times lose digits unless the times are centred.
        self.time = None if time is None or trend == "flat" else time - quantile(time, 0.5)
        gain, linked = (
            laplacian.network.edge_weight,
            np.count_nonzero(np.diff(laplacian.adjacency.starts)),
        )
        #: Each edge's share of an average vertex's edges.
        self._share = gain * linked / (2 * gain.sum() or 1.0)

    def atlas(
        self, values: Floats, precision: Floats, family: str = "gaussian", toll: float = 0.0
    ) -> Atlas:
        """`values` has a row for each vertex. For counts, the precision is the exposure."""
        columns, log_n = values.shape[1], np.log(max(len(values), 8))
        # Each further column is one more level to pay for, and one more way for noise to fit.
        price = VERTEX_PRICE * self._share * max((columns / 3) ** 0.5, 1)
        region_price = REGION_PRICE * log_n * (1 + columns) / 2
        if self.is_series:
            usual = price.sum() / max(len(price), 1)
            region_price = SEGMENT_PRICE * log_n * (2 + columns) / 3 - usual
        time = self.time if family == "gaussian" else None
        slope_price = np.inf if time is None else columns * self._slope_price * log_n
        cost, sums = Cost(FAMILIES[family], columns, slope_price), sums_of(values, precision, time)
        return Atlas(cost, sums, self.size, *self.ends, price, float(region_price + toll))

    def find(
        self, atlas: Atlas, start: Ints | None = None, limits: tuple[float, ...] = TRIAL_LIMITS
    ) -> Ints:
        """With a `start`, which had better be too fine than too coarse, it is quicker."""
        if self.is_series:
            region = best_partition(atlas, start=start)
            assert region is not None
            return region
        region, limits = (self._start(atlas), limits) if start is None else (start, limits[-2:])
        for limit in limits:
            region = redraw(self.graph, atlas, merged(atlas, region, limit))
        return merged(atlas, region)

    def _start(self, atlas: Atlas) -> Ints:
        labels = []
        for steps, limit in STARTS:
            sums = atlas.sums
            for _ in range(steps):
                sums = diffusion_of(self.graph) @ sums
            labels.append(merge(atlas._replace(sums=sums), limit))
        return connected(self.graph, labels[0] << 32 | labels[1])

    def grant(self, atlas: Atlas, region: Ints, wishes: Wishes) -> Ints:
        """Bring a partition to the number and the size of regions that were asked for."""
        wanted, least = wishes.n_regions, wishes.least
        if wishes == Wishes():
            return region
        # The programme runs once for each region that is asked for.
        is_exact = (
            self.is_series and (wanted or 0) * min(len(region), MOST_EXACT) <= 100 * MOST_EXACT
        )
        if is_exact and (best := best_partition(atlas, wanted, least)) is not None:
            return best
        region = merged(atlas, region, np.inf, least=least)
        if wanted is None:
            return region
        for discount in [*0.5 ** np.arange(1, 10), 0]:
            if region.max() + 1 < wanted:
                finer = self.find(atlas.repriced(discount)) if discount else np.arange(len(region))
                region = merged(atlas, finer, np.inf, least=least)
        region = merged(atlas, region, np.inf, wanted)
        if not self.is_series:
            redrawn = merged(atlas, redraw(self.graph, atlas, region), np.inf, least=least)
            if redrawn.max() + 1 >= wanted:
                region = merged(atlas, redrawn, np.inf, wanted)
        if region.max() + 1 != wanted:
            raise InputError(f"found no way to make {wanted} regions of the size that is asked for")
        return region


def merged(
    atlas: Atlas,
    region: Ints,
    limit: float = 1.0,
    fewest: int = 1,
    least: tuple[float, float] = (np.inf, np.inf),
) -> Ints:
    return merge(atlas.regrouped(region), limit, fewest, least)[region]


def merged_across(region: Ints, a: Ints, b: Ints, sizes: Floats, least: float) -> Ints:
    """Dissolve the smallest borders under `least`, no two of one region: each changes the rest."""
    group, is_taken = np.arange(region.max() + 1), np.zeros(region.max() + 1, bool)
    for i in np.argsort(sizes, kind="stable")[: np.sum(sizes < least)]:
        if not (is_taken[a[i]] or is_taken[b[i]]):
            group[b[i]] = a[i]
        is_taken[[a[i], b[i]]] = True
    return np.unique_inverse(group).inverse_indices[region]
