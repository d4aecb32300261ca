"""Find each row's vertex, by its id or by its place in the table, and say how."""

import warnings

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.joining.matching import Match, match_column
from graphslope.io.names import counted, key, quoted, some
from graphslope.io.tables.cells.table import Table

DROP_THEM = "--unmatched drop leaves such rows out"


def matched_rows(table: Table, vertices: Ints, column: int | None = None) -> Table:
    """Without the rows whose vertex is -1. `column` holds their ids."""
    if not len(dropped := np.flatnonzero(vertices < 0)):
        return table
    names = (
        [f"{table.unit} {place}" for place in table.places]
        if column is None
        else table.text(column)
    )
    count = counted(len(dropped), "row that fits", "rows that fit")
    which = some([names[row] for row in dropped])
    table.notes.append(f"{table.source}: left out {count} no vertex: {which}")
    return table.with_rows(np.flatnonzero(vertices >= 0))


def by_order(table: Table, index: VertexIndex, notes: list[str]) -> Ints:
    n = len(index.labels)
    if len(table) != n:
        raise InputError(
            f"{table.source} has {counted(len(table), 'row')} for "
            f"{counted(n, 'vertex', 'vertices')}, and no column that matches the graph's ids, "
            f"{some(index.labels, 3)}; add one, or name it with --id-column. Blank rows do not "
            f"count, so write NA for a missing value{index.advice * (len(table) > n)}"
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


def by_id(table: Table, column: int, index: VertexIndex, chosen: bool, notes: list[str]) -> Match:
    ids, name = table.text(column), quoted(table.names[column])
    match = match_column(table, column, index, chosen)
    vertices, index = match.vertices, match.index
    if (vertices < 0).any():
        rows = np.flatnonzero(vertices < 0)
        problem = index.mismatch([ids[row] for row in rows])
        raise InputError(f"{table.place(rows[0])}, column {name}: {problem}; {DROP_THEM}")
    counts = np.bincount(vertices)
    if counts.max() > 1:
        twins = [ids[row] for row in np.flatnonzero(vertices == counts.argmax())]
        raise InputError(f"{table.source}, column {name}: {some(twins)} name the same vertex")
    note = f"{table.source}: the ids are in the column {name}"
    if match.attribute is not None:
        note += f", matched to the vertices' {quoted(match.attribute)}"
    if match.rival is not None:
        doubt = f"{table.source}, column {name} would also match the vertices' "
        doubt += (
            f"{quoted(match.rival)}; to join on that, give the column that name and --id-column"
        )
        if key(match.rival) == key(table.names[column]):
            warnings.warn(doubt, stacklevel=2)
        else:
            notes.append(doubt)
    if respelt := index.respelt(ids):
        note += "; these match but for a prefix, letter case, spacing or number format: "
        note += some(respelt, 3)
    notes.append(note)
    return match
