"""The region adjacency graph (RAG) of a partition: a node for each region, an edge for a border."""

from typing import NamedTuple, Self

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.segmentation.partitions.costs import Cost


class RegionAdjacencyGraph(NamedTuple):
    """Regions and borders with their costs. At first each vertex is a region."""

    cost: Cost
    #: Each region's sufficient statistics.
    sums: Floats
    #: In two columns: how many of the user's vertices each region has, and their exposure.
    size: Floats
    #: The regions on the two sides of each border.
    low: Ints
    high: Ints
    border_penalty: Floats
    region_penalty: float

    def contracted(self, group: Ints) -> Self:
        """Return the graph of larger regions, which `group` numbers from 0 without a gap."""
        borders = borders_of(group[self.low], group[self.high])
        penalty = np.bincount(borders.of_edge, self.border_penalty[borders.edges])
        return self._replace(
            sums=column_sums(group, self.sums),
            size=column_sums(group, self.size),
            low=borders.low,
            high=borders.high,
            border_penalty=penalty.astype(np.float64),
        )

    def with_penalties_times(self, factor: float) -> Self:
        return self._replace(
            border_penalty=factor * self.border_penalty, region_penalty=factor * self.region_penalty
        )

    def total_penalty(self, group: Ints) -> float:
        """Return the penalty for the larger regions that `group` numbers, and for their borders."""
        is_cut = group[self.low] != group[self.high]
        return float(self.border_penalty @ is_cut + self.region_penalty * (group.max() + 1))


class CutEdges(NamedTuple):
    #: The edges that lead from one region to another, and the border that each belongs to.
    edges: Ints
    of_edge: Ints
    #: Each border's two regions.
    low: Ints
    high: Ints


def borders_of(first: Ints, second: Ints) -> CutEdges:
    """Group the edges into borders, given the regions at the two ends of each edge."""
    cut = (first != second).nonzero()[0]
    first, second = first[cut], second[cut]
    keys, border = np.unique_inverse(np.minimum(first, second) << 32 | np.maximum(first, second))
    return CutEdges(cut, border, keys >> 32, keys & (2**32 - 1))
