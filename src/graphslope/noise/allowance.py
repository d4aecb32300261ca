"""How far the search allows for correlated noise.

In full, correlation would explain every region away. So it counts only until the regions that are
left are those that matter, and the tests do the doubting.
"""

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.solvers.linear.laplacian import laplacian_of

#: A region matters if it gains this share of what all the regions gain: on a series, and off one.
SERIES_SHARE, SHARE = 0.006, 0.03
#: On a series, correlation may raise the variance by this factor whatever the signal.
SERIES_INFLATION = 3.0
#: Beside steps of this many standard deviations, a series' slight ones must gain twice as much;
TOWERING = 7.0
#: unless it has this many flat regions, which makes one more less of a surprise.
CROWD = 15


def crowding(n: int, n_flat: int) -> float:
    """The share of its price that a step pays: the more there are, the fewer places each had."""
    return float(np.log(2 * n / n_flat) / np.log(n)) if n_flat >= CROWD else 1.0


def allowance(
    graph: Graph, fitted: Floats, precision: Floats, correlation: Floats, n_flat: int
) -> tuple[Floats, float]:
    """The factor for each column's variance, and a toll for each region. `fitted` is in σs."""
    n, laplacian = len(fitted), laplacian_of(graph)
    clear = (correlation - 1 / np.sqrt(len(laplacian.network.tail))).clip(0, 0.999)
    # AR(1)'s factor for the variance of a mean, squared since the regions have taken up part of it.
    full = ((1 + clear) / (1 - clear)) ** 2
    gains = precision @ (fitted - precision @ fitted / precision.sum()) ** 2 / 2
    if not laplacian.is_series:
        # A toll keeps the borders of the regions that stay as fine as the data allow.
        toll = min(SHARE * gains.sum(), 10 * np.log(n) * np.sum(full - 1))
        return np.ones_like(full), float(toll)
    white = 1 + np.minimum(np.ptp(fitted, axis=0) / TOWERING, 1) ** 2
    if n_flat >= CROWD:
        white = np.full_like(white, crowding(n, n_flat))
    most = SERIES_INFLATION + SERIES_SHARE * (gains + n / 2) / (1.5 * np.log(n))
    return np.maximum(np.minimum(full * np.minimum(white, 1), most), white), 0.0
