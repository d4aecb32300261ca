"""Redraw each border by a minimum cut between its two regions, in a band along it.

This is the swap move of Boykov, Veksler and Zabih (2001), "Fast approximate energy minimization
via graph cuts".
"""

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.graph import Graph
from graphslope.noise.contraction import connected
from graphslope.noise.sums import column_sums
from graphslope.segmentation.partitions.region_graph import (
    CutEdges,
    RegionAdjacencyGraph,
    borders_of,
)
from graphslope.solvers.algorithms.max_flow import UNREACHED, maximise, new_flow
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of

#: A band holds this many vertices for each edge of its border, and as many as five edges more.
BAND_PER_EDGE = 12


def redraw_borders(graph: Graph, rag: RegionAdjacencyGraph, region: Ints) -> Ints:
    """Return the partition after a swap move at each border, with the regions' levels held.

    `rag` has a node for each vertex of the graph.
    """
    borders = borders_of(region[rag.low], region[rag.high])
    order = np.argsort(borders.of_edge, kind="stable")
    borders = borders._replace(edges=borders.edges[order], of_edge=borders.of_edge[order])
    sums = column_sums(region, rag.sums)
    # A vertex's unary cost in a region is its sums times that region's row of these.
    unary = rag.cost.family.loss_coefficients(sums[:, 1:] / np.maximum(sums[:, :1], 1e-300))
    laplacian, label = laplacian_of(graph), region.copy()
    interruptibly(
        lambda stop: _swap(laplacian.adjacency, rag, unary, borders, label, stop), laplacian.size
    )
    return connected(graph, label)


@kernel
def _swap(
    adjacency: Adjacency,
    rag: RegionAdjacencyGraph,
    unary: Floats,
    borders: CutEdges,
    label: Ints,
    stop: Bools,
) -> None:
    starts, neighbour, edge, _ = adjacency
    flow, band, seen = new_flow(adjacency), np.empty(len(label), np.uint32), filled(len(label), -1)
    for arc in range(len(neighbour)):
        flow.residual[arc] = 0.0
    end = 0
    for i in range(len(borders.low)):
        first = end
        while end < len(borders.edges) and borders.of_edge[end] == i:
            end += 1
        a, b = borders.low[i], borders.high[i]
        found = _gather_band(adjacency, rag, borders, first, end, label, seen, band)
        for v in band[:found]:
            # How much less v costs in region a than in b.
            saving = 0.0
            for j in range(unary.shape[1]):
                saving += rag.sums[v, j] * (unary[b, j] - unary[a, j])
            for arc in range(starts[v], starts[v + 1]):
                u, penalty = neighbour[arc], rag.border_penalty[edge[arc]]
                if seen[u] == i:
                    flow.residual[arc] = penalty
                else:
                    saving += penalty if label[u] == a else -penalty if label[u] == b else 0.0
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
    adjacency: Adjacency,
    rag: RegionAdjacencyGraph,
    borders: CutEdges,
    first: int,
    end: int,
    label: Ints,
    seen: Ints,
    band: Indices,
) -> int:
    """Fill `band` outwards from the border whose edges run from `first` to `end`. Return its size.

    The band stays within the border's two regions, and is marked in `seen` by the border's number.
    """
    i = borders.of_edge[first]
    a, b = borders.low[i], borders.high[i]
    scanned = found = 0
    for edge in borders.edges[first:end]:
        for v in (rag.high[edge], rag.low[edge]):
            if seen[v] != i and (label[v] == a or label[v] == b):
                seen[v], band[found] = i, v
                found += 1
    while scanned < found < BAND_PER_EDGE * (end - first + 5):
        v, scanned = band[scanned], scanned + 1
        for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
            u = adjacency.neighbour[arc]
            if seen[u] != i and (label[u] == a or label[u] == b):
                seen[u], band[found] = i, u
                found += 1
    return found
