"""Check that a table's rows form one series, in order and without rows of totals."""

import re
import warnings

import numpy as np

from graphslope.arrays import Ints
from graphslope.graph.conversions import pieces
from graphslope.io.names import CHROMOSOMES, ID_NAMES, key, quoted
from graphslope.io.series.columns import Time, within
from graphslope.io.series.times import looks_like_time
from graphslope.io.tables.cells import is_number
from graphslope.io.tables.table import Table

_TOTALS = ("total", "totals", "sum", "grandtotal")
GROUP_NAMES = re.compile(r"(station|site|sensor|device|group|series|subject|well)(id|name|no)?")
_FOOTER_ROWS = 5


def refuse_totals(table: Table, time: Time | None) -> None:
    """Raise an InputError if the table seems to end in a row of totals."""
    last = len(table) - 1
    for column in range(len(table.names)):
        if key(table.text(column, slice(last, None))[0]).strip(":*=") in _TOTALS:
            raise table.bad_cell(last, column, "looks like a row of totals; delete it")
    if time is None:
        return
    cells = table.text(time.columns[0])
    is_time = is_number if is_number(cells[0]) else looks_like_time
    # A stamp that is merely mistyped costs only its own row.
    if is_time(cells[-1]) or re.search(r"\d", cells[-1]):
        return
    good = [is_time(cell) for cell in cells]
    start = len(good) - good[::-1].index(True) if any(good) else 0
    if start and len(good) - start <= min(start, _FOOTER_ROWS):
        problem = "is no time, so this looks like a row of totals; delete it, or give its time"
        raise table.bad_cell(start, time.columns[0], problem)


def likely_group(
    table: Table, free: list[int], time: Time | None, analysis_codes: Ints | None
) -> int | None:
    """Return the column that seems to tell several series apart, or None."""
    time_codes = within(analysis_codes, time.text) if time else None
    repeats = time_codes is not None and time_codes.max() + 1 < len(table)
    for j in free:
        name = key(table.names[j])
        named = name in CHROMOSOMES or GROUP_NAMES.fullmatch(name)
        if not (named or repeats) or (time is not None and j in time.columns):
            continue
        cells = table.text(j)
        count = len(set(cells))
        if not 1 < count <= (len(cells) + 1) // 2 + (name in CHROMOSOMES):
            continue
        if (
            analysis_codes is not None
            and within(analysis_codes, cells).max() == analysis_codes.max()
        ):
            continue
        if named and (time is not None or not table.is_numeric(j) or name in CHROMOSOMES):
            return j
        codes = name in ID_NAMES or name.endswith(("id", "code")) or not table.is_numeric(j)
        if codes and time_codes is not None and within(time_codes, cells).max() > time_codes.max():
            return j
    return None


def warn_of_disorder(table: Table, time: Time | None, edges: Ints, group: int | None) -> None:
    """Warn if times are repeated or out of order, or if groups run into each other.

    `edges` join consecutive rows of the file, and `group` is a column to suggest for `--group`.
    """
    problem = _first_repeat(table, time, edges) if time else None
    advice = "name each column of the time with --time, or keep several series apart with --group"
    if problem is None and time is not None:
        problem = _first_out_of_order(table, time, edges)
        advice = "the rows were joined in the order of time, and --time none keeps the file's"
    if group is not None:
        name = table.names[group]
        advice = f"if each {name} is a series of its own, give --group {as_argument(name)}"
        if problem is None or key(name) in CHROMOSOMES:
            cells = table.text(group)
            row = next(row for row, cell in enumerate(cells) if cell != cells[0])
            problem = f"{table.place(row)}: the series runs on from {quoted(cells[0])} "
            problem += f"to {quoted(cells[row])}"
    if problem is not None:
        warnings.warn(f"{problem}; {advice}", stacklevel=2)


def _first_repeat(table: Table, time: Time, edges: Ints) -> str | None:
    if time.position is None:
        return None
    codes = within(pieces(edges, len(table)).astype(np.int64), time.position)
    first_rows = np.unique(codes, return_index=True)[1][codes]
    for row in np.flatnonzero(first_rows != np.arange(len(table)))[:1]:
        return f"{_at(table, time, row)} is also on {table.unit} {table.places[first_rows[row]]}"
    return None


def _first_out_of_order(table: Table, time: Time, edges: Ints) -> str | None:
    if time.position is None:
        return None
    before, after = time.position[edges.T]
    # Each series may run backwards, as long as it keeps to one direction.
    series = pieces(edges, len(table))[edges[:, 0]]
    is_falling = np.bincount(series, after < before) > np.bincount(series, after > before)
    for previous, row in edges[np.where(is_falling[series], after > before, after < before)][:1]:
        return f"{_at(table, time, row)} is out of order, after {quoted(time.text[previous])}"
    return None


def _at(table: Table, time: Time, row: int) -> str:
    return f"{table.place(row)}: the {table.names[time.columns[0]]} {quoted(time.text[row])}"


def as_argument(name: str) -> str:
    return name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"'
