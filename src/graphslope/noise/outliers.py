"""Values that stand far from all around them, and that the noise's own tail does not explain."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from graphslope.arrays import Bools, Floats
from graphslope.graph import Graph
from graphslope.noise.differences import edge_differences, live_ends, rounding_step, typical_spread
from graphslope.noise.loudness import CENTRE_VERTICES
from graphslope.noise.sums import nearby_medians, quantile
from graphslope.solvers.core.regions import components
from graphslope.solvers.linear.laplacian import laplacian_of

#: In standard deviations from the centre: where a value is an outlier if the tails are heavy,
CUTOFF = 3.5
#: and to where the rest are then drawn in.
TAMED = 2.3
#: A cluster is signal if fewer than this many like it are to be expected.
CHANCE = 0.01
FEWEST_VERTICES = 12


class Screening(NamedTuple):
    outliers: Bools
    #: The values, with the outliers and any heavy tails drawn in.
    tamed: Floats


def screen(graph: Graph, values: Floats, mass: Floats) -> Screening:
    """All vertices must be observed. Skewed noise keeps its long tail, which the mean needs."""
    n, (tail, head) = len(values), live_ends(graph)
    if n < FEWEST_VERTICES or not len(tail):
        return Screening(np.zeros(n, bool), values)
    centre = nearby_medians(graph, values[:, None], CENTRE_VERTICES)[:, 0]
    # On few vertices the spread may well be too low, so it is raised.
    sigma = typical_spread(edge_differences(graph, values, mass)) * (1 + 1.5 / n**0.5)
    spread = np.maximum(sigma / np.sqrt(mass), rounding_step(values) / 2 or 1e-300)
    skew = skew_of(values, (values - centre) / spread)

    # A corner or spur of a region is far from its own median, but agrees with a neighbour's.
    doubtful = np.abs(values - centre) > TAMED * spread
    sources, targets = np.concatenate([tail, head]), np.concatenate([head, tail])
    sources, targets = sources[doubtful[targets]], targets[doubtful[targets]]
    for _ in range(CENTRE_VERTICES // 2):
        agrees = doubtful[targets] & ~doubtful[sources]
        agrees &= np.abs(values[targets] - centre[sources]) <= TAMED * spread[targets]
        agrees &= np.abs(centre[targets] - centre[sources]) > TAMED * spread[targets]
        if not agrees.any():
            break
        doubtful[targets[agrees]], centre[targets[agrees]] = False, centre[sources[agrees]]
    far = doubtful * (values - centre) / spread

    # Gaussian noise has a few far values of its own. They stay, unless there are too many.
    expected = 2 * n * ndtr(-CUTOFF / 1.1)
    is_heavy = not skew and np.count_nonzero(np.abs(far) > CUTOFF) > expected + 3 * np.sqrt(
        expected
    )
    fence = CUTOFF if is_heavy else extreme(n)
    # Tukey's g distribution stretches the long side, as a lognormal law does. Departures
    # from a local median understate g.
    stretch = exprel(np.maximum(1.6 * skew * np.sign(far), 0) * fence)
    beyond = np.abs(far) > fence * stretch
    outliers = by_chance(graph, far * beyond)
    reach = np.where(outliers | (is_heavy & doubtful & ~beyond), TAMED * spread, np.inf)
    return Screening(outliers, values.clip(centre - reach, centre + reach))


def extreme(n: int) -> float:
    """In standard deviations: further than Gaussian noise puts any of n values from a centre."""
    return float(1.1 * np.sqrt(2 * np.log(n)) + 0.8)


def skew_of(values: Floats, departures: Floats) -> float:
    """Tukey's g, from quantiles that spikes do not move; 0 if chance explains it."""
    floored = (
        np.count_nonzero(values == values.min()) - np.count_nonzero(values == values.max())
    ) / len(values)
    if abs(floored) > max(0.25, 3 / len(values)) and np.mean(departures == 0) > 0.25:
        return 2 * float(np.sign(floored))
    below, above = (abs(quantile(departures, share)) + 1e-9 for share in (0.07, 0.93))
    skew = min(max(np.log(above / below) / ndtri(0.93), -2), 2)
    return float(skew) if abs(skew) > 0.05 + 3.5 / np.sqrt(len(values)) else 0.0


def by_chance(graph: Graph, far: Floats) -> Bools:
    """Which of the values that are `far`, not 0, are alone or in clusters that chance explains."""
    outlying, (first, second), side = far != 0, graph.edges.T, np.sign(far)
    if not outlying.any():
        return outlying
    cluster = components(graph, outlying[first] & (side[first] == side[second]))[outlying]
    cluster = (np.bincount(cluster) > 0).cumsum()[cluster] - 1
    size = np.bincount(cluster)
    height = np.abs(np.bincount(cluster, far[outlying])) / size
    count = len(height) - np.sort(height).searchsorted(0.8 * height)
    # Each further member is one of about this many neighbours, and as far out by chance.
    degree = np.diff(laplacian_of(graph).adjacency.starts).astype(np.float64)
    growth = np.minimum(degree @ degree / degree.sum() * (count + 1) / len(far), 0.5)
    outlying[outlying] = (count * growth ** (size - 1.0) >= CHANCE)[cluster]
    return outlying
