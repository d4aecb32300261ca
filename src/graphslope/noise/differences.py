"""Estimate the scale and the correlation of noise from the differences across edges."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.linear.laplacian import laplacian_of

MEDIAN_ABSOLUTE_NORMAL = 0.6744897501960817
#: If this share of the differences tie with their median, the data are too coarse for the MAD.
TIED_SHARE = 0.05
#: Differences beyond this many standard deviations are taken for jumps.
JUMP_CUTOFF = 3.0
#: Values that repeat this often, on average, were rounded or counted.
REPEATS = 3
FEWEST_FOR_CORRELATION = 80
#: Jumps alone seldom raise the variance over two steps to this many times that over one.
CORRELATED_RATIO = 1.2


def live_ends(graph: Graph) -> tuple[Ints, Ints]:
    """Return the ends of the edges that can jump."""
    network = laplacian_of(graph).network
    return network.tail.astype(np.int64), network.head.astype(np.int64)


def edge_differences(graph: Graph, signals: Floats, weights: Floats) -> Floats:
    """Return the absolute differences of observed neighbours, scaled to have the noise's σ."""
    tail, head = live_ends(graph)
    with np.errstate(divide="ignore"):
        spread = np.sqrt(1 / weights[tail] + 1 / weights[head])
    differences = np.abs(signals.take(tail, axis=-1) - signals.take(head, axis=-1)) / spread
    return differences[np.isfinite(differences)]


def mad_scale(differences: Floats) -> float:
    """Estimate σ by the median absolute deviation (MAD), which jumps and outliers hardly move."""
    if not differences.any():
        return 0.0
    middle = (len(differences) - 1) // 2
    median = np.partition(differences, middle)[middle]
    tied = np.count_nonzero(np.abs(differences - median) <= 1e-6 * median) / len(differences)
    if median and tied < max(TIED_SHARE, 3 / len(differences)):
        return float(median / MEDIAN_ABSOLUTE_NORMAL)
    # On coarse data the median moves in steps and may be 0.
    return trimmed_scale(differences)


def column_scales(graph: Graph, values: Floats, weights: Floats) -> Floats:
    """Estimate each column's σ by the MAD of its edge differences."""
    return np.array([mad_scale(edge_differences(graph, column, weights)) for column in values.T])


def trimmed_scale(differences: Floats) -> float:
    """Return the root mean square of the differences that are no jumps. Some must be above 0."""
    typical = np.median(differences[differences > 0]) / MEDIAN_ABSOLUTE_NORMAL
    return float(np.sqrt(np.mean(differences[differences <= JUMP_CUTOFF * typical] ** 2)))


def rounding_step(values: Floats) -> float:
    """Return the least gap between the values if they are coarse, and otherwise 0."""
    ranked = np.sort(values, axis=None)
    gaps = ranked[1:] - ranked[:-1]
    gaps = gaps[gaps > 0]
    return float(gaps.min()) if len(gaps) and len(values) >= REPEATS * (len(gaps) + 1) else 0.0


def two_steps(graph: Graph) -> tuple[Ints, Ints, Ints]:
    """Return the first, middle and last vertices of walks along two edges, one for each arc."""
    starts, neighbour, _, reverse = (a.astype(np.int64) for a in laplacian_of(graph).adjacency)
    onward = np.where(reverse + 1 < starts[neighbour + 1], reverse + 1, starts[neighbour])
    first, last = neighbour[reverse], neighbour[onward]
    return first[first != last], neighbour[first != last], last[first != last]


def looks_correlated(graph: Graph, values: Floats, weights: Floats) -> bool:
    """Return whether values two steps apart differ clearly more than neighbours, jumps aside."""
    first, middle, last = two_steps(graph)
    variances = []
    for other in (middle, last):
        scale = np.sqrt(1 / weights[first] + 1 / weights[other])
        steps = np.abs(values[first] - values[other]) / scale
        if len(values) < FEWEST_FOR_CORRELATION or not steps.any():
            return False
        variances.append(trimmed_scale(steps) ** 2)
    return bool(variances[1] > (CORRELATED_RATIO + 3 / np.sqrt(len(values))) * variances[0])


def neighbour_correlation(graph: Graph, residuals: Floats) -> Floats:
    """Return each column's correlation across an edge, for residuals of equal variance."""
    first, second = (residuals[end] for end in live_ends(graph))
    return 2 * np.vecdot(first.T, second.T) / ((first**2 + second**2).sum(axis=0) + 1e-300)


def correlation_score(graph: Graph, residuals: Floats) -> float:
    """Return the first column's correlation across an edge, over its standard error by chance."""
    return float(neighbour_correlation(graph, residuals)[0] * np.sqrt(len(live_ends(graph)[0])))
