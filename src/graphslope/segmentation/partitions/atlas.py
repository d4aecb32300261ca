"""A partition as a small graph of its own: regions, and the borders between them."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Indices, Ints, sums_by
from graphslope.segmentation.partitions.energy import Energy
from graphslope.solvers.core.network import Network
from graphslope.solvers.linear.shifted import iterate_shifted


class Atlas(NamedTuple):
    """Sums over each region, and over each border from region `low` to region `high`."""

    mass: Floats
    total: Floats
    size: Floats
    low: Ints | Indices
    high: Ints | Indices
    price: Floats
    coupling: Floats
    #: Σ coupling × (the value in `low` - the value in `high`).
    pull: Floats


def borders_of(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """From the regions at each edge's ends: the edges cut, their borders, and those's regions."""
    cut = np.flatnonzero(first != second)
    first, second = first[cut], second[cut]
    keys, border = np.unique_inverse(np.minimum(first, second) << 32 | np.maximum(first, second))
    return cut, border, keys >> 32, keys & (2**32 - 1)


def atlas_of(energy: Energy, region: Ints) -> Atlas:
    _, values, mass, size, tail, head, coupling, price, *_ = energy
    pull = coupling * (values[tail] - values[head])
    return regrouped(Atlas(mass, mass * values, size, tail, head, price, coupling, pull), region)


def regrouped(atlas: Atlas, group: Ints) -> Atlas:
    """`group` numbers, from 0 and without a gap, the larger region that each region joins."""
    first, second = group[atlas.low], group[atlas.high]
    cut, border, low, high = borders_of(first, second)
    pull = np.where(first[cut] < second[cut], atlas.pull[cut], -atlas.pull[cut])
    mass, total, size = (sums_by(group, each) for each in atlas[:3])
    price, coupling, pull = (
        sums_by(border, each) for each in (atlas.price[cut], atlas.coupling[cut], pull)
    )
    return Atlas(mass, total, size, low, high, price, coupling, pull)


def best_levels(atlas: Atlas) -> Floats:
    """The levels of least misfit: the means, unless the noise is correlated across borders."""
    means, count = atlas.total / atlas.mass, len(atlas.mass)
    if not atlas.coupling.any():
        return means
    low: Indices = atlas.low.astype(np.uint32)
    high: Indices = atlas.high.astype(np.uint32)
    load = atlas.total + np.bincount(low, atlas.pull, count) - np.bincount(high, atlas.pull, count)
    network = Network(low, high, np.sqrt(atlas.coupling), atlas.mass)
    return iterate_shifted(network, 1.0, load[None], means[None])[0]
