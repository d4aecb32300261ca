"""What agencies put around a table's rows: notes below, a second header, and rows of totals."""

import re
from collections.abc import Sequence

from graphslope.io.names import counted, quoted
from graphslope.io.tables.cells.numerals import (
    is_missing,
    is_number,
    is_withheld,
    mostly_numbers,
    unflagged,
)

Row = Sequence[str]

_MAX_FOOTER_ROWS = 500
_PROSE_WORDS = 6
_NOTE = re.compile(
    r"(?i)(data )?(sources?|(foot)?notes?|quelle|fuente|citation|last updated|data from database)"
    r" ?\d?:|©|(\d/|\(\w\)|\[\w\]|[*†‡]+) ?[a-z]{2}"
)
_NOTE_ALONE = re.compile(r"(?i)[-_=]{3,}$|[*†‡]+ ?\w|((foot)?notes?|special values?|legend)$")
# The USGS gives each column's width and type.
_FORMAT = re.compile(r"\d*[sdn]")


def footer_start(rows: Sequence[Row], numbers: Sequence[int]) -> int:
    """Where the notes below the last row of data begin; `len(rows)` if there are none."""
    start, width = len(rows), max(map(len, rows[:40]))
    has_passed_number = False
    for i in range(len(rows) - 1, max(1, len(rows) - _MAX_FOOTER_ROWS), -1):
        first, *others = filter(None, rows[i]) if any(rows[i]) else [""]
        has_number = any(is_number(unflagged(cell)) for cell in (first, *others))
        # A place's name may have several words, so it takes fewer if there are other signs.
        is_short, is_ended = len(rows[i]) < width, [first, *others][-1].endswith(".")
        least = _PROSE_WORDS - 3 * (numbers[i] > numbers[i - 1] + 1) - 2 * (is_short + is_ended)
        is_prose = " " in first and len(first.split()) + len(others) >= least and width > 1
        is_remark = (is_prose and (is_short or not others)) or (
            not others and _NOTE_ALONE.match(first)
        )
        is_note = _NOTE.match(first) and not (has_number and first[0] in "([*†‡")
        if is_note or (is_remark and not (has_number or has_passed_number)):
            start = i
        elif has_number and (has_passed_number or " " not in first):
            return start
        else:
            # One note may hold a date, as in "April 19, 2024".
            has_passed_number |= has_number
    if has_passed_number:
        return start
    # With no numbers, only an explicit note can be told from a row.
    notes = (i for i in range(start, len(rows)) if _NOTE.match(rows[i][0]) and i > len(rows) - 10)
    return next(notes, len(rows))


def skipped(source: str, count: int, unit: str, where: str, first: str) -> str:
    return (
        f"{source}: skipped {counted(count, unit)} {where} the table, from {quoted(first.strip())}"
    )


def is_second_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row under a header holds labels or units, and not one mistake among data."""
    if len(row) < 2 or not below or any(is_number(unflagged(cell)) for cell in row):
        return False
    if all(_FORMAT.fullmatch(cell) for cell in row):
        return not all(_FORMAT.fullmatch(cell) for cell in below[0])
    columns = list(zip(row, zip(*below, strict=False), strict=False))
    over_numbers = [cell for cell, cells in columns if mostly_numbers(cells)]
    words = [cell for cell in over_numbers if not (is_missing(cell) or is_withheld(cell))]
    if not any(letter.isalpha() or letter == "%" for word in words for letter in word):
        return False
    # Data would have an id or a time like those below it, and seldom a new word in each column.
    unlike = any(_is_unlike(cell, cells) for cell, cells in columns if not mostly_numbers(cells))
    return unlike or not row[0] or len(set(words)) > 1


def _is_unlike(cell: str, cells: Sequence[str]) -> bool:
    if all(map(_has_digit, cells)) and not _has_digit(cell):
        return True
    lengths = set(map(len, cells))
    return len(cells) > 4 and len(lengths) == 1 and len(cell) > 2 * max(lengths) > 0


def is_subtotal(header: Row, row: Row) -> bool:
    """CDC WONDER marks its totals in a first column, Notes."""
    return header[0] == "Notes" and row[0] == "Total"


def split_dimensions(name: str, cells: list[str]) -> dict[str, list[str]]:
    """Eurostat packs several columns into its first, under a name like unit,geo\\time."""
    names = name.partition("\\")[0].split(",")
    if "\\" not in name or any(cell.count(",") != len(names) - 1 for cell in cells):
        return {name: cells}
    return dict(
        zip(names, map(list, zip(*(cell.split(",") for cell in cells), strict=True)), strict=True)
    )


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
