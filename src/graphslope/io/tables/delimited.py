"""Split text into rows: commas, semicolons, tabs, bars or spaces, with comments."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from graphslope.errors import InputError
from graphslope.io.names import ID_NAMES, counted, key, quoted
from graphslope.io.tables import table
from graphslope.io.tables.cells import is_number
from graphslope.io.tables.header import SAMPLE_ROWS, HeaderTest, Row, Rows, skipped, usual_width
from graphslope.io.tables.table import check_cells
from graphslope.io.text import MAX_BYTES, text_pieces
from graphslope.options import Reading

# In order of preference: a comma or a space is the likelier to stand inside a cell.
_SEPARATORS = "\t;|, "
_SAMPLE_LETTERS = 100_000
# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and not comments.
_COMMENT = re.compile(r" *(#(?!N/A|[A-Z/0]+[!?])|%|```|[-=]{10,} *$)")
# The lines that genome browsers put above a track.
_TRACK = re.compile(r"track\s+\w+=|browser\s+(position|hide|pack|dense|full|squish)\s")
_SIGNS = ("#", "%", "`", "track", "browser", "-----", "=====")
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
    lines = text.split("\n")
    comments = _blank_comments(lines) if any(map(text.__contains__, _SIGNS)) else {}
    _blank_fenced_notes(lines, source, notes)
    if min_width == 1:
        _blank_geoda_counts(lines)
    separator = _separator(lines, source, decimal, min_width)
    first = next((line for line in lines if line.strip()), "")
    rows, count = Rows(source, [], [], "line", separator), 0
    for number, row in _split(lines, separator, source):
        count += len(row)
        check_cells(count, source)
        # A lone "" is how a missing value is written in a table of one column.
        if any(row) or (lines[number - 1] == '""' and len(_cells(first, separator)) == 1):
            rows.cells.append(row)
            rows.numbers.append(number)
    if rows.cells:
        _revisit_comments(rows, comments, is_header, notes)
    return rows


def _blank_comments(lines: list[str]) -> dict[int, str]:
    comments = {i: line for i, line in enumerate(lines) if _COMMENT.match(line)}
    for i in [*comments, *(i for i, line in enumerate(lines) if _TRACK.match(line))]:
        lines[i] = ""
    return comments


def _blank_fenced_notes(lines: list[str], source: str, notes: list[str]) -> None:
    """NASA's notes above a table and CDC's below it, which may outnumber its rows."""
    fenced, where = range(0), "above"
    if lines[0].strip() == "-BEGIN HEADER-" and "-END HEADER-" in lines:
        fenced = range(lines.index("-END HEADER-") + 1)
    elif '"---"' in lines[2:]:
        rule = lines.index('"---"', 2)
        has_rows = any(re.search(r'\t.|","|^,', line.rstrip("\t,")) for line in lines[rule:])
        if not has_rows and re.search("[\t,]", lines[0]):
            fenced, where = range(rule, len(lines)), "below"
    if filled := [lines[i] for i in fenced if lines[i].strip()]:
        notes.append(skipped(source, len(filled), "line", where, filled[0]))
        lines[fenced.start : fenced.stop] = [""] * len(fenced)


def _blank_geoda_counts(lines: list[str]) -> None:
    """GeoDa puts the numbers of rows and of columns above the header."""
    counts = re.fullmatch(r"([0-9]{1,9}), ?([0-9]{1,9})(,\D.*)?", lines[0].strip())
    if counts and len(lines) > 2:
        names, n_rows = _cells(lines[1], ","), sum(bool(line.strip()) for line in lines) - 2
        fits = (n_rows, len(names)) == (int(counts[1]), int(counts[2]))
        if fits and not any(map(is_number, names)):
            lines[0] = ""


def _separator(lines: list[str], source: str, decimal: str | None, min_width: int) -> str:
    """Excel's line that declares the separator is used up."""
    declared = re.fullmatch(r'"?sep=([\t;|, ])"?', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    sample = list(islice((line for line in lines if line.strip()), SAMPLE_ROWS))
    if not sample:
        return ","
    sample = [line[:_SAMPLE_LETTERS] for line in sample]
    separator = declared[1] if declared else _find_separator([_QUOTED.sub("q", s) for s in sample])
    one_column = min_width == 1 and _is_one_column(sample, separator, source, decimal)
    return "\t" if one_column else separator


def _split(lines: Iterable[str], separator: str, source: str) -> Iterator[tuple[int, Row]]:
    if separator == " ":
        yield from enumerate(map(_words, lines), start=1)
        return
    csv.field_size_limit(MAX_BYTES)  # A column of geometries passes the default.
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
    if '"' not in line and "#" not in line:
        return tuple(line.split())
    return tuple(inner or bare for inner, comment, bare in _WORD.findall(line) if not comment)


def _cells(line: str, separator: str) -> Row:
    if separator == " ":
        return _words(line)
    csv.field_size_limit(MAX_BYTES)
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _find_separator(sample: list[str]) -> str:
    """The separator that splits the most lines, and most of them to one width."""
    widths = {mark: [len(_cells(line, mark)) for line in sample] for mark in _SEPARATORS}
    split = {
        mark: sum(width > 1 for width in found) * (usual_width(found) > 1)
        for mark, found in widths.items()
    }
    # Spaces line up by chance, as in "New York,1", so they must do better than the others.
    best = max(_SEPARATORS[:-1], key=split.__getitem__)
    if not split[" "] or not split[best]:
        return " " if split[" "] else best
    even = len(set(widths[" "])) == 1
    if best == "," and all(is_number(w) for line in sample for w in _words(line) if "," in w):
        # Every comma is inside a number. Still, "Zone 1,5" may be an id and a value.
        only_numbers = all(map(is_number, _words(sample[-1])))
        return " " if only_numbers or (even and split[best] < len(sample)) else best
    return " " if best == "\t" and even and split[best] < len(sample) else best


def _is_one_column(sample: list[str], separator: str, source: str, decimal: str | None) -> bool:
    """Whether what looks like a separator is a space in a name, or a decimal comma."""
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


def _revisit_comments(
    rows: Rows, comments: dict[int, str], is_header: HeaderTest, notes: list[str]
) -> None:
    """Take a header written as a comment, and own up to comments that may have been data."""
    separator, first = rows.separator or " ", rows.cells[0]
    alike = [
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
            alike = [i for i in alike if i != above]
    if alike:
        notes.append(
            f"{rows.source}: skipped {counted(len(alike), 'comment')} shaped like data, from line "
            f"{alike[0] + 1}; put an id that begins with # or % in double quotes"
        )


def check_text_cells(data: bytes, source: str, options: Reading, min_width: int) -> None:
    if len(data) <= table.MAX_CELLS:
        return
    separator, count, in_quotes = None, 0, False
    for piece in text_pieces(data, options.encoding):
        if separator is None:
            whole_lines = (piece.rpartition("\n")[0] or piece).split("\n")
            _blank_comments(whole_lines)
            separator = _separator(whole_lines, source, options.decimal, min_width)
        if "#" in piece or "%" in piece:
            piece = re.sub(r"\n *[#%].*", "", "\n" + piece)
        letters = np.frombuffer(piece.encode("ascii", "replace"), np.uint8)
        if separator == " ":
            gaps = letters <= ord(" ")
            ends = gaps[1:] & ~gaps[:-1]
        else:
            breaks = letters == ord("\n")
            ends = (letters[1:] == ord(separator)) | (breaks[1:] & ~breaks[:-1])
        if len(letters) and (in_quotes or '"' in piece):
            quoted = np.logical_xor.accumulate(letters == ord('"')) ^ in_quotes
            ends &= ~quoted[1:]
            in_quotes = bool(quoted[-1])
        count += int(np.count_nonzero(ends))
        check_cells(count, source)
