"""Decide which column of a table holds the vertices' ids, and refuse to guess when unsure."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from graphslope.errors import InputError
from graphslope.io.joining.ids import VertexIndex, are_positions
from graphslope.io.joining.matching import DROP_THEM, match_column
from graphslope.io.names import ID_NAMES, key, quoted, some, suggests_ids
from graphslope.io.tables.cells import is_number
from graphslope.io.tables.table import Table

_CHOOSE = "name the ids with --id-column, or give --id-column none to use the order of the rows"


@dataclass
class IdChoice:
    """The column that holds a table's ids, and the other columns that are not signals."""

    #: None if rows are to be taken in order.
    column: int | None
    #: Other columns that could have been the ids, and so are no signals.
    rivals: list[int] = field(default_factory=list)
    #: Whether the user named the column.
    chosen: bool = False
    is_series: bool = False
    #: The column of a series' times, if it has one.
    time: int | None = None


def match_id_column(table: Table, free: list[int], index: VertexIndex) -> IdChoice:
    """Choose the ids among the columns `free`, by their names and how well they match the graph."""
    if (keyed := _key_column(table, free, index)) is not None:
        return IdChoice(keyed)
    declared = [j for j in free if key(table.names[j]) in ID_NAMES]
    row_numbers = {j for j in free if is_unnamed_index(table, j) and are_positions(table.text(j))}
    numeric = {j for j in free if table.is_numeric(j)}
    named_like_ids = {j for j in free if suggests_ids(table.names[j])}
    # Ids are usually text, or named as ids, or first with some signal after them.
    first = int(0 in row_numbers)
    has_later_column = len(table.names) > first + 1
    likely = [
        j
        for j in free
        if j not in numeric or j in named_like_ids or (j == first and has_later_column)
    ]
    # Other numbers match a numbered graph by chance, unless they cover all of it.
    covering = [
        j
        for j in numeric
        if len(table) == len(index.labels)
        and len(table.names) > 1
        and (index.locate(table.text(j, slice(20))) >= 0).all()
    ]
    matches = {j: match_column(table, j, index) for j in sorted({*likely, *covering})}
    vertices = {j: match.vertices for j, match in matches.items()}
    match_rate = {j: len(set(found[found >= 0])) / len(table) for j, found in vertices.items()}
    complete = [j for j in match_rate if match_rate[j] == 1 and j not in row_numbers]
    # A column that is also a vertex attribute is preferred to one that only numbers the rows.
    sequential = {j for j in complete if are_positions(table.text(j))}
    shared = [
        j
        for j in complete
        if j not in sequential and key(matches[j].attribute or "") == key(table.names[j])
    ]
    if shared:
        overruled = {j for j in sequential if not np.array_equal(vertices[j], vertices[shared[0]])}
        complete = [j for j in complete if j not in overruled]
    misspelt = any(0 < match_rate[j] < 1 for j in likely)
    has_signal = len(free) < len(table.names) or len(numeric) > 1

    # The groups of columns are in order of preference.
    for group in (
        [j for j in complete if j in declared],
        shared,
        [j for j in complete if j not in numeric],
        declared[:1],
        [j for j in complete if j in named_like_ids],
        [j for j in complete if j == first or has_signal] if not misspelt else [],
    ):
        if not group:
            continue
        chosen = group[0]
        differing = [j for j in complete if not np.array_equal(vertices[j], vertices[chosen])]
        if set(group) & set(differing):
            names = some([table.names[j] for j in group])
            raise InputError(f"{table.source}: any of {names} could hold the ids; {_CHOOSE}")
        if differing and chosen in complete:
            table.notes.append(
                f"{table.source}: {some([table.names[j] for j in differing])} would also match "
                f"the graph's ids, but {quoted(table.names[chosen])} was preferred; "
                "--id-column chooses another"
            )
        return IdChoice(chosen, [] if chosen in declared else complete)
    return _without_full_match(table, {j: match_rate[j] for j in likely}, numeric, index)


def partial_id_column(table: Table, free: list[int], index: VertexIndex) -> IdChoice | None:
    """Choose the ids of a table that may have extra rows: the column matching the most vertices."""
    if (keyed := _key_column(table, free, index)) is not None:
        return IdChoice(keyed)
    first = int(is_unnamed_index(table, 0))
    named = [j for j in free if suggests_ids(table.names[j]) or not table.is_numeric(j)]
    # Other numbers match a numbered graph by chance.
    for likely in (named, [j for j in free if j <= first < len(table.names) - 1]):
        found = {j: match_column(table, j, index).vertices for j in likely}
        ranks = {j: (len(set(v[v >= 0])), -int((v >= 0).sum())) for j, v in found.items()}
        best = [j for j in found if ranks[j][0] and ranks[j] == max(ranks.values())]
        if any(not np.array_equal(found[j], found[best[0]]) for j in best):
            names = some([table.names[j] for j in best])
            raise InputError(f"{table.source}: any of {names} could hold the ids; {_CHOOSE}")
        if best:
            return IdChoice(best[0], best)
    return None


def _key_column(table: Table, free: list[int], index: VertexIndex) -> int | None:
    """Return the column that the graph's file names as its key, or None."""
    if index.key is None:
        return None
    column = table.lookup(index.key.name)
    if column is not None and column in free:
        found = index.locate(table.text(column))
        return column if index.key.stated or len(set(found[found >= 0])) == len(table) else None
    if index.key.stated:
        table.notes.append(
            f"{table.source} has no column {quoted(index.key.name)}, which the graph's file names "
            "as its ids"
        )
    return None


def _without_full_match(
    table: Table, match_rate: dict[int, float], numeric: set[int], index: VertexIndex
) -> IdChoice:
    """Decide whether a table with no fully matching column has no ids, or ids with mistakes."""
    partial = [
        j for j in match_rate if match_rate[j] >= 0.5 or (match_rate[j] > 0 and j not in numeric)
    ]
    if index.is_numbered and len(table) == len(index.labels):
        # Codes in ascending order, such as FIPS, agree with row order whatever they overlap.
        suspected_ids = [j for j in partial if not _ascends(table, j)]
    else:
        distinct = [j for j in match_rate if 2 * len(set(table.text(j)) - {""}) > len(table)]
        suspected_ids = partial or [
            j for j in distinct if j not in numeric or suggests_ids(table.names[j])
        ]
    if not suspected_ids:
        return IdChoice(None, partial)
    column = max(suspected_ids, key=match_rate.__getitem__)
    ids = table.text(column)
    unmatched = [ids[row] for row in np.flatnonzero(index.locate(ids) < 0)]
    if not unmatched or match_rate[column] >= 0.5:
        return IdChoice(column)  # The join reports the ids that do not match.
    where = f"{table.source}, column {quoted(table.names[column])}"
    advice = f"{DROP_THEM}, or {_CHOOSE}" if match_rate[column] > 0 else _CHOOSE
    raise InputError(f"{where}: {index.mismatch(unmatched)}; {advice}")


def is_unnamed_index(table: Table, column: int) -> bool:
    """Return whether this is the unnamed first column in which pandas and R write row labels."""
    # Read back and saved again, it has the name that pandas or readr made up.
    return table.has_header and table.names[column] in ("column 1", "Unnamed: 0", "...1")


def _ascends(table: Table, column: int) -> bool:
    if not all(map(is_number, table.text(column))):
        return False
    return all(a < b for a, b in pairwise(table.numbers(column)))
