"""Tables that are not text: xlsx, Parquet and NumPy's .npy."""

import datetime
import io
import math
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.io.cells.header import Rows
from graphslope.io.cells.names import quoted
from graphslope.io.cells.table import Column, Table, check_cells
from graphslope.io.cells.text import MAX_BYTES, unpacked_limit

NPY, PARQUET, XLSX, XLS = b"\x93NUMPY", b"PAR1\x15", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
SIGNATURES = (NPY, PARQUET, XLSX, XLS)
_SHEET_ROWS = 2**20


@contextmanager
def reading(source: str, format_name: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, whatever it raises, as bad input."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"{source} is not readable as {format_name} ({cause})") from None


def as_text(value: Any) -> str:
    """A typed cell as a CSV file would hold it."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def read_xlsx(data: bytes, source: str, notes: list[str]) -> Rows:
    """The first visible sheet that holds anything. A formula gives its last saved value."""
    import openpyxl

    rows = Rows(source, [], [], "row")
    with reading(source, "xlsx"):
        parts, limit = zipfile.ZipFile(io.BytesIO(data)).infolist(), unpacked_limit(len(data))
        if sum(part.file_size for part in parts) > limit:
            raise InputError(f"{source} unpacks to more than the limit of {limit:,} bytes")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        width = 0
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # Some writers declare the wrong extent.
            for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                if number > _SHEET_ROWS:
                    raise InputError(f"{source} has more rows than a sheet can hold")
                width = max(width, len(values))
                check_cells(width * len(rows.cells), source)
                if any(cells := [as_text(value) for value in values]):
                    rows.cells.append(cells)
                    rows.numbers.append(number)
            if rows.cells:
                if len(book.worksheets) > 1:
                    notes.append(f"{source}: only the sheet {quoted(sheet.title)} was read")
                break
    rows.cells = [[*row, *[""] * (width - len(row))] for row in rows.cells]
    return rows


def read_parquet(data: bytes, source: str, notes: list[str]) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with reading(source, "Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_cells(about.num_rows * about.num_columns, source)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        if size > MAX_BYTES:
            raise InputError(f"{source} unpacks to more than the limit of {MAX_BYTES:,} bytes")
        stored = _with_index_first(file.read(use_threads=False))
        # Integers go through text, as a float would round a 64-bit id.
        columns: list[Column] = [
            column.to_numpy().astype(np.float64)
            if pa.types.is_floating(column.type)
            else [as_text(value) for value in column.to_pylist()]
            for column in stored.columns
        ]
        names = [as_text(name) for name in stored.column_names]
    if not stored.num_rows:
        raise InputError(f"{source} has no rows of data")
    return Table(source, names, columns, range(1, stored.num_rows + 1), decimal=".", notes=notes)


def _with_index_first(stored: Any) -> Any:
    """Lay a pandas index out as in a CSV file. One that is a range is only in the metadata."""
    for index in reversed((stored.schema.pandas_metadata or {}).get("index_columns", [])):
        if isinstance(index, str):
            name, cells = index, stored[index]
            stored = stored.drop_columns(name)
        else:
            name, cells = index["name"], range(index["start"], index["stop"], index["step"])
            if len(cells) != stored.num_rows or (name is None and cells == range(len(cells))):
                continue
        unnamed = name is None or str(name).startswith("__index_level_")
        stored = stored.add_column(0, "column 1" if unnamed else str(name), [cells])
    return stored


def read_npy(data: bytes, source: str, notes: list[str], expected_rows: int | None) -> Table:
    """A matrix is turned so that it has `expected_rows` rows, or else is taller than wide."""
    with reading(source, "a NumPy array"):
        file = io.BytesIO(data)
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        if dtype.kind not in "biuf":
            raise InputError(f"{source} holds {dtype.name} values, but must hold real numbers")
        if len(shape) not in (1, 2) or 0 in shape:
            raise InputError(f"{source} has shape {shape}, but must be a vector or a matrix")
        check_cells(math.prod(shape), source)
        if math.prod(shape) * dtype.itemsize > len(data):
            raise InputError(f"{source} is cut short: it declares the shape {shape}")
        array = np.load(io.BytesIO(data), allow_pickle=False).reshape(shape[0], -1)
    height, width = array.shape
    if height == width > 1:
        notes.append(f"{source} is square; each column was read as a signal")
    elif width == expected_rows or (height != expected_rows and width > height):
        array = array.T
    columns: list[Column] = [
        column.astype(np.float64) if dtype.kind in "bf" else list(map(str, column.tolist()))
        for column in array.T
    ]
    names = [f"column {j + 1}" for j in range(len(columns))]
    places = range(1, len(array) + 1)
    return Table(source, names, columns, places, has_header=False, is_array=True, notes=notes)
