"""Where to draw each vertex: at its coordinates, or else by a layout of the edges."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from graphslope.arrays import Floats
from graphslope.graph import Graph

PIVOTS = 30
SPRING_LIMIT = 2000
#: Only this many of the largest components are laid out. The rest are drawn as rings.
LAID_OUT = 100


def positions(graph: Graph) -> Floats:
    """Return the graph's coordinates, projected if they are degrees, or else a layout."""
    if graph.coordinates is None:
        return _packed_components(graph)
    if not graph.geographic:
        return graph.coordinates
    longitude, latitude = graph.coordinates.T
    # Places on both sides of 180° are neighbours.
    longitude = longitude % 360 if np.ptp(longitude % 360) < np.ptp(longitude) / 2 else longitude
    return np.column_stack([longitude * np.cos(np.radians(latitude.mean())), latitude])


def _packed_components(graph: Graph) -> Floats:
    """Lay out each component in a square whose area goes with its size, and stack the squares."""
    n = graph.n_vertices
    arcs = sparse.csr_array((np.ones(graph.n_edges), graph.edges.T.astype(np.int32)), shape=(n, n))
    adjacency = sparse.csr_matrix((arcs + arcs.T).sign())
    labels = csgraph.connected_components(adjacency, directed=False)[1]
    sizes = np.bincount(labels)
    # With each component's vertices together, the largest first, its block is cheap to cut out.
    order = np.lexsort((labels, -sizes[labels]))
    adjacency = adjacency[order][:, order]
    sizes = np.sort(sizes)[::-1].tolist()
    height = max(np.sqrt(sizes[0]), 0.8 * np.sqrt(n))
    points = np.empty((n, 2))
    first = 0
    left = bottom = column_width = 0.0
    for rank, size in enumerate(sizes):
        side, block = np.sqrt(size), slice(first, first + size)
        if bottom + side > height:
            left, bottom, column_width = left + column_width, 0.0, 0.0
        inside = _layout(adjacency[block, block]) if rank < LAID_OUT and size > 3 else _ring(size)
        points[order[block]] = np.array([left, bottom]) + side * (0.05 + 0.9 * inside)
        first += size
        bottom += side
        column_width = max(column_width, side)
    return points


def _ring(size: int) -> Floats:
    angles = 2 * np.pi * np.arange(size) / size
    return 0.5 + 0.35 * (size > 1) * np.column_stack([np.cos(angles), np.sin(angles)])


def _layout(adjacency: sparse.csr_matrix) -> Floats:
    """Return points in the unit square by pivot MDS (Brandes and Pich, 2007).

    A small graph is then relaxed by the Fruchterman-Reingold spring model.
    """
    n, rng = adjacency.shape[0], np.random.default_rng(0)
    pivots = rng.choice(n, min(n, PIVOTS), replace=False)
    squares = csgraph.shortest_path(adjacency, "D", unweighted=True, indices=pivots).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    if n <= SPRING_LIMIT:
        import networkx as nx

        start = dict(enumerate(points + 0.1 * points.std() * rng.standard_normal((n, 2))))
        relaxed = nx.spring_layout(nx.from_scipy_sparse_array(adjacency), pos=start, seed=0)
        points = np.array([relaxed[v] for v in range(n)])
        # Pull in the farthest vertices, which would otherwise squeeze the rest into a corner.
        points -= np.median(points, axis=0)
        radius = np.hypot(*points.T)[:, None] + 1e-12
        points *= np.tanh(radius / (3 * np.median(radius))) / radius
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-12)
