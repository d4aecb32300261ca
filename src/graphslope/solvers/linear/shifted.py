"""Solve (diag(shift) + τL) x = b, by a factor where one is affordable and else by iteration."""

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.linear.cholesky import Factor, Pattern, factorise, new_factor, substitute
from graphslope.solvers.linear.conjugate_gradient import improve
from graphslope.solvers.linear.laplacian import Laplacian

REDUCTION = 1e-11
#: Past this size, a factor of a graph with cycles costs more than a few iterative solves.
FACTORED_SIZE = 500_000


def solve_shifted(
    laplacian: Laplacian, gain: Floats, shift: Floats, tau: float, loads: Floats
) -> Floats:
    """A row of x for each row of `loads`. L weighs each live edge by its `gain` squared."""
    network = laplacian.network._replace(gain=gain, mass=shift)
    rows = np.array(loads, np.float64, order="C", ndmin=2)
    small = laplacian.is_forest or laplacian.size <= FACTORED_SIZE
    if not (small and laplacian.factor_entries is not None):
        return iterate_shifted(network, tau, rows, np.zeros_like(rows))
    pattern, factor = laplacian.pattern, new_factor(laplacian.pattern)

    def work(stop: Bools) -> None:
        factorise(laplacian.adjacency, gain, shift, float(tau), pattern, factor, stop)
        _substitute_rows(pattern, factor, rows, stop)

    interruptibly(work, laplacian.size * len(rows))
    return rows


def iterate_shifted(network: Network, tau: float, loads: Floats, starts: Floats) -> Floats:
    """The same by conjugate gradients, with the masses as the shift. It overwrites `starts`."""
    interruptibly(
        lambda stop: _improve_rows(network, float(tau), loads, starts, stop),
        len(network.tail) * len(loads),
    )
    return starts


@kernel
def _substitute_rows(pattern: Pattern, factor: Factor, rows: Floats, stop: Bools) -> None:
    for row in range(len(rows)):
        if not stop[0]:
            substitute(pattern, factor, rows[row], rows[row])


@kernel
def _improve_rows(network: Network, tau: float, loads: Floats, rows: Floats, stop: Bools) -> None:
    for row in range(len(rows)):
        improve(network, network.mass, tau, loads[row], rows[row], REDUCTION, stop)
