"""Minimise the Potts energy: the regions' costs, plus a penalty for each region and cut edge.

On a series the minimum is found by PELT. On any other graph it is approached by turns of region
merging and graph cuts. The penalty for a region grows as log n, as in Schwarz's (1978) BIC.
"""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.families import GAUSSIAN, Family
from graphslope.graph import Graph
from graphslope.noise.contraction import connected
from graphslope.noise.differences import live_ends
from graphslope.noise.spectrum import diffusion_of
from graphslope.noise.sums import quantile
from graphslope.segmentation.partitions.costs import Cost, sufficient_statistics
from graphslope.segmentation.partitions.graph_cuts import redraw_borders
from graphslope.segmentation.partitions.merging import Size, merge
from graphslope.segmentation.partitions.pelt import MOST_EXACT, best_partition
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.solvers.linear.laplacian import laplacian_of

# Penalties are in units of log-likelihood, for one column.
#: The penalty for cutting all the edges of an average vertex.
VERTEX_PENALTY = 3.0
#: As multiples of log n: the penalties for a region, for a segment of a series, and for a slope.
REGION_PENALTY, SEGMENT_PENALTY, SLOPE_PENALTY = 0.6, 1.5, 0.5
#: The search starts from the overlay of two partitions, each made by so many steps of diffusion
#: and then merging up to this gain ratio. One keeps plain detail, and one sees faint regions.
STARTS = ((0, 2.0), (16, 0.04))
#: Merging stops at these gain ratios in turn, so that a faint region can find its borders first.
MERGE_LIMITS = (0.3, 0.6, 1.0, 1.0)


@dataclass(frozen=True)
class Constraints:
    """The number of regions and their least size, where the user asks for them."""

    n_regions: int | None = None
    min_size: int = 1
    min_exposure: float = 0.0

    @property
    def least_size(self) -> Size:
        return float(self.min_size), float(self.min_exposure)


class PottsSearch:
    """The search on one graph. A series has its vertices in order, and may slope along `time`."""

    def __init__(
        self,
        graph: Graph,
        size: Floats | None = None,
        time: Floats | None = None,
        trend: str = "flat",
    ) -> None:
        laplacian = laplacian_of(graph)
        self.graph = graph
        self.ends = live_ends(graph)
        self.is_series = laplacian.is_series
        self.components = laplacian.component
        self.n_components = laplacian.n_components
        self._size = np.ones((graph.n_vertices, 2)) if size is None else size
        self._slope_penalty = 0.0 if trend == "linear" else SLOPE_PENALTY
        self.time = np.zeros(graph.n_vertices) if time is None else time
        # Sums of squared times lose digits unless the times are centred.
        self._centred_time = None if trend == "flat" else self.time - quantile(self.time, 0.5)
        edge_weights = laplacian.network.edge_weight
        n_linked = np.count_nonzero(np.diff(laplacian.adjacency.starts))
        #: Each edge's share of an average vertex's edges.
        self._edge_share = edge_weights * n_linked / (2 * edge_weights.sum() or 1.0)

    def region_graph(
        self,
        values: Floats,
        weights: Floats,
        family: Family = GAUSSIAN,
        extra_penalty: float = 0.0,
    ) -> RegionAdjacencyGraph:
        """Return the energy to minimise, as the graph in which each vertex is a region.

        `values` has a row for each vertex. `weights` are precisions, or for counts exposures.
        Each region pays the `extra_penalty` beside the usual one.
        """
        columns, log_n = values.shape[1], np.log(max(len(values), 8))
        # Each further column is one more level to pay for, and one more way for noise to fit.
        edge_penalty = VERTEX_PENALTY * self._edge_share * max((columns / 3) ** 0.5, 1)
        region_penalty = REGION_PENALTY * log_n * (1 + columns) / 2
        if self.is_series:
            usual = edge_penalty.sum() / max(len(edge_penalty), 1)
            region_penalty = SEGMENT_PENALTY * log_n * (2 + columns) / 3 - usual
        time = None if family.is_count else self._centred_time
        slope_penalty = np.inf if time is None else columns * self._slope_penalty * log_n
        return RegionAdjacencyGraph(
            Cost.of(family, columns, slope_penalty),
            sufficient_statistics(values, weights, time),
            self._size,
            *self.ends,
            edge_penalty,
            float(region_penalty + extra_penalty),
        )

    def find(
        self,
        rag: RegionAdjacencyGraph,
        start: Ints | None = None,
        limits: tuple[float, ...] = MERGE_LIMITS,
    ) -> Ints:
        """Return each vertex's region. A `start` saves time, and had better be too fine."""
        if self.is_series:
            region = best_partition(rag, start=start)
            assert region is not None
            return region
        region = self._overlay(rag) if start is None else start
        for limit in limits if start is None else limits[-2:]:
            region = redraw_borders(self.graph, rag, merge(rag, region, limit))
        return merge(rag, region)

    def enforce(self, rag: RegionAdjacencyGraph, region: Ints, constraints: Constraints) -> Ints:
        """Bring a partition to the number and the size of regions that were asked for."""
        if constraints == Constraints():
            return region
        wanted, least = constraints.n_regions, constraints.least_size
        # The dynamic programme runs once for each region that is asked for.
        is_quick = (wanted or 0) * min(len(region), MOST_EXACT) <= 100 * MOST_EXACT
        if self.is_series and is_quick and (best := best_partition(rag, wanted, least)) is not None:
            return best
        region = merge(rag, region, np.inf, smaller_than=least)
        if wanted is None:
            return region
        for factor in [*0.5 ** np.arange(1, 10), 0]:
            if region.max() + 1 >= wanted:
                break
            finer = self.find(rag.with_penalties_times(factor)) if factor else None
            region = merge(rag, finer, np.inf, smaller_than=least)
        region = merge(rag, region, np.inf, wanted)
        if not self.is_series:
            redrawn = redraw_borders(self.graph, rag, region)
            redrawn = merge(rag, redrawn, np.inf, smaller_than=least)
            if redrawn.max() + 1 >= wanted:
                region = merge(rag, redrawn, np.inf, wanted)
        if region.max() + 1 != wanted:
            raise InputError(f"found no way to make {wanted} regions of the size that is asked for")
        return region

    def _overlay(self, rag: RegionAdjacencyGraph) -> Ints:
        labels = []
        for steps, limit in STARTS:
            sums = rag.sums
            for _ in range(steps):
                sums = diffusion_of(self.graph) @ sums
            labels.append(merge(rag._replace(sums=sums), limit=limit))
        return connected(self.graph, labels[0] << 32 | labels[1])
