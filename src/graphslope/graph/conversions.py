"""Turn other descriptions of a graph into the arguments of `Graph.from_edges`."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphslope.arrays import Floats, Ints, real_array, require
from graphslope.errors import InputError

Parts = dict[str, Any]


def networkx_parts(network: Any, weight: str | None) -> Parts:
    index = {node: i for i, node in enumerate(network)}
    merged: dict[tuple[int, int], list[Any]] = {}
    for u, v, attributes in network.edges(data=True):
        if weight is not None and weight not in attributes:
            raise InputError(f"the edge {(u, v)!r} has no attribute {weight!r}")
        if u != v:
            pair = min(index[u], index[v]), max(index[u], index[v])
            merged.setdefault(pair, []).append(attributes.get(weight))
    parts: Parts = {"edges": list(merged), "n_vertices": len(index), "labels": list(index)}
    if weight is not None:
        parts["edge_weights"] = [real_array(each, weight).mean() for each in merged.values()]
    nodes = [attributes for _, attributes in network.nodes(data=True)]
    if nodes and all("x" in node and "y" in node for node in nodes):
        parts["coordinates"] = [(float(node["x"]), float(node["y"])) for node in nodes]
        parts["geographic"] = str(network.graph.get("crs")).lower() == "epsg:4326"
    return parts


def adjacency_parts(matrix: Any) -> Parts:
    from scipy import sparse

    entries = _sparse(matrix, "the adjacency matrix")
    if entries.shape[0] != entries.shape[1]:
        raise InputError(f"the adjacency matrix has shape {entries.shape}, but must be square")
    require(
        entries.data > 0, entries.data, "the adjacency matrix's entries", "none may be negative"
    )
    upper = sparse.triu(entries.maximum(entries.T), 1, format="csr").tocoo()
    edges = np.column_stack([upper.row, upper.col])
    return {
        "edges": edges,
        "n_vertices": entries.shape[0],
        "edge_weights": _unless_ones(upper.data),
    }


def incidence_parts(matrix: Any) -> Parts:
    entries = _sparse(matrix, "the incidence matrix")
    hint = "each row needs one entry a and one entry -a; transpose it if its rows are vertices"
    counts = np.diff(entries.indptr)
    require(counts == 2, counts, "the number of entries in the incidence matrix's row", hint)
    values, ends = entries.data.reshape(-1, 2), entries.indices.reshape(-1, 2)
    sums = values.sum(axis=1)
    require(sums == 0, sums, "the sum of the incidence matrix's row", hint)
    edges = np.where(values[:, :1] > 0, ends, ends[:, ::-1])
    weights = _unless_ones(np.abs(values[:, 0]))
    return {"edges": edges, "n_vertices": entries.shape[1], "edge_weights": weights}


def grid_parts(shape: int | Sequence[int], max_vertices: int) -> Parts:
    sides = tuple(shape) if isinstance(shape, Sequence) else (shape,)
    if not sides or not all(isinstance(side, Integral) and side > 0 for side in sides):
        raise InputError(f"shape is {shape!r}, but must hold positive integers")
    n = math.prod(map(int, sides))
    if n > max_vertices:
        raise InputError(f"the grid has {n:,} vertices, but the limit is {max_vertices:,}")
    index = np.arange(n).reshape(sides)
    along_axes = [
        np.column_stack([np.delete(index, -1, axis).ravel(), np.delete(index, 0, axis).ravel()])
        for axis in range(len(sides))
    ]
    parts: Parts = {"edges": np.concatenate(along_axes), "n_vertices": n}
    if len(sides) == 2:
        row, column = np.divmod(np.arange(n), sides[1])
        parts["coordinates"] = np.column_stack([column, -row])
    return parts


def neighbour_parts(points: ArrayLike, neighbours: int) -> Parts:
    places = real_array(points, "points")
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
    edges = np.unique(np.sort(pairs, axis=1), axis=0)
    return {
        "edges": edges,
        "n_vertices": n,
        "coordinates": places if places.shape[1] == 2 else None,
    }


def pieces(edges: Ints, n: int) -> Ints:
    """Return the number of each vertex's connected component."""
    from scipy import sparse

    links = sparse.coo_array((np.ones(len(edges), bool), edges.T.astype(np.int32)), shape=(n, n))
    return sparse.csgraph.connected_components(links, directed=False)[1]


def _nearest_pairs(places: Floats, neighbours: int) -> Ints:
    from scipy.spatial import KDTree

    n, count = len(places), min(neighbours, len(places) - 1)
    nearest = KDTree(places).query(places, count + 1)[1].reshape(n, -1)
    # Among coincident points, a point need not be its member_site nearest.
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


def _sparse(matrix: Any, name: str) -> Any:
    from scipy import sparse

    source = matrix if sparse.issparse(matrix) else real_array(matrix, name)
    if source.ndim != 2:
        raise InputError(f"{name} has shape {source.shape}, but needs two axes")
    entries = sparse.csr_array(source, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    require(np.isfinite(entries.data), entries.data, f"{name}'s entries", "it must be finite")
    return entries


def _unless_ones(weights: Floats) -> Floats | None:
    return None if np.all(weights == 1) else weights
