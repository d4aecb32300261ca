"""Split delimited text into rows, detecting the separator and skipping comments."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from graphslope.errors import InputError
from graphslope.io.names import ID_NAMES, counted, key, quoted
from graphslope.io.tables import table
from graphslope.io.tables.cells import is_number
from graphslope.io.tables.header import (
    SAMPLE_ROWS,
    HeaderTest,
    Row,
    Rows,
    skipped_note,
    usual_width,
)
from graphslope.io.tables.table import check_cells
from graphslope.io.text import MAX_BYTES, text_pieces
from graphslope.options import Reading

# In order of preference: a comma or a space is the likelier to stand inside a cell.
_SEPARATORS = "\t;|, "
_SAMPLE_CHARACTERS = 100_000
# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and not comments.
_COMMENT = re.compile(r" *(#(?!N/A|[A-Z/0]+[!?])|%|```|[-=]{10,} *$)")
# The lines that genome browsers put above a track.
_TRACK = re.compile(r"track\s+\w+=|browser\s+(position|hide|pack|dense|full|squish)\s")
_COMMENT_MARKERS = ("#", "%", "`", "track", "browser", "-----", "=====")
_QUOTED = re.compile(r'(?<![^\t;|, ])"[^"]*"(?![^\t;|, ])')
_WORD = re.compile(r'"([^"]*)"|(#\s.*)|(\S+)')


def split_rows(
    text: str,
    source: str,
    is_header: HeaderTest,
    notes: list[str],
    decimal: str | None,
    min_width: int,
) -> Rows:
    """Split `text` into rows of cells, at tabs, semicolons, bars, commas or spaces."""
    lines = text.split("\n")
    comments = _blank_comments(lines) if any(map(text.__contains__, _COMMENT_MARKERS)) else {}
    _blank_fenced_notes(lines, source, notes)
    if min_width == 1:
        _blank_geoda_counts(lines)
    separator = _separator(lines, source, decimal, min_width)
    first = next((line for line in lines if line.strip()), "")
    rows = Rows(source, [], [], "line", separator)
    count = 0
    for number, row in _split(lines, separator, source):
        count += len(row)
        check_cells(count, source)
        # A lone "" is how a missing value is written in a table of one column.
        if any(row) or (lines[number - 1] == '""' and len(_cells(first, separator)) == 1):
            rows.cells.append(row)
            rows.numbers.append(number)
    if rows.cells:
        _review_comments(rows, comments, is_header, notes)
    return rows


def _blank_comments(lines: list[str]) -> dict[int, str]:
    """Empty the comment lines in place, and return their text by index."""
    comments = {i: line for i, line in enumerate(lines) if _COMMENT.match(line)}
    for i in [*comments, *(i for i, line in enumerate(lines) if _TRACK.match(line))]:
        lines[i] = ""
    return comments


def _blank_fenced_notes(lines: list[str], source: str, notes: list[str]) -> None:
    """Empty NASA's notes above a table, or the CDC's below it, which may outnumber its rows."""
    fenced, where = range(0), "above"
    if lines[0].strip() == "-BEGIN HEADER-" and "-END HEADER-" in lines:
        fenced = range(lines.index("-END HEADER-") + 1)
    elif '"---"' in lines[2:]:
        rule = lines.index('"---"', 2)
        has_rows = any(re.search(r'\t.|","|^,', line.rstrip("\t,")) for line in lines[rule:])
        if not has_rows and re.search("[\t,]", lines[0]):
            fenced, where = range(rule, len(lines)), "below"
    if filled := [lines[i] for i in fenced if lines[i].strip()]:
        notes.append(skipped_note(source, len(filled), "line", where, filled[0]))
        lines[fenced.start : fenced.stop] = [""] * len(fenced)


def _blank_geoda_counts(lines: list[str]) -> None:
    """Empty the line above the header in which GeoDa gives the numbers of rows and columns."""
    counts = re.fullmatch(r"([0-9]{1,9}), ?([0-9]{1,9})(,\D.*)?", lines[0].strip())
    if counts and len(lines) > 2:
        names = _cells(lines[1], ",")
        n_rows = sum(bool(line.strip()) for line in lines) - 2
        fits = (n_rows, len(names)) == (int(counts[1]), int(counts[2]))
        if fits and not any(map(is_number, names)):
            lines[0] = ""


def _separator(lines: list[str], source: str, decimal: str | None, min_width: int) -> str:
    """Return the declared or detected separator. Excel's `sep=` line is emptied in place."""
    declared = re.fullmatch(r'"?sep=([\t;|, ])"?', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    sample = list(islice((line for line in lines if line.strip()), SAMPLE_ROWS))
    if not sample:
        return ","
    sample = [line[:_SAMPLE_CHARACTERS] for line in sample]
    separator = declared[1] if declared else _find_separator([_QUOTED.sub("q", s) for s in sample])
    one_column = min_width == 1 and _is_one_column(sample, separator, source, decimal)
    return "\t" if one_column else separator


def _split(lines: Iterable[str], separator: str, source: str) -> Iterator[tuple[int, Row]]:
    """Yield each row with the number of the line on which it starts."""
    if separator == " ":
        yield from enumerate(map(_words, lines), start=1)
        return
    csv.field_size_limit(MAX_BYTES)  # A cell with a geometry can exceed the default limit.
    ended = (line.rstrip(" ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield number, tuple(map(str.strip, row))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, line {number}: the quotes do not pair up") from None


def _words(line: str) -> Row:
    """Split a line at spaces, keeping quoted text whole and dropping a trailing comment."""
    if '"' not in line and "#" not in line:
        return tuple(line.split())
    return tuple(inner or bare for inner, comment, bare in _WORD.findall(line) if not comment)


def _cells(line: str, separator: str) -> Row:
    """Split a single line into cells, tolerating unpaired quotes."""
    if separator == " ":
        return _words(line)
    csv.field_size_limit(MAX_BYTES)
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _find_separator(sample: list[str]) -> str:
    """Return the separator that splits the most lines into several cells."""
    widths = {mark: [len(_cells(line, mark)) for line in sample] for mark in _SEPARATORS}
    n_split = {
        mark: sum(width > 1 for width in found) if usual_width(found) > 1 else 0
        for mark, found in widths.items()
    }
    # Spaces line up by chance, as in "New York,1", so they must do better than the others.
    best = max(_SEPARATORS[:-1], key=n_split.__getitem__)
    if not n_split[" "] or not n_split[best]:
        return " " if n_split[" "] else best
    same_width = len(set(widths[" "])) == 1
    if best == "," and all(is_number(w) for line in sample for w in _words(line) if "," in w):
        # Every comma is inside a number. Still, "Zone 1,5" may be an id and a value.
        only_numbers = all(map(is_number, _words(sample[-1])))
        return " " if only_numbers or (same_width and n_split[best] < len(sample)) else best
    return " " if best == "\t" and same_width and n_split[best] < len(sample) else best


def _is_one_column(sample: list[str], separator: str, source: str, decimal: str | None) -> bool:
    """Return whether the apparent separator is a space within a name, or a decimal comma."""
    if separator == " ":
        return key(sample[0]) in {*ID_NAMES, "name", "label"}
    lines = [line.strip() for line in sample]
    numeric = [line for line in lines if is_number(line)]
    others = [line for line in lines if not is_number(line)]
    if separator != "," or not numeric or any("," in line for line in others):
        return False
    if decimal is None and len(numeric) == len(lines) and all("," in line for line in lines):
        raise InputError(
            f"{source}: {quoted(lines[0])} may be two columns or a number with a decimal comma; "
            "add a header, or give --decimal . or --decimal ,"
        )
    return decimal != "."


def _review_comments(
    rows: Rows, comments: dict[int, str], is_header: HeaderTest, notes: list[str]
) -> None:
    """Recover a header that is written as a comment, and note comments that look like data."""
    separator = rows.separator or " "
    first = rows.cells[0]
    like_data = [
        i
        for i, line in comments.items()
        if re.match(r"[#%]\w", line) and len(_cells(line, separator)) == len(first)
    ]
    above = max((i for i in comments if i < rows.numbers[0]), default=None)
    if above is not None and not is_header(first, rows.cells[1:SAMPLE_ROWS]):
        names = _cells(comments[above].lstrip("#% "), separator)
        if len(names) == len(first) and is_header(names, rows.cells[:SAMPLE_ROWS]):
            rows.cells.insert(0, names)
            rows.numbers.insert(0, above + 1)
            like_data = [i for i in like_data if i != above]
    if like_data:
        notes.append(
            f"{rows.source}: skipped {counted(len(like_data), 'comment')} shaped like data, "
            f"from line {like_data[0] + 1}; put an id that begins with # or % in double quotes"
        )


def check_text_cells(data: bytes, source: str, options: Reading, min_width: int) -> None:
    """Refuse text with too many cells, counting a chunk at a time before memory is allocated."""
    if len(data) <= table.MAX_CELLS:
        return
    separator = None
    count = 0
    in_quotes = False
    for chunk in text_pieces(data, options.encoding):
        if separator is None:
            whole_lines = (chunk.rpartition("\n")[0] or chunk).split("\n")
            _blank_comments(whole_lines)
            separator = _separator(whole_lines, source, options.decimal, min_width)
        if "#" in chunk or "%" in chunk:
            chunk = re.sub(r"\n *[#%].*", "", "\n" + chunk)
        characters = np.frombuffer(chunk.encode("ascii", "replace"), np.uint8)
        if separator == " ":
            spaces = characters <= ord(" ")
            cell_ends = spaces[1:] & ~spaces[:-1]
        else:
            newlines = characters == ord("\n")
            cell_ends = (characters[1:] == ord(separator)) | (newlines[1:] & ~newlines[:-1])
        if len(characters) and (in_quotes or '"' in chunk):
            is_quoted = np.logical_xor.accumulate(characters == ord('"')) ^ in_quotes
            cell_ends &= ~is_quoted[1:]
            in_quotes = bool(is_quoted[-1])
        count += int(np.count_nonzero(cell_ends))
        check_cells(count, source)
