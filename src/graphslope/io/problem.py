"""Everything that a denoising job reads: a graph, and signals in its order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.cells.names import key
from graphslope.io.graphs import read_graph
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.signals import SignalTable, align, read_signals, select_signals

#: In place of a graph file, this word makes the rows of the signal a series.
PATH = "path"


@dataclass(frozen=True)
class Problem:
    graph: Graph
    names: list[str]
    #: (signals, vertices), with NaN where a vertex is unobserved.
    values: Floats
    vertex_weights: Floats | None
    #: What was done and assumed, for the user to read.
    notes: list[str]


def read_problem(
    graph_spec: str | Path,
    signal_path: str | Path | None,
    *,
    nodes: str | Path | None = None,
    columns: Sequence[str] = (),
    id_column: str | None = None,
    edge_weight: str | None = None,
    weight_column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """Read a graph file, or the word `path`, and join signals to it.

    With no `signal_path`, or the graph file's own, signals are attributes of the vertices.
    """

    def read_table(path: str | Path, index: VertexIndex | None) -> SignalTable:
        return read_signals(
            path,
            columns=columns,
            id_column=id_column,
            known_ids=index,
            weight_column=weight_column,
            encoding=encoding,
            decimal=decimal,
        )

    notes: list[str] = []
    index = None
    if graph_spec == PATH:
        if signal_path is None or nodes is not None or edge_weight is not None:
            raise InputError("`path` needs a signal file, and takes no --nodes or --edge-weight")
        table = read_table(signal_path, None)
        graph = _series(table)
    else:
        file = read_graph(
            graph_spec, nodes, edge_weight=edge_weight, encoding=encoding, decimal=decimal
        )
        graph, notes, attributes = file.graph, file.notes, file.attributes
        if signal_path is None or Path(signal_path).resolve() == Path(graph_spec).resolve():
            if not attributes.names:
                raise InputError(f"{graph_spec} has no vertex attributes; give a signal file")
            attributes = replace(
                attributes, unit="vertex", places=list(map(str, graph.labels or ()))
            )
            table = select_signals(attributes, columns, weight_column, IdChoice(None))
        else:
            aliases = [j for j, name in enumerate(attributes.names) if key(name) in ("id", "label")]
            index = VertexIndex(graph.labels or (), map(attributes.text, aliases))
            table = read_table(signal_path, index)

    signals = align(table, graph, index)
    if graph.coordinates is None and signals.coordinates is not None:
        graph = replace(graph, coordinates=signals.coordinates, geographic=signals.geographic)
    notes = list(dict.fromkeys(notes + signals.notes))
    return Problem(graph, signals.names, signals.values, signals.vertex_weights, notes)


def _series(signals: SignalTable) -> Graph:
    """The path through the rows, labelled by their ids or else from 0."""
    table = signals.table
    n = len(table)
    for column in range(len(table.names)):
        if key(table.text(column)[-1]) in ("total", "totals", "sum", "grandtotal"):
            raise table.bad_cell(n - 1, column, "looks like a row of totals; delete it")
    edges = np.column_stack([np.arange(n - 1), np.arange(1, n)])
    return Graph.from_edges(edges, n, labels=signals.ids or map(str, range(n)))
