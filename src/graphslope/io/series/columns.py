"""Decide which columns of a series hold its times or positions, and which label its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.io.joining.id_column import is_unnamed_index
from graphslope.io.joining.ids import are_positions
from graphslope.io.names import ID_NAMES, key
from graphslope.io.series import times
from graphslope.io.tables.cells import is_missing, parse
from graphslope.io.tables.table import Column, Table

CHROMOSOMES = ("chromosome", "chrom", "chr", "seqnames", "contig")
_BEDGRAPH = ["chromosome", "start", "end", "value"]
_CALENDAR = ("year", "month", "day", "hour", "minute")
_SHORT = {"mo": "month", "dy": "day", "hr": "hour"}
_YEAR = re.compile(r"((?:1[6-9]|2[01])\d\d(?:-?[QM]?\d\d?)?)(?: \[\w+\])?")
_LEAST_YEARS = 5


@dataclass(frozen=True)
class Time:
    """A series' times or positions, and the columns that they come from."""

    #: One, or those that make a time together; for an interval, its start and its end.
    columns: list[int]
    name: str
    text: list[str]
    #: Numbers or datetime64; None if the text gives no position.
    position: NDArray[Any] | None
    is_genomic: bool = False


def with_bedgraph_names(table: Table) -> Table:
    """Name the columns of a bedGraph, which has no header and is recognised by its intervals."""
    if table.has_header or table.is_array or len(table.names) != 4:
        return table
    named = re.search(r"(?i)\.(bedgraph|bg|bdg)(\.\w+)?$", table.source)
    bounds = list(zip(table.text(1, slice(200)), table.text(2, slice(200)), strict=True))
    chromosomes = table.text(0, slice(200))
    in_runs = 2 * len(set(chromosomes)) <= len(chromosomes)
    on_genome = named or chromosomes[0].lower().startswith("chr") or (in_runs and _abut(bounds))
    whole = all(re.fullmatch(r"[0-9]{1,18}", cell) for pair in bounds for cell in pair)
    if on_genome and whole and all(int(start) < int(end) for start, end in bounds):
        return replace(table, names=_BEDGRAPH)
    return table


def with_times_down(table: Table, named: Sequence[str], by: Sequence[str] = ()) -> Table:
    """Transpose a table that has a column for each year, so that each row becomes a signal.

    A table is unchanged if it has one of the columns `named`, or if its rows have times. With the
    columns `by`, which tell its rows apart, it is melted into long form instead.
    """
    found = {j: year[1] for j, name in enumerate(table.names) if (year := _YEAR.fullmatch(name))}
    others = [j for j in range(len(table.names)) if j not in found]
    if len(found) < _LEAST_YEARS or any(map(table.named, named)):
        return table
    names = [*map(table.find, by)] or [j for j in others if not table.is_numeric(j)]
    if not names or find_time(table, others, None):
        return table
    if by:
        return _stacked(table, names, found)
    texts = [table.labels(j) for j in names]
    labels = next((text for text in texts if len(set(text) - {""}) == len(table)), None)
    if labels is None:
        labels = [" ".join(filter(None, row)) for row in zip(*texts, strict=True)]
    rows = list(zip(*map(table.cells, found), strict=True))
    table.notes.append(
        f"{table.source}: the times run across its columns, so each row was read as a signal"
    )
    columns: list[Column] = [list(found.values()), *map(list, rows)]
    places = [table.names[j] for j in found]
    return replace(table, names=["date", *labels], columns=columns, places=places, unit="time")


def _stacked(table: Table, kept: list[int], years: dict[int, str]) -> Table:
    long = table.with_columns(kept).with_rows(np.arange(len(table)).repeat(len(years)))
    values = [cell for row in zip(*map(table.cells, years), strict=True) for cell in row]
    table.notes.append(f"{table.source}: the times run across its columns, so each row is a series")
    columns = [*long.columns, list(years.values()) * len(table), values]
    return replace(long, names=[*long.names, "date", "value"], columns=columns)


def _abut(bounds: list[tuple[str, str]]) -> bool:
    touching = sum(bounds[row][1] == bounds[row + 1][0] for row in range(len(bounds) - 1))
    return len(bounds) > 2 and 2 * touching > len(bounds)


def find_time(table: Table, free: list[int], groups: Ints | None) -> Time | None:
    """Find the time among the columns `free`: genomic intervals, else dates, else numbers."""
    column = {key(table.names[j]): j for j in reversed(free)}
    column = {name: column[short] for short, name in _SHORT.items() if short in column} | column
    if table.lookup(*CHROMOSOMES) is not None:
        for names in (
            ("start", "end"),
            ("chromstart", "chromend"),
            ("pos",),
            ("position",),
            ("bp",),
        ):
            if all(name in column for name in names):
                return replace(_time(table, [column[name] for name in names]), is_genomic=True)
    dated = [j for j in free if _mostly_times(table.text(j, slice(50)))]
    if len(dated) > 1 and re.match(r"\d\d?:\d\d", table.text(dated[1])[0]):
        text = list(map(" ".join, zip(*map(table.labels, dated[:2]), strict=True)))
        return Time(dated[:2], table.names[dated[0]], text, times.parse_times(text))
    if dated and re.search(r"\d", table.text(dated[0])[0]):
        return _time(table, dated[:1])
    if "year" in column and "month" in column:
        return _calendar(table, column)
    if "year" in column and "doy" in column:
        both = [column["year"], column["doy"]]
        text = [f"{year}-{day:0>3}" for year, day in zip(*map(table.labels, both), strict=True)]
        return Time(both, table.names[both[0]], text, times.parse_times(text))
    numeric = [j for j in free if table.is_numeric(j)]
    # The last column of numbers is the signal, unless --column has taken one.
    spare = len(numeric) > 1 or len(free) + (groups is not None) < len(table.names)
    leading = next((j for j in numeric if not is_unnamed_index(table, j)), None)
    for j in free:
        name = key(table.names[j])
        if j in dated or (times.names_a_time(table.names[j]) and not table.is_numeric(j)):
            return _time(table, [j])
        if spare and (name in times.AXIS_NAMES or times.names_a_time(table.names[j])):
            if name == "index" or not table.is_numeric(j):
                continue
            first = j == leading
            if name in times.CALENDAR_NAMES or (first and _is_clock(table, j, groups)):
                return _time(table, [j])
            if (name in times.AXIS_NAMES or _is_even(table, j)) and rises(table, j, groups):
                return _time(table, [j])
    if (
        spare
        and leading is not None
        and times.parse_digits(table.text(leading, slice(200))) is not None
        and rises(table, leading, groups)
    ):
        return _time(table, [leading])
    if spare and numeric[:1] == [0] and not table.has_header and rises(table, 0, groups):
        return None if table.is_array else _time(table, [0])
    return None


def rises(table: Table, column: int, groups: Ints | None) -> bool:
    """Return whether a column nearly always increases. It may restart, as on a new chromosome."""
    return bool(np.mean(_steps(table, column, groups) > 0) >= (0.9 if table.has_header else 1))


def label_column(
    table: Table, free: list[int], axes: set[int], time: Time | None, analysis_codes: Ints | None
) -> int | None:
    """Return the column of ids, or else the first time or text that is unique in each analysis."""
    for j in free:
        if key(table.names[j]) in ID_NAMES:
            return j
    options = [j for j in free if j in axes or not table.is_numeric(j)]
    if time is not None:
        # A column that only numbers the rows gives way to the time.
        options.sort(key=lambda j: j not in time.columns and are_positions(table.text(j)))
    for j in options if len(table.names) > 1 else ():
        cells = table.text(j)
        if "" not in cells and within(analysis_codes, cells).max() + 1 == len(table):
            return j
    return None


def within(analysis_codes: Ints | None, cells: list[str]) -> Ints:
    """Factorize `cells`, giving equal cells the same code only within the same analysis."""
    codes, distinct = pd.factorize(np.array(cells, object))
    return (
        codes if analysis_codes is None else pd.factorize(analysis_codes * len(distinct) + codes)[0]
    )


def _mostly_times(cells: list[str]) -> bool:
    return times.looks_like_time(cells[0]) and 2 * sum(map(times.looks_like_time, cells)) >= len(
        cells
    )


def _rough_numbers(table: Table, column: int) -> Floats:
    """Parse a column with either decimal mark, and NaN for bad cells, to tell its direction."""
    codes, distinct = pd.factorize(np.array(table.text(column), object))
    values = ((parse(cell, "."), cell) for cell in distinct)
    return np.array([parse(cell, ",") if x is None else x for x, cell in values], np.float64)[codes]


def _steps(table: Table, column: int, groups: Ints | None) -> Floats:
    values = _rough_numbers(table, column)
    # A gap or a row of totals says nothing of the direction.
    present = np.isfinite(values)
    if present.sum() < 2:
        return np.zeros(1)
    values = values[present]
    if groups is None or np.bincount(codes := groups[present]).max() == 1:
        return np.diff(values)
    order = np.argsort(codes, kind="stable")
    return np.diff(values[order])[np.diff(codes[order]) == 0]


def _is_even(table: Table, column: int) -> bool:
    """Return whether a column's distinct values are mostly evenly spaced, unlike measurements."""
    values = _rough_numbers(table, column)
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return len(steps) > 1 and bool(np.mean(np.isclose(steps, np.median(steps), 1e-3, 0)) >= 0.8)


def _is_clock(table: Table, column: int, groups: Ints | None) -> bool:
    """Return whether the first numeric column is a time, even if its rows are out of order."""
    steps = _steps(table, column, groups)
    one_way = steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.9
    is_time = times.names_a_time(table.names[column])
    return is_time and bool(one_way or _is_even(table, column))


def _time(table: Table, columns: list[int]) -> Time:
    first, text = columns[0], table.labels(columns[0])
    position = times.parse_digits(text) if table.lookup(*CHROMOSOMES) is None else None
    if position is None and not any(map(is_missing, text)):
        try:
            position = table.numbers(first) if table.is_numeric(first) else times.parse_times(text)
        except InputError:
            position = None  # The times still label the rows.
    return Time(columns, table.names[first], text, position)


def _calendar(table: Table, column: dict[str, int]) -> Time:
    """Combine the columns year, month and so on into one time."""
    count = next((i for i, name in enumerate(_CALENDAR) if name not in column), len(_CALENDAR))
    columns = [column[name] for name in _CALENDAR[:count]]
    parts = zip(*map(table.labels, columns), strict=True)
    text = [
        "".join(f"{m}{p:0>2}" for m, p in zip(["", *"-- :"], row, strict=False)) for row in parts
    ]
    return Time(columns, table.names[columns[0]], text, times.parse_times(text))
