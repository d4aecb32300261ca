"""Take users' graphs and signals in the types they have, and give answers back in the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from graphslope.arrays import Floats, Ints, real_array, require
from graphslope.errors import InputError
from graphslope.graph import Graph


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    if hasattr(source, "is_multigraph"):
        return Graph.from_networkx(source)
    if hasattr(source, "W") and hasattr(source, "n_vertices"):
        return Graph.from_adjacency(source.W)
    if sparse.issparse(source):
        return Graph.from_adjacency(source)
    raise InputError(
        f"graph is a {type(source).__name__}, but must be a Graph, a NetworkX, OSMnx or PyGSP "
        "graph, or a SciPy adjacency matrix. For an array, see Graph.from_edges or from_adjacency"
    )


@dataclass(frozen=True)
class Aligned:
    """Signals as rows in the graph's order, with NaN where a vertex has no value."""

    rows: Floats
    original: Any
    #: For pandas input: its labels followed by those it lacks, and the vertex of each.
    labels: pd.Index | None = None
    vertices: Ints | None = None

    def like_original(self, rows: Any) -> Any:
        if isinstance(self.original, pd.Series):
            return pd.Series(rows[0, self.vertices], self.labels, name=self.original.name)
        if isinstance(self.original, pd.DataFrame):
            return pd.DataFrame(rows[:, self.vertices], self.original.index, self.labels)
        return rows[0] if np.ndim(self.original) == 1 else rows


def align(graph: Graph, signals: Any, name: str) -> Aligned:
    n = graph.n_vertices
    if not isinstance(signals, pd.Series | pd.DataFrame):
        values = _numbers(signals, name)
        if values.ndim not in (1, 2) or values.shape[-1] != n or not values.size:
            raise InputError(f"{name} has shape {values.shape}, but needs ({n},) or (signals, {n})")
        return Aligned(np.atleast_2d(values), values)
    own, known = signals.axes[-1], graph.labels or range(n)
    vertices = _vertices(own, known, name)
    rows = np.full((len(signals) if signals.ndim == 2 else 1, n), np.nan)
    rows[:, vertices] = _numbers(signals.astype(object).where(signals.notna(), np.nan), name)
    absent = np.setdiff1d(np.arange(n), vertices)
    labels = pd.Index([*own, *(known[v] for v in absent)], name=own.name) if len(absent) else own
    return Aligned(rows, signals, labels, np.concatenate([vertices, absent]))


def _numbers(signals: Any, name: str) -> Floats:
    values = real_array(signals, name)
    require(~np.isinf(values), values, name, "it must be finite, or NaN if unobserved")
    return values


def _vertices(own: pd.Index, known: Any, name: str) -> Ints:
    # Files give labels as text, so 7 also finds "7".
    lookup = {str(label): v for v, label in enumerate(known)} | {
        label: v for v, label in enumerate(known)
    }
    vertices = np.array([lookup.get(label, lookup.get(str(label), -1)) for label in own], np.int64)
    for wrong, cause in (
        (vertices < 0, "match no vertex"),
        (pd.Index(vertices).duplicated(), "appear twice"),
    ):
        if wrong.any():
            raise InputError(f"labels of {name} {cause}: {', '.join(map(repr, own[wrong][:5]))}")
    return vertices
