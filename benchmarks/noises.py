"""Graphs, true signals and kinds of noise, for judging estimates and regions."""

from functools import cache

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse import csgraph

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.study.simulations.builtin_graphs import minnesota

NOISES = ("gaussian", "t3", "spikes", "correlated", "poisson", "binary")
#: Donoho and Johnstone (1994).
BLOCK_PLACES = (0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81)
BLOCK_JUMPS = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
SMOOTHING_STEPS = 60
COMMUNITIES = 5


@cache
def graph_of(name: str) -> Graph:
    if name == "hubs":
        # Communities that grew by preferential attachment, with a few links between them.
        parts = [nx.barabasi_albert_graph(300, 2, seed=seed) for seed in range(COMMUNITIES)]
        network = nx.disjoint_union_all(parts)
        network.add_edges_from(
            np.random.default_rng(0).integers(0, len(network), (100, 2)).tolist()
        )
        return Graph.from_networkx(network)
    return minnesota() if name == "roads" else Graph.grid(1000 if name == "path" else (40, 40))


def adjacency(graph: Graph) -> sparse.csr_array:
    n = graph.n_vertices
    arcs = sparse.csr_array((np.ones(graph.n_edges), graph.edges.T.astype(np.int32)), shape=(n, n))
    return arcs + arcs.T


def patches(name: str, rng: np.random.Generator, count: int = 6) -> Floats:
    """Draw cells around random vertices, or the communities of `hubs`, at levels 0, 1 and 2."""
    graph = graph_of(name)
    if name == "hubs":
        return np.repeat(rng.permutation(COMMUNITIES) % 3.0, graph.n_vertices // COMMUNITIES)
    seeds = rng.choice(graph.n_vertices, count, replace=False)
    cell = csgraph.shortest_path(adjacency(graph), unweighted=True, indices=seeds).argmin(axis=0)
    return (np.arange(count) % 3.0)[cell]


def blocks(n: int = 2048) -> Floats:
    return (np.arange(n)[:, None] / n >= BLOCK_PLACES) @ np.array(BLOCK_JUMPS)


def discs(rng: np.random.Generator, side: int = 64, apart: bool = True) -> Floats:
    """Draw six discs of height ±1 or ±2, which may overlap unless they are `apart`."""
    row, column = np.indices((side, side)) * 64 / side
    image, placed = np.zeros((side, side)), np.empty((0, 3))
    while len(placed) < 6:
        radius = rng.uniform(5, 11)
        y, x = rng.uniform(radius + 1, 62 - radius, 2)
        is_clear = np.hypot(placed[:, 0] - y, placed[:, 1] - x) > placed[:, 2] + radius + 2
        if is_clear.all() or not apart:
            image[np.hypot(row - y, column - x) < radius] = rng.choice([-2, -1, 1, 2])
            placed = np.vstack([placed, (y, x, radius)])
    return image.ravel()


def observe(
    graph: Graph, shape: Floats, noise: str, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the true means and a draw, for a `shape` between 0 and 2."""
    n, truth = graph.n_vertices, 2 * shape
    if noise == "poisson":
        return 1 + 3 * shape, rng.poisson(1 + 3 * shape).astype(np.float64)
    if noise == "binary":
        return 0.15 + 0.35 * shape, rng.binomial(1, 0.15 + 0.35 * shape).astype(np.float64)
    errors = rng.standard_t(3, n) if noise == "t3" else rng.standard_normal(n)
    if noise == "spikes":
        errors += (rng.random(n) < 0.01) * rng.choice([-10, 10], n)
    if noise == "rounded":
        return truth / 2, np.round(truth / 2 + 0.4 * errors)
    if noise == "correlated":
        errors = _spread(graph, _spreading(graph), errors)
        errors /= errors.std()
    return truth, truth + errors


def _spread(graph: Graph, strength: float, white: Floats) -> Floats:
    """Apply a simultaneous autoregression, which is not the model that the segmenter fits."""
    links, values = adjacency(graph), white
    degree = np.maximum(links.sum(axis=1), 1)
    for _ in range(SMOOTHING_STEPS):
        values = white + strength * (links @ values) / degree
    return values


@cache
def _spreading(graph: Graph) -> float:
    """Find the autoregression's strength at which neighbours have correlation 0.5."""
    whites = np.random.default_rng(0).standard_normal((5, graph.n_vertices))

    def excess(strength: float) -> float:
        ends = (_spread(graph, strength, white)[graph.edges] for white in whites)
        return float(np.mean([np.mean((e - e.mean()).prod(axis=1)) / e.var() for e in ends]) - 0.5)

    return 0.99 if excess(0.99) < 0 else float(brentq(excess, 0, 0.99, xtol=1e-3))
