"""Match a column of ids to the vertices' labels, or to an attribute that names them as well."""

import warnings
from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.joining.ids import VertexIndex, are_positions
from graphslope.io.names import COUNTER_NAMES, ID_NAMES, counted, key, quoted, some, suggests_ids
from graphslope.io.tables.table import Table

DROP_THEM = "--unmatched drop leaves such rows out"


@dataclass(frozen=True)
class Match:
    #: Each row's vertex, or -1.
    vertices: Ints
    index: VertexIndex
    #: The attribute that was matched; None for the labels.
    attribute: str | None = None
    #: An attribute that matches every row too, but joins them otherwise.
    rival: str | None = None


def match_column(table: Table, column: int, index: VertexIndex, chosen: bool = False) -> Match:
    """What matches the most rows; in a tie, the attribute that has the column's name.

    `chosen` says that the user named this column as the ids.
    """
    ids, name = table.text(column), table.names[column]
    options = [Match(index.locate(ids), index)]
    if index.attributes is None:
        return options[0]
    is_text = not table.is_numeric(column)
    for j, own in enumerate(index.attributes.names):
        if key(own) == key(name):
            # Labels that only number the rows are our own, and say less than the file's key.
            is_key = key(own) in COUNTER_NAMES or (index.is_numbered and key(own) not in ID_NAMES)
            if is_key and all(map(str.isdecimal, ids[:200])) and (other := index.by_attribute(j)):
                return Match(other.locate(ids), other, own)
            fits = chosen or is_text or _names_vertices(own)
        elif _names_vertices(own):
            # Any two numberings of the rows match, whatever they number.
            named = suggests_ids(name) and not are_positions(sorted(ids, key=lambda i: (len(i), i)))
            fits = chosen or is_text or named or key(own) in ("id", "label")
        else:
            # Such as a country's code, which every agency calls something else.
            fits = is_text and not index.attributes.is_numeric(j)
        if fits and (other := index.by_attribute(j)):
            # NetworkX numbers GML's ids itself, and a column `id` then holds what it calls labels.
            leads = key(own) == key(name) and (chosen or key(name) != "id")
            options.insert(0 if leads else len(options), Match(other.locate(ids), other, own))
    best = max(options, key=lambda match: int((match.vertices >= 0).sum()))
    rivals = (
        match.attribute
        for match in options
        if (match.vertices >= 0).all() and not np.array_equal(match.vertices, best.vertices)
    )
    return Match(best.vertices, best.index, best.attribute, next(filter(None, rivals), None))


def _names_vertices(attribute: str) -> bool:
    return suggests_ids(attribute) or key(attribute).endswith(("label", "name"))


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
