"""Tables for people and spreadsheets."""

import re
from pathlib import Path
from typing import Any

import numpy as np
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
    safe, ending = table.rename(columns=inert), "\n"
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        texts = {cell for cell in safe[name].to_numpy(object) if isinstance(cell, str)}
        if any(inert(text) != text for text in texts):
            safe[name] = safe[name].map(inert)
        # With CR LF as the line end, the writer quotes a cell that holds either character.
        if any("\r" in text for text in texts):
            ending = "\r\n"
    float_format = f"%.{digits}g" if digits else None
    for j, kind in enumerate(safe.dtypes):
        if kind == np.float64:
            safe.isetitem(j, _spelt(safe.iloc[:, j], float_format or "%r"))
    return safe.to_csv(sep=separator, index=False, lineterminator=ending, float_format=float_format)


def _spelt(column: pd.Series, form: str) -> Any:
    """Spelling is slow, and estimates repeat. Numbers are compared by their bits, to keep -0."""
    codes, bits = pd.factorize(column.to_numpy().view(np.int64))
    texts = ["" if x != x else form % x for x in bits.view(np.float64).tolist()]
    return pd.Series(np.array(texts, object)[codes], column.index, object)


def write_csv(path: str | Path, table: pd.DataFrame, digits: int | None = None) -> None:
    write_text(path, csv_text(table, digits))
