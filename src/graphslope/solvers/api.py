"""Solve Graph-Slope or Graph-Lasso at given weights, or along a regularisation path."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from graphslope.arrays import Floats, real_array, require
from graphslope.errors import ConvergenceWarning, InputError
from graphslope.graph import Graph
from graphslope.solvers.ahead import compile_admm_ahead
from graphslope.solvers.checks import EXACT_TOLERANCE, MAX_ITER, Problem, Settings, checked_problem
from graphslope.solvers.core.sorted_l1 import is_flat
from graphslope.solvers.dispatch import METHODS, PRINTED, solve_problem
from graphslope.solvers.fit import Fit

PATIENCE = 2000


def solve(
    graph: Graph,
    y: ArrayLike,
    weights: ArrayLike,
    method: str = "auto",
    *,
    tol: float = EXACT_TOLERANCE,
    abs_gap: float | None = None,
    max_iter: int = MAX_ITER,
    warm_start: Fit | None = None,
    vertex_weights: ArrayLike | None = None,
    threads: int = 1,
) -> Fit:
    """Minimise ½‖y - β‖² + Σ_j weights[j] |Dᵀβ|↓j, and certify the answer by its duality gap.

    Dᵀβ holds the differences across the edges, and |·|↓ sorts their magnitudes downwards.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    y : array-like of shape (n,) or (signals, n)
        A signal, or a batch of them. No row's answer depends on another's.
    weights : float or array-like of shape (p,)
        One number (Graph-Lasso), or p non-increasing ones (Graph-Slope). None may be negative.
    method : {"auto", "admm", "fista", "cuts", "tree"}, default="auto"
        The algorithm. "cuts" needs equal weights, and "tree" a forest as well. "auto" takes "tree"
        or "cuts" where it can, and otherwise "admm". With unobserved vertices, "admm" stands in for
        "fista".
    tol : float, default=1e-10
        The duality gap to reach, as a share of the centred signal's sum of squares. At 1e-10 or
        less the solver goes on until the support is exact as well.
    abs_gap : float, optional
        An absolute duality gap to reach instead.
    max_iter : int, default=200000
        The step at which the iterative methods give up, with a `ConvergenceWarning`.
    warm_start : Fit, optional
        The answer to a nearby problem on the same graph, from which to start.
    vertex_weights : array-like of shape (n,), optional
        Each squared error's weight, 1 / variance; all are 1 if omitted. At 0, y is ignored there,
        and a component with no positive weight comes back as NaN.
    threads : int, default=1
        How many threads share the signals of a batch. The answer does not depend on it.

    Returns
    -------
    Fit
        The estimate, its dual point and their gap.

    References
    ----------
    Bellec, Salmon and Vaiter (2017). A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).

    Examples
    --------
    >>> from graphslope import Graph, solve
    >>> solve(Graph.grid(4), [0, 0, 4, 4], 1.0).beta
    array([0.5, 0.5, 3.5, 3.5])
    """
    problem = checked_problem(graph, y, weights, vertex_weights)
    settings = _checked_settings(method, tol, abs_gap, max_iter, threads)
    start = None if warm_start is None else _checked_start(warm_start, problem)
    return _public_fit(_solve_rows(problem, settings, start), problem)


def solve_path(
    graph: Graph,
    y: ArrayLike,
    weights: ArrayLike,
    alphas: ArrayLike,
    method: str = "auto",
    *,
    tol: float = EXACT_TOLERANCE,
    abs_gap: float | None = None,
    max_iter: int = MAX_ITER,
    vertex_weights: ArrayLike | None = None,
    threads: int = 1,
) -> Iterator[Fit]:
    """Solve at α * weights for each α in turn, starting each solve from the one before.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    y : array-like of shape (n,) or (signals, n)
        A signal, or a batch of them. No row's answer depends on another's.
    weights : float or array-like of shape (p,)
        One number (Graph-Lasso), or p non-increasing ones (Graph-Slope). None may be negative.
    alphas : array-like of shape (k,)
        The non-negative multiples α, in the order in which to solve them.
    method : {"auto", "admm", "fista", "cuts", "tree"}, default="auto"
        The algorithm. "cuts" needs equal weights, and "tree" a forest as well. "auto" takes "tree"
        or "cuts" where it can, and otherwise "admm". With unobserved vertices, "admm" stands in for
        "fista".
    tol : float, default=1e-10
        The duality gap to reach, as a share of the centred signal's sum of squares. At 1e-10 or
        less the solver goes on until the support is exact as well.
    abs_gap : float, optional
        An absolute duality gap to reach instead.
    max_iter : int, default=200000
        The step at which the iterative methods give up, with a `ConvergenceWarning`.
    vertex_weights : array-like of shape (n,), optional
        Each squared error's weight, 1 / variance; all are 1 if omitted. At 0, y is ignored there,
        and a component with no positive weight comes back as NaN.
    threads : int, default=1
        How many threads share the signals of a batch. The answer does not depend on it.

    Returns
    -------
    iterator of Fit
        What `solve` gives at each α, computed as it is asked for.

    Examples
    --------
    >>> from graphslope import Graph, solve_path
    >>> for fit in solve_path(Graph.grid(2), [0, 4], 1.0, alphas=[1, 2]):
    ...     print(fit.beta)
    [1. 3.]
    [2. 2.]
    """
    problem = checked_problem(graph, y, weights, vertex_weights)
    settings = _checked_settings(method, tol, abs_gap, max_iter, threads)
    multiples = real_array(alphas, "alphas")
    if multiples.ndim != 1:
        raise InputError(f"alphas has shape {multiples.shape}, but must be a list of numbers")
    usable = np.isfinite(multiples * problem.weights.max(initial=1.0)) & (multiples >= 0)
    require(usable, multiples, "alphas", "it must be finite and not negative")
    return _solve_along_path(problem, settings, multiples)


def printed_iterate(
    graph: Graph, y: ArrayLike, weights: ArrayLike, abs_gap: float, max_iter: int = MAX_ITER
) -> Fit:
    """Return the first iterate of the paper's Algorithm 1 within `abs_gap`, with no exact zeros."""
    problem = checked_problem(graph, y, weights, None)
    settings = Settings(PRINTED, abs_gap=abs_gap, max_iter=max_iter)
    return _public_fit(_solve_rows(problem, settings, None), problem)


def solve_with(
    settings: Settings,
    graph: Graph,
    rows: Floats,
    weights: Floats,
    vertex_weights: Floats,
    start: Fit | None = None,
) -> Fit:
    """Solve a batch for a caller that sets the patience itself, and reports what falls short."""
    return _solve_rows(checked_problem(graph, rows, weights, vertex_weights), settings, start)


def _solve_along_path(problem: Problem, settings: Settings, alphas: Floats) -> Iterator[Fit]:
    fit, last_alpha = None, 0.0
    for alpha in alphas:
        start = replace(fit, theta=fit.theta * (alpha / last_alpha)) if fit and last_alpha else None
        fit = _solve_rows(replace(problem, weights=alpha * problem.weights), settings, start)
        last_alpha = alpha
        yield _public_fit(fit, problem)


def _solve_rows(problem: Problem, settings: Settings, start: Fit | None) -> Fit:
    if settings.method == "admm" or (settings.method == "auto" and not is_flat(problem.weights)):
        compile_admm_ahead()
    return solve_problem(problem, settings, start)


def _public_fit(fit: Fit, problem: Problem) -> Fit:
    """Warn of what fell short, and give a single signal's answer without its batch axis."""
    if not fit.converged.all():
        warnings.warn(
            f"{np.sum(~fit.converged)} of {len(fit.gap)} solves stopped short of the tolerance, "
            f"with a gap of up to {fit.gap[~fit.converged].max():.3g} after "
            f"{fit.n_iter.max()} iterations; raise max_iter or the tolerance",
            ConvergenceWarning,
            stacklevel=3,
        )
    if problem.is_batch:
        return fit
    scalars = (value[0].item() for value in (fit.gap, fit.n_iter, fit.converged, fit.exact))
    gap, n_iter, converged, exact = scalars
    return Fit(fit.beta[0], fit.theta[0], gap, n_iter, converged, exact, fit._tau)


def _checked_settings(
    method: str, tol: float, abs_gap: float | None, max_iter: int, threads: int
) -> Settings:
    if method not in METHODS:
        raise InputError(f"method is {method!r}, but must be one of {', '.join(METHODS)}")
    settings = Settings(method, tol, abs_gap, max_iter, threads)
    seeks_exact = abs_gap is None and tol <= EXACT_TOLERANCE
    return replace(settings, patience=PATIENCE) if seeks_exact else settings


def _checked_start(start: Fit, problem: Problem) -> Fit:
    if not isinstance(start, Fit):
        raise InputError(f"warm_start is a {type(start).__name__}, but must be an earlier Fit")
    beta = np.atleast_2d(real_array(start.beta, "warm_start.beta"))
    theta = np.atleast_2d(real_array(start.theta, "warm_start.theta"))
    if beta.shape != problem.y.shape or theta.shape != (len(beta), problem.graph.n_edges):
        raise InputError(
            f"warm_start has β of shape {np.shape(start.beta)} and θ of shape "
            f"{np.shape(start.theta)}, which do not fit this graph and y"
        )
    require(np.isfinite(theta), theta, "warm_start.theta", "it must be finite")
    return replace(start, beta=beta, theta=theta)
