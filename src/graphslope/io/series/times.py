"""Parse a column of time stamps, in every way that it can be read.

pandas does the parsing. A stamp that is not in ISO 8601 is first split into its clock and the words
of its date, so that a few strict formats cover its many spellings. A lenient parser would decide
cell by cell whether the day or the month comes first, where the whole column must decide.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.io.tables.cells import is_number

Stamps = NDArray[np.datetime64]

#: A column counts as read if no more than one cell, or this share of them, is not.
MOST_UNREAD = 0.1
#: The times run across a header if it has at least so many.
FEWEST_ACROSS = 5
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_IGNORED_WORD = (
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|at|of|[tmz年月日]"
)
_YEAR = r"(?:1[5-9]|2[01])\d\d"
_DIGITS = re.compile(rf"({_YEAR})(\d\d)(?:(\d\d)[T_ ]?(\d\d)?(\d\d)?(\d\d)?Z?)?")
_DATE_WORDS = re.compile(
    rf"{_YEAR} ([wd] )?\d{{1,3}}( \d\d?)*|\d\d? \d\d? (\d\d|{_YEAR})( \d\d?)*"
    rf"|(\d+ )?{_MONTH}( \d+)*"
)
_CLOCK = re.compile(
    r"(?i)(?<!\d)(?P<hour>\d{1,3})(?=:\d\d|\s?[ap]\.?m\b)(:(?P<minute>[0-5]\d))?"
    r"(:(?P<second>[0-6]\d([.,]\d+)?))?(?![\d:])\s?((?P<half>[ap])\.?m\b\.?)?"
)
_END_OF_RANGE = re.compile(r"(?<=:\d\d) [-–] .*:\d\d.*|(?<=^\d\d:\d\d)[-–]\d\d:\d\d$")
_OFFSET = re.compile(r"(?:^|\s|UTC|GMT)([+-])(\d\d?):?(\d\d)?(?![\d/.-])")
_ZONE = re.compile(r"\b(?!OCT|SEPT|SAT)(?:UTC|[A-Z]{1,3}T|MES?Z)\b|\(.*\)|\[.*\]|[A-Z]\w+/[A-Z]\w+")
_SUMMER_ZONE = re.compile(r"\w+DT|[CEW]EST|BST|MESZ")
_FULL_DATES = (
    *("%Y %m %d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y", "%y %m %d"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y", "%Y d %j"),
)
_MONTHS = ("%Y %m", "%Y %b", "%b %Y", "%b %y", "%y %b", "%b")
_DAYS_WITH_NO_YEAR = ("%b %d", "%d %b")
_DAY = np.timedelta64(86_400_000_000, "us")


class Reading(NamedTuple):
    """One way to read a column."""

    #: NaT where a cell does not fit.
    stamps: Stamps
    #: The number of cells that do not fit, and of steps against the column's direction.
    faults: int
    #: The time spanned, over what it would be if every step were the usual one.
    sparseness: float

    @property
    def cost(self) -> float:
        """Return how unlikely a reading this is: 1 for even times in order, and otherwise more."""
        return (1 + self.faults) * self.sparseness


def looks_like_time(cell: str) -> bool:
    """Return whether `cell` is spelled like a date or a time of day, and is not a number."""
    if len(cell) > 80 or is_number(cell):
        return False
    date, seconds, _ = _split(cell)
    words = _date_words(date)
    return _DATE_WORDS.fullmatch(words) is not None if words else seconds is not None


def time_in_name(name: str, time_format: str | None = None) -> str | None:
    """Return the time that a column is named after, or None."""
    # R puts an X before a digit, and the World Bank writes "1990 [YR1990]".
    text = re.sub(r"^X(?=\d)| \[\w+\]$", "", name)
    if time_format is not None:
        return text if readings([text], time_format) else None
    # Months alone are one year of a series that goes on in the next row.
    is_spelled = looks_like_time(text) and not text.isalpha()
    return text if is_spelled or re.fullmatch(rf"{_YEAR}([0-5]\d){{0,2}}", text) else None


def is_clock(cell: str) -> bool:
    """Return whether `cell` is a time of day with no date."""
    return has_clock(cell) and not _date_words(_split(cell)[0])


def has_clock(cell: str) -> bool:
    """Return whether `cell` holds a time of day."""
    return _CLOCK.search(cell) is not None


def start_of_range(cell: str) -> str:
    """Return the start of a range such as 03:00-04:00, whose end could pass for an offset."""
    return _END_OF_RANGE.sub("", cell)


def is_read(is_unread: NDArray[np.bool_]) -> bool:
    """Return whether so few cells are unread that the fault is theirs, and not the reading's."""
    return bool(is_unread.sum() <= max(1, MOST_UNREAD * len(is_unread)) and not is_unread.all())


def readings(cells: list[str], time_format: str | None = None) -> list[Reading]:
    """Return the readings of `cells` that space them differently, the likeliest first."""
    if time_format is None and all(map(_is_two_years, cells)):
        options = [_parse([cell[:4] for cell in cells], "%Y")]
    elif time_format is not None:
        options = [_unwrapped(_parse(cells, time_format), time_format)]
    elif not is_number(cells[0]) and not np.isnat(iso := _parse(cells, "ISO8601")).any():
        options = [iso]
    else:
        options = list(_spelled_readings(cells))
    kept: list[Stamps] = []
    for stamps in options:
        if is_read(np.isnat(stamps)) and not any(_spaced_alike(stamps, other) for other in kept):
            kept.append(stamps)
    return sorted(map(_assessed, kept), key=lambda reading: reading.cost)


def are_digit_dates(cells: list[str]) -> bool:
    """Return whether numbers are months, weeks or days with no separators, such as 201001."""
    if not is_read(np.array([_DIGITS.fullmatch(cell) is None for cell in cells[:200]])):
        return False
    # Weeks that never pass 31 are likelier the days of YYMMDD.
    last_parts = sorted({cell[4:] for cell in cells if len(cell) == 6})
    if len(last_parts) > 13 and last_parts[-1] <= "31":
        return False
    # Half of any run of plain numbers can pass for weeks, so nearly all must.
    unread = (np.isnat(reading.stamps).sum() for reading in readings(cells))
    return min(unread, default=np.inf) <= max(1, len(cells) / 100)


def are_packed(numbers: Floats) -> bool:
    """Return whether numbers skip the upper part of every hundred, as YYMMDD and HHMMSS do."""
    distinct = np.unique(np.round(100 * numbers[~np.isnan(numbers)], 6))
    while distinct.any() and not (distinct % 100).any():
        distinct //= 100
    if len(distinct) < 20 or (distinct % 1).any():
        return False
    for base, largest in ((100, 59), (1000, 366)):
        head, tail = np.divmod(distinct, base)
        if tail.max() <= largest and len(set(tail)) > 3 and len(set(head[tail > 0])) > 1:
            return True
    return False


def spreadsheet_dates(numbers: Floats) -> Stamps | None:
    """Read a spreadsheet's serial numbers of days, if all fall in 1955 to 2063."""
    if not 20_000 < np.nanmin(numbers) <= np.nanmax(numbers) < 60_000:
        return None
    return np.datetime64("1899-12-30") + np.round(86_400 * numbers).astype("timedelta64[s]")


def unix_times(numbers: Floats) -> Stamps | None:
    """Read seconds since 1970, or their thousandths and so on, if all fall in 1980 to 2100."""
    for per_second in (1, 1e3, 1e6, 1e9):
        if np.nanmin(numbers) / per_second > 3.2e8 and np.nanmax(numbers) / per_second < 4.1e9:
            return np.round(numbers * (1e6 / per_second)).astype("datetime64[us]")
    return None


def _is_two_years(cell: str) -> bool:
    """Return whether `cell` is a fiscal year or a season, such as 2010/11."""
    return cell[:4].isdecimal() and cell[5:] in (after := str(int(cell[:4]) + 1), after[2:])


def _parse(cells: list[str], form: str) -> Stamps:
    """Parse by one of `strptime`'s formats, with NaT for a cell that does not fit it."""
    if re.search("%[UVW]", form) and not re.search("%[aAuw]", form):
        # A week is no date until it has a weekday.
        cells = [f"{cell} 1" for cell in cells]
        form = f"{form} %u".replace("%Y", "%G" if "%V" in form else "%Y")
    try:
        parsed = pd.to_datetime(cells, format=form, utc=True, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"--time-format {form!r} is no format of times: {error}") from None
    return np.asarray(parsed.tz_localize(None))


def _split(cell: str) -> tuple[str, float | None, str]:
    """Return a stamp's date, its seconds after midnight UTC, and the name of its zone."""
    cell = start_of_range(cell)
    clock = _CLOCK.search(cell)
    if clock is None:
        return _ZONE.sub("", cell), None, ""
    rest, offset, zone = _without_zone(cell[clock.end() :])
    date, hour = cell[: clock.start()] + " " + rest, int(clock["hour"])
    # Hours pass 24 only in a time that has elapsed, and without seconds they may be minutes.
    if hour > 24 and (date.strip() or not clock["second"]):
        return date, np.nan, zone
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    seconds = float((clock["second"] or "0").replace(",", "."))
    return date, 3600 * hour + 60 * int(clock["minute"] or 0) + seconds - offset, zone


@lru_cache(maxsize=1024)
def _without_zone(text: str) -> tuple[str, int, str]:
    """Take the zone out of what follows a clock. Return the rest, its offset and its name."""
    if offset := _OFFSET.search(text):
        seconds = 3600 * int(offset[2]) + 60 * int(offset[3] or 0)
        return _ZONE.sub("", _OFFSET.sub("", text)), seconds if offset[1] == "+" else -seconds, ""
    return _ZONE.sub("", text), 0, "".join(_ZONE.findall(text))


def _date_words(date: str) -> str:
    """Return a date's numbers and words in one spelling, as "2021 w 37" for "Week 37, 2021"."""
    if digits := _DIGITS.fullmatch(date.strip(" T")):
        return " ".join(filter(None, digits.groups()))
    words = re.findall(r"\d+|[^\W\d_]+", date.lower())
    kept = (word for word in words if not re.fullmatch(_IGNORED_WORD, word))
    text = " ".join(word[:3] if re.fullmatch(_MONTH, word) else word for word in kept)
    text = re.sub(r"\b(week|wk|[ck]w)\b", "w", text)
    text = re.sub(r"^([1-4]) q\b", r"q \1", text)
    text = re.sub(r"\b(?:q|qtr|quarter) 0?([1-4])\b", _first_month, text)
    text = re.sub(r"^((?:w )?\d\d?) (\d{4})$", r"\2 \1", text)
    return re.sub(r"^(\d{4}) (\d{3})$", r"\1 d \2", text)


def _first_month(quarter: re.Match[str]) -> str:
    return ("jan", "apr", "jul", "oct")[int(quarter[1]) - 1]


def _spelled_readings(cells: list[str]) -> Iterator[Stamps]:
    """Yield the stamps by each format that fits some of the cells."""
    dates, seconds, zones = zip(*map(_split, cells), strict=True)
    has_clocks = 2 * seconds.count(None) < len(cells)
    clocks = np.array([second or 0.0 for second in seconds])
    if len(names := set(zones) - {""}) > 1:
        summer = set(filter(_SUMMER_ZONE.fullmatch, names))
        if len(summer) > 1 or len(names - summer) > 1:
            return
        clocks -= 3600 * np.isin(zones, list(summer))
    after_midnight = np.round(clocks * 1e6).astype("timedelta64[us]")
    codes, distinct = pd.factorize(np.array(dates, object))
    words = list(map(_date_words, distinct))
    if has_clocks and 2 * np.count_nonzero(np.array(words, bool)[codes]) < len(cells):
        is_clock_alone = [
            not words[code] and s is not None for code, s in zip(codes, seconds, strict=True)
        ]
        midnight = np.where(is_clock_alone, np.datetime64("1900", "us"), np.datetime64("NaT"))
        yield _unwrapped(midnight + after_midnight, "%H")
        return
    for form, days in _date_readings(words, has_clocks):
        yield _unwrapped(days.astype("datetime64[us]")[codes] + after_midnight, form)


def _date_readings(words: list[str], has_clocks: bool) -> Iterator[tuple[str, Stamps]]:
    """Yield each format that fits some of the dates, with what it makes of them."""
    # A clock with no colons, as in 2024-05-14_03-00, is among the words.
    n_words = int(np.median([len(date.split()) for date in words]))
    clock = "".join((" %H", " %M", " %S")[: max(n_words - 3, 0)])
    forms = [form + clock for form in _FULL_DATES]
    parsed = {form: _parse(words, form) for form in (*forms, *_MONTHS, *_DAYS_WITH_NO_YEAR)}
    fits = {form: ~np.isnat(days) for form, days in parsed.items()}
    for form, days in parsed.items():
        if not fits[form].any() or (has_clocks and form in _MONTHS):
            continue
        yield form, days
        # Files that were joined may have two spellings, if no date can be taken for both.
        for other in forms if form in forms else ():
            if "%Y" in other and fits[other].any() and not (fits[other] & fits[form]).any():
                yield form, np.where(fits[form], days, parsed[other])
    if (weeks := _weeks(words)) is not None:
        yield "%Y", weeks


def _weeks(words: list[str]) -> Stamps | None:
    """Return the first day of each week, or None if the words may as well be months."""
    found = pd.Series(words).str.extract(r"^(\d{4}) (w )?([0-4]?\d|5[0-3])(?(2)(?: ([1-7]))?)$")
    year, week, weekday = found[[0, 2, 3]].astype(float).to_numpy().T
    if found[1].isna().all() and not (week > 12).any():
        return None
    is_week = ~np.isnan(week)
    years = (year[is_week] - 1970).astype("datetime64[Y]")
    days = (7 * (week - 1) + np.nan_to_num(weekday - 1))[is_week].astype("timedelta64[D]")
    # ISO's weeks begin on Monday and the CDC's on Sunday, so different years have a 53rd. Weeks
    # that fit neither, or that lack no week but the 53rd, are counted from New Year's Day.
    in_52s = np.unique((52 * year + week)[is_week])
    has_52_a_year = week[is_week].max(initial=0) == 52 and (np.diff(in_52s) == 1).all()
    for first_day in ("Mon", "Sun"):
        fourths = np.array([years, years + 1]).astype("datetime64[D]") + 3
        start, next_start = np.busday_offset(fourths, 0, "backward", weekmask=first_day)
        skips_a_week = (
            has_52_a_year and (next_start - start > 364 * _DAY)[years < years.max()].any()
        )
        if (start + days < next_start).all() and not skips_a_week:
            break
    else:
        start = years
    stamps = np.full(len(words), np.datetime64("NaT", "D"))
    stamps[is_week] = start + days
    return stamps


def _unwrapped(stamps: Stamps, form: str) -> Stamps:
    """Supply the century, the year or the day that `form` lacks, so that the rows stay in order."""
    known = ~np.isnat(stamps)
    if re.search("%[YGc]", form) or known.sum() < 2:
        return stamps
    stamps = stamps.astype("datetime64[us]")
    if "%y" in form:
        months = stamps[known].astype("datetime64[M]")
        years = months.astype(np.int64) // 12 + 1970
        shift = (12 * (_full_years(years % 100) - years)).astype("timedelta64[M]")
        stamps[known] = months + shift + (stamps[known] - months)
        return stamps
    period = (365 * _DAY if re.search("%[bBmj]", form) else _DAY).astype(np.int64)
    given = stamps[known].astype(np.int64)
    unwrapped = np.unwrap(given, period=int(period)).astype(np.int64)
    if _turns(unwrapped) < min(_turns(given), MOST_UNREAD * len(given)):
        stamps[known] = unwrapped.astype("datetime64[us]")
    return stamps


def _full_years(short: NDArray[np.int64]) -> NDArray[np.int64]:
    """Give two-digit years the centuries that keep them together, and end them before 2050."""
    distinct = np.unique(short)
    gaps = np.diff(distinct, prepend=distinct[-1] - 100)
    first = distinct[gaps.argmax()]
    years = first + (short - first) % 100 if gaps.max() > 1 else np.unwrap(short, period=100)
    return np.asarray(years + (2049 - years.max()) // 100 * 100)


def _turns(numbers: NDArray[np.int64]) -> int:
    steps = np.diff(numbers)
    return int(min(np.sum(steps > 0), np.sum(steps < 0)))


def _assessed(stamps: Stamps) -> Reading:
    # A time that comes again, as for another station, says nothing more.
    distinct = pd.unique(stamps[~np.isnat(stamps)].astype(np.int64))
    steps = np.diff(np.sort(distinct))
    sparseness = max(steps.mean() / np.median(steps), 1.0) if len(steps) else 1.0
    return Reading(stamps, int(np.isnat(stamps).sum()) + _turns(distinct), float(sparseness))


def _spaced_alike(one: Stamps, other: Stamps) -> bool:
    steps, other_steps = (np.diff(stamps) / _DAY for stamps in (one, other))
    return np.allclose(steps, other_steps, rtol=0.15, atol=0, equal_nan=True)
