"""Excel workbooks."""

import io
import zipfile

from graphslope.errors import InputError
from graphslope.io.cells.header import Rows
from graphslope.io.cells.names import quoted
from graphslope.io.cells.table import check_cells
from graphslope.io.cells.text import unpacked_limit
from graphslope.io.cells.typed import as_text
from graphslope.io.formats.failures import reading

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SHEET_ROWS = 2**20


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
