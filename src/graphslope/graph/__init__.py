"""`Graph` is the graph on which a signal lives, and its class methods are the ways to make one."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphslope.arrays import Floats, Ints, non_negative_vector, real_array, require
from graphslope.errors import InputError
from graphslope.graph import conversions, geometry

MAX_VERTICES = 50_000_000
MAX_EDGES = 200_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A graph is an immutable list of edges on the vertices 0, …, n - 1.

    Build one with `from_edges`, `grid` or another class method. Loops and parallel edges are
    allowed. Edge e = (u, v) carries the difference `edge_weights[e] * (β[u] - β[v])`. Reuse the
    object, since the solvers keep their analysis of it.

    Parameters
    ----------
    edges : array-like of shape (p, 2)
        The two vertices of each edge.
    n_vertices : int
        The number of vertices n.
    labels : iterable of hashable, optional
        A distinct label for each vertex, by which pandas objects are aligned.
    coordinates : array-like of shape (n, 2), optional
        Each vertex's position, as x and y.
    edge_weights : array-like of shape (p,), optional
        Non-negative factors for the edges' differences; all are 1 if omitted.
    directed : bool, default=False
        Whether the rows are one-way arcs. The penalty ignores it; a simulated infection does not.
    geographic : bool, default=False
        Whether the coordinates are longitude and latitude.

    Examples
    --------
    >>> from graphslope import Graph
    >>> graph = Graph.from_edges([(0, 1), (1, 2)])
    >>> graph
    Graph(n_vertices=3, n_edges=2)
    >>> graph.differences([5, 5, 2])
    array([0., 3.])
    """

    edges: Ints
    n_vertices: int
    labels: tuple[Hashable, ...] | None = None
    coordinates: Floats | None = None
    edge_weights: Floats | None = None
    directed: bool = False
    geographic: bool = False

    def __post_init__(self) -> None:
        # Compiled code indexes without bounds checks, so no route may skip these.
        edges, n_vertices = _checked_edges(self.edges, self.n_vertices)
        checked: dict[str, object] = {"edges": edges, "n_vertices": n_vertices}
        if self.labels is not None:
            checked["labels"] = _checked_labels(self.labels, n_vertices)
        if self.coordinates is not None:
            checked["coordinates"] = _checked_coordinates(self.coordinates, n_vertices)
        if self.edge_weights is not None:
            checked["edge_weights"] = non_negative_vector(
                self.edge_weights, len(edges), "edge_weights", "edge"
            )
        for name, value in checked.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

    @classmethod
    def from_edges(
        cls,
        edges: ArrayLike,
        n_vertices: int | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
        coordinates: ArrayLike | None = None,
        edge_weights: ArrayLike | None = None,
        directed: bool = False,
        geographic: bool = False,
    ) -> Graph:
        """Build a graph from pairs of vertex numbers, which keep their order and direction.

        Parameters
        ----------
        edges : array-like of shape (p, 2)
            The two vertices of each edge, numbered from 0.
        n_vertices : int, optional
            The number of vertices n; if omitted, one more than the largest in `edges`.
        labels : iterable of hashable, optional
            A distinct label for each vertex, by which pandas objects are aligned.
        coordinates : array-like of shape (n, 2), optional
            Each vertex's position, as x and y.
        edge_weights : array-like of shape (p,), optional
            Non-negative factors for the edges' differences; all are 1 if omitted.
        directed : bool, default=False
            Whether the rows are one-way arcs. The penalty ignores it; a simulated infection does
            not.
        geographic : bool, default=False
            Whether the coordinates are longitude and latitude.

        Returns
        -------
        Graph
            The graph, with every row as an edge, loops and duplicates included.
        """
        return cls(edges, n_vertices, labels, coordinates, edge_weights, directed, geographic)  # type: ignore[arg-type]

    @classmethod
    def from_networkx(cls, network: Any, weight: str | None = None) -> Graph:
        """Convert a NetworkX or OSMnx graph, dropping its directions, duplicates and loops.

        Parameters
        ----------
        network : networkx.Graph
            Any NetworkX graph. If all nodes have `x` and `y`, these become the coordinates.
        weight : str, optional
            The edge attribute that holds the weights, which are averaged over duplicates. If
            omitted, the graph is unweighted.

        Returns
        -------
        Graph
            The graph, labelled by the nodes in their order.
        """
        index = {node: i for i, node in enumerate(network)}
        merged: dict[tuple[int, int], list[Any]] = {}
        for u, v, attributes in network.edges(data=True):
            if weight is not None and weight not in attributes:
                raise InputError(f"the edge {(u, v)!r} has no attribute {weight!r}")
            if u != v:
                pair = min(index[u], index[v]), max(index[u], index[v])
                merged.setdefault(pair, []).append(attributes.get(weight))
        extras: dict[str, Any] = {}
        if weight is not None:
            extras["edge_weights"] = [real_array(each, weight).mean() for each in merged.values()]
        nodes = [attributes for _, attributes in network.nodes(data=True)]
        if nodes and all("x" in node and "y" in node for node in nodes):
            extras["coordinates"] = [(float(node["x"]), float(node["y"])) for node in nodes]
            extras["geographic"] = str(network.graph.get("crs")).lower() == "epsg:4326"
        return cls.from_edges(list(merged), len(index), labels=index, **extras)

    @classmethod
    def from_adjacency(cls, matrix: Any) -> Graph:
        """Build a graph from its adjacency matrix.

        Parameters
        ----------
        matrix : array-like or sparse matrix of shape (n, n)
            Non-negative entries, of which the diagonal is ignored.

        Returns
        -------
        Graph
            The graph in which the larger of the entries (u, v) and (v, u) weighs the edge.
        """
        from scipy import sparse

        name = "the adjacency matrix"
        entries = conversions.sparse_entries(matrix, name)
        if entries.shape[0] != entries.shape[1]:
            raise InputError(f"{name} has shape {entries.shape}, but must be square")
        require(entries.data > 0, entries.data, f"{name}'s entries", "none may be negative")
        upper = sparse.triu(entries.maximum(entries.T), 1, format="csr").tocoo()
        edges = np.column_stack([upper.row, upper.col])
        return cls.from_edges(edges, entries.shape[0], edge_weights=_unless_ones(upper.data))

    @classmethod
    def from_incidence(cls, matrix: Any) -> Graph:
        """Build a graph from its signed incidence matrix Dᵀ.

        Parameters
        ----------
        matrix : array-like or sparse matrix of shape (p, n)
            A row for each edge, with its weight at one vertex and minus that at the other.

        Returns
        -------
        Graph
            The graph whose `differences` multiply by the matrix.
        """
        entries = conversions.sparse_entries(matrix, "the incidence matrix")
        hint = "each row needs one entry a and one entry -a; transpose it if its rows are vertices"
        counts = np.diff(entries.indptr)
        require(counts == 2, counts, "the number of entries in the incidence matrix's row", hint)
        values, ends = entries.data.reshape(-1, 2), entries.indices.reshape(-1, 2)
        sums = values.sum(axis=1)
        require(sums == 0, sums, "the sum of the incidence matrix's row", hint)
        edges = np.where(values[:, :1] > 0, ends, ends[:, ::-1])
        weights = _unless_ones(np.abs(values[:, 0]))
        return cls.from_edges(edges, entries.shape[1], edge_weights=weights)

    @classmethod
    def from_points(cls, points: ArrayLike, neighbours: int = 5) -> Graph:
        """Join each point to its nearest neighbours in Euclidean distance.

        Parameters
        ----------
        points : array-like of shape (n, d)
            A row for each point. If d is 2, these become the coordinates.
        neighbours : int, default=5
            How many neighbours each point chooses, from 1 to n - 1.

        Returns
        -------
        Graph
            The graph with an edge wherever either point chose the other. Points that coincide are
            also joined to nearby ones, where they would otherwise form an island.
        """
        places = real_array(points, "points")
        edges = conversions.neighbour_edges(places, neighbours)
        coordinates = places if places.shape[1] == 2 else None
        return cls.from_edges(edges, len(places), coordinates=coordinates)

    @classmethod
    def from_geodataframe(cls, frame: Any, contiguity: str = "queen", neighbours: int = 5) -> Graph:
        """Join polygons that touch, points to their nearest, or the two ends of each line.

        Parameters
        ----------
        frame : geopandas.GeoDataFrame
            Shapes of one kind: polygons, points or lines.
        contiguity : {"queen", "rook"}, default="queen"
            Whether polygons are neighbours if they touch at all, or only along a line.
        neighbours : int, default=5
            How many nearest neighbours each point chooses.

        Returns
        -------
        Graph
            A vertex for each polygon or point, labelled by the frame's index. Lines give the
            network on their end points, which have no labels.
        """
        if not hasattr(frame, "crs"):
            raise InputError(f"frame is a {type(frame).__name__}, but must be a GeoDataFrame")
        kind, shapes, _ = geometry.usable_shapes(frame)
        crs = geometry.working_crs(frame)
        if kind == "lines":
            network = geometry.line_network(shapes)
            ends = np.sort(network.edges, axis=1)
            edges = np.unique(ends[ends[:, 0] < ends[:, 1]], axis=0)
            points, labels = network.points, None
        else:
            points, labels = geometry.representative_points(shapes), frame.index.tolist()
            if kind == "polygons":
                edges = geometry.borders(shapes, contiguity, crs).edges
            else:
                edges = geometry.nearest_shapes(shapes, crs, neighbours)
        coordinates, geographic = geometry.placed(points, crs)
        return cls(edges, len(points), labels, coordinates, geographic=geographic)

    @classmethod
    def grid(cls, shape: int | Sequence[int]) -> Graph:
        """Build a path, or a lattice in any dimension.

        Parameters
        ----------
        shape : int or sequence of int
            The path's length, or the shape of the array that the lattice is for.

        Returns
        -------
        Graph
            The graph that joins neighbours along each axis, numbered as `array.ravel()` is.
        """
        sides = tuple(shape) if isinstance(shape, Sequence) else (shape,)
        if not sides or not all(isinstance(side, Integral) and side > 0 for side in sides):
            raise InputError(f"shape is {shape!r}, but must hold positive integers")
        n = math.prod(map(int, sides))
        if n > MAX_VERTICES:
            raise InputError(f"the grid has {n:,} vertices, but the limit is {MAX_VERTICES:,}")
        index = np.arange(n).reshape(sides)
        along_axes = [
            np.column_stack([np.delete(index, -1, axis).ravel(), np.delete(index, 0, axis).ravel()])
            for axis in range(len(sides))
        ]
        coordinates = None
        if len(sides) == 2:
            row, column = np.divmod(np.arange(n), sides[1])
            coordinates = np.column_stack([column, -row])
        return cls.from_edges(np.concatenate(along_axes), n, coordinates=coordinates)

    @property
    def n_edges(self) -> int:
        """Return the number of edges p."""
        return len(self.edges)

    def differences(self, beta: ArrayLike) -> Floats:
        """Compute Dᵀβ, the weighted difference across each edge.

        Parameters
        ----------
        beta : array-like of shape (..., n)
            One signal, or several with the vertices along the last axis.

        Returns
        -------
        ndarray of shape (..., p)
            For each edge (u, v), its weight times β[u] - β[v].
        """
        values = np.asarray(beta, dtype=np.float64)
        jumps = values.take(self.edges[:, 0], axis=-1) - values.take(self.edges[:, 1], axis=-1)
        return jumps if self.edge_weights is None else jumps * self.edge_weights

    def __reduce__(self) -> tuple[Any, ...]:
        # Copies go through the checks again, which also make their arrays read-only.
        return Graph, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return f"Graph(n_vertices={self.n_vertices}, n_edges={self.n_edges})"


def _checked_edges(edges: ArrayLike, n_vertices: int | None) -> tuple[Ints, int]:
    ends = real_array(edges, "edges")
    if ends.shape == (0,):
        ends = ends.reshape(0, 2)
    if ends.ndim != 2 or ends.shape[1] != 2:
        raise InputError(f"edges has shape {ends.shape}, but needs (p, 2): a row per edge")
    require(np.isfinite(ends) & (ends == np.floor(ends)), ends, "edges", "vertices are integers")
    if n_vertices is None:
        n_vertices = int(ends.max(initial=-1)) + 1
    if not isinstance(n_vertices, Integral) or n_vertices < 0:
        raise InputError(f"n_vertices is {n_vertices!r}, but must be a non-negative integer")
    if n_vertices > MAX_VERTICES or len(ends) > MAX_EDGES:
        raise InputError(
            f"the graph has {n_vertices:,} vertices and {len(ends):,} edges, but the limits are "
            f"{MAX_VERTICES:,} and {MAX_EDGES:,}"
        )
    in_range = (ends >= 0) & (ends < n_vertices)
    rule = f"vertices are numbered from 0 to {n_vertices - 1}"
    require(in_range, np.asarray(edges), "edges", rule)
    return ends.astype(np.int64), int(n_vertices)


def _checked_labels(labels: Iterable[Hashable], n_vertices: int) -> tuple[Hashable, ...]:
    checked = tuple(labels)
    if len(checked) != n_vertices:
        raise InputError(f"there are {len(checked)} labels for {n_vertices} vertices")
    seen: set[Hashable] = set()
    for label in checked:
        if label in seen:
            raise InputError(f"the label {label!r} names two vertices")
        seen.add(label)
    return checked


def _checked_coordinates(coordinates: ArrayLike, n_vertices: int) -> Floats:
    points = real_array(coordinates, "coordinates")
    if points.shape != (n_vertices, 2):
        raise InputError(f"coordinates has shape {points.shape}, but needs ({n_vertices}, 2)")
    require(np.isfinite(points), points, "coordinates", "it must be finite")
    return points


def _unless_ones(weights: Floats) -> Floats | None:
    return None if np.all(weights == 1) else weights
