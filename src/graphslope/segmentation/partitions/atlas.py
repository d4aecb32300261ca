"""A partition as a graph of its own: regions with their sums, and borders with their prices."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.noise.sums import column_sums
from graphslope.segmentation.partitions.costs import Cost, appraise


class Atlas(NamedTuple):
    """At first, each vertex is a region and each edge a border."""

    cost: Cost
    sums: Floats
    #: How many of the user's vertices each region has, and their exposure.
    size: Floats
    low: Ints
    high: Ints
    price: Floats
    region_price: float

    def regrouped(self, group: Ints) -> "Atlas":
        """`group` numbers, from 0 and without a gap, the larger region that each region joins."""
        cut, border, low, high = borders_of(group[self.low], group[self.high])
        price = np.bincount(border, self.price[cut]).astype(np.float64)
        sums, size = column_sums(group, self.sums), column_sums(group, self.size)
        return Atlas(self.cost, sums, size, low, high, price, self.region_price)

    def repriced(self, factor: float) -> "Atlas":
        return self._replace(price=factor * self.price, region_price=factor * self.region_price)

    def misfit(self) -> float:
        return float(appraise(self.cost, self.sums)[0].sum())

    def total_price(self, group: Ints) -> float:
        """Of the larger regions that `group` numbers."""
        is_cut = group[self.low] != group[self.high]
        return float(self.price @ is_cut + self.region_price * (group.max() + 1))


def borders_of(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """From the regions at each edge's ends: the edges cut, their borders, and those's regions."""
    cut = (first != second).nonzero()[0]
    first, second = first[cut], second[cut]
    keys, border = np.unique_inverse(np.minimum(first, second) << 32 | np.maximum(first, second))
    return cut, border, keys >> 32, keys & (2**32 - 1)
