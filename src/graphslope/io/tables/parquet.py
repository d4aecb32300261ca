"""Read Parquet files, including the index that pandas stores in them."""

from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.io.tables.cells import as_cell
from graphslope.io.tables.table import Column, Table, check_cells
from graphslope.io.text import MAX_BYTES
from graphslope.io.unreadable import reading

PARQUET = b"PAR1\x15"


def open_parquet(data: bytes, source: str) -> Any:
    """Open a Parquet file, and check that the sizes which it declares are within the limits."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    metadata = file.metadata
    check_cells(metadata.num_rows * metadata.num_columns, source)
    if (
        sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        > MAX_BYTES
    ):
        raise InputError(f"{source} unpacks to more than the limit of {MAX_BYTES:,} bytes")
    return file


def read_parquet(data: bytes, source: str, notes: list[str]) -> Table:
    """Read a Parquet file as a table."""
    with reading(source, "Parquet"):
        stored = with_index_first(open_parquet(data, source).read(use_threads=False))
        columns = [arrow_column(column) for column in stored.columns]
        names = [str(as_cell(name)) for name in stored.column_names]
    if not stored.num_rows:
        raise InputError(f"{source} has no rows of data")
    return Table(source, names, columns, range(1, stored.num_rows + 1), notes=notes)


def arrow_column(stored: Any) -> Column:
    """Convert an Arrow column to an array of numbers, or else to a list of cells."""
    import pyarrow as pa

    if pa.types.is_floating(stored.type):
        return stored.to_numpy().astype(np.float64)
    if pa.types.is_integer(stored.type) and not stored.null_count:
        return stored.to_numpy()
    try:
        return list(map(as_cell, stored.to_pylist()))
    except (ValueError, OverflowError, pa.ArrowException):
        # A date past the year 9999, say, must not stop the other columns from being read.
        return [f"<{stored.type}>"] * len(stored)


def with_index_first(stored: Any) -> Any:
    """Move a pandas index to the first columns. A RangeIndex is rebuilt from the metadata."""
    for index in reversed((stored.schema.pandas_metadata or {}).get("index_columns", [])):
        if isinstance(index, str):
            if index not in stored.column_names:
                continue  # The metadata outlives a column that was left out.
            name, cells = index, stored[index]
            stored = stored.drop_columns(name)
        else:
            name, cells = index["name"], range(index["start"], index["stop"], index["step"])
            if len(cells) != stored.num_rows or (name is None and cells == range(len(cells))):
                continue
        unnamed = name is None or str(name).startswith("__index_level_")
        stored = stored.add_column(0, "column 1" if unnamed else str(name), [cells])
    return stored
