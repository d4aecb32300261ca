"""Turn points into edges, edges into connected components, and a matrix into its entries."""

from numbers import Integral
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints, real_array, require
from graphslope.errors import InputError


def neighbour_edges(places: Floats, neighbours: int) -> Ints:
    """Return the edges that join each point to its nearest neighbours."""
    if places.ndim != 2 or not places.size:
        raise InputError(f"points has shape {places.shape}, but needs a row per point")
    require(np.isfinite(places), places, "points", "it must be finite")
    n = len(places)
    if not isinstance(neighbours, Integral) or not 0 < neighbours < n:
        raise InputError(f"neighbours is {neighbours!r}, but must be from 1 to {n - 1}")
    sites, site, sizes = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    pairs = _nearest_pairs(places, neighbours)
    if len(sites) < n:
        by_site = _pairs_by_site(_nearest_pairs(sites, neighbours), site.ravel(), sizes, neighbours)
        if sizes.max() > neighbours or pieces(pairs, n).max() > pieces(by_site, n).max():
            pairs = by_site
    return np.unique(np.sort(pairs, axis=1), axis=0)


def pieces(edges: Ints, n: int) -> Ints:
    """Return the number of each vertex's connected component."""
    from scipy import sparse

    links = sparse.coo_array((np.ones(len(edges), bool), edges.T.astype(np.int32)), shape=(n, n))
    return sparse.csgraph.connected_components(links, directed=False)[1]


def _nearest_pairs(places: Floats, neighbours: int) -> Ints:
    from scipy.spatial import KDTree

    n, count = len(places), min(neighbours, len(places) - 1)
    nearest = KDTree(places).query(places, count + 1)[1].reshape(n, -1)
    # Among coincident points, a point need not be the nearest to itself.
    others_first = np.argsort(nearest == np.arange(n)[:, None], axis=1, kind="stable")
    nearest = np.take_along_axis(nearest, others_first, axis=1)[:, :-1]
    return np.column_stack([np.repeat(np.arange(n), count), nearest.ravel()])


def _pairs_by_site(links: Ints, site: Ints, sizes: Ints, neighbours: int) -> Ints:
    """Return pairs that keep coincident points from being only each other's neighbours.

    A site is a distinct location. Each point is joined to the next few of its site, and to one
    point of each site that its site `links` to.
    """
    members, starts = np.argsort(site, kind="stable"), np.cumsum(sizes) - sizes
    member_site = np.repeat(np.arange(len(sizes)), sizes)
    turn = np.arange(len(site)) - starts[member_site]
    targets = links[:, 1].reshape(len(sizes), len(links) // len(sizes))[member_site]
    across = starts[targets] + turn[:, None] % sizes[targets]
    steps = turn[:, None] + np.arange(1, neighbours + 1)
    within = starts[member_site, None] + steps % sizes[member_site, None]
    others = members[np.hstack([across, within])]
    pairs = np.column_stack([np.repeat(members, others.shape[1]), others.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def sparse_entries(matrix: Any, name: str) -> Any:
    """Return a dense or sparse matrix as a CSR array of its finite, non-zero entries."""
    from scipy import sparse

    source = matrix if sparse.issparse(matrix) else real_array(matrix, name)
    if source.ndim != 2:
        raise InputError(f"{name} has shape {source.shape}, but needs two axes")
    entries = sparse.csr_array(source, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    require(np.isfinite(entries.data), entries.data, f"{name}'s entries", "it must be finite")
    return entries
