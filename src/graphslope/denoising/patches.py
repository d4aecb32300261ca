"""Patches of a large graph, on which tuning is quick and chooses much as it would on the whole."""

from dataclasses import replace

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.noise.contraction import contract
from graphslope.observations import Observations
from graphslope.seeds import stream
from graphslope.solvers.linear.laplacian import laplacian_of

#: The graph is divided into cells of at least this size on average, and into no more than so many.
CELL_SIZE, MOST_CELLS = 400, 2000
#: The cells that are taken, and how many of them must show more than noise.
PATCHES, STRUCTURED_PATCHES = 80, 12
#: A cell shows more than noise if its variance is over the noise's by so many standard errors.
STRUCTURED = 3.0
#: Fewer of those will do, if the sample's mean variance is then right to this share of σ².
SLIGHT = 0.005
#: A larger sample would save too little.
MOST_SHARE = 0.4
#: Where cells keep fewer of the edges, as among hubs, they are no likeness of the graph.
LEAST_KEPT = 0.85


def is_large(graph: Graph) -> bool:
    """Return whether patches could save much time. A series is quick at any length."""
    return (
        graph.n_vertices * MOST_SHARE >= PATCHES * CELL_SIZE and not laplacian_of(graph).is_series
    )


def sampled(data: Observations, sigma: float, seed: int) -> Observations:
    """Return the signals on patches of a large graph, or `data` if no sample stands for it."""
    graph, n = data.graph, data.graph.n_vertices
    rng, n_cells = stream(seed, "patches"), min(n // CELL_SIZE, MOST_CELLS)
    cell = _cells(graph, rng.choice(n, n_cells, replace=False))
    if np.mean(cell[graph.edges[:, 0]] == cell[graph.edges[:, 1]]) < LEAST_KEPT:
        return data
    freedom, variance = _cell_variances(data, cell)
    excess = variance / sigma**2 - 1
    structured = excess[excess * np.sqrt(freedom / 2) > STRUCTURED]
    # A sample could miss a few stars in an empty sky, and would then have them smoothed away.
    at_stake = np.sum((structured / (SLIGHT * n_cells)) ** 2)
    share = max(PATCHES / n_cells, min(STRUCTURED_PATCHES / max(len(structured), 1), at_stake))
    if share > MOST_SHARE:
        return data
    # A systematic sample, from the flattest cell to the most varied, gives each kind its due.
    is_taken = np.zeros(len(variance), bool)
    is_taken[np.argsort(variance, kind="stable")] = np.diff(
        np.floor(rng.random() + share * np.arange(len(variance) + 1))
    )
    kept = is_taken[cell]
    return replace(
        data,
        graph=subgraph(graph, kept),
        rows=data.rows[:, kept],
        vertex_weights=data.vertex_weights[kept],
    )


def subgraph(graph: Graph, kept: Bools) -> Graph:
    """Return the subgraph that the kept vertices induce."""
    inside = kept[graph.edges[:, 0]] & kept[graph.edges[:, 1]]
    weights = None if graph.edge_weights is None else graph.edge_weights[inside]
    ends = (np.cumsum(kept) - 1)[graph.edges[inside]]
    return Graph.from_edges(ends, int(kept.sum()), edge_weights=weights)


def _cells(graph: Graph, centres: Ints) -> Ints:
    """Return each vertex's Voronoi cell. A component with no centre is one more cell."""
    is_centre = np.zeros(graph.n_vertices, bool)
    is_centre[centres] = True
    owner = contract(graph, is_centre).owner
    return np.where(owner < 0, len(centres) + laplacian_of(graph).component, owner)


def _cell_variances(data: Observations, cell: Ints) -> tuple[Floats, Floats]:
    """Return each cell's degrees of freedom, and its variance at a weight of 1."""
    freedom, squares = np.zeros((2, cell.max() + 1))
    for row in data.rows:
        values, weights = np.nan_to_num(row), np.where(np.isnan(row), 0.0, data.vertex_weights)
        total = np.bincount(cell, weights)
        mean = np.bincount(cell, weights * values) / np.where(total > 0, total, 1)
        squares += np.bincount(cell, weights * (values - mean[cell]) ** 2)
        freedom += np.maximum(np.bincount(cell, weights > 0) - 1, 0)
    return freedom, squares / np.maximum(freedom, 1)
