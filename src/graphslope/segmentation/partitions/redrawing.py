"""Let each pair of neighbouring regions redraw its border, by a minimum cut in a band along it."""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.segmentation.partitions.atlas import atlas_of, best_levels
from graphslope.segmentation.partitions.bands import Seams, gather_band, seams_of
from graphslope.segmentation.partitions.energy import Energy, divergence
from graphslope.solvers.algorithms.max_flow import UNREACHED, maximise, new_flow
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.regions import components
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of


def connected(graph: Graph, label: Ints | Floats) -> Ints:
    """Number the connected pieces of equal label, in order of their first vertex."""
    same = label[graph.edges[:, 0]] == label[graph.edges[:, 1]]
    return components(graph, same & laplacian_of(graph).live)


def redraw(graph: Graph, energy: Energy, region: Ints) -> Ints:
    laplacian, level = laplacian_of(graph), best_levels(atlas_of(energy, region))
    seams, label = seams_of(energy, region), region.copy()
    interruptibly(
        lambda stop: _redraw(laplacian.adjacency, energy, level, seams, label, stop),
        laplacian.size,
    )
    return connected(graph, label)


@kernel
def _redraw(
    adjacency: Adjacency, energy: Energy, level: Floats, seams: Seams, label: Ints, stop: Bools
) -> None:
    starts, neighbour = adjacency.starts, adjacency.neighbour
    flow, band, seen = new_flow(adjacency), np.empty(len(label), np.uint32), filled(len(label), -1)
    for arc in range(len(neighbour)):
        flow.room[arc] = 0.0
    for i in range(len(seams.low)):
        a, b = seams.low[i], seams.high[i]
        found = gather_band(adjacency, energy, seams, i, label, seen, band)
        for v in band[:found]:
            flow.excess[v] = _leaning(adjacency, energy, level, label, seen, flow.room, v, i, a, b)
        maximise(adjacency, flow, band[:found], stop)
        if stop[0]:
            return
        for v in band[:found]:
            label[v] = a if flow.height[v] == UNREACHED else b
            for arc in range(starts[v], starts[v + 1]):
                flow.room[arc] = 0.0


@routine
def _leaning(
    adjacency: Adjacency,
    energy: Energy,
    level: Floats,
    label: Ints,
    seen: Ints,
    room: Floats,
    v: np.uint32,
    band: int,
    a: int,
    b: int,
) -> float:
    """How much less v costs in region a than in b. Opens its arcs within the band."""
    family, value, step = energy.family, energy.values[v], level[a] - level[b]
    saving = divergence(family, value, level[b]) - divergence(family, value, level[a])
    saving *= energy.mass[v]
    for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
        u, e = adjacency.neighbour[arc], adjacency.edge[arc]
        price, coupling, rise = energy.edge_price[e], energy.coupling[e], value - energy.values[u]
        if seen[u] == band:
            room[arc] = price + coupling * step**2 / 2
            saving += coupling * step * rise
        else:
            saving += price if label[u] == a else -price if label[u] == b else 0.0
            saving += coupling * step * (rise + level[label[u]] - (level[a] + level[b]) / 2)
    return saving
