"""What kind of noise a signal has, and how much, judged from the differences across edges."""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.linear.laplacian import laplacian_of

MEDIAN_ABSOLUTE_NORMAL = 0.6744897501960817
TIED_SHARE = 0.05
#: Differences beyond this many standard deviations are taken for jumps.
JUMP_CUTOFF = 3.0
#: Values that repeat this often, on average, were rounded or counted.
REPEATS = 3
FEWEST_HELD = 10
FEWEST_FOR_CORRELATION = 80
#: Of the variance over two steps to that over one. Jumps alone seldom bring it this far.
CORRELATED_RATIO = 1.2


def live_ends(graph: Graph) -> tuple[Ints, Ints]:
    """The ends of the edges that can jump."""
    network = laplacian_of(graph).network
    return network.tail.astype(np.int64), network.head.astype(np.int64)


def edge_differences(graph: Graph, signals: Floats, mass: Floats) -> Floats:
    """Absolute differences between observed neighbours, each with the noise's own spread."""
    tail, head = live_ends(graph)
    with np.errstate(divide="ignore"):
        spread = np.sqrt(1 / mass[tail] + 1 / mass[head])
    differences = np.abs(signals[..., tail] - signals[..., head]) / spread
    return differences[np.isfinite(differences)]


def typical_spread(differences: Floats) -> float:
    """The standard deviation of the bulk, which neither jumps nor outliers move."""
    if not differences.any():
        return 0.0
    median = np.quantile(differences, 0.5, method="lower")
    tied = np.mean(np.isclose(differences, median, rtol=1e-6, atol=0))
    if median and tied < max(TIED_SHARE, 3 / len(differences)):
        return float(median / MEDIAN_ABSOLUTE_NORMAL)
    # On coarse data the median moves in steps and may be 0.
    return trimmed_spread(differences)


def trimmed_spread(differences: Floats) -> float:
    """The root mean square of the differences that are no jumps. Some must be above 0."""
    typical = np.median(differences[differences > 0]) / MEDIAN_ABSOLUTE_NORMAL
    return float(np.sqrt(np.mean(differences[differences <= JUMP_CUTOFF * typical] ** 2)))


def rounding_step(values: Floats) -> float:
    """The least gap between the values if they are coarse, and otherwise 0."""
    distinct = np.unique(values)
    is_coarse = len(distinct) > 1 and len(values) >= REPEATS * len(distinct)
    return float(np.diff(distinct).min()) if is_coarse else 0.0


def is_noiseless(graph: Graph, values: Floats) -> bool:
    """Whether the values, all observed, lie in plateaus that chance would not have made.

    Discrete noise has plateaus too, but its jumps mostly lead to single vertices, or are as
    common along edges as between any two vertices.
    """
    tail, head = live_ends(graph)
    jumps = values[tail] != values[head]
    if not jumps.any():
        return True
    n, counts = len(values), np.unique_counts(values).counts
    by_chance = 1 - np.sum(counts * (counts - 1.0)) / (n * (n - 1.0))
    alone = np.ones(n, bool)
    alone[tail[~jumps]] = alone[head[~jumps]] = False
    stray = np.mean(alone[tail[jumps]] | alone[head[jumps]])
    few = np.sum(alone[np.union1d(tail[jumps], head[jumps])]) <= max(1, n / 100)
    return bool(few and stray <= 1 / 3 and jumps.mean() <= by_chance * (0.3 if stray else 0.501))


def held_readings(values: Floats) -> Bools:
    """In a series, the repeats of a reading that was carried forward, which tell nothing new."""
    repeats = np.r_[False, values[1:] == values[:-1]]
    n_held, fresh = np.sum(repeats[1:] & ~repeats[:-1]), values[~repeats]
    # Rounded readings repeat too, but they also come back to values that they have left.
    is_held = n_held >= max(FEWEST_HELD, len(fresh) / 10) and not rounding_step(fresh)
    return repeats & is_held


def looks_correlated(graph: Graph, values: Floats, mass: Floats) -> bool:
    """Whether values two steps apart differ clearly more than neighbours do, jumps aside."""
    starts, neighbour, _, reverse = (a.astype(np.int64) for a in laplacian_of(graph).adjacency)
    # From each arc's far end, go on by the arc after the one that leads back.
    onward = np.where(reverse + 1 < starts[neighbour + 1], reverse + 1, starts[neighbour])
    first, middle, last = neighbour[reverse], neighbour, neighbour[onward]
    kept = first != last
    variances = []
    for other in (middle[kept], last[kept]):
        steps = np.abs(values[first[kept]] - values[other])
        steps /= np.sqrt(1 / mass[first[kept]] + 1 / mass[other])
        if len(values) < FEWEST_FOR_CORRELATION or not steps.any():
            return False
        variances.append(trimmed_spread(steps) ** 2)
    return bool(variances[1] > (CORRELATED_RATIO + 3 / np.sqrt(len(values))) * variances[0])
