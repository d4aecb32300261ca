"""Excel workbooks: choose a sheet, and read its cells as they are stored."""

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

_SHEET_ROWS = 2**20
_PROSE_TITLE = re.compile(
    r"readme|about|notes?|info(rmation)?|cover|(tableof)?contents|metadata|legend|codebook"
    r"|descriptions?|instructions|documentation|datadictionary"
)
_UNSAVED = "is a formula with no saved value; open the workbook in a spreadsheet and save it"


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP) and b"xl/workbook.xml" in data


def read_xlsx(
    data: bytes,
    source: str,
    is_header: HeaderTest,
    notes: list[str],
    name: str | None,
    of_vertices: bool,
) -> Table:
    """The sheet `name`, or else the first visible one that holds a table and not just remarks."""
    with reading(source, "xlsx"):
        sheets = _open(data, source, saved_values=True).worksheets
        titles = [sheet.title for sheet in sheets]
        if name is None:
            options = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        else:
            options = [sheet for sheet in sheets if sheet.title == name]
            options = options or [sheet for sheet in sheets if key(sheet.title) == key(name)]
            if not options:
                raise InputError(f"{source} has no sheet {quoted(name)}; it has {some(titles, 30)}")
        title, rows = "", Rows(source, [], [], "row")
        for sheet in options:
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
        return tabulate(rows, is_header, notes, of_vertices)
    except InputError as error:
        raise InputError(f"{error}; --sheet can name {others}" if others else str(error)) from None


def _open(data: bytes, source: str, saved_values: bool) -> Any:
    import openpyxl

    check_zip(zipfile.ZipFile(io.BytesIO(data)).infolist(), len(data), source)
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)


def _values(sheet: Any, data: bytes, source: str) -> Iterator[dict[int, str]]:
    """The filled cells of each row, by column. A formula gives its last saved value."""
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
    filled: dict[int, dict[int, str]] = {}
    width = 0
    for number, cells in enumerate(values, start=1):
        if number > _SHEET_ROWS:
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
    """Drop the # rows above the table. One as wide as the table is its header."""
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
    sample = rows.cells[:SAMPLE_ROWS]
    if len(sample) < 2 or _PROSE_TITLE.fullmatch(key(title).strip("0123456789.-")):
        return True
    one_column = all(sum(map(bool, row)) == 1 for row in sample)
    has_numbers = any(is_number(cell) for row in sample for cell in row)
    return one_column and not has_numbers and not is_header(sample[0], sample[1:])


def options_for_each(paths: Sequence[str | Path | None], options: Reading) -> list[Reading]:
    """The sheet goes to each workbook that has it. If none has, the last is left to say so."""
    if options.sheet is None:
        return [options] * len(paths)
    found: dict[int, bool] = {}
    for i, path in enumerate(paths):
        if path is None:
            continue
        if path == STDIN or Path(path).is_fifo():
            found[i] = False  # It can be read only once.
        elif is_workbook(data := read_bytes(path)):
            with reading(str(path), "xlsx"):
                titles = _open(data, str(path), saved_values=True).sheetnames
                found[i] = key(options.sheet) in map(key, titles)
    if not found:
        files = some([str(path) for path in paths if path is not None])
        raise InputError(f"--sheet {quoted(options.sheet)} needs a workbook among {files}")
    takers = [i for i in found if found[i]] or [max(found)]
    return [options if i in takers else replace(options, sheet=None) for i in range(len(paths))]
