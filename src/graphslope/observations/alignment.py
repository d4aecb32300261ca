"""Take users' graphs and signals in the types they have, and give answers back in the same."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from graphslope.arrays import Floats, Ints, real_array, require
from graphslope.errors import InputError
from graphslope.graph import Graph


def as_graph(source: Any) -> Graph:
    """Return a `Graph` from any type of graph that the estimators take."""
    if isinstance(source, Graph):
        return source
    if hasattr(source, "sparse") and hasattr(source, "neighbors"):
        # libpysal's W and Graph. Their weights are often standardised, so only the pairs count.
        ids = source.id_order if hasattr(source, "id_order") else source.unique_ids
        return replace(Graph.from_adjacency(source.sparse != 0), labels=tuple(ids))
    if hasattr(source, "geometry") and hasattr(source, "crs"):
        return Graph.from_geodataframe(source)
    if hasattr(source, "is_multigraph"):
        return Graph.from_networkx(source)
    if hasattr(source, "W") and hasattr(source, "n_vertices"):
        return Graph.from_adjacency(source.W)
    if sparse.issparse(source):
        return Graph.from_adjacency(source)
    raise InputError(
        f"graph is a {type(source).__name__}, but must be a Graph, a NetworkX, OSMnx, PyGSP or "
        "libpysal graph, a GeoDataFrame, a SciPy adjacency matrix or the word 'path'. "
        "For an array, see Graph.from_edges or from_adjacency"
    )


@dataclass(frozen=True)
class Aligned:
    """Signals as rows in the graph's order, with NaN where a vertex has no value."""

    rows: Floats
    original: Any
    #: For a table: its labels followed by those it lacks, and the vertex of each.
    labels: pd.Index | None = None
    vertices: Ints | None = None
    #: For a panel, whose one row is the original's rows one after another, in this order.
    time_order: Ints | None = None

    @property
    def row_names(self) -> Any:
        """The labels of the rows of signals, or None for a single signal."""
        if self.time_order is not None:
            return None
        if isinstance(self.original, pd.DataFrame):
            return self.original.index
        is_single = self.original.ndim == 1 or len(self.original) != len(self.rows)
        return None if is_single else range(len(self.rows))

    @property
    def names(self) -> list[str]:
        """A name for each signal, as text."""
        if self.row_names is not None:
            return list(map(str, self.row_names))
        name = getattr(self.original, "name", None)
        return ["value" if name is None else str(name)]

    def in_original_rows(self, rows: Any) -> Any:
        """Return a panel's one row as a row for each time, and any other rows as they are."""
        if self.time_order is None:
            return rows
        return rows.reshape(len(self.time_order), -1)[self.time_order.argsort()]

    def like_original(self, rows: Any) -> Any:
        """Return rows in the graph's order in the shape, type and order that the signals had."""
        rows = self.in_original_rows(rows)
        if isinstance(self.original, pd.Series):
            return pd.Series(rows[0, self.vertices], self.labels, name=self.original.name)
        if isinstance(self.original, pd.DataFrame):
            return pd.DataFrame(rows[:, self.vertices], self.original.index, self.labels)
        if self.vertices is not None:
            return rows[:, self.vertices].reshape(*self.original.shape[:-1], -1)
        return rows.reshape(self.original.shape)


def named_table(graph: Graph, signals: Any) -> pd.DataFrame | None:
    """Return a polars or Arrow table, if its columns are named after the graph's vertices."""
    if isinstance(signals, pd.DataFrame) or not hasattr(signals, "columns"):
        return None
    names = list(getattr(signals, "column_names", signals.columns))
    known = set(map(str, graph.labels or range(graph.n_vertices)))
    if known.isdisjoint(names):
        return None
    return pd.DataFrame(np.column_stack([np.asarray(signals[name]) for name in names]), None, names)


def in_order(graph: Graph, signals: Any, vertices: Ints, name: str) -> Aligned:
    """Align an array whose columns are those of `vertices`, or of the first of them."""
    values = _numbers(signals, name)
    rows = np.full((len(np.atleast_2d(values)), graph.n_vertices), np.nan)
    rows[:, vertices[: values.shape[-1]]] = values
    return Aligned(rows, values, vertices=vertices)


def align(graph: Graph, signals: Any, name: str) -> Aligned:
    """Put signals in the graph's order: a table by its labels, and an array as it is."""
    n = graph.n_vertices
    if (table := named_table(graph, signals)) is not None:
        return replace(align(graph, table, name), original=table.to_numpy())
    if not isinstance(signals, pd.Series | pd.DataFrame):
        values = _numbers(signals, name)
        fits = values.shape[-1:] == (n,) and values.ndim <= 2
        if not values.size or not (fits or has_lattice_shape(graph, values.shape)):
            raise InputError(f"{name} has shape {values.shape}, but needs ({n},) or (signals, {n})")
        return Aligned(values.reshape(-1, n), values)
    given, known = signals.axes[-1], graph.labels or range(n)
    vertices = np.arange(n) if _is_time_axis(graph, given) else _vertices(given, known, name)
    rows = np.full((len(signals) if signals.ndim == 2 else 1, n), np.nan)
    rows[:, vertices] = _numbers(signals.astype(object).where(signals.notna(), np.nan), name)
    absent = np.setdiff1d(np.arange(n), vertices)
    labels = (
        pd.Index([*given, *(known[v] for v in absent)], name=given.name) if len(absent) else given
    )
    return Aligned(rows, signals, labels, np.concatenate([vertices, absent]))


def has_lattice_shape(graph: Graph, shape: tuple[int, ...]) -> bool:
    """Return whether the graph is the lattice of this shape, or of each array in a stack of it."""
    return any(
        np.prod(sides) == graph.n_vertices and np.array_equal(Graph.grid(sides).edges, graph.edges)
        for sides in (shape, shape[1:])
        if len(sides) > 1
    )


def _is_time_axis(graph: Graph, labels: pd.Index) -> bool:
    """Return whether the labels are rising times, one for each vertex of an unlabelled path."""
    is_timed = labels.dtype.kind in "iufmM" or labels.inferred_type in ("period", "date")
    in_order = is_timed and labels.is_monotonic_increasing and labels.is_unique
    is_plain = graph.labels is None and len(labels) == graph.n_vertices
    return in_order and is_plain and np.array_equal(graph.edges, Graph.grid(len(labels)).edges)


def _numbers(signals: Any, name: str) -> Floats:
    if sparse.issparse(signals):
        raise InputError(f"{name} is a sparse matrix, which is not supported; use .toarray()")
    values = real_array(signals, name)
    require(~np.isinf(values), values, name, "it must be finite, or NaN if unobserved")
    return values


def _vertices(given: pd.Index, known: Any, name: str) -> Ints:
    # Files give labels as text, so 7 also finds "7".
    lookup = {str(label): v for v, label in enumerate(known)} | {
        label: v for v, label in enumerate(known)
    }
    vertices = np.array(
        [lookup.get(label, lookup.get(str(label), -1)) for label in given], np.int64
    )
    for wrong, cause in (
        (vertices < 0, "match no vertex"),
        (pd.Index(vertices).duplicated(), "appear twice"),
    ):
        if wrong.any():
            raise InputError(
                f"labels of {name} {cause}: {', '.join(map(repr, given[wrong][:5]))}. To take the "
                "values in their order, pass .to_numpy(); to match them, give the graph labels"
            )
    return vertices
