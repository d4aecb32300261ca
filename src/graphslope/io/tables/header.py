"""Find the table among a file's rows, skipping titles, footnotes, rows of units and totals."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from graphslope.errors import InputError
from graphslope.io.names import counted, key, quoted, some
from graphslope.io.tables.cells import (
    is_missing,
    is_number,
    is_withheld,
    mostly_numbers,
    unflagged,
)
from graphslope.io.tables.table import Column, Table

Row = Sequence[str]
#: Given a row and a sample of the rows below it, this says whether the row is a header.
HeaderTest = Callable[[Row, Sequence[Row]], bool]

SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 30
MAX_FURTHER_HEADERS = 3

_MAX_FOOTER_ROWS = 500
_PROSE_WORDS = 6
_NOTE = re.compile(
    r"(?i)(data )?(sources?|(foot)?notes?|quelle|fuente|citation|last updated|data from database)"
    r" ?\d?:|©|(\d/|\(\w\)|\[\w\]|[*†‡]+) ?[a-z]{2}"
)
_NOTE_ALONE = re.compile(r"(?i)[-_=]{3,}$|[*†‡]+ ?\w|((foot)?notes?|special values?|legend)$")
# Under its header, the USGS gives each column's width and type, such as 5s or 14n.
_USGS_FORMAT = re.compile(r"\d*[sdn]")


@dataclass
class Rows:
    """A file's non-blank rows, as stripped cells, with the line or row number of each."""

    source: str
    cells: list[Row]
    numbers: list[int]
    unit: str
    separator: str | None = None


def usual_width(widths: Iterable[int]) -> int:
    """Return the most common width. A tie goes to the later rows, since titles come first."""
    return Counter(reversed(list(widths))).most_common(1)[0][0]


def tabulate(
    rows: Rows, is_header: HeaderTest, notes: list[str], allow_second_header: bool
) -> Table:
    """Build a table from a file's rows, and add to `notes` what was skipped.

    `allow_second_header` skips rows of labels or units under the header. It is off for an edge
    list, where such a row could be an edge.
    """
    source, unit = rows.source, rows.unit
    if not rows.cells:
        raise InputError(f"{source} is empty, or holds only comments")
    if (end := _footer_start(rows.cells, rows.numbers)) < len(rows.cells):
        first = " ".join(rows.cells[end])
        notes.append(skipped_note(source, len(rows.cells) - end, unit, "below", first))
        rows = replace(rows, cells=rows.cells[:end], numbers=rows.numbers[:end])
    start, has_header = _find_start(rows, is_header)
    if start:
        notes.append(skipped_note(source, start, unit, "above", " ".join(rows.cells[0])))
    header = list(rows.cells[start]) if has_header else []
    body, numbers = rows.cells[start + has_header :], rows.numbers[start + has_header :]
    aliases: dict[str, str] = {}
    for _ in range(MAX_FURTHER_HEADERS if header and allow_second_header else 0):
        below = body[MAX_FURTHER_HEADERS:SAMPLE_ROWS] or body[1:]
        if not (below and _is_second_header(body[0], below)):
            break
        notes.append(f"{source}: skipped {unit} {numbers[0]}, a second header: {some(body[0], 3)}")
        aliases |= {key(label): name for label, name in zip(body[0], header, strict=False)}
        body, numbers = body[1:], numbers[1:]
    # CDC WONDER marks its rows of totals in a first column called Notes.
    if header[:1] == ["Notes"] and (totals := sum(row[0] == "Total" for row in body)):
        notes.append(f"{source}: skipped {counted(totals, unit)} of totals")
        kept = [i for i, row in enumerate(body) if row[0] != "Total"]
        body, numbers = [body[i] for i in kept], [numbers[i] for i in kept]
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
            parts = _split_dimensions(name or f"column {j + 1}", cells)
            names += parts
            columns += parts.values()
    if not columns:
        raise InputError(f"{source} holds only empty cells")
    return Table(
        source,
        names,
        columns,
        numbers,
        unit,
        has_header,
        separator=rows.separator,
        aliases=aliases,
        notes=notes,
    )


def _find_start(rows: Rows, is_header: HeaderTest) -> tuple[int, bool]:
    """Return the index of the table's first row, and whether that row is a header."""
    sample = rows.cells[:SAMPLE_ROWS]
    width = usual_width(map(len, sample))
    lower_half = [row for row in sample[len(sample) // 2 :] if len(row) == width]
    numeric = [mostly_numbers(column) for column in zip(*lower_half, strict=True)]
    min_filled = min(2, max(map(_count_filled, lower_half or sample)))

    def heads_numbers(row: Row) -> bool:
        """Return whether `row` has a word above a numeric column."""
        cells = [""] * (width - len(row)) + list(row)
        return any(flag and _is_word(cell) for flag, cell in zip(numeric, cells, strict=False))

    # A title has one cell, and a row that holds only numbers is never part of one.
    candidates = []
    for i, row in enumerate(sample[:MAX_TITLE_ROWS]):
        only_numbers = not any(map(_is_word, row))
        unnamed_index = len(row) == 2 and not row[0]
        if only_numbers or unnamed_index or _count_filled(row) >= min_filled:
            candidates.append(i)
        if only_numbers:
            break

    # Lines of details, such as a date of revision, are narrower than the header below them.
    wide = [i for i in candidates if len(sample[i]) >= width - 1]
    if (
        wide
        and any(map(_is_word, sample[wide[0]]))
        and (heads_numbers(sample[wide[0]]) or is_header(sample[wide[0]], sample[wide[0] + 1 :]))
    ):
        candidates = wide

    def after_gap(i: int) -> bool:
        return i > 0 and rows.numbers[i] > rows.numbers[i - 1] + 1

    # Below the row that heads the numeric columns, a known column name is just data.
    heading = next((i for i in candidates if heads_numbers(sample[i])), len(sample))
    known = [
        i
        for i in candidates
        if is_header(sample[i], sample[i + 1 :])
        and (i < heading or heads_numbers(sample[i]) or after_gap(i))
    ]
    if known:
        # Lines of export details may hold a known name too, and they come first.
        header = max((i for i in known if heads_numbers(sample[i])), default=known[0])
        is_second = (
            header - 1 in known
            and not after_gap(header)
            and _count_filled(sample[header - 1]) == _count_filled(sample[header]) > 2
        )
        return (header - 1 if is_second else header), True
    for i in candidates:
        if after_gap(i) and heads_numbers(sample[i]) and not any(map(is_number, sample[i])):
            return i, True
    start = candidates[0] if candidates else 0
    return start, heads_numbers(sample[start])


def _count_filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_word(cell: str) -> bool:
    """Return whether `cell` has letters, and is not a number, a missing value or a comment."""
    has_letter = any(letter.isalpha() for letter in cell)
    return has_letter and not (
        is_number(unflagged(cell)) or is_missing(cell) or cell.startswith("#")
    )


def _footer_start(rows: Sequence[Row], numbers: Sequence[int]) -> int:
    """Return the index of the first footnote below the data, or `len(rows)` if there is none."""
    start = len(rows)
    width = max(map(len, rows[:40]))
    has_passed_number = False
    for i in range(len(rows) - 1, max(1, len(rows) - _MAX_FOOTER_ROWS), -1):
        first, *others = filter(None, rows[i]) if any(rows[i]) else [""]
        has_number = any(is_number(unflagged(cell)) for cell in (first, *others))
        # Place names have several words too, so prose needs many words, or other signs of it.
        is_short = len(rows[i]) < width
        ends_in_full_stop = [first, *others][-1].endswith(".")
        after_gap = numbers[i] > numbers[i - 1] + 1
        min_words = _PROSE_WORDS - 3 * after_gap - 2 * (is_short + ends_in_full_stop)
        is_prose = " " in first and len(first.split()) + len(others) >= min_words and width > 1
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


def skipped_note(source: str, count: int, unit: str, where: str, first: str) -> str:
    """Return the note that `count` rows, starting with `first`, were skipped."""
    return (
        f"{source}: skipped {counted(count, unit)} {where} the table, from {quoted(first.strip())}"
    )


def _is_second_header(row: Row, below: Sequence[Row]) -> bool:
    """Return whether the row under a header holds labels or units, rather than bad data."""
    if len(row) < 2 or any(is_number(unflagged(cell)) for cell in row):
        return False
    if all(_USGS_FORMAT.fullmatch(cell) for cell in row):
        return not all(_USGS_FORMAT.fullmatch(cell) for cell in below[0])
    columns = list(zip(row, zip(*below, strict=False), strict=False))
    over_numbers = [cell for cell, cells in columns if mostly_numbers(cells)]
    words = [cell for cell in over_numbers if not (is_missing(cell) or is_withheld(cell))]
    if not any(letter.isalpha() or letter == "%" for word in words for letter in word):
        return False
    # Data would have an id or a time like those below it, and seldom a new word in each column.
    unlike = any(_is_unlike(cell, cells) for cell, cells in columns if not mostly_numbers(cells))
    return unlike or not row[0] or len(set(words)) > 1


def _is_unlike(cell: str, cells: Sequence[str]) -> bool:
    """Return whether `cell` lacks the digits, or far exceeds the length, that all `cells` have."""
    if all(map(_has_digit, cells)) and not _has_digit(cell):
        return True
    lengths = set(map(len, cells))
    return len(cells) > 4 and len(lengths) == 1 and len(cell) > 2 * max(lengths) > 0


def _split_dimensions(name: str, cells: list[str]) -> dict[str, list[str]]:
    """Split the columns that Eurostat packs into one, under a name like unit,geo\\time."""
    names = name.partition("\\")[0].split(",")
    if "\\" not in name or any(cell.count(",") != len(names) - 1 for cell in cells):
        return {name: cells}
    return dict(
        zip(names, map(list, zip(*(cell.split(",") for cell in cells), strict=True)), strict=True)
    )


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
