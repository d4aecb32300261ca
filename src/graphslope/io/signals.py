"""Read signals from a table, and put them in the order of a graph's vertices."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.cells.names import ID_NAMES, counted, key, quoted, some, suggests_ids
from graphslope.io.cells.numerals import is_missing
from graphslope.io.cells.table import Table
from graphslope.io.cells.text import read_bytes
from graphslope.io.formats.tables.any_table import parse_table
from graphslope.io.joining.id_column import (
    IdChoice,
    is_unnamed_index,
    match_id_column,
    series_id_column,
)
from graphslope.io.joining.ids import VertexIndex, distinct_ids, header_test


@dataclass(frozen=True)
class SignalTable:
    """The chosen columns of a table, with its rows still in the file's order."""

    table: Table
    names: list[str]
    #: (signals, rows), with NaN for a missing value.
    values: Floats
    id_column: int | None
    ids: list[str] | None
    weights: Floats | None
    coordinates: Floats | None
    geographic: bool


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


def read_signals(
    path: str | Path,
    *,
    columns: Sequence[str] = (),
    id_column: str | None = None,
    known_ids: Iterable[object] | VertexIndex | None = None,
    weight_column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> SignalTable:
    """Read `columns`, or else every numeric column that is not an id, coordinate or weight.

    `known_ids`, the graph's labels, show which column holds the ids. Without them the table is
    taken as a series. `id_column="none"` says that there are no ids.
    """
    index = known_ids
    if index is not None and not isinstance(index, VertexIndex):
        index = VertexIndex(index)
    table = parse_table(
        read_bytes(path),
        str(path),
        header_test([*columns, id_column, weight_column]),
        [],
        encoding=encoding,
        decimal=decimal,
        expected_rows=None if index is None else len(index.labels),
    )
    if _may_have_numbered_header(table):
        table.notes.append(f"{table.place(0)} was read as data; delete it if it is pandas's header")
    taken = {table.find(name) for name in (*columns, weight_column) if name is not None}
    free = [j for j in range(len(table.names)) if j not in taken]
    if id_column is not None:
        no_ids = key(id_column) == "none" and table.lookup(id_column) is None
        choice = IdChoice(None if no_ids else table.find(id_column))
    elif table.is_array:
        choice = IdChoice(None)
    elif index is None:
        choice = series_id_column(table, free)
    else:
        choice = match_id_column(table, free, index)
    return select_signals(table, columns, weight_column, choice)


def _may_have_numbered_header(table: Table) -> bool:
    if table.has_header or table.is_array or len(table) < 2:
        return False
    texts = map(table.text, range(len(table.names)))
    return all(cells[0] == str(j) and "." in cells[1] for j, cells in enumerate(texts))


def select_signals(
    table: Table, columns: Sequence[str], weight_column: str | None, ids: IdChoice
) -> SignalTable:
    weight = None if weight_column is None else table.find(weight_column)
    chosen = list(dict.fromkeys(table.find(name) for name in columns))
    axes = set(table.coordinate_columns() or ())
    if ids.column in axes:
        axes = set()
    if not chosen:
        chosen = _default_columns(table, {weight, ids.column}, {*axes, *ids.rivals})
    values = np.array([table.numbers(j) for j in chosen])
    for j, signal in zip(chosen, values, strict=True):
        if np.isnan(signal).all():
            raise InputError(f"{table.source}, column {quoted(table.names[j])} has no values")
    weights = None
    if weight is not None:
        weights = table.numbers(weight)
        weights = np.where(np.isnan(weights) & np.isnan(values).all(axis=0), 0, weights)
        if not (weights >= 0).all():
            problem = "is no weight: each row with a value needs a number, 0 or more"
            raise table.bad_cell(int(np.argmin(weights >= 0)), weight, problem)
    coordinates, geographic = (
        table.coordinates() if axes and axes.isdisjoint(chosen) else (None, False)
    )
    labels = None if ids.column is None else distinct_ids(table, ids.column)
    names = [table.names[j] for j in chosen]
    if len(table.names) == 1 and not table.has_header:
        names = ["value"]
    return SignalTable(table, names, values, ids.column, labels, weights, coordinates, geographic)


def _default_columns(table: Table, reserved: set[int | None], unfit: set[int]) -> list[int]:
    def holds_ids(j: int) -> bool:
        if not suggests_ids(table.names[j]):
            return is_unnamed_index(table, j)
        whole = all(cell.isdecimal() or is_missing(cell) for cell in table.text(j))
        return whole or key(table.names[j]) in ID_NAMES

    free = [j for j in range(len(table.names)) if j not in reserved]
    chosen = [j for j in free if j not in unfit and table.is_numeric(j) and not holds_ids(j)]
    if not chosen:
        shown = [f"{table.names[j]}: {table.text(j)[0]}" for j in free]
        raise InputError(
            f"{table.source} has no column or attribute of numbers to take as the signal, ids and "
            f"coordinates aside; name one with --column. It begins {some(shown, 10) or 'with ids'}"
        )
    for j in chosen:
        table.lookup(table.names[j])  # Refuses a name that two columns share.
    if len(table.names) > 1:
        note = f"{table.source}: took {counted(len(chosen), 'signal')}, "
        note += some([table.names[j] for j in chosen])
        if left := [table.names[j] for j in free if j not in chosen]:
            note += f"; left out {some(left)}"
        table.notes.append(f"{note} (--column chooses)")
    return chosen


def align(table: SignalTable, graph: Graph, index: VertexIndex | None = None) -> Signals:
    """Join by id, or by row order if the table has no ids. `index` may add other names."""
    n, source = graph.n_vertices, table.table.source
    index = index or VertexIndex(graph.labels or range(n))
    notes = list(table.table.notes)
    if table.ids is None or table.id_column is None:
        vertices = _by_order(table.table, index, notes)
    else:
        vertices = _by_id(table.table, table.id_column, index, notes)

    def spread(rows: Floats, absent: float) -> Floats:
        result = np.full((*rows.shape[:-1], n), absent, dtype=np.float64)
        result[..., vertices] = rows
        return result

    if absent := [index.labels[v] for v in np.setdiff1d(np.arange(n), vertices)]:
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
    )


def _by_order(table: Table, index: VertexIndex, notes: list[str]) -> Ints:
    n = len(index.labels)
    if len(table) != n:
        raise InputError(
            f"{table.source} has {counted(len(table), 'row')} for "
            f"{counted(n, 'vertex', 'vertices')}, and no column that matches the graph's ids, "
            f"{some(index.labels, 3)}; add one, or name it with --id-column. Blank rows do not "
            "count, so write NA for a missing value"
        )
    if table.unit != "vertex":
        notes.append(
            f"{table.source}: with no column of ids to join by, its rows were taken in order, "
            f"as the vertices {some(index.labels, 3)}"
        )
        if skipped := int(table.places[-1]) - int(table.places[0]) + 1 - n:
            notes.append(
                f"{table.source}: skipped {counted(skipped, 'blank row')} among the values; "
                "write NA for a missing value"
            )
    return np.arange(n)


def _by_id(table: Table, column: int, index: VertexIndex, notes: list[str]) -> Ints:
    ids, name = table.text(column), quoted(table.names[column])
    vertices = index.locate(ids)
    if (vertices < 0).any():
        rows = np.flatnonzero(vertices < 0)
        problem = index.mismatch([ids[row] for row in rows])
        raise InputError(f"{table.place(rows[0])}, column {name}: {problem}")
    counts = np.bincount(vertices)
    if counts.max() > 1:
        twins = [ids[row] for row in np.flatnonzero(vertices == counts.argmax())]
        raise InputError(f"{table.source}, column {name}: {some(twins)} name the same vertex")
    note = f"{table.source}: the ids are in the column {name}"
    if respelt := index.respelt(ids):
        note += f"; these match but for letter case, spacing or number format: {some(respelt, 3)}"
    notes.append(note)
    return vertices
