"""Calibrate weights on Monte Carlo draws of g = D†ε, for standard Gaussian noise ε."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.linear.laplacian import least_flow

BLOCK_VALUES = 200_000


def noise_flows(
    graph: Graph, n_draws: int, seed: int, purpose: str, shard: int = 0, n_shards: int = 1
) -> Iterator[Floats]:
    """Yield a shard's blocks of draws of g. A block's draws do not depend on the sharding."""
    block_size = max(1, BLOCK_VALUES // (1 + graph.n_vertices + graph.n_edges))
    for first in range(shard * block_size, n_draws, n_shards * block_size):
        shape = min(block_size, n_draws - first), graph.n_vertices
        yield least_flow(graph, stream(seed, purpose, first).standard_normal(shape))


def ranked(values: Floats) -> Floats:
    """Return the magnitudes in decreasing order along the last axis."""
    return np.sort(np.abs(values), axis=-1)[..., ::-1]


def ranked_dual_norm(magnitudes: Floats, weights: Floats) -> Floats:
    """Return the dual norm of vectors that are already `ranked`."""
    sums = np.cumsum(magnitudes, axis=-1)
    with np.errstate(divide="ignore"):
        ratios = np.divide(sums, np.cumsum(weights), out=np.zeros_like(sums), where=sums > 0)
    return ratios.max(axis=-1, initial=0.0)


def monte_carlo_weights(graph: Graph, sigma: float, n_draws: int, seed: int = 0) -> Floats:
    """Estimate the 1 - 1/(3p) quantile of 2|g|↓j for each rank j, where g = D†ε.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    sigma : float
        The noise's standard deviation σ.
    n_draws : int
        The number of draws of the Gaussian noise ε. Fewer than 3p give a warning.
    seed : int, default=0
        The seed of the random draws.

    Returns
    -------
    ndarray of shape (p,)
        The non-increasing weights.

    References
    ----------
    Bellec, Salmon and Vaiter (2017). A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).
    """
    return sigma * merged_weights([top_draws(graph, n_draws, seed)], n_draws, graph.n_edges)


def top_draws(graph: Graph, n_draws: int, seed: int, shard: int = 0, n_shards: int = 1) -> Floats:
    """Return a shard's few largest values of each rank of |g|, which suffice for the quantile."""
    blocks = noise_flows(graph, n_draws, seed, "monte_carlo", shard, n_shards)
    return _largest(map(ranked, blocks), n_draws, graph.n_edges)


def merged_weights(tops: Iterable[Floats], n_draws: int, n_edges: int) -> Floats:
    """Return the Monte Carlo weights for σ = 1, from the `top_draws` of every shard."""
    if n_draws < 3 * n_edges:
        warnings.warn(
            f"{n_draws:,} Monte Carlo draws are fewer than 3p = {3 * n_edges:,}, so each weight "
            "is only a sample maximum, below the quantile that it stands for",
            stacklevel=2,
        )
    return 2 * _largest(tops, n_draws, n_edges).min(axis=0)


def _largest(blocks: Iterable[Floats], n_draws: int, n_edges: int) -> Floats:
    """Return each column's largest values, down to the empirical quantile."""
    keep = n_draws // max(3 * n_edges, 1) + 1
    kept = np.empty((0, n_edges))
    for block in blocks:
        kept = np.concatenate([kept, block])
        if len(kept) > keep:
            kept = np.partition(kept, -keep, axis=0)[-keep:]
    return kept


def tight_weights(graph: Graph, shape: Floats, sigma: float, n_draws: int, seed: int = 0) -> Floats:
    """Find the least multiple of `shape` under which g = D†ε has dual norm ≤ ½ in half the draws.

    That is the hypothesis of the paper's theorem, met with nothing to spare.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    shape : ndarray of shape (p,)
        Non-increasing weights, on any scale.
    sigma : float
        The noise's standard deviation σ.
    n_draws : int
        The number of draws of the Gaussian noise ε.
    seed : int, default=0
        The seed of the random draws.

    Returns
    -------
    ndarray of shape (p,)
        The multiple of `shape`.
    """
    if not shape.any():
        return shape
    blocks = noise_flows(graph, n_draws, seed, "tight")
    norms = np.concatenate([ranked_dual_norm(ranked(flows), shape) for flows in blocks])
    return 2 * sigma * np.quantile(norms, 0.5, method="inverted_cdf") * shape
