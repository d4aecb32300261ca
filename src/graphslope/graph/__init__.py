"""The graph on which a signal lives."""

from __future__ import annotations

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
    """An immutable multigraph. Build one with `Graph.from_edges`.

    Edge e = (u, v) carries the difference `edge_weights[e] * (β[u] - β[v])`.
    """

    edges: Ints
    n_vertices: int
    labels: tuple[Hashable, ...] | None = None
    coordinates: Floats | None = None
    edge_weights: Floats | None = None
    #: Whether rows are one-way arcs. The penalty ignores it; a simulated infection does not.
    directed: bool = False
    #: Whether coordinates are longitude and latitude.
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
        """A graph from (p, 2) vertex numbers. Rows keep their order and direction."""
        return cls(edges, n_vertices, labels, coordinates, edge_weights, directed, geographic)  # type: ignore[arg-type]

    @classmethod
    def from_networkx(cls, network: Any, weight: str | None = None) -> Graph:
        """A NetworkX or OSMnx graph, without its directions, duplicates and loops."""
        return cls.from_edges(**conversions.networkx_parts(network, weight))

    @classmethod
    def from_adjacency(cls, matrix: Any) -> Graph:
        """A sparse or dense matrix, in which the larger of (u, v) and (v, u) weighs the edge."""
        return cls.from_edges(**conversions.adjacency_parts(matrix))

    @classmethod
    def from_incidence(cls, matrix: Any) -> Graph:
        """Dᵀ itself, sparse or dense: a row per edge."""
        return cls.from_edges(**conversions.incidence_parts(matrix))

    @classmethod
    def from_points(cls, points: ArrayLike, neighbours: int = 5) -> Graph:
        """Join each point to its nearest neighbours in Euclidean distance."""
        return cls.from_edges(**conversions.neighbour_parts(points, neighbours))

    @classmethod
    def from_geodataframe(cls, frame: Any, contiguity: str = "queen", neighbours: int = 5) -> Graph:
        """Join polygons that touch, or each point to its nearest, labelled by the frame's index.

        Lines give the network on their end points, which have no labels.
        """
        return cls.from_edges(**geometry.geodataframe_parts(frame, contiguity, neighbours))

    @classmethod
    def grid(cls, shape: int | Sequence[int]) -> Graph:
        """A path or lattice whose vertices follow `array.ravel()`."""
        return cls.from_edges(**conversions.grid_parts(shape, MAX_VERTICES))

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    def differences(self, beta: ArrayLike) -> Floats:
        """Dᵀβ, for one signal or a row of the result per signal."""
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
