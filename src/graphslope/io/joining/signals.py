"""Read signals from a table, and put them in the order of a graph's vertices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.io.joining.id_column import match_id_column, partial_id_column
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.joining.matching import by_id, by_order, match_column, matched_rows
from graphslope.io.joining.selection import SignalTable, free_columns, named_ids, select_signals
from graphslope.io.names import counted, key, some
from graphslope.io.tables.table import Table
from graphslope.options import Reading
from graphslope.results import Columns


@dataclass(frozen=True)
class Signals:
    """Signals in the graph's order."""

    names: list[str]
    #: (signals, vertices), with NaN where a vertex is unobserved.
    values: Floats
    notes: list[str]
    coordinates: Floats | None
    geographic: bool
    #: 1 / variance, and 0 at a vertex with neither a weight nor a value.
    vertex_weights: Floats | None
    #: The vertices' names, if the table knows them by those and not by their labels.
    labels: list[str] | None
    #: The exposures or the trials, with NaN where there is none.
    totals: Floats | None
    #: The vertex of each of the table's rows.
    vertices: Ints
    covariates: Columns


def signals_for(table: Table, options: Reading, index: VertexIndex) -> SignalTable:
    free = free_columns(table, options)
    ids = named_ids(table, options)
    if options.unmatched == "drop":
        ids = ids or partial_id_column(table, free, index)
        if ids and ids.column is not None:
            vertices = match_column(table, ids.column, index, ids.chosen).vertices
            # If none fits, the join says why.
            table = matched_rows(table, vertices, ids.column) if vertices.max() >= 0 else table
    ids = ids or match_id_column(table, free, index)
    return select_signals(table, options, ids)


def align(
    table: SignalTable, graph: Graph, index: VertexIndex | None = None, vertices: Ints | None = None
) -> Signals:
    """Join by id, or by row order if the table has no ids, unless the rows' `vertices` are known.

    `index` may add other names.
    """
    n, source = graph.n_vertices, table.table.source
    index = index or VertexIndex(graph.labels or range(n))
    notes = list(table.table.notes)
    labels, column = None, table.choice.column
    if vertices is None and column is not None:
        match = by_id(table.table, column, index, table.choice.chosen, notes)
        vertices = match.vertices
        if key(match.attribute or "") == "name":
            index, labels = match.index, match.index.labels
    elif vertices is None:
        vertices = by_order(table.table, index, notes)

    def spread(rows: Any, absent: float) -> Any:
        result = np.full((*rows.shape[:-1], n), absent, np.result_type(rows, np.float64))
        result[..., vertices] = rows
        return result

    if absent := [index.labels[v] for v in np.flatnonzero(np.bincount(vertices, minlength=n) == 0)]:
        count = counted(len(absent), "vertex is", "vertices are")
        notes.append(f"{source}: {count} unobserved, having no row: {some(absent)}")
    if gaps := int(np.isnan(table.values).sum()):
        where = [index.labels[v] for v in vertices[np.isnan(table.values).any(axis=0)]]
        notes.append(f"{source}: {counted(gaps, 'value is', 'values are')} missing: {some(where)}")
    if absent and table.coordinates is not None and graph.coordinates is None:
        notes.append(f"{source}: for a map, give those vertices rows with coordinates and no value")
    coordinates = None if table.coordinates is None or absent else spread(table.coordinates.T, 0).T
    return Signals(
        table.names,
        spread(table.values, np.nan),
        notes,
        coordinates,
        table.geographic and coordinates is not None,
        None if table.weights is None else spread(table.weights, 0.0),
        labels,
        None if table.totals is None else spread(table.totals, np.nan),
        vertices,
        {name: spread(own, np.nan) for name, own in table.covariates.items()},
    )
