"""Read a table from any format that holds one, recognised by content."""

from graphslope.errors import InputError
from graphslope.io.cells.header import HeaderTest, tabulate
from graphslope.io.cells.table import Table
from graphslope.io.cells.text import decode
from graphslope.io.formats import binary, delimited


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
        if content.startswith(binary.NPY):
            return binary.read_npy(content, source, notes, expected_rows)
        if content.startswith(binary.PARQUET):
            return binary.read_parquet(content, source, notes)
        if content.startswith(binary.XLSX):
            table = tabulate(binary.read_xlsx(content, source, notes), is_header, notes)
            table.decimal = decimal
            return table
        if content.startswith(binary.XLS):
            raise InputError(f"{source} is an old or locked workbook; save it as xlsx or CSV")
        content = decode(content, source, encoding, notes)
    rows = delimited.split_rows(content, source, is_header, notes, decimal, min_width)
    table = tabulate(rows, is_header, notes)
    table.decimal = decimal
    return table
