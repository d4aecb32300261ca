"""Write a table as CSV, TSV, JSON, Parquet or xlsx, according to the file's suffix."""

import bz2
import gzip
import json
import lzma
import math
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphslope.errors import InputError
from graphslope.io.atomic import write_text

_MAX_SHEET_ROWS = 2**20 - 1
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
#: The suffixes of formats in which no table is written. An unknown suffix gets CSV.
_OTHER_FORMATS = """
.arrow .db .dbf .docx .dta .feather .fgb .geojson .gexf .gif .gml .gpkg .graphml .h5 .hdf5 .html
.jpeg .jpg .kml .mat .nc .npy .npz .ods .pdf .pkl .png .rdata .rds .sav .shp .sqlite .svg .tif
.tiff .xls .xlsb .xlsm .xml .zip .zst
"""

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def check_table_output(path: Path, rows: int = 0) -> None:
    """Raise an InputError if a table of this many `rows` cannot be written to `path`."""
    suffix = _format_suffix(path)
    if suffix in _OTHER_FORMATS.split() or (suffix in (".xlsx", ".parquet") and _compressor(path)):
        raise InputError(
            f"{path}: this table cannot be written so; use .csv, .tsv, .xlsx, .parquet or .json"
        )
    if suffix == ".xlsx" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as book:
            sheets = [
                name for name in book.namelist() if re.match(r"xl/\w+sheets/[^/]+\.xml$", name)
            ]
        if len(sheets) > 1:
            raise InputError(
                f"{path} has {len(sheets)} sheets, which would be lost; choose another name"
            )
    if suffix == ".xlsx" and rows > _MAX_SHEET_ROWS:
        raise InputError(
            f"{path}: a sheet holds {_MAX_SHEET_ROWS:,} rows, not {rows:,}; use .parquet"
        )


def write_table(temporary: Path, path: Path, table: pd.DataFrame) -> None:
    """Write `table` to the file `temporary`, in the format that the suffix of `path` names."""
    check_table_output(path, len(table))
    suffix = _format_suffix(path)
    if suffix == ".xlsx":
        _write_workbook(temporary, path, table)
    elif suffix == ".parquet":
        with temporary.open("wb") as file:
            table.to_parquet(file, index=False)
    else:
        if suffix == ".json":
            text = json.dumps(plain_records(table), ensure_ascii=False) + "\n"
        else:
            text = csv_text(table, separator="\t" if suffix == ".tsv" else ",")
        temporary.write_bytes((_compressor(path) or bytes)(text.encode()))


def plain_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows as dicts, with None for NaN and infinity, which JSON and xlsx lack."""
    known = table.notna() & ~table.isin([math.inf, -math.inf])
    return list(table.astype(object).where(known, None).to_dict("records"))


def _compressor(path: Path) -> Callable[[bytes], bytes] | None:
    return _COMPRESSORS.get(path.suffix.lower())


def _format_suffix(path: Path) -> str:
    return (Path(path.stem) if _compressor(path) else path).suffix.lower()


def _write_workbook(temporary: Path, path: Path, table: pd.DataFrame) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        # Typed as text, since a leading = would otherwise make it a formula.
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text

    rows = [list(table), *(list(record.values()) for record in plain_records(table))]
    for value in (value for row in rows for value in row if isinstance(value, str)):
        if ILLEGAL_CHARACTERS_RE.search(value):
            raise InputError(f"{path}: a sheet cannot hold the control character in {value!r}")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("graphslope")
    for row in rows:
        sheet.append([cell(value) for value in row])
    with temporary.open("wb") as file:
        book.save(file)


def escape_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def unescape_formula(cell: str) -> str:
    """Remove the apostrophe that `escape_formula` added, if any."""
    return cell[1:] if cell.startswith("'") and escape_formula(cell[1:]) == cell else cell


def csv_text(table: pd.DataFrame, digits: int | None = None, separator: str = ",") -> str:
    """Return `table` as CSV. Floats keep `digits` significant digits, or else round-trip."""
    safe = table.rename(columns=escape_formula)
    ending = "\n"
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        texts = {cell for cell in safe[name].to_numpy(object) if isinstance(cell, str)}
        if any(escape_formula(text) != text for text in texts):
            safe[name] = safe[name].map(escape_formula)
        # With CR LF as the line end, the writer quotes a cell that holds either character.
        if any("\r" in text for text in texts):
            ending = "\r\n"
    float_format = f"%.{digits}g" if digits else None
    for j, kind in enumerate(safe.dtypes):
        if kind == np.float64:
            safe.isetitem(j, _format_floats(safe.iloc[:, j], float_format or "%r"))
    return safe.to_csv(sep=separator, index=False, lineterminator=ending, float_format=float_format)


def _format_floats(column: pd.Series, form: str) -> Any:
    """Format each distinct float only once, for speed. Bits are compared, to tell -0 from 0."""
    codes, bits = pd.factorize(column.to_numpy().view(np.int64))
    texts = ["" if x != x else form % x for x in bits.view(np.float64).tolist()]
    return pd.Series(np.array(texts, object)[codes], column.index, object)


def write_csv(path: str | Path, table: pd.DataFrame, digits: int | None = None) -> None:
    """Write `table` to `path` as CSV, atomically."""
    write_text(path, csv_text(table, digits))
