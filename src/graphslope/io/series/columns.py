"""Decide which columns of a table hold its time, and read them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.io.joining.id_column import is_unnamed_index
from graphslope.io.names import key, quoted, some
from graphslope.io.notes import Routine
from graphslope.io.series import times
from graphslope.io.series.genomes import position_columns
from graphslope.io.tables.cells import evident_mark, is_missing, parse
from graphslope.io.tables.table import Table
from graphslope.options import Reading

#: Names of a position along a series, which a measurement may have as well.
AXIS_NAMES = frozenset(
    {"t", "x", "time", "timestamp", "date", "day", "year", "index", "pos", "position", "depth"}
)
#: Names that no measurement has.
_CALENDAR_NAMES = re.compile("date(time)?|timestamp|year(month)?|yr|datum|jahr|année|yyyymm(dd)?")
_DISTANCE_WORDS = {"x", "pos", "position", "distance", "chainage", "depth"}
_TIME_WORDS = re.compile(
    f"{_CALENDAR_NAMES.pattern}|t|[dt]s|time(step)?|(day|hour|minute|second)s?|doy|month|week|sec"
    "|quarter|period|epoch|unix(time)?|elapsed|step|frame|pos(ition)?|distance|chainage"
    "|zeit|temps|fecha"
)
#: For each part of a time that may have a column: that column's names, and its largest number.
_PARTS = {
    "year": ("(iso|mmwr|epi|calendar)?(year|yr)|yy(yy)?|jahr|ann[ée]e|a[ñn]o", 9999),
    "quarter": ("quarter|qtr|q|quartal|trimestre", 4),
    "month": ("month(name|no|num|number)?|mon?|monat|mois|mes", 12),
    "week": (
        "(iso|mmwr|epi|calendar)?(week|wk)(no|num|number|ofyear)?|kw|woche|semaine|semana",
        53,
    ),
    "day": ("day(ofmonth)?|dy|dd|tag|jour|d[ií]a", 31),
    "day of year": ("doy|day(ofyear)?|[jy]day|julianday", 366),
    "hour": ("hour(ending|ofday)?|hr|hh|stunde|heure|hora", 24),
    "minute": ("minute|min", 59),
    "second": ("second", 60),
    "hhmm": ("hour|time|hhmm", 2400),
}
#: The parts that make a date together, and how they are written as one.
_DATES = {
    ("year", "month", "day"): "{}-{:0>2}-{:0>2}",
    ("year", "day of year"): "{}-{:0>3}",
    ("year", "month"): "{}-{:0>2}",
    ("year", "week"): "{}-W{:0>2}",
    ("year", "quarter"): "{}-Q{}",
    ("year", "period"): "{}-{}",
}
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")
#: A date in a spelling or a language that is unknown.
_YEAR_AMONG_NUMBERS = re.compile(r"\d\D+(19|20)\d\d\b|\b(19|20)\d\d\D+\d+\D+\d")
_SAMPLE = slice(50)
#: A reading is clearly the likeliest if the next one costs this many times as much.
_CLEARLY = 1.5
_SETTLE = "--time names the time's columns, or none, and --time-format its spelling, as %d/%m/%Y"


@dataclass(frozen=True)
class Time:
    """Each row's time or position, and the columns that it comes from."""

    #: One, or those that make a time together; for an interval, its start and its end.
    columns: list[int]
    text: list[str]
    #: Numbers or datetime64, with NaN or NaT for a bad cell; None if rows are counted instead.
    position: NDArray[Any] | None = None
    is_genomic: bool = False


def read_time(table: Table, free: list[int], options: Reading, groups: Ints | None) -> Time | None:
    """Return the time that `options` name, or else the likeliest among the columns `free`.

    `groups` numbers each row's series, if there are several. A time that cannot be read is an error
    if it was asked for. Otherwise it draws a warning, and has no `position`.
    """
    counts_rows = list(map(key, options.time)) == ["none"] and table.lookup("none") is None
    if options.time and not counts_rows:
        time, others = _named_time(table, options), []
    elif candidates := likely_times(table, free, groups, options.time_format):
        time, *others = candidates
    elif options.time_format is not None and not counts_rows:
        raise InputError(f"{table.source}: no column fits --time-format; name the time with --time")
    else:
        return None
    if counts_rows:
        return time
    try:
        time = replace(time, position=_positions(table, time, options, groups))
    except InputError as error:
        if options.time or options.time_format:
            raise
        warnings.warn(f"{error}. The rows were counted instead, in the file's order", stacklevel=2)
        return time
    note = f"{table.source}: the series runs along {some([table.names[j] for j in time.columns])}"
    rivals = [table.names[j] for other in others for j in other.columns if j not in time.columns]
    table.notes.append(
        f"{note}; --time can name {some([*dict.fromkeys(rivals)])}" if rivals else Routine(note)
    )
    return time


def read_named_time(table: Table, options: Reading, groups: Ints | None) -> Time:
    """Return the time that `--time` names, with its positions."""
    time = _named_time(table, options)
    return replace(time, position=_positions(table, time, options, groups))


def may_hold_time(table: Table, column: int) -> bool:
    """Return whether a column is named like a time, or has cells that are spelled like one."""
    return _names_a_time(table.names[column]) or _mostly(table, column, times.looks_like_time)


def likely_times(
    table: Table, free: list[int], groups: Ints | None, time_format: str | None = None
) -> list[Time]:
    """Return the times that the columns `free` may hold, the likeliest first, still unread."""
    if len(table.names) == 1 or table.is_array:
        return []
    if time_format is not None:
        columns = [j for j in free if times.readings(table.text(j, _SAMPLE), time_format)]
        candidates = [Time([j], table.labels(j)) for j in columns]
    elif columns := position_columns(table, free):
        return [Time(columns, table.labels(columns[0]), is_genomic=True)]
    else:
        candidates = list(_dated(table, free))
        dated = {j for time in candidates for j in time.columns}
        if (column := _time_by_name(table, free, dated, groups)) is not None:
            candidates.append(Time([column], table.labels(column)))
    if len(candidates) < 2:
        return candidates
    counts = [within(groups, time.text).max() + 1 for time in candidates]

    def rank(i: int) -> tuple[bool, bool]:
        """Prefer a time that tells the rows apart, and then a date that has them in order."""
        cells = candidates[i].text[:1000]
        faults = [reading.faults for reading in times.readings(cells, time_format)]
        return counts[i] < 0.9 * max(counts), min(faults, default=np.inf) > 0.1 * len(cells)

    return [candidates[i] for i in sorted(range(len(candidates)), key=rank)]


def rises(table: Table, column: int, groups: Ints | None) -> bool:
    """Return whether a column nearly always increases. It may restart, as on a new chromosome."""
    return bool(np.mean(_steps(table, column, groups) > 0) >= (0.9 if table.has_header else 1))


def within(codes: Ints | None, cells: list[str] | NDArray[Any]) -> Ints:
    """Factorize `cells`, giving equal cells the same code only if their `codes` are equal too."""
    values = np.array(cells, object) if isinstance(cells, list) else cells
    of_cell, distinct = pd.factorize(values, use_na_sentinel=False)
    return of_cell if codes is None else pd.factorize(codes * len(distinct) + of_cell)[0]


def _named_time(table: Table, options: Reading) -> Time:
    """Join the columns that `--time` names: by what each is, or else in the order given."""
    columns = list(dict.fromkeys(map(table.find, options.time)))
    if options.time_format is None:
        bins = position_columns(table, list(range(len(table.names))))
        if columns in (bins, bins[:1]):
            return Time(bins, table.labels(bins[0]), is_genomic=True)
        for time in _dated(table, columns):
            if len(time.columns) == len(columns):
                return time
    cells = zip(*map(table.labels, columns), strict=True)
    return Time(columns, [" ".join(row) for row in cells])


def _dated(table: Table, free: list[int]) -> Iterator[Time]:
    """Yield each date that the columns hold, alone or together, with any time of day."""
    spelled = [j for j in free if _mostly(table, j, times.looks_like_time)]
    clocks = [j for j in spelled if _mostly(table, j, times.is_clock)]
    parts = {part: j for j in reversed(free) for part in _parts_of(table, j)}
    numbered = [j for j in free if table.is_numeric(j) and _names_a_time(table.names[j])]
    dates = [
        Time([j], table.labels(j))
        for j in free
        if (j in spelled and j not in clocks and j != parts.get("month"))
        or (j in numbered and times.are_digit_dates(table.text(j, slice(200))))
    ]
    for date in dates:
        is_whole = _mostly(
            table, date.columns[0], lambda cell: times.has_clock(_MIDNIGHT.sub("", cell))
        )
        # A column of hours may be a measurement, so it counts only if it tells more rows apart.
        if is_whole or not clocks:
            yield date
        if not is_whole and (clocks or "hour" in parts or "hhmm" in parts):
            yield _with_clock(table, date, clocks, parts)
    if "month" in parts and parts.get("day of year") == parts.get("day"):
        parts.pop("day of year", None)
    for names, form in _DATES.items():
        if all(name in parts for name in names):
            columns = [parts[name] for name in names]
            cells = [_whole(table, j) for j in columns]
            # With a row for each year, a day or a week is what was measured, as of a first frost.
            if names[1] != "month" and len(set(cells[0])) == len(table):
                continue
            if names[1] in ("week", "quarter"):
                cells[1] = [re.sub(r"\D", "", cell) for cell in cells[1]]
            date = Time(columns, [form.format(*row) for row in zip(*cells, strict=True)])
            yield _with_clock(table, date, clocks, parts) if "day" in names[-1] else date
    if not dates:
        yield from (Time([j], table.labels(j)) for j in clocks)


def _with_clock(table: Table, date: Time, clocks: list[int], parts: dict[str, int]) -> Time:
    """Add to a date the first column of `clocks`, or else any columns of hours and minutes."""
    if clocks:
        columns = clocks[:1]
        cells = [times.start_of_range(cell) for cell in table.labels(clocks[0])]
    elif "hour" in parts:
        columns = [
            parts[part] for part in takewhile(parts.__contains__, ("hour", "minute", "second"))
        ]
        form = ("{:0>2}:00", "{:0>2}:{:0>2}", "{:0>2}:{:0>2}:{:0>2}")[len(columns) - 1]
        cells = [
            form.format(*row) for row in zip(*(_whole(table, j) for j in columns), strict=True)
        ]
    elif "hhmm" in parts:
        columns = [parts["hhmm"]]
        cells = [f"{cell[:-2]:0>2}:{cell[-2:]:0>2}" for cell in _whole(table, columns[0])]
    else:
        return date
    days = (_MIDNIGHT.sub("", day) for day in date.text)
    text = [f"{day} {cell or '?'}" for day, cell in zip(days, cells, strict=True)]
    return Time([*date.columns, *columns], text)


def _whole(table: Table, column: int) -> list[str]:
    """Return a column of whole numbers without the ".0" that a gap makes pandas write."""
    return [cell.removesuffix(".0") for cell in table.labels(column)]


def _parts_of(table: Table, column: int) -> Iterator[str]:
    """Yield the parts of a time, such as the week, that a column's name and cells both fit."""
    name = key(re.sub(r"\(.*\)", "", table.names[column]))
    if "MM" in table.names:
        name = {"MM": "month", "mm": "minute"}.get(table.names[column], name)
    if name == "min" and table.named("max"):
        return
    if name == "period" and _mostly(table, column, re.compile(r"[MQW]\d\d?").fullmatch):
        yield "period"
    for part, (names, largest) in _PARTS.items():
        if re.fullmatch(names, name):
            cells = pd.Series(table.text(column)[:: len(table) // 500 + 1])
            numbers = cells.str.extract(r"^[A-Za-z ]*([0-9]{1,4})(?:\.0)?$")[0].astype(float)
            is_named_month = part == "month" and _mostly(table, column, _is_month_name)
            fits = (numbers <= largest) & ((numbers % 100 < 60) | (part != "hhmm"))
            if is_named_month or times.is_read(~fits.to_numpy()):
                yield part


def _is_month_name(cell: str) -> bool:
    return cell.rstrip(".").isalpha() and times.looks_like_time(cell)


def _mostly(table: Table, column: int, test: Any) -> bool:
    cells = [cell for cell in table.text(column, _SAMPLE) if not is_missing(cell)]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _names_a_time(name: str) -> bool:
    """Return whether `name` is like time_s, Time (UTC) or sampleDate."""
    words = _words(name)
    return any(map(_TIME_WORDS.fullmatch, [key(name), *words[:1], *words[-1:]]))


def _time_by_name(
    table: Table, free: list[int], dated: set[int], groups: Ints | None
) -> int | None:
    """Return the first column but the `dated` that is like a time in its name and its order."""
    numeric = [j for j in free if table.is_numeric(j) and j not in dated]
    # The last column of numbers is the signal, unless --column has taken one.
    has_spare = len(numeric) > 1 or len(free) + (groups is not None) < len(table.names)
    leading = next((j for j in numeric if not is_unnamed_index(table, j)), None)
    for j in (j for j in free if j not in dated):
        name, is_named = key(table.names[j]), _names_a_time(table.names[j])
        if j not in numeric:
            if is_named or _mostly(table, j, _YEAR_AMONG_NUMBERS.search):
                return j
        elif has_spare and name != "index" and (is_named or name in AXIS_NAMES):
            steps = _steps(table, j, groups)
            is_monotone = max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.9
            is_sorted = steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.9
            is_even = _is_even(table, j)
            if (
                _CALENDAR_NAMES.fullmatch(name)
                or (j == leading and is_named and (is_sorted or is_even or _is_unix(table, j)))
                or (is_monotone and (name in AXIS_NAMES or is_even))
            ):
                return j
    if not has_spare or leading is None:
        return None
    steps = _steps(table, leading, groups)
    one_way = max(np.mean(steps > 0), np.mean(steps < 0))
    if leading == 0 and not table.has_header and one_way == 1:
        return leading
    cells = table.text(leading, slice(200))
    # Six digits are a month only if they run in order, but eight are seldom a date by chance.
    return (
        leading if (one_way >= 0.9 or len(cells[0]) >= 8) and times.are_digit_dates(cells) else None
    )


def _numbers(table: Table, column: int) -> Floats:
    """Parse a column of numbers, with NaN for a bad cell."""
    with suppress(InputError):
        return table.numbers(column)
    codes, distinct = pd.factorize(np.array(table.cells(column), object))
    mark = table.decimal or evident_mark(distinct) or ("," if table.separator == ";" else ".")
    numbers = np.array([parse(cell, mark) for cell in distinct], np.float64)[codes]
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _steps(table: Table, column: int, groups: Ints | None) -> Floats:
    values = _numbers(table, column)
    # A gap or a row of totals says nothing of the direction.
    present = ~np.isnan(values)
    if present.sum() < 2:
        return np.zeros(1)
    values = values[present]
    if groups is None or np.bincount(codes := groups[present]).max() == 1:
        return np.diff(values)
    order = np.argsort(codes, kind="stable")
    return np.diff(values[order])[np.diff(codes[order]) == 0]


def _is_even(table: Table, column: int) -> bool:
    """Return whether a column's distinct values are mostly evenly spaced, unlike measurements."""
    values = _numbers(table, column)
    steps = np.diff(np.unique(values[~np.isnan(values)]))
    return len(steps) > 1 and bool(np.mean(np.isclose(steps, np.median(steps), 1e-3, 0)) >= 0.8)


def _is_unix(table: Table, column: int) -> bool:
    is_distance = not _DISTANCE_WORDS.isdisjoint(_words(table.names[column]))
    return not is_distance and times.unix_times(_numbers(table, column)) is not None


def _positions(table: Table, time: Time, options: Reading, groups: Ints | None) -> Any:
    """Return each row's number or date, or raise an InputError that says why there is none."""
    column = time.columns[0]
    where = f"{table.source}, column {some([table.names[j] for j in time.columns])}"
    is_one_number = len(time.columns) == 1 and table.is_numeric(column) and not options.time_format
    if time.is_genomic or (is_one_number and not times.are_digit_dates(time.text)):
        return _numeric_positions(table, time, options, groups)
    found = times.readings(time.text, options.time_format)
    if not found:
        unread = (
            cell for cell in time.text[_SAMPLE] if not times.readings([cell], options.time_format)
        )
        example = quoted(next(unread, time.text[0]))
        raise InputError(f"{where}: times such as {example} cannot be read; {_SETTLE}")
    best, *rivals = found
    for rival in rivals:
        row = int(np.argmax((best.stamps < rival.stamps) | (best.stamps > rival.stamps)))
        one, other = (np.datetime_as_string(each.stamps[row], "D") for each in (best, rival))
        cell = f"{where}: {quoted(time.text[row])}"
        if rival.cost < _CLEARLY * best.cost:
            raise InputError(f"{cell} may be {one} or {other}; {_SETTLE}")
        if rival.faults <= best.faults:
            reason = "as the times are then more evenly spaced"
            warnings.warn(
                f"{cell} was read as {one} and not {other}, {reason}; {_SETTLE}", stacklevel=2
            )
            break
    return best.stamps


def _numeric_positions(table: Table, time: Time, options: Reading, groups: Ints | None) -> Any:
    column = time.columns[0]
    where = f"{table.source}, column {quoted(table.names[column])}"
    numbers = _numbers(table, column)
    for code in options.missing:
        numbers[numbers == parse(code.strip(), ".")] = np.nan
    if not times.is_read(np.isnan(numbers)):
        raise table.bad_cell(int(np.isnan(numbers).argmax()), column, f"is no time; {_SETTLE}")
    if time.is_genomic:
        return numbers
    if _is_unix(table, column):
        table.notes.append(f"{where} was read as Unix time")
        return times.unix_times(numbers)
    is_date = not {"date", "datetime", "datum", "fecha"}.isdisjoint(_words(table.names[column]))
    if is_date and (dates := times.spreadsheet_dates(numbers)) is not None:
        table.notes.append(f"{where} was read as a spreadsheet's numbers of days")
        return dates
    if not options.time and times.are_packed(numbers):
        raise InputError(f"{where}: the digits seem to spell a date or a clock; {_SETTLE}")
    if set(_parts_of(table, column)) & {"quarter", "month", "week", "day", "hour"}:
        steps = _steps(table, column, groups)
        forwards = steps * np.sign(np.sum(np.sign(steps)))
        span = np.nanmax(numbers) - np.nanmin(numbers)
        if np.mean(forwards < 0) < 0.25 and forwards.min() < -span / 2:
            raise InputError(f"{where} starts again, so it is only a part of the time; {_SETTLE}")
    return numbers
