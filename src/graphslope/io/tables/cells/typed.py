"""Cells of the formats that store more than text. They read as text, and keep what was stored."""

import datetime
import math
import re
import unicodedata
from decimal import Decimal
from typing import Any

import numpy as np

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_HEXADECIMAL = re.compile(r"-?0x[0-9a-f](?:\.[0-9a-f]*)?p[+-][0-9]{1,3}")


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
