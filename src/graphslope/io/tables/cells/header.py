"""Find the table among a file's rows: past any title, with or without a header."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from graphslope.errors import InputError
from graphslope.io.names import counted, quoted
from graphslope.io.tables.cells.numerals import is_missing, is_number, mostly_numbers
from graphslope.io.tables.cells.table import Column, Table

Row = Sequence[str]
#: Whether a row holds names that the caller knows, given a sample of the rows below it.
HeaderTest = Callable[[Row, Sequence[Row]], bool]

SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 30


@dataclass
class Rows:
    """The rows that are not blank, with trimmed cells, and the number of each in its file."""

    source: str
    cells: list[Row]
    numbers: list[int]
    unit: str
    separator: str | None = None


def usual_width(widths: Iterable[int]) -> int:
    """The commonest width. In a tie the later rows win, since titles come first."""
    return Counter(reversed(list(widths))).most_common(1)[0][0]


def tabulate(rows: Rows, is_header: HeaderTest, notes: list[str]) -> Table:
    source, unit = rows.source, rows.unit
    if not rows.cells:
        raise InputError(f"{source} is empty, or holds only comments")
    start, has_header = _find_start(rows, is_header)
    if start:
        title = quoted(" ".join(rows.cells[0]).strip())
        notes.append(f"{source}: skipped {counted(start, unit)} above the table, from {title}")
    header = list(rows.cells[start]) if has_header else []
    body, numbers = rows.cells[start + has_header :], rows.numbers[start + has_header :]
    if not body:
        raise InputError(f"{source} has a header, but no rows of data")

    width = usual_width(map(len, body[:SAMPLE_ROWS]))
    if has_header:
        if len(header) == width - 1 and rows.separator in (" ", "\t") and body[0][-1]:
            header.insert(0, "")  # R writes no name above its row names.
        while len(header) > width and not header[-1]:
            header.pop()
        width = len(header)
    for row, number in zip(body, numbers, strict=True):
        if len(row) != width and (len(row) < width or any(row[width:])):
            raise InputError(
                f"{source}, {unit} {number} has {counted(len(row), 'field')}, but the table has "
                f"{counted(width, 'column')}: {quoted((rows.separator or ' ').join(row))}"
            )

    names: list[str] = []
    columns: list[Column] = []
    for j, name in enumerate(header or [""] * width):
        cells = [row[j] for row in body]
        if name or any(cells):
            names.append(name or f"column {j + 1}")
            columns.append(cells)
    if not columns:
        raise InputError(f"{source} holds only empty cells")
    return Table(
        source, names, columns, numbers, unit, has_header, separator=rows.separator, notes=notes
    )


def _find_start(rows: Rows, is_header: HeaderTest) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row is a header."""
    sample = rows.cells[:SAMPLE_ROWS]
    width = usual_width(map(len, sample))
    lower = [row for row in sample[len(sample) // 2 :] if len(row) == width]
    numeric = [mostly_numbers(column) for column in zip(*lower, strict=True)]
    least = min(2, max(map(_filled, lower or sample)))

    def names_numbers(row: Row) -> bool:
        cells = [""] * (width - len(row)) + list(row)
        return any(flag and _is_word(cell) for flag, cell in zip(numeric, cells, strict=False))

    # A title has one cell, and a row that holds only numbers is never part of one.
    candidates = []
    for i, row in enumerate(sample[:MAX_TITLE_ROWS]):
        only_numbers = not any(map(_is_word, row))
        unnamed_index = len(row) == 2 and not row[0]
        if only_numbers or unnamed_index or _filled(row) >= least:
            candidates.append(i)
        if only_numbers:
            break

    def after_gap(i: int) -> bool:
        return i > 0 and rows.numbers[i] > rows.numbers[i - 1] + 1

    # Below a row that names the numbers, a known word is just a cell of data.
    heading = next((i for i in candidates if names_numbers(sample[i])), len(sample))
    known = [
        i
        for i in candidates
        if is_header(sample[i], sample[i + 1 :])
        and (i < heading or names_numbers(sample[i]) or after_gap(i))
    ]
    if known:
        # Lines of export details may hold a known name too, and they come first.
        return max((i for i in known if names_numbers(sample[i])), default=known[0]), True
    for i in candidates:
        if after_gap(i) and names_numbers(sample[i]) and not any(map(is_number, sample[i])):
            return i, True
    start = candidates[0] if candidates else 0
    return start, names_numbers(sample[start])


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_word(cell: str) -> bool:
    has_letter = any(letter.isalpha() for letter in cell)
    return has_letter and not (is_number(cell) or is_missing(cell) or cell.startswith("#"))
