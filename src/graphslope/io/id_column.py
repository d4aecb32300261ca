"""Decide which column of a table holds the vertices' ids, and refuse to guess when unsure."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from graphslope.errors import InputError
from graphslope.io.ids import VertexIndex
from graphslope.io.names import AXIS_NAMES, ID_NAMES, key, quoted, some, suggests_ids
from graphslope.io.numerals import is_number
from graphslope.io.table import Table

_CHOOSE = "name the ids with --id-column, or give --id-column none to use the order of the rows"


@dataclass
class IdChoice:
    #: None if rows are to be taken in order.
    column: int | None
    #: Other columns that could have been the ids, and so are no signals.
    rivals: list[int] = field(default_factory=list)


def match_id_column(table: Table, free: list[int], index: VertexIndex) -> IdChoice:
    """Choose among the columns `free`, by their names and by how they match the graph's ids."""
    # Small whole numbers match a numbered graph by chance; text does not.
    numeric = {j for j in free if table.is_numeric(j)}
    possible = [j for j in free if j not in numeric or _could_be_ids(table, j, index)]
    vertices = {j: index.locate(table.text(j)) for j in possible}
    share = {j: len(set(found[found >= 0])) / len(table) for j, found in vertices.items()}
    whole = [j for j in possible if share[j] == 1]
    declared = [j for j in free if key(table.names[j]) in ID_NAMES]
    hinted = [j for j in possible if suggests_ids(table.names[j])]
    # Unnamed numbers are ids only if some signal remains, and no likelier column is just misspelt.
    misspelt = any(0 < share[j] < 1 for j in possible if j in hinted or j not in numeric)
    has_signal = len(free) < len(table.names) or len(numeric) > 1
    unnamed = whole if has_signal and not misspelt else []

    for group in (
        [j for j in whole if j in declared],
        [j for j in whole if j not in numeric],
        declared[:1],
        [j for j in whole if j in hinted],
        [j for j in unnamed if j == 0 or len(table) == len(index.labels)],
    ):
        if not group:
            continue
        chosen = group[0]
        rivals = [j for j in whole if j != chosen]
        differing = [j for j in rivals if not np.array_equal(vertices[j], vertices.get(chosen, []))]
        if set(group) & set(differing):
            names = some([table.names[j] for j in group])
            raise InputError(f"{table.source}: any of {names} could hold the ids; {_CHOOSE}")
        if differing and chosen in whole:
            table.notes.append(
                f"{table.source}: {some([table.names[j] for j in differing])} would also match "
                f"the graph's ids, but {quoted(table.names[chosen])} is named like one; "
                "--id-column chooses another"
            )
        return IdChoice(chosen, rivals)
    return _unmatched(table, share, numeric, index)


def _unmatched(
    table: Table, share: dict[int, float], numeric: set[int], index: VertexIndex
) -> IdChoice:
    """No column matches in full: there are no ids, or there are ids with mistakes."""
    others = [j for j in range(len(table.names)) if table.is_numeric(j)]
    suspects = [
        j
        for j in share
        if not is_row_counter(table, j)
        and (suggests_ids(table.names[j]) or j not in numeric or (j == 0 and others != [0]))
    ]
    near = [j for j in suspects if share[j] >= 0.5 or (share[j] > 0 and j not in numeric)]
    if index.is_numbered and len(table) == len(index.labels):
        # Codes in ascending order, such as FIPS, agree with row order whatever they overlap.
        blocking = [j for j in near if j not in numeric or not _ascends(table, j)]
    else:
        distinct = [j for j in suspects if 2 * len(set(table.text(j))) > len(table)]
        blocking = near or [j for j in distinct if j not in numeric or suggests_ids(table.names[j])]
    if not blocking:
        return IdChoice(None, [j for j in near if j in numeric])
    column = max(blocking, key=share.__getitem__)
    ids = table.text(column)
    unmatched = [ids[row] for row in np.flatnonzero(index.locate(ids) < 0)]
    if not unmatched or share[column] >= 0.5:
        return IdChoice(column)  # The join names each mistake.
    where = f"{table.source}, column {quoted(table.names[column])}"
    raise InputError(f"{where}: {index.mismatch(unmatched)}; {_CHOOSE}")


def series_id_column(table: Table, free: list[int]) -> IdChoice:
    """The column that labels a series: its ids, its times, or a first column of text."""
    numeric = {j for j in range(len(table.names)) if table.is_numeric(j)}
    declared = [j for j in free if key(table.names[j]) in ID_NAMES]
    axes = [
        j
        for j in free
        if numeric - {j}
        and (
            key(table.names[j]) in AXIS_NAMES
            or j not in numeric
            or (table.names[j] == "column 1" and _ascends(table, j))
        )
    ]
    for j in declared + axes:
        cells = table.text(j)
        if j in declared or ("" not in cells and len(set(cells)) == len(cells)):
            return IdChoice(j, axes)
    return IdChoice(None, axes)


def _could_be_ids(table: Table, column: int, index: VertexIndex) -> bool:
    """A quick test that spares a wide table of measurements from being matched cell by cell."""
    if column == 0 or suggests_ids(table.names[column]):
        return True
    return bool((index.locate(table.text(column)[:20]) >= 0).all())


def is_row_counter(table: Table, column: int) -> bool:
    """Whether this is the unnamed index that pandas and R write, counting the rows."""
    unnamed = table.has_header and table.names[column] in ("column 1", "__index_level_0__")
    return unnamed and VertexIndex(table.text(column)).is_numbered


def _ascends(table: Table, column: int) -> bool:
    if not all(map(is_number, table.text(column))):
        return False
    return all(a < b for a, b in pairwise(table.numbers(column)))
