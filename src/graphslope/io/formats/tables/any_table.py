"""Read a table from any format that holds one, recognised by content."""

from graphslope.errors import InputError
from graphslope.io.cells.header import HeaderTest, tabulate
from graphslope.io.cells.table import Table
from graphslope.io.cells.text import decode
from graphslope.io.formats.tables import delimited
from graphslope.io.formats.tables.npy import NPY, read_npy
from graphslope.io.formats.tables.parquet import PARQUET, read_parquet
from graphslope.io.formats.tables.xlsx import XLS, XLSX, read_xlsx

SIGNATURES = (NPY, PARQUET, XLSX, XLS)


def parse_table(
    content: bytes | str,
    source: str,
    is_header: HeaderTest,
    notes: list[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    min_width: int = 1,
    expected_rows: int | None = None,
) -> Table:
    """`is_header` knows the caller's column names; `expected_rows` orients a NumPy array."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is {decimal!r}, but must be '.' or ','")
    if isinstance(content, bytes):
        if content.startswith(NPY):
            return read_npy(content, source, notes, expected_rows)
        if content.startswith(PARQUET):
            return read_parquet(content, source, notes)
        if content.startswith(XLSX):
            table = tabulate(read_xlsx(content, source, notes), is_header, notes)
            table.decimal = decimal
            return table
        if content.startswith(XLS):
            raise InputError(f"{source} is an old or locked workbook; save it as xlsx or CSV")
        content = decode(content, source, encoding, notes)
    rows = delimited.split_rows(content, source, is_header, notes, decimal, min_width)
    table = tabulate(rows, is_header, notes)
    table.decimal = decimal
    return table
