"""The quantities in the paper's oracle inequality, on the scale of `solve`.

Arrays indexed by sparsity hold s = 1, …, p.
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
    """The dual of the sorted-ℓ1 norm, along the last axis."""
    values = np.atleast_1d(real_array(theta, "theta"))
    return ranked_dual_norm(ranked(values), checked_weights(weights, values.shape[-1]))


def lambda_norms(weights: Floats) -> Floats:
    """Λ(s), the Euclidean norm of the first s weights."""
    return np.sqrt(np.cumsum(np.square(weights)))


def corollary_lambda_range(n_edges: int, sigma: float, rho: float) -> tuple[Floats, Floats]:
    """The bounds on Λ(s) under the `corollary` weights, from below and from above."""
    s = np.arange(1, n_edges + 1)
    logarithm = np.log(2 * n_edges / s)
    return 8 * sigma * rho * np.sqrt(s * logarithm), 8 * sigma * rho * np.sqrt(s * (logarithm + 1))


def kappa_bracket(graph: Graph, weights: Floats) -> tuple[Floats, Floats]:
    """Bounds on κ(s): 1/‖D‖ from below, and from above the best vector found in the cone."""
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
    """What the theorem adds to the error of an approximation with s jumps."""
    _check(delta, version)
    drift = 1.5 * lambda_norms(weights) / kappa
    deviation = sigma * (1 + 2 * np.sqrt(2 * np.log(1 / delta)))
    if version == "stated":
        return (drift + deviation / np.sqrt(n_vertices)) ** 2 / (2 * n_vertices)
    return (drift + deviation) ** 2 / n_vertices


def corollary_term(
    rho: float, kappa: Floats, n_vertices: int, sigma: float, delta: float, version: str
) -> Floats:
    """The same for the corollary, which assumes the `corollary` weights."""
    _check(delta, version)
    leading, constant, confidence = COROLLARY_CONSTANTS[version]
    slope_rate, _ = rates(rho, kappa, n_vertices, sigma)
    return leading * slope_rate + sigma**2 * (constant - confidence * np.log(delta)) / n_vertices


def rates(rho: float, kappa: Floats, n_vertices: int, sigma: float) -> tuple[Floats, Floats]:
    """σ²ρ²s / (κ²n) times log(2ep/s) for Graph-Slope, and times log p for Graph-Lasso."""
    p = len(kappa)
    s = np.arange(1, p + 1)
    common = (sigma * rho / kappa) ** 2 * s / n_vertices
    return common * np.log(2 * np.e * p / s), common * np.log(p)


def oracle_bound(graph: Graph, signals: Floats, terms: Floats) -> Floats:
    """The infimum over s of approximation error plus term, shaped (…terms, signals)."""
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
    """An upper bound on the largest eigenvalue, within about 1e-8 of it, and its vector."""
    start = stream("top mode").standard_normal(matrix.shape[0])
    vector = eigsh(matrix, 1, v0=start, tol=1e-8)[1][:, 0] if len(start) > 1 else np.ones(1)
    image = matrix @ vector
    value = np.sum(vector * image)
    return float(value + np.sqrt(np.sum((image - value * vector) ** 2))), vector


def _cone_candidates(laplacian: sparse.csr_array, top: Floats) -> Iterator[Floats]:
    """The roughest signals on growing sets of vertices; the small sets suit a small s."""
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
    """For each row and s = 0, …, p, a mean squared error attained with at most s jumps.

    Neighbouring regions merge greedily, cheapest first, so the best error may be smaller.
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
