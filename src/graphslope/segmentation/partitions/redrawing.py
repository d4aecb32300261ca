"""Let each pair of neighbouring regions redraw its border, by a minimum cut in a band along it."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.graph import Graph
from graphslope.noise.contraction import connected
from graphslope.noise.sums import column_sums
from graphslope.segmentation.partitions.atlas import Atlas, borders_of
from graphslope.segmentation.partitions.costs import tariffs
from graphslope.solvers.algorithms.max_flow import UNREACHED, maximise, new_flow
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of

#: A band holds this many vertices for each edge of its border, and as many as five edges more.
BAND_PER_EDGE = 12


class Seams(NamedTuple):
    """Border i parts region `low[i]` from `high[i]`, and its `edges` run up to `ends[i]`."""

    low: Ints
    high: Ints
    edges: Ints
    ends: Ints


def redraw(graph: Graph, atlas: Atlas, region: Ints) -> Ints:
    """`atlas` has the graph's own vertices. Each region keeps its level meanwhile."""
    cut, border, low, high = borders_of(region[atlas.low], region[atlas.high])
    seams = Seams(low, high, cut[np.argsort(border, kind="stable")], np.cumsum(np.bincount(border)))
    laplacian, label = laplacian_of(graph), region.copy()
    tariff = tariffs(atlas.cost, column_sums(region, atlas.sums))
    interruptibly(
        lambda stop: _redraw(laplacian.adjacency, atlas, tariff, seams, label, stop),
        laplacian.size,
    )
    return connected(graph, label)


@kernel
def _redraw(
    adjacency: Adjacency, atlas: Atlas, tariff: Floats, seams: Seams, label: Ints, stop: Bools
) -> None:
    starts, neighbour, edge, _ = adjacency
    flow, band, seen = new_flow(adjacency), np.empty(len(label), np.uint32), filled(len(label), -1)
    for arc in range(len(neighbour)):
        flow.residual[arc] = 0.0
    for i in range(len(seams.low)):
        a, b = seams.low[i], seams.high[i]
        found = _gather_band(adjacency, atlas, seams, i, label, seen, band)
        for v in band[:found]:
            # How much less v costs in region a than in b.
            saving = 0.0
            for j in range(tariff.shape[1]):
                saving += atlas.sums[v, j] * (tariff[b, j] - tariff[a, j])
            for arc in range(starts[v], starts[v + 1]):
                u, price = neighbour[arc], atlas.price[edge[arc]]
                if seen[u] == i:
                    flow.residual[arc] = price
                else:
                    saving += price if label[u] == a else -price if label[u] == b else 0.0
            flow.excess[v] = saving
        maximise(adjacency, flow, band[:found], stop)
        if stop[0]:
            return
        for v in band[:found]:
            label[v] = a if flow.height[v] == UNREACHED else b
            for arc in range(starts[v], starts[v + 1]):
                flow.residual[arc] = 0.0


@routine
def _gather_band(
    adjacency: Adjacency, atlas: Atlas, seams: Seams, i: int, label: Ints, seen: Ints, band: Indices
) -> int:
    """Fill `band` outwards from border i, within its two regions, and mark those `seen` with i."""
    a, b, first = seams.low[i], seams.high[i], seams.ends[i - 1] if i else 0
    scanned = found = 0
    for j in range(2 * first, 2 * seams.ends[i]):
        v = atlas.low[seams.edges[j // 2]] if j % 2 else atlas.high[seams.edges[j // 2]]
        if seen[v] != i and (label[v] == a or label[v] == b):
            seen[v], band[found] = i, v
            found += 1
    while scanned < found < BAND_PER_EDGE * (seams.ends[i] - first + 5):
        v, scanned = band[scanned], scanned + 1
        for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
            u = adjacency.neighbour[arc]
            if seen[u] != i and (label[u] == a or label[u] == b):
                seen[u], band[found] = i, u
                found += 1
    return found
