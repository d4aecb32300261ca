"""Tables for people and spreadsheets."""

import re
from pathlib import Path

import pandas as pd

from graphslope.io.atomic import write_text

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def unguarded(cell: str) -> str:
    """The text that `inert` was given."""
    return cell[1:] if cell.startswith("'") and inert(cell[1:]) == cell else cell


def csv_text(table: pd.DataFrame, digits: int | None = None, separator: str = ",") -> str:
    """Floats keep `digits` significant digits, or by default enough to read them back exactly."""
    safe = table.rename(columns=inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(inert)
    float_format = f"%.{digits}g" if digits else None
    # With CR LF as the line end, the writer quotes a cell that holds either character.
    has_return = any(
        "\r" in str(cell) for cell in safe.select_dtypes(exclude="number").to_numpy().flat
    )
    ending = "\r\n" if has_return else "\n"
    return safe.to_csv(sep=separator, index=False, lineterminator=ending, float_format=float_format)


def write_csv(path: str | Path, table: pd.DataFrame, digits: int | None = None) -> None:
    write_text(path, csv_text(table, digits))
