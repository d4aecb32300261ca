"""Every solver returns a `Fit`."""

from dataclasses import dataclass, field
from typing import Any

from graphslope.arrays import Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit holds an estimate and its certificate, as `solve` returns them.

    For a batch, every field has a row or an entry for each signal.

    Parameters
    ----------
    beta : ndarray of shape (n,)
        The estimate. Fused vertices hold identical values.
    theta : ndarray of shape (p,)
        A feasible dual point, with a value for each edge.
    gap : float
        The pair's duality gap, which bounds ½‖β - β*‖² for the minimiser β*.
    n_iter : int
        The number of iterations or cuts; 0 for a closed form or dynamic programming.
    converged : bool
        Whether the gap meets the tolerance.
    exact : bool
        Whether only rounding is left of the gap, so that the support is the minimiser's.

    Examples
    --------
    >>> from graphslope import Graph, solve
    >>> fit = solve(Graph.grid(2), [0, 4], 1.0)
    >>> fit.beta, fit.theta
    (array([1., 3.]), array([-1.]))
    >>> fit.converged, fit.exact
    (True, True)
    """

    beta: Floats
    theta: Floats
    gap: Any
    n_iter: Any
    converged: Any
    exact: Any
    #: ADMM's last penalty, which a warm start reuses.
    _tau: Floats | None = field(default=None, repr=False)
