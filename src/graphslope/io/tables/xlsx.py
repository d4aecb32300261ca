"""Read Excel workbooks: choose a sheet, and read its cells with their stored types."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.inputs import STDIN
from graphslope.io.names import key, quoted, some
from graphslope.io.tables.cells import as_cell, is_number, unreadable
from graphslope.io.tables.header import (
    SAMPLE_ROWS,
    HeaderTest,
    Row,
    Rows,
    tabulate,
    usual_width,
)
from graphslope.io.tables.table import Table, check_cells
from graphslope.io.text import ZIP, check_zip, read_bytes
from graphslope.io.unreadable import reading
from graphslope.options import Reading

_MAX_SHEET_ROWS = 2**20
_PROSE_TITLE = re.compile(
    r"readme|about|notes?|info(rmation)?|cover|(tableof)?contents|metadata|legend|codebook"
    r"|descriptions?|instructions|documentation|datadictionary"
)
_UNSAVED = "is a formula with no saved value; open the workbook in a spreadsheet and save it"


def is_workbook(data: bytes) -> bool:
    """Return whether `data` is an xlsx file."""
    return data.startswith(ZIP) and b"xl/workbook.xml" in data


def read_xlsx(
    data: bytes,
    source: str,
    is_header: HeaderTest,
    notes: list[str],
    name: str | None,
    allow_second_header: bool,
) -> Table:
    """Read the sheet `name`, or else the first visible sheet that holds a table."""
    with reading(source, "xlsx"):
        sheets = _open(data, source, saved_values=True).worksheets
        titles = [sheet.title for sheet in sheets]
        if name is None:
            candidates = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        else:
            candidates = [sheet for sheet in sheets if sheet.title == name]
            candidates = candidates or [sheet for sheet in sheets if key(sheet.title) == key(name)]
            if not candidates:
                raise InputError(f"{source} has no sheet {quoted(name)}; it has {some(titles, 30)}")
        title, rows = "", Rows(source, [], [], "row")
        for sheet in candidates:
            place = f"{source}, sheet {quoted(sheet.title)}" if len(sheets) > 1 else source
            found = _rows(_values(sheet, data, place), place)
            is_table = not _is_prose(sheet.title, found, is_header)
            if is_table or not rows.cells:
                title, rows = sheet.title, found
            if is_table:
                break
    others = some([other for other in titles if other != title])
    try:
        if others and name is None:
            notes.append(
                f"{source}: only the sheet {quoted(title)} was read; --sheet can name {others}"
            )
        return tabulate(rows, is_header, notes, allow_second_header)
    except InputError as error:
        raise InputError(f"{error}; --sheet can name {others}" if others else str(error)) from None


def _open(data: bytes, source: str, saved_values: bool) -> Any:
    import openpyxl

    check_zip(zipfile.ZipFile(io.BytesIO(data)).infolist(), len(data), source)
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)


def _values(sheet: Any, data: bytes, source: str) -> Iterator[dict[int, str]]:
    """Yield each row's non-empty cells by column. A formula gives its last saved value."""
    sheet.reset_dimensions()  # Some writers declare the wrong extent.
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    if not any(re.search(rb"[<:]f[ >]", archive.read(name)) for name in parts):
        for values in sheet.iter_rows(values_only=True):
            yield {j: as_cell(value) for j, value in enumerate(values) if value is not None}
        return
    formulas = _open(data, source, saved_values=False)[sheet.title]
    formulas.reset_dimensions()
    # XlsxWriter saves 0 for every formula, and asks the spreadsheet to work them out.
    stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    for saved, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        cells: dict[int, str] = {}
        for j, (cell, formula) in enumerate(zip(saved, written, strict=True)):
            blank = cell.value is None and cell.data_type != "str"
            if formula.data_type == "f" and (blank or (stale and cell.value == 0)):
                text = getattr(formula.value, "text", formula.value)
                cells[j] = unreadable(str(text), f"in {formula.coordinate} {_UNSAVED}")
            elif cell.value is not None:
                cells[j] = as_cell(cell.value)
        yield cells


def _rows(values: Iterator[dict[int, str]], source: str) -> Rows:
    """Collect a sheet's non-blank rows, padded to one width."""
    filled: dict[int, dict[int, str]] = {}
    width = 0
    for number, cells in enumerate(values, start=1):
        if number > _MAX_SHEET_ROWS:
            raise InputError(f"{source} has more rows than a sheet can hold")
        if any(cells.values()):
            filled[number] = cells
            width = max(width, max(cells) + 1)
            check_cells(width * len(filled), source)
    if filled:
        _drop_comments(filled)
    rows: list[Row] = [[cells.get(j, "") for j in range(width)] for cells in filled.values()]
    return Rows(source, rows, list(filled), "row")


def _drop_comments(filled: dict[int, dict[int, str]]) -> None:
    """Drop the comment rows above the table. A comment as wide as the table is its header."""
    usual = usual_width(map(len, filled.values()))
    for number, cells in list(filled.items()):
        first = cells[min(cells)]
        if not re.match(r"#(?!N/A|[A-Z/0]+[!?])|% ", first):
            return
        if len(cells) >= max(2, usual):
            cells[min(cells)] = first.removeprefix("#").strip() or first
        else:
            del filled[number]


def _is_prose(title: str, rows: Rows, is_header: HeaderTest) -> bool:
    """Return whether a sheet holds documentation, such as a cover or notes, and no table."""
    sample = rows.cells[:SAMPLE_ROWS]
    if len(sample) < 2 or _PROSE_TITLE.fullmatch(key(title).strip("0123456789.-")):
        return True
    one_column = all(sum(map(bool, row)) == 1 for row in sample)
    has_numbers = any(is_number(cell) for row in sample for cell in row)
    return one_column and not has_numbers and not is_header(sample[0], sample[1:])


def options_for_each(paths: Sequence[str | Path | None], options: Reading) -> list[Reading]:
    """Return the options for each file, keeping `sheet` only for workbooks that have that sheet.

    If none has it, the last workbook or pipe keeps it, so that its reader reports the error.
    """
    if options.sheet is None:
        return [options] * len(paths)
    has_sheet: dict[int, bool] = {}
    for i, path in enumerate(paths):
        if path is None:
            continue
        if path == STDIN or Path(path).is_fifo():
            has_sheet[i] = False  # A pipe can be read only once.
        elif is_workbook(data := read_bytes(path)):
            with reading(str(path), "xlsx"):
                titles = _open(data, str(path), saved_values=True).sheetnames
                has_sheet[i] = key(options.sheet) in map(key, titles)
    if not has_sheet:
        files = some([str(path) for path in paths if path is not None])
        raise InputError(f"--sheet {quoted(options.sheet)} needs a workbook among {files}")
    receivers = [i for i in has_sheet if has_sheet[i]] or [max(has_sheet)]
    return [options if i in receivers else replace(options, sheet=None) for i in range(len(paths))]
