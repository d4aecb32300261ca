"""Read a table in any supported format, which is recognised by the file's content."""

import re

from graphslope.errors import InputError
from graphslope.io.tables.delimited import check_text_cells, split_rows
from graphslope.io.tables.header import HeaderTest, tabulate
from graphslope.io.tables.npy import NPY, read_npy
from graphslope.io.tables.parquet import PARQUET, read_parquet
from graphslope.io.tables.table import Table
from graphslope.io.tables.xlsx import is_workbook, read_xlsx
from graphslope.io.text import decode
from graphslope.io.unreadable import refuse_unsupported_text
from graphslope.options import Reading

_MARKUP = re.compile(r"\s*(<([?!]|(\w+:)?(graphml|gexf|osm)\b)|%%MatrixMarket)")


def is_binary_table(data: bytes) -> bool:
    """Return whether `data` is a NumPy array, a Parquet file or an Excel workbook."""
    return data.startswith((NPY, PARQUET)) or is_workbook(data)


def parse_table(
    content: bytes | str,
    source: str,
    is_header: HeaderTest,
    notes: list[str],
    options: Reading,
    *,
    min_width: int = 1,
    expected_rows: int | None = None,
) -> Table:
    """Parse a file's bytes, or text that is already decoded, into a table.

    `is_header` recognises the column names that the caller expects. `min_width` is 1 for a table of
    vertices and 2 for an edge list. `expected_rows` decides whether a NumPy array is transposed.
    """
    if isinstance(content, bytes) and not is_binary_table(content):
        check_text_cells(content, source, options, min_width)
        content = decode(content, source, options.encoding, notes)
        refuse_unsupported_text(content, source, wants_graph=False)
        if markup := _MARKUP.match(content):
            kind = "an XML" if markup[2] else "a Matrix Market"
            raise InputError(f"{source} is {kind} file, but a table is needed; save it as CSV")
    if isinstance(content, str):
        rows = split_rows(content, source, is_header, notes, options.decimal, min_width)
        table = tabulate(rows, is_header, notes, min_width == 1)
    elif content.startswith(NPY):
        table = read_npy(content, source, notes, expected_rows)
    elif content.startswith(PARQUET):
        table = read_parquet(content, source, notes)
    else:
        table = read_xlsx(content, source, is_header, notes, options.sheet, min_width == 1)
    table.decimal = options.decimal
    table.missing = options.missing
    table.coordinate_names = options.coordinates
    return table
