"""Values that stand far from all around them, alone or in clusters that chance explains."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.noise.differences import (
    MEDIAN_ABSOLUTE_NORMAL,
    edge_differences,
    live_ends,
    rounding_step,
    typical_spread,
)
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.regions import components
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of

#: In standard deviations from the centre: where a value is an outlier,
CUTOFF = 3.5
#: and to where the rest are drawn in, if the tails are heavy.
TAMED = 2.3
#: How much a centre's own error widens the departures from it.
MEDIAN_JITTER = 1.1
#: How many vertices, the nearest, give a vertex its centre, and how many its spread.
CENTRE_VERTICES = 7
SPREAD_VERTICES = 31
#: A cluster is signal if fewer than this many of its size are to be expected.
CHANCE = 0.002
FEWEST_VERTICES = 12
#: How far a thin spur of a region is followed.
SPUR_LENGTH = 3


class Screening(NamedTuple):
    outliers: Bools
    #: The values, with the outliers and any heavy tails drawn in.
    tamed: Floats


def local_medians(graph: Graph, values: Floats, count: int, where: Ints | None = None) -> Floats:
    """The median of the `count` vertices nearest to each vertex, itself among them."""
    vertices = np.arange(len(values)) if where is None else where
    return _medians(laplacian_of(graph).adjacency, np.array(values), vertices, count)


def screen(graph: Graph, values: Floats, mass: Floats) -> Screening:
    """All vertices must be observed."""
    n, (tail, head) = len(values), live_ends(graph)
    if n < FEWEST_VERTICES or not len(tail):
        return Screening(np.zeros(n, bool), values)
    centre = local_medians(graph, values, CENTRE_VERTICES)
    spread = _spreads(graph, values, mass, centre)
    far = np.abs(values - centre) / np.where(spread > 0, spread, np.inf)

    # A corner or spur of a region is far from its own median, but agrees with a neighbour's.
    doubtful = far > TAMED
    sources, targets = np.r_[tail, head], np.r_[head, tail]
    sources, targets = sources[doubtful[targets]], targets[doubtful[targets]]
    for _ in range(SPUR_LENGTH):
        agrees = doubtful[targets] & ~doubtful[sources]
        agrees &= np.abs(values[targets] - centre[sources]) <= TAMED * spread[targets]
        agrees &= np.abs(centre[targets] - centre[sources]) > TAMED * spread[targets]
        doubtful[targets[agrees]], centre[targets[agrees]] = False, centre[sources[agrees]]
    far[~doubtful] = 0.0

    # Gaussian noise has a few far values of its own. They stay, unless there are too many.
    expected = 2 * n * ndtr(-CUTOFF / MEDIAN_JITTER)
    is_heavy = bool(np.sum(far > CUTOFF) > expected + 3 * np.sqrt(expected))
    beyond = far > (CUTOFF if is_heavy else MEDIAN_JITTER * (np.sqrt(2 * np.log(n)) + 0.7))
    outliers = _without_clusters(graph, np.sign(values - centre) * beyond)
    reach = np.where(outliers | (is_heavy & doubtful & ~beyond), TAMED * spread, np.inf)
    return Screening(outliers, values.clip(centre - reach, centre + reach))


def _spreads(graph: Graph, values: Floats, mass: Floats, centre: Floats) -> Floats:
    """The noise's, or the local one where a far value lies among plainly louder noise."""
    sigma = typical_spread(edge_differences(graph, values, mass))
    # On few vertices it may well be too low.
    sigma *= 1 + 1.5 / np.sqrt(len(values))
    spread = np.maximum(sigma / np.sqrt(mass), rounding_step(values) / 2)
    suspects = np.flatnonzero(np.abs(values - centre) > TAMED * spread)
    following, (tail, head) = np.arange(len(values)), live_ends(graph)
    following[head], following[tail] = tail, head
    steps = np.abs(values - values[following]) / (MEDIAN_ABSOLUTE_NORMAL * np.sqrt(2))
    local = local_medians(graph, steps, SPREAD_VERTICES, suspects)
    spread[suspects] = np.where(local > 2 * spread[suspects], local, spread[suspects])
    return spread


def _without_clusters(graph: Graph, side: Floats) -> Bools:
    outlying, (first, second) = side != 0, graph.edges.T
    if not outlying.any():
        return outlying
    cluster = components(graph, outlying[first] & (side[first] == side[second]))
    size, count = np.bincount(cluster)[cluster], len(np.unique(cluster[outlying]))
    # Each further member is one of about this many neighbours, and outlying by chance.
    degree = np.diff(laplacian_of(graph).adjacency.starts).astype(np.float64)
    growth = min(np.sum(degree**2) / np.sum(degree) * (count + 1) / len(side), 0.5)
    return outlying & (count * growth ** (size - 1.0) >= CHANCE)


@kernel
def _medians(adjacency: Adjacency, values: Floats, vertices: Ints, count: int) -> Floats:
    medians, seen = np.empty(len(vertices)), filled(len(values), -1)
    queue, ranked = filled(count, 0), np.empty(count)
    for i in range(len(vertices)):
        queue[0], ranked[0], seen[vertices[i]] = vertices[i], values[vertices[i]], i
        scanned, found = 0, 1
        while scanned < found < count:
            v, scanned = queue[scanned], scanned + 1
            for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
                u = adjacency.neighbour[arc]
                if found == count:
                    break
                if seen[u] != i:
                    seen[u], queue[found], place = i, u, found
                    while place and ranked[place - 1] > values[u]:
                        ranked[place] = ranked[place - 1]
                        place -= 1
                    ranked[place] = values[u]
                    found += 1
        medians[i] = (ranked[(found - 1) // 2] + ranked[found // 2]) / 2
    return medians
