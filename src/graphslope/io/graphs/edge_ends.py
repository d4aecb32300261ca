"""Find the source and target columns of an edge list, or ask the user to name them."""

import re
from collections.abc import Sequence
from itertools import islice

from graphslope.errors import InputError
from graphslope.io.joining.id_column import is_unnamed_index
from graphslope.io.joining.ids import Key, are_positions
from graphslope.io.names import COUNTER_NAMES, key, some
from graphslope.io.tables.cells import is_number
from graphslope.io.tables.header import Row
from graphslope.io.tables.table import Table

EndNames = tuple[str, str]

# The names of the source and target columns differ only in one of these pairs of words.
_WORD_PAIRS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")),
    *(("source", "destination"), ("origin", "destination"), ("origin", "dest")),
    *(("start", "end"), ("tail", "head"), ("parent", "child"), ("focal", "neighbor")),
)
# Tried only when none of those is found. The first few are ArcGIS's and QGIS's.
_RARER_PAIRS = (
    *(("src", "nbr"), ("infid", "nearfid"), ("inputfid", "nearfid"), ("inputid", "targetid")),
    *(("focal", "neighbour"), ("sender", "receiver"), ("sender", "recipient")),
    *(("fnode", "tnode"), ("orig", "dest")),
)
# These names could also be the ids of the first edge, so the rows below must confirm a header.
_AMBIGUOUS_PAIRS = re.compile(r"u v|i j|([^\W\d]+)1 \1[2]|(node|vertex|id)a \2b")
_NOT_AN_ID = re.compile(r"time|date|year|type|(lat|lon|lng|itude)\d?$|^[xy]1$")
_WEIGHT_NAMES = re.compile(r"w|wt|weight|len|length|dist|distance|cost|count|value|capacity|depth")
_ROW_COUNTERS = COUNTER_NAMES | {"edgeid", "linkid", "eid", "index", "unnamed:0", "...1", "#"}
_ADVICE = "name the two columns of ids with --source-column and --target-column"
_SAMPLE = slice(100_000)


def named_ends(names: Row) -> tuple[int, int] | None:
    """Return the columns "source" and "target", or else the leftmost pair with such names."""
    keys = [key(name) for name in names]
    column = {name: j for j, name in reversed(list(enumerate(keys)))}
    if "source" in column and "target" in column:
        return column["source"], column["target"]
    for pairs in (_WORD_PAIRS, _RARER_PAIRS):
        for j, name in enumerate(keys):
            if _NOT_AN_ID.search(name):
                continue
            for start, end in pairs:
                if start in name and (partner := name.replace(start, end, 1)) in column:
                    return j, column[partner]
            for k in (j + 1, j - 1):
                if 0 <= k < len(keys) and _AMBIGUOUS_PAIRS.fullmatch(f"{name} {keys[k]}"):
                    return j, k
    # ArcGIS puts the neighbour's id, NID, after the column of ids.
    return (column["nid"] - 1, column["nid"]) if column.get("nid") and "weight" in column else None


def is_header(row: Row, below: Sequence[Row]) -> bool:
    """Return whether `row` is the header of an edge list, given the rows `below` it."""
    # pandas numbers the columns that have no name.
    numbers = [cell for cell in row if cell]
    if len(numbers) > 1 and numbers[0] == "0" and are_positions(numbers):
        return not row[0] or (
            bool(below) and not any(is_number(i) for ids in below for i in ids[:2])
        )
    pair = named_ends(row)
    if pair is None:
        return False
    names = {row[j] for j in pair}
    ids = {other[j] for other in below for j in pair if j < len(other)}
    if not _AMBIGUOUS_PAIRS.fullmatch(" ".join(key(row[j]) for j in pair)):
        return not names & ids or {key(name) for name in names} == {"source", "target"}
    # "n1,n2" heads a list of towns, but is an edge among n3 and n4, as "u,v" is among w and x.
    stem = row[pair[0]][:-1]
    length = len(row[pair[0]])
    return not any(
        label.startswith(stem) if stem else len(label) == length and label.isalpha()
        for label in ids
    )


def end_columns(table: Table, given: EndNames | None) -> tuple[int, int]:
    """Return the source and target columns: as `given`, by their names, or by their cells."""
    source, width = table.source, len(table.names)
    if given is not None:
        first, second = map(table.find, given)
        if first == second:
            raise InputError(f"{source}: --source-column and --target-column name one column")
        return first, second
    if table.has_header and (pair := named_ends(table.names)):
        return pair
    square = width >= 4 and len(table) in (width - 1, width, width + 1)
    if square and all(table.is_numeric(j) for j in range(1, width)):
        raise InputError(
            f"{source} looks like an adjacency matrix; save it as Matrix Market or, if it is an "
            f"edge list, {_ADVICE}"
        )
    filled = list(islice((j for j in range(width) if any(table.text(j, _SAMPLE))), 5))
    if len(filled) < 2:
        raise InputError(
            f"{source} is not a graph in a known format: an edge list needs two columns of ids, "
            "and it has one. For a series, give the word path in place of a graph file"
        )
    while len(filled) > 2 and (skipped := _non_id_column(table, *filled[:3])) is not None:
        filled.remove(skipped)
    for j in filled[:2]:
        if (row := _first_fraction(table.text(j, slice(1000)))) is not None:
            raise table.bad_cell(row, j, f"looks like a value, not an id; {_ADVICE}")
    may_be_counts = table.text(1, slice(1)) == [str(len(table) - 1)] and table.text(0)[0].isdigit()
    if may_be_counts and not table.has_header:
        table.notes.append(f"{table.place(0)} was read as an edge; delete it if it holds counts")
    return filled[0], filled[1]


def implied_key(first: str, second: str) -> Key | None:
    """Return the id column that the ends are named after, as ZONE for src_ZONE and nbr_ZONE."""
    names = key(first), key(second)
    for start, end in (*_WORD_PAIRS, *_RARER_PAIRS):
        if names[0].replace(start, end, 1) == names[1] and names[0] != start:
            return Key(names[0].replace(start, "", 1), stated=False)
    return Key(first, stated=False) if names[1] == "nid" else None


def _non_id_column(table: Table, *columns: int) -> int | None:
    """Return which of the first two of three columns is a row number or a tag, if either is."""
    a, b, c = (table.text(j, _SAMPLE) for j in columns)
    name = key(table.names[columns[0]])
    if is_unnamed_index(table, columns[0]):
        return columns[0]
    if _first_fraction(c[:1000]) is not None or _WEIGHT_NAMES.fullmatch(
        key(table.names[columns[2]])
    ):
        return None
    if name in _ROW_COUNTERS and len(set(a)) == len(a):
        return columns[0]
    if len(a) < 3:
        return None
    is_text = [not any(map(is_number, cells[:200])) for cells in (a, b, c)]
    if len(set(a)) == 1 and is_text[0] and a[0] not in b:
        # DIMACS tags an arc with a, and an edge with e.
        if _share_ids(b, c) or (a[0] in ("a", "e") and not is_text[1] and not is_text[2]):
            return columns[0]
    elif len(set(b)) == 1 and is_text[1] and _share_ids(a, c):
        return columns[1]
    elif are_positions(a) and _share_ids(b, c):
        # A chain, a ring or a tree lists each vertex once, so its first end counts up as well.
        vertices = {*a, "0", str(len(a)), str(len(a) + 1)}
        if not vertices.issuperset(b) or sum(map(str.__eq__, a, b)) > 1:
            return columns[0]
        if b[:-1] != a[1:] and b[1:] != a[:-1]:
            raise _ambiguity_error(table, columns, "may number the rows")
    elif all(is_text) and set(a).isdisjoint(b) and (_share_ids(a, c) or _share_ids(b, c)):
        raise _ambiguity_error(table, columns, "shares no id with the second")
    return None


def _ambiguity_error(table: Table, columns: Sequence[int], why: str) -> InputError:
    """Return the error that says that any two of three columns could hold the ids."""
    names = some([table.names[j] for j in columns])
    return InputError(
        f"{table.source}: any two of {names} could be the ends, as the first {why}; {_ADVICE}"
    )


def _share_ids(one: list[str], other: list[str]) -> bool:
    """Return whether two columns have many values in common, as sources and targets do."""
    first, second = set(one), set(other)
    return len(second) > 1 and 3 * len(first & second) >= max(len(first), len(second))


def _first_fraction(cells: list[str]) -> int | None:
    """Return the first row that holds a number with a fractional part, if any does."""
    fraction = re.compile(r"-?\d+[.,]0*[1-9]\d*")
    return next((row for row, cell in enumerate(cells) if fraction.fullmatch(cell)), None)
