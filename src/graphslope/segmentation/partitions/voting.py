"""Give each vertex near a border to the region that holds it in most samples of the posterior.

The one best partition has borders that follow the noise, and small regions that have shrunk.
"""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints, sums_at_ends
from graphslope.graph import Graph
from graphslope.segmentation.partitions.atlas import atlas_of
from graphslope.segmentation.partitions.energy import Energy, divergence
from graphslope.segmentation.partitions.redrawing import connected
from graphslope.segmentation.partitions.sharing import shared_levels
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of

# Chosen on simulated patches, for the adjusted Rand index and the borders' places.
#: Samples are rougher than the best partition, so their edges cost this multiple.
STIFFNESS = 1.2
#: A border's price squeezes a region as surface tension does. This share of that is given back.
RELIEF = 0.45
#: A region of a few vertices is relieved as if it had this many more.
FEW = 5
#: The levels and the relief are renewed between these runs of Gibbs sweeps.
SWEEPS = (40, 40, 400)
#: Where the borders are very long, a run is cut to this many sweeps times edges cut.
MOST_VISITS = 8_000_000


def vote(graph: Graph, energy: Energy, region: Ints) -> Ints:
    stiff = energy._replace(edge_price=STIFFNESS * energy.edge_price)
    for sweeps in SWEEPS:
        if n_cut := int(np.sum(region[energy.tail] != region[energy.head])):
            region = _majority(graph, stiff, region, min(sweeps, MOST_VISITS // n_cut))
    return region


def _majority(graph: Graph, energy: Energy, region: Ints, sweeps: int) -> Ints:
    laplacian, atlas = laplacian_of(graph), atlas_of(energy, region)
    size, level = np.bincount(region), shared_levels(energy.family, atlas)
    outline = sums_at_ends(atlas.low, atlas.high, atlas.price, len(size))
    relief = RELIEF * outline / (2 * (size + FEW))
    winner = interruptibly(
        lambda stop: _sample(laplacian.adjacency, energy, level, relief, region, sweeps, stop),
        laplacian.size,
    )
    return connected(graph, winner)


@kernel
def _sample(
    adjacency: Adjacency,
    energy: Energy,
    level: Floats,
    relief: Floats,
    region: Ints,
    sweeps: int,
    stop: Bools,
) -> Ints:
    starts, neighbour, n = adjacency.starts, adjacency.neighbour, len(region)
    label, leader, lead, since = region.copy(), region.copy(), filled(n, 0), filled(n, 0)
    foreign, choices, odds = filled(n, 0), filled(len(level) + 1, 0), np.zeros(len(level))
    for v in range(n):
        for arc in range(starts[v], starts[v + 1]):
            foreign[v] += label[neighbour[arc]] != label[v]
    # A fixed stream (Knuth's), so that the answer depends on the data alone.
    state = np.uint64(1)
    for sweep in range(sweeps):
        if stop[0]:
            break
        for v in range(n):
            if not foreign[v] and label[v] == region[v]:
                continue
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            chance, old = (state >> np.uint64(11)) * 2.0**-53, label[v]
            # Its first region stays on offer, or a small one that died out could never return.
            choices[0] = region[v]
            new = _draw(adjacency, energy, level, relief, label, v, chance, choices, odds)
            if new != old:
                _count(leader, lead, v, old, sweep - since[v])
                label[v], since[v] = new, sweep
                for arc in range(starts[v], starts[v + 1]):
                    other = label[neighbour[arc]]
                    change = 1 if other == old else -1 if other == new else 0
                    foreign[v] += change
                    foreign[neighbour[arc]] += change
    for v in range(n):
        _count(leader, lead, v, label[v], sweeps - since[v])
    return leader


@routine
def _draw(
    adjacency: Adjacency,
    energy: Energy,
    level: Floats,
    relief: Floats,
    label: Ints,
    v: int,
    chance: float,
    choices: Ints,
    odds: Floats,
) -> int:
    """`choices[0]` or a region beside v, each as likely as it is given the other vertices."""
    value, count, firmness, pull = energy.values[v], 1, 0.0, 0.0
    odds[0] = 0.0
    for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
        u, e, i = adjacency.neighbour[arc], adjacency.edge[arc], 0
        choices[count] = label[u]
        while choices[i] != label[u]:
            i += 1
        if i == count:
            odds[i], count = 0.0, count + 1
        odds[i] += energy.edge_price[e]
        firmness += energy.coupling[e]
        pull += energy.coupling[e] * (energy.values[u] - level[label[u]])
    top, total = -np.inf, 0.0
    for i in range(count):
        own = level[choices[i]]
        odds[i] += relief[choices[i]] - energy.mass[v] * divergence(energy.family, value, own)
        odds[i] += (value - own) * (pull - firmness * (value - own) / 2)
        top = max(top, odds[i])
    for i in range(count):
        total += np.exp(odds[i] - top)
        odds[i] = total
    i = 0
    while i < count - 1 and odds[i] < chance * total:
        i += 1
    return choices[i]


@routine
def _count(leader: Ints, lead: Ints, v: int, region: int, votes: int) -> None:
    """Boyer and Moore's running majority, which needs no table of every region's votes."""
    lead[v] += votes if region == leader[v] else -votes
    if lead[v] < 0:
        leader[v], lead[v] = region, -lead[v]
