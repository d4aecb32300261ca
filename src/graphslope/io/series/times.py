"""Recognise and parse times."""

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.io.names import key
from graphslope.io.tables.cells import is_number

#: Names of a position along a series, which a measurement may have as well.
AXIS_NAMES = frozenset(
    {"t", "x", "time", "timestamp", "date", "day", "year", "index", "pos", "position", "depth"}
)
#: Names that no measurement has.
CALENDAR_NAMES = frozenset(
    {
        "date",
        "datetime",
        "timestamp",
        "year",
        "yr",
        "datum",
        "jahr",
        "année",
        "yyyymm",
        "yyyymmdd",
        "yearmonth",
    }
)
_TIME_WORDS = CALENDAR_NAMES | {
    *("t", "time", "day", "days", "doy", "month", "week", "quarter", "period", "hour", "hours"),
    *("minute", "minutes", "second", "seconds", "sec", "epoch", "elapsed", "step", "timestep"),
    *("frame", "pos", "position", "distance", "chainage", "zeit", "temps", "fecha", "ds"),
}
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)\.?"
)
_LOOKS_LIKE_TIME = re.compile(
    rf"(1[5-9]|2[01])\d\d[-/. ]?[QWM]?\d"
    rf"|\d{{1,2}}[-/.]\d{{1,2}}[-/.]\d{{2}}|\d{{1,2}}(/\d{{4}}|:\d\d)"
    rf"|Q[1-4][- ]?\d{{4}}|((\w{{3}},? )?\d{{1,2}}[- ]?)?{_MONTH}([- ,]*\d|$)",
    re.IGNORECASE,
)
_FORMATS = (
    *(f"%{a}{s}%{b}{s}%{y}" for s in "/.-" for y in "Yy" for a, b in ("md", "dm")),
    *("%m/%Y", "%b %Y", "%B %Y", "%b-%y", "%b-%Y", "%d-%b-%y", "%d-%b-%Y", "%d %b %Y"),
    *("%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%d%b%Y", "%YM%m", "%Y-%j", ""),
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")


def names_a_time(name: str) -> bool:
    """Return whether `name` is like time_s, Time (UTC) or sampleDate."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return key(name) in _TIME_WORDS or not _TIME_WORDS.isdisjoint(words[:1] + words[-1:])


def looks_like_time(cell: str) -> bool:
    """Return whether `cell` starts like a date or a time of day, and is not a number."""
    return _LOOKS_LIKE_TIME.match(cell) is not None and not is_number(cell)


def parse_digits(cells: list[str]) -> NDArray[Any] | None:
    """Parse months, weeks or days with no separators, as 201001. Return None for other numbers."""
    import pandas as pd

    digits = len(cells[0])
    forms = {6: ("%Y%m", "%G%V%u"), 8: ("%Y%m%d",), 10: ("%Y%m%d%H",), 12: ("%Y%m%d%H%M",)}
    if not all(len(cell) == digits and re.fullmatch(r"(1[6-9]|2[01])\d+", cell) for cell in cells):
        return None
    for form in forms.get(digits, ()):
        is_weeks = form.endswith("%u")
        # Within one year, weeks are evenly spaced as they are.
        if not is_weeks or cells[0][:4] != cells[-1][:4]:
            with suppress(ValueError):
                times = pd.to_datetime([cell + "1" * is_weeks for cell in cells], format=form)
                if list(times.strftime(form.removesuffix("%u"))) == cells:
                    return times.to_numpy()
    return None


def parse_times(cells: list[str]) -> NDArray[Any] | None:
    """Parse the cells as datetime64, or return None if no single format fits them all.

    If days and months could be swapped, the order of the rows decides.
    """
    import pandas as pd

    def read(texts: list[str], form: str) -> NDArray[Any] | None:
        try:
            with warnings.catch_warnings(action="ignore"):
                times = pd.to_datetime(texts, format=form, utc=True)
        except (ValueError, OverflowError):
            return None
        return None if times.hasnans else times.tz_localize(None).to_numpy()

    if (times := read(cells, "ISO8601")) is not None:
        return times
    forms = [(date + clock).strip() for date in _FORMATS for clock in _CLOCKS if date or clock]
    fitting = (read(cells, form) for form in forms if read(cells[:1], form) is not None)
    readings = [times for times in fitting if times is not None]
    turns = [min((t[1:] < t[:-1]).sum(), (t[1:] > t[:-1]).sum()) for t in readings]
    best = [times for times, count in zip(readings, turns, strict=True) if count == min(turns)]
    return best[0] if best and all(np.array_equal(best[0], other) for other in best) else None
