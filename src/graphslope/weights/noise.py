"""Draws of g = D†ε, the noise as the edges feel it, for σ = 1."""

from collections.abc import Iterator

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.linear.laplacian import least_flow

BLOCK_VALUES = 200_000


def noise_flows(
    graph: Graph, n_draws: int, seed: int, purpose: str, shard: int = 0, n_shards: int = 1
) -> Iterator[Floats]:
    """Yield a shard's blocks of draws. Each block has its own stream, whatever the shards."""
    block_size = max(1, BLOCK_VALUES // (1 + graph.n_vertices + graph.n_edges))
    for first in range(shard * block_size, n_draws, n_shards * block_size):
        shape = min(block_size, n_draws - first), graph.n_vertices
        yield least_flow(graph, stream(seed, purpose, first).standard_normal(shape))


def ranked(values: Floats) -> Floats:
    """|values|↓ along the last axis."""
    return np.sort(np.abs(values), axis=-1)[..., ::-1]


def ranked_dual_norm(magnitudes: Floats, weights: Floats) -> Floats:
    """The dual norm of vectors that are already `ranked`."""
    sums = np.cumsum(magnitudes, axis=-1)
    with np.errstate(divide="ignore"):
        ratios = np.divide(sums, np.cumsum(weights), out=np.zeros_like(sums), where=sums > 0)
    return ratios.max(axis=-1, initial=0.0)
