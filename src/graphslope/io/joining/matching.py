"""Match a table's rows to vertices, by a column of ids or by the order of the rows."""

import warnings
from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.joining.ids import VertexIndex, are_positions
from graphslope.io.names import COUNTER_NAMES, ID_NAMES, counted, key, quoted, some, suggests_ids
from graphslope.io.notes import Routine
from graphslope.io.tables.table import Table

DROP_THEM = "--unmatched drop leaves such rows out"


@dataclass(frozen=True)
class Match:
    """The result of matching a column of ids to the vertices."""

    #: Each row's vertex, or -1.
    vertices: Ints
    index: VertexIndex
    #: The attribute that was matched; None for the labels.
    attribute: str | None = None
    #: Another attribute that matches every row, but to different vertices.
    rival: str | None = None


def match_column(table: Table, column: int, index: VertexIndex, chosen: bool = False) -> Match:
    """Match a column to the vertices' labels or attribute, whichever matches the most rows.

    A tie goes to the attribute that has the column's name. `chosen` says that the user named this
    column as the ids.
    """
    ids, name = table.text(column), table.names[column]
    candidates = [Match(index.locate(ids), index)]
    if index.attributes is None:
        return candidates[0]
    is_text = not table.is_numeric(column)
    for j, attribute in enumerate(index.attributes.names):
        if key(attribute) == key(name):
            # Labels that only number the rows were generated, so the file's key is preferred.
            is_key = key(attribute) in COUNTER_NAMES or (
                index.is_numbered and key(attribute) not in ID_NAMES
            )
            if is_key and all(map(str.isdecimal, ids[:200])) and (other := index.by_attribute(j)):
                return Match(other.locate(ids), other, attribute)
            fits = chosen or is_text or _names_vertices(attribute)
        elif _names_vertices(attribute):
            # Any two numberings of the rows match, whatever they number.
            named = suggests_ids(name) and not are_positions(sorted(ids, key=lambda i: (len(i), i)))
            fits = chosen or is_text or named or key(attribute) in ("id", "label")
        else:
            # Text such as a country code may match under any column name.
            fits = is_text and not index.attributes.is_numeric(j)
        if fits and (other := index.by_attribute(j)):
            # NetworkX numbers GML's ids itself, and a column `id` then holds what it calls labels.
            is_preferred = key(attribute) == key(name) and (chosen or key(name) != "id")
            candidates.insert(
                0 if is_preferred else len(candidates), Match(other.locate(ids), other, attribute)
            )
    best = max(candidates, key=lambda match: int((match.vertices >= 0).sum()))
    rivals = (
        match.attribute
        for match in candidates
        if (match.vertices >= 0).all() and not np.array_equal(match.vertices, best.vertices)
    )
    return Match(best.vertices, best.index, best.attribute, next(filter(None, rivals), None))


def _names_vertices(attribute: str) -> bool:
    return suggests_ids(attribute) or key(attribute).endswith(("label", "name"))


def matched_rows(table: Table, vertices: Ints, column: int | None = None) -> Table:
    """Drop the rows whose vertex is -1, and note them by their ids in `column`, if it is given."""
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


def by_order(table: Table, index: VertexIndex, notes: list[str], is_guess: bool) -> Ints:
    """Match the first row to the first vertex, and so on. Return each row's vertex."""
    n = len(index.labels)
    if len(table) != n:
        advice = index.advice if len(table) > n else ""
        raise InputError(
            f"{table.source} has {counted(len(table), 'row')} for "
            f"{counted(n, 'vertex', 'vertices')}, and no column that matches the graph's ids, "
            f"{some(index.labels, 3)}; add one, or name it with --id-column. Blank rows do not "
            f"count, so write NA for a missing value{advice}"
        )
    if table.unit != "vertex":
        if is_guess:
            notes.append(
                f"{table.source}: with no column of ids to join by, its rows were taken in order, "
                f"as the vertices {some(index.labels, 3)}"
            )
        else:
            notes.append(Routine(f"{table.source}: its rows were taken in order"))
        if skipped := int(table.places[-1]) - int(table.places[0]) + 1 - n:
            notes.append(
                f"{table.source}: skipped {counted(skipped, 'blank row')} among the values; "
                "write NA for a missing value"
            )
    return np.arange(n)


def by_id(table: Table, column: int, index: VertexIndex, chosen: bool, notes: list[str]) -> Match:
    """Match every row to a different vertex by its id, and say how in `notes`."""
    ids, name = table.text(column), quoted(table.names[column])
    match = match_column(table, column, index, chosen)
    vertices, index = match.vertices, match.index
    if (vertices < 0).any():
        rows = np.flatnonzero(vertices < 0)
        problem = index.mismatch([ids[row] for row in rows])
        raise InputError(f"{table.place(rows[0])}, column {name}: {problem}; {DROP_THEM}")
    counts = np.bincount(vertices)
    if counts.max() > 1:
        duplicates = [ids[row] for row in np.flatnonzero(vertices == counts.argmax())]
        raise InputError(f"{table.source}, column {name}: {some(duplicates)} name the same vertex")
    note = f"{table.source}: the ids are in the column {name}"
    if match.attribute is not None:
        note += f", matched to the vertices' {quoted(match.attribute)}"
    if match.rival is not None:
        warning = f"{table.source}, column {name} would also match the vertices' "
        warning += (
            f"{quoted(match.rival)}; to join on that, give the column that name and --id-column"
        )
        if key(match.rival) == key(table.names[column]):
            warnings.warn(warning, stacklevel=2)
        else:
            notes.append(warning)
    if inexact := index.inexact(ids):
        note += "; these match but for a prefix, letter case, spacing or number format: "
        note += some(inexact, 3)
    notes.append(note if inexact else Routine(note))
    return match
