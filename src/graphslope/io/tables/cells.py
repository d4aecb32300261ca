"""Represent a table's cells as text, and parse the numbers in them.

Text may have a decimal point or comma, thousands separators, and flags after a number. A format
that stores types gives `Number` cells, which read as text but keep the stored value.
"""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_HEXADECIMAL = re.compile(r"-?0x[0-9a-f](?:\.[0-9a-f]*)?p[+-][0-9]{1,3}")

MISSING = frozenset({"", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"})
# What agencies print in place of a value. A dash is not among them, as some mean 0 by it.
_SUPPRESSED = re.compile(
    r"(?i):( ?@?[a-z]{1,3})?|\.{2,}|…|\*+|\((x|d|s|l|na)\)|\[[cuwxz]\]|n\.[ad]\.?"
    r"|suppressed|withheld|unreliable|missing|confidential|unavailable|no data"
    r"|not (available|applicable|reported)"
)
# A number with letters that say how good it is, such as p for provisional, or a footnote's mark.
_FLAGGED = re.compile(
    r"(?i)(.*?\d)(?: +[bcdefinprsuz]{1,3}| ?[*†‡]+| ?[(\[](?:[a-z]|unreliable|provisional)[)\]])"
    r"|(.*[.,]\d+)[epr]"
)
_WITH_UNIT = re.compile(
    r"(?P<sign>[+−-]?)(?P<currency>[$€£¥]?)\s?(?P<number>[\d.,' ]*\d(?:[eE][+-]?\d+)?)\s?"
    r"(?P<unit>(?:[^\W\d_]|[%‰°℃℉$€£¥])(?:[^\W\d_]|[%°/·]|(?<=m)[23]$){0,11})?"
)


class Number(str):
    """A cell that the file stores as a number, so that no decimal mark applies to it."""

    __slots__ = ("value",)
    value: float


class Unreadable(str):
    """A cell that should hold a number but does not. Its `problem` is raised if it is used."""

    __slots__ = ("problem",)
    problem: str


def number(text: str, value: float) -> Number:
    """Return a cell that reads as `text` and has the numeric `value`."""
    cell = Number(text)
    cell.value = value
    return cell


def unreadable(text: str, problem: str) -> Unreadable:
    """Return a cell that reads as `text`, and that reports `problem` if it is used."""
    cell = Unreadable(text)
    cell.problem = problem
    return cell


def several_values(cells: list[str]) -> str:
    """Combine the values of an attribute that is given more than once into one cell."""
    if len(set(cells)) == 1:
        return cells[0]
    if all(isinstance(cell, Number | Unreadable) for cell in cells):
        return unreadable(", ".join(cells)[:200], "is several values, where one is needed")
    return ", ".join(cells)[:200]


def as_cell(value: Any) -> str:
    """Convert a stored value to a cell, whose text is what a CSV file would hold."""
    if isinstance(value, float | np.floating):
        real = float(value)
        return "" if math.isnan(real) else number(repr(real).removesuffix(".0"), real)
    if isinstance(value, int | np.integer | Decimal) and not isinstance(value, bool):
        # The text keeps every digit of a long id; Decimal makes a huge one infinite, not an error.
        return number(str(value), float(Decimal(str(value))))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def literal_cell(text: str) -> str:
    """Convert text to a cell, for formats such as XML and GML that fix how numbers are written."""
    text = text.strip()
    if _PLAIN.fullmatch(text):
        return number(text, float(text))
    # graph-tool writes its floats in hexadecimal, so that they lose nothing.
    return number(text, float.fromhex(text)) if _HEXADECIMAL.fullmatch(text) else text


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NUMBER_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_BOOLEANS = {"true": 1.0, "false": 0.0}


def parse(cell: str, mark: str) -> float | None:
    """Parse `cell` with the decimal `mark`. Return NaN if it is missing, None if not a number."""
    if type(cell) is not str:
        return cell.value if isinstance(cell, Number) else None
    if not cell.isascii():
        # NFKC would turn 10² into 102.
        if any(unicodedata.category(letter) == "No" for letter in cell):
            return None
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if _NUMBER_PATTERNS[mark].fullmatch(cell):
        return float(cell.translate(_TO_PLAIN[mark]))
    word = cell.lower()
    if word.lstrip("+-") in ("inf", "infinity"):
        return math.inf
    return math.nan if word in MISSING else _BOOLEANS.get(word)


def is_missing(cell: str) -> bool:
    """Return whether `cell` is empty, or is a usual word for a missing value, such as NA."""
    return cell.lower() in MISSING


def is_withheld(cell: str) -> bool:
    """Return whether `cell` marks a value that a statistics agency suppressed, such as (D)."""
    return _SUPPRESSED.fullmatch(cell) is not None


def unflagged(cell: str) -> str:
    """Strip the quality flag from a number, as in "12.5 p". Return other cells unchanged."""
    found = len(cell) < 50 and not cell[-1:].isdigit() and _FLAGGED.fullmatch(cell)
    return bare if found and is_number(bare := found[1] or found[2]) else cell


def split_unit(cell: str) -> tuple[str, str]:
    """Split "21.3 °C" or "$5" into its number and its unit. Any other cell has the unit ""."""
    found = len(cell) < 50 and type(cell) is str and _WITH_UNIT.fullmatch(cell)
    if found and (unit := found["currency"] + (found["unit"] or "")) and is_number(found["number"]):
        return found["sign"] + found["number"], unit
    return cell, ""


def is_number(cell: str) -> bool:
    """Return whether `cell` is meant as a number, with either decimal mark."""
    if isinstance(cell, Unreadable):
        return True
    return not is_missing(cell) and any(parse(cell, mark) is not None for mark in ".,")


def mostly_numbers(cells: Iterable[str]) -> bool:
    """Return whether at least half of the cells that have a value are numbers."""
    are_numbers = [
        is_number(unflagged(cell)) for cell in cells if not (is_missing(cell) or is_withheld(cell))
    ]
    return any(are_numbers) and 2 * sum(are_numbers) >= len(are_numbers)


def marks_of(cell: str) -> str:
    """Return the decimal marks with which `cell` parses: ".," for 1,234 but "," for 1,25."""
    return "".join(mark for mark in ".," if parse(cell, mark) is not None)


def depends_on_mark(cell: str) -> bool:
    """Return whether `cell` is text whose value may depend on the decimal mark."""
    return type(cell) is str and ("." in cell or "," in cell) and cell != "."


def evident_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first number that parses in only one way, if there is one."""
    for cell in cells:
        if depends_on_mark(cell) and len(marks := marks_of(cell)) == 1:
            return marks
    return None
