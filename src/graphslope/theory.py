"""Compute the quantities in the oracle inequality of Bellec, Salmon and Vaiter (2017).

All are on the scale of `solve`. Arrays indexed by the sparsity s hold s = 1, …, p.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import eigsh

from graphslope.arrays import Floats, Ints, real_array
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.checks import checked_weights
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.regions import components
from graphslope.weights.simulated import ranked, ranked_dual_norm

VERSIONS = ("stated", "proved")
COROLLARY_CONSTANTS = {"stated": (48, 2, 16), "proved": (288, 4, 32)}


def dual_norm(theta: ArrayLike, weights: ArrayLike) -> Floats:
    """Compute the dual of the sorted-ℓ1 norm, which is at most 1 for a feasible θ.

    Parameters
    ----------
    theta : array-like of shape (..., p)
        One vector on the edges, or several along the last axis.
    weights : float or array-like of shape (p,)
        One number (Graph-Lasso), or p non-increasing ones (Graph-Slope). None may be negative.

    Returns
    -------
    float or ndarray of shape (...)
        The largest ratio, over k, of the sum of the k largest |θ| to that of the first k weights.
    """
    values = np.atleast_1d(real_array(theta, "theta"))
    return ranked_dual_norm(ranked(values), checked_weights(weights, values.shape[-1]))


def lambda_norms(weights: Floats) -> Floats:
    """Compute Λ(s), the Euclidean norm of the first s weights.

    Parameters
    ----------
    weights : ndarray of shape (p,)
        The penalty's non-increasing weights.

    Returns
    -------
    ndarray of shape (p,)
        Λ(s) for s = 1, …, p.
    """
    return np.sqrt(np.cumsum(np.square(weights)))


def corollary_lambda_range(n_edges: int, sigma: float, rho: float) -> tuple[Floats, Floats]:
    """Bound Λ(s) from both sides, under the "corollary" weights.

    Parameters
    ----------
    n_edges : int
        The number of edges p.
    sigma : float
        The noise's standard deviation σ.
    rho : float
        The graph's inverse scaling factor ρ, from `weights.rho.inverse_scaling`.

    Returns
    -------
    lower, upper : ndarray of shape (p,)
        8σρ √(s log(2p/s)) and 8σρ √(s log(2ep/s)), for s = 1, …, p.
    """
    s = np.arange(1, n_edges + 1)
    logarithm = np.log(2 * n_edges / s)
    return 8 * sigma * rho * np.sqrt(s * logarithm), 8 * sigma * rho * np.sqrt(s * (logarithm + 1))


def kappa_bracket(graph: Graph, weights: Floats) -> tuple[Floats, Floats]:
    """Bound the compatibility factor κ(s) from both sides.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    weights : ndarray of shape (p,)
        The penalty's non-increasing weights.

    Returns
    -------
    lower, upper : ndarray of shape (p,)
        For s = 1, …, p, the bound 1/‖D‖, and the least ‖v‖/‖Dᵀv‖ among the vectors v that were
        tried and lie in the cone; that is infinite if none does.

    References
    ----------
    Bellec, Salmon and Vaiter (2017). A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).
    """
    weights = checked_weights(weights, graph.n_edges)
    norms, upper = lambda_norms(weights), np.full(graph.n_edges, np.inf)
    laplacian = _laplacian(graph)
    largest, top = _top_mode(laplacian)
    for vector in _cone_candidates(laplacian, top):
        jumps = ranked(graph.differences(vector))
        length = np.sqrt(np.sum(jumps**2))
        tails = np.append(np.cumsum((weights * jumps)[::-1])[::-1][1:], 0.0)
        if length:
            in_cone = 3 * norms * length > tails
            upper[in_cone] = np.minimum(upper[in_cone], np.sqrt(np.sum(vector**2)) / length)
    lower = np.full(graph.n_edges, 1 / np.sqrt(largest))
    return lower, np.maximum(upper, lower)


def theorem_term(
    weights: Floats, kappa: Floats, n_vertices: int, sigma: float, delta: float, version: str
) -> Floats:
    """Compute what the theorem adds to the error of an approximation with s jumps.

    Parameters
    ----------
    weights : ndarray of shape (p,)
        The penalty's non-increasing weights.
    kappa : ndarray of shape (p,)
        The compatibility factor κ(s), such as either end of `kappa_bracket`.
    n_vertices : int
        The number of vertices n.
    sigma : float
        The noise's standard deviation σ.
    delta : float
        A number δ between 0 and 1. The bound holds with probability 1 - 2δ.
    version : {"stated", "proved"}
        Whether to take the bound as the paper states it, or the larger one that its proof yields.

    Returns
    -------
    ndarray of shape (p,)
        The term for s = 1, …, p, as a mean squared error.

    References
    ----------
    Bellec, Salmon and Vaiter (2017). A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).
    """
    _check(delta, version)
    drift = 1.5 * lambda_norms(weights) / kappa
    deviation = sigma * (1 + 2 * np.sqrt(2 * np.log(1 / delta)))
    if version == "stated":
        return (drift + deviation / np.sqrt(n_vertices)) ** 2 / (2 * n_vertices)
    return (drift + deviation) ** 2 / n_vertices


def corollary_term(
    rho: float, kappa: Floats, n_vertices: int, sigma: float, delta: float, version: str
) -> Floats:
    """Compute what the corollary, under its weights, adds to the error of s jumps.

    Parameters
    ----------
    rho : float
        The graph's inverse scaling factor ρ, from `weights.rho.inverse_scaling`.
    kappa : ndarray of shape (p,)
        The compatibility factor κ(s), such as either end of `kappa_bracket`.
    n_vertices : int
        The number of vertices n.
    sigma : float
        The noise's standard deviation σ.
    delta : float
        A number δ between 0 and 1. The bound holds with probability 1 - 2δ.
    version : {"stated", "proved"}
        Whether to take the bound as the paper states it, or the larger one that its proof yields.

    Returns
    -------
    ndarray of shape (p,)
        The term for s = 1, …, p, as a mean squared error.

    References
    ----------
    Bellec, Salmon and Vaiter (2017). A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).
    """
    _check(delta, version)
    leading, constant, confidence = COROLLARY_CONSTANTS[version]
    slope_rate, _ = rates(rho, kappa, n_vertices, sigma)
    return leading * slope_rate + sigma**2 * (constant - confidence * np.log(delta)) / n_vertices


def rates(rho: float, kappa: Floats, n_vertices: int, sigma: float) -> tuple[Floats, Floats]:
    """Compute the rates of Graph-Slope's and Graph-Lasso's mean squared errors.

    Parameters
    ----------
    rho : float
        The graph's inverse scaling factor ρ, from `weights.rho.inverse_scaling`.
    kappa : ndarray of shape (p,)
        The compatibility factor κ(s), such as either end of `kappa_bracket`.
    n_vertices : int
        The number of vertices n.
    sigma : float
        The noise's standard deviation σ.

    Returns
    -------
    slope, lasso : ndarray of shape (p,)
        σ²ρ²s / (κ²n) times log(2ep/s), and times log p, for s = 1, …, p.
    """
    p = len(kappa)
    s = np.arange(1, p + 1)
    common = (sigma * rho / kappa) ** 2 * s / n_vertices
    return common * np.log(2 * np.e * p / s), common * np.log(p)


def oracle_bound(graph: Graph, signals: Floats, terms: Floats) -> Floats:
    """Bound each signal's error by the least, over s, of an s-jump approximation's plus a term.

    The approximations come from merging regions greedily, which can only loosen the bound.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    signals : ndarray of shape (signals, n)
        The true signals.
    terms : ndarray of shape (..., p)
        One or more results of `theorem_term` or `corollary_term`.

    Returns
    -------
    ndarray of shape (..., signals)
        The bound on the mean squared error, for each row of terms and each signal.
    """
    errors = approximation_errors(graph, signals)[:, 1:]
    return np.min(errors + np.expand_dims(terms, -2), axis=-1)


def _check(delta: float, version: str) -> None:
    if version not in VERSIONS:
        raise InputError(f"version is {version!r}, but must be 'stated' or 'proved'")
    if not 0 < delta < 1:
        raise InputError(f"delta is {delta!r}, but must lie strictly between 0 and 1")


def _laplacian(graph: Graph) -> sparse.csr_array:
    p = graph.n_edges
    edge_weights = np.ones(p) if graph.edge_weights is None else graph.edge_weights
    entries = (
        np.outer(edge_weights, [1, -1]).ravel(),
        (np.repeat(np.arange(p), 2), graph.edges.ravel()),
    )
    incidence = sparse.csr_array(entries, shape=(p, graph.n_vertices))
    return (incidence.T @ incidence).tocsr()


def _top_mode(matrix: sparse.csr_array) -> tuple[float, Floats]:
    """Return an upper bound on the largest eigenvalue, within about 1e-8 of it, and its vector."""
    start = stream("top mode").standard_normal(matrix.shape[0])
    vector = eigsh(matrix, 1, v0=start, tol=1e-8)[1][:, 0] if len(start) > 1 else np.ones(1)
    image = matrix @ vector
    value = np.sum(vector * image)
    return float(value + np.sqrt(np.sum((image - value * vector) ** 2))), vector


def _cone_candidates(laplacian: sparse.csr_array, top: Floats) -> Iterator[Floats]:
    """Yield the roughest signals on growing sets of vertices; the small sets suit a small s."""
    yield top
    for order in (np.argsort(-np.abs(top)), np.argsort(-laplacian.diagonal(), kind="stable")):
        for size in np.unique(np.geomspace(1, len(top), 16).astype(int)):
            inside = order[:size]
            block = laplacian[inside][:, inside]
            if block.count_nonzero():
                vector = np.zeros_like(top)
                vector[inside] = _top_mode(block)[1]
                yield vector


def approximation_errors(graph: Graph, signals: Floats) -> Floats:
    """Return, for each row and s = 0, …, p, a mean squared error attained with at most s jumps.

    Neighbouring regions merge greedily by Ward's criterion, so the best error may be smaller.
    """
    values = np.array(signals, np.float64, order="C", ndmin=2)
    regions = components(graph, graph.differences(values) == 0)
    errors = np.full((len(values), graph.n_edges + 1), np.inf)
    _merge_rows(graph.edges.copy(), values, regions, errors)
    return np.minimum.accumulate(errors, axis=1) / graph.n_vertices


@kernel
def _merge_rows(edges: Ints, signals: Floats, regions: Ints, errors: Floats) -> None:
    borders = np.empty_like(edges)
    for row in range(len(signals)):
        level, size = np.zeros(signals.shape[1]), np.zeros(signals.shape[1])
        for v in range(signals.shape[1]):
            level[regions[row, v]] = signals[row, v]
            size[regions[row, v]] += 1
        for e in range(len(edges)):
            borders[e, 0], borders[e, 1] = regions[row, edges[e, 0]], regions[row, edges[e, 1]]
        n_borders, error, kept, absorbed = len(edges), 0.0, -1, -1
        while True:
            remaining, cheapest, choice = 0, np.inf, 0
            for e in range(n_borders):
                a = kept if borders[e, 0] == absorbed else borders[e, 0]
                b = kept if borders[e, 1] == absorbed else borders[e, 1]
                if a != b:
                    borders[remaining, 0], borders[remaining, 1] = a, b
                    cost = (level[a] - level[b]) ** 2 * size[a] * size[b] / (size[a] + size[b])
                    if cost < cheapest:
                        cheapest, choice = cost, remaining
                    remaining += 1
            errors[row, remaining], n_borders = error, remaining
            if cheapest == np.inf:
                break
            kept, absorbed = borders[choice, 0], borders[choice, 1]
            size[kept] += size[absorbed]
            level[kept] += (level[absorbed] - level[kept]) * size[absorbed] / size[kept]
            error += cheapest
