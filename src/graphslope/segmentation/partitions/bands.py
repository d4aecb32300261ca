"""The vertices along each border, among which it may move."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Indices, Ints
from graphslope.segmentation.partitions.atlas import borders_of
from graphslope.segmentation.partitions.energy import Energy
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Adjacency

#: A band holds this many vertices for each edge of its border, and a few more.
BAND_PER_EDGE = 12
BAND_BASE = 60


class Seams(NamedTuple):
    """Border i parts region `low[i]` from `high[i]`, and its `edges` run up to `ends[i]`."""

    low: Ints
    high: Ints
    edges: Ints
    ends: Ints


def seams_of(energy: Energy, region: Ints) -> Seams:
    cut, border, low, high = borders_of(region[energy.tail], region[energy.head])
    return Seams(low, high, cut[np.argsort(border, kind="stable")], np.cumsum(np.bincount(border)))


@routine
def gather_band(
    adjacency: Adjacency,
    energy: Energy,
    seams: Seams,
    i: int,
    label: Ints,
    seen: Ints,
    band: Indices,
) -> int:
    """Fill `band` outwards from border i, within its two regions, and mark those `seen` with i."""
    a, b, first = seams.low[i], seams.high[i], seams.ends[i - 1] if i else 0
    scanned = found = 0
    for j in range(2 * first, 2 * seams.ends[i]):
        v = energy.tail[seams.edges[j // 2]] if j % 2 else energy.head[seams.edges[j // 2]]
        if seen[v] != i and (label[v] == a or label[v] == b):
            seen[v], band[found] = i, v
            found += 1
    while scanned < found < BAND_PER_EDGE * (seams.ends[i] - first) + BAND_BASE:
        v, scanned = band[scanned], scanned + 1
        for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
            u = adjacency.neighbour[arc]
            if seen[u] != i and (label[u] == a or label[u] == b):
                seen[u], band[found] = i, u
                found += 1
    return found
