"""Cells of the formats that store more than text. They read as text, and keep what was stored."""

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
_WITHHELD = re.compile(
    r"(?i):( ?@?[a-z]{1,3})?|\.{2,}|…|\*+|\((x|d|s|l|na)\)|\[[cuwxz]\]|n\.[ad]\.?"
    r"|suppressed|withheld|unreliable|missing|confidential|unavailable|no data"
    r"|not (available|applicable|reported)"
)
# A number with letters that say how good it is, such as p for provisional, or a footnote's mark.
_FLAGGED = re.compile(
    r"(?i)(.*?\d)(?: +[bcdefinprsuz]{1,3}| ?[*†‡]+| ?[(\[](?:[a-z]|unreliable|provisional)[)\]])"
    r"|(.*[.,]\d+)[epr]"
)


class Number(str):
    """A number that its format stores as one, so that no decimal mark applies to it."""

    __slots__ = ("value",)
    value: float


class Unreadable(str):
    """A cell that should be a number, but is none. It is an error only once it is asked for."""

    __slots__ = ("problem",)
    problem: str


def number(text: str, value: float) -> Number:
    cell = Number(text)
    cell.value = value
    return cell


def unreadable(text: str, problem: str) -> Unreadable:
    cell = Unreadable(text)
    cell.problem = problem
    return cell


def several_values(cells: list[str]) -> str:
    """The one cell for an attribute that is given more than once."""
    if len(set(cells)) == 1:
        return cells[0]
    if all(isinstance(cell, Number | Unreadable) for cell in cells):
        return unreadable(", ".join(cells)[:200], "is several values, where one is needed")
    return ", ".join(cells)[:200]


def as_cell(value: Any) -> str:
    """A stored value, spelt as a CSV file would spell it."""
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
    """A value from a format whose grammar fixes how numbers are written, as XML's and GML's do."""
    text = text.strip()
    if _PLAIN.fullmatch(text):
        return number(text, float(text))
    # graph-tool writes its floats in hexadecimal, so that they lose nothing.
    return number(text, float.fromhex(text)) if _HEXADECIMAL.fullmatch(text) else text


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_TRUTH = {"true": 1.0, "false": 0.0}


def parse(cell: str, mark: str) -> float | None:
    """The value of `cell` with this decimal mark: NaN if missing, None if it is no number."""
    if type(cell) is not str:
        return cell.value if isinstance(cell, Number) else None
    if not cell.isascii():
        # NFKC would turn 10² into 102.
        if any(unicodedata.category(letter) == "No" for letter in cell):
            return None
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if _GRAMMARS[mark].fullmatch(cell):
        return float(cell.translate(_TO_PLAIN[mark]))
    word = cell.lower()
    if word.lstrip("+-") in ("inf", "infinity"):
        return math.inf
    return math.nan if word in MISSING else _TRUTH.get(word)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_withheld(cell: str) -> bool:
    return _WITHHELD.fullmatch(cell) is not None


def unflagged(cell: str) -> str:
    """The number before a flag, or else the cell itself."""
    found = len(cell) < 50 and not cell[-1:].isdigit() and _FLAGGED.fullmatch(cell)
    return bare if found and is_number(bare := found[1] or found[2]) else cell


def is_number(cell: str) -> bool:
    """Whether `cell` is meant as a number."""
    if isinstance(cell, Unreadable):
        return True
    return not is_missing(cell) and any(parse(cell, mark) is not None for mark in ".,")


def mostly_numbers(cells: Iterable[str]) -> bool:
    verdicts = [
        is_number(unflagged(cell)) for cell in cells if not (is_missing(cell) or is_withheld(cell))
    ]
    return any(verdicts) and 2 * sum(verdicts) >= len(verdicts)


def marks_of(cell: str) -> str:
    """The decimal marks under which `cell` is a number: ".," for 1,234 but "," for 1,25."""
    return "".join(mark for mark in ".," if parse(cell, mark) is not None)


def depends_on_mark(cell: str) -> bool:
    return type(cell) is str and ("." in cell or "," in cell) and cell != "."


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark shown by the first number that can be read in only one way."""
    for cell in cells:
        if depends_on_mark(cell) and len(marks := marks_of(cell)) == 1:
            return marks
    return None
