"""An edge a row: two ids, and perhaps more columns."""

import ast
import re
from collections.abc import Sequence

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.cells.header import Row
from graphslope.io.cells.names import key, some
from graphslope.io.cells.numerals import is_missing
from graphslope.io.cells.table import Table
from graphslope.io.cells.typed import as_text
from graphslope.io.formats.failures import reading
from graphslope.io.formats.graphs.raw_graph import RawGraph, attribute_table
from graphslope.io.formats.tables.any_table import parse_table
from graphslope.io.joining.id_column import is_unnamed_index

# A header names the two ends alike, but for one of these pairs of words.
_WORD_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("focal", "neighbor"),
)
# These could as well be the first edge, so the rows below must bear them out.
_WEAK_PAIRS = re.compile(r"u v|i j|([^\W\d]+)1 \1[2]|(node|vertex|id)a \2b")
_NOT_AN_ID = re.compile(r"time|date|year|type|(lat|lon|lng|itude)\d?$|^[xy]1$")
_NETWORKX_LINE = re.compile(r"^(\S+)[ \t]+(\S+)[ \t]+(\{.*\})[ \t]*$", re.MULTILINE)


def read_edge_list(
    content: bytes | str, source: str, notes: list[str], decimal: str | None
) -> RawGraph:
    dictionaries = isinstance(content, str) and "}" in content and _NETWORKX_LINE.search(content)
    if dictionaries:
        content = _NETWORKX_LINE.sub(r"\1\t\2\t\3", str(content))
    table = parse_table(content, source, _is_header, notes, decimal=decimal, min_width=2)
    first, second = _end_columns(table)
    ends = [""] * (2 * len(table))
    ends[0::2], ends[1::2] = table.text(first), table.text(second)
    if "" in ends:
        raise InputError(f"{table.place(ends.index('') // 2)}: an edge needs two ids, not one")
    labels, arcs = _number_ends(ends, source, notes)

    if not table.has_header and not ends[0].isdigit() and not {*ends[:2]} & {*ends[2:]}:
        notes.append(
            f"{table.place(0)}: {some(ends[:2])} was read as an edge; if it is a header, name the "
            "columns source and target"
        )
    rest = [j for j in range(len(table.names)) if j not in (first, second)]
    table.names, table.columns = [table.names[j] for j in rest], [table.columns[j] for j in rest]
    if dictionaries and rest:
        with reading(source, "a NetworkX edge list"):
            records = [ast.literal_eval(cell).items() for cell in table.text(0)]
        table = attribute_table([{str(k): as_text(v) for k, v in r} for r in records], source)
    elif rest and not table.has_header:
        table.names[0] = "weight"
    return RawGraph(labels, arcs, directed=True, arc_table=table, declares_vertices=False)


def _named_ends(names: Row) -> tuple[int, int] | None:
    """The columns source and target, or else the leftmost pair named as an edge's two ends."""
    keys = [key(name) for name in names]
    if "source" in keys and "target" in keys:
        return keys.index("source"), keys.index("target")
    for j, name in enumerate(keys):
        if _NOT_AN_ID.search(name):
            continue
        for start, end in _WORD_PAIRS:
            if start in name and (partner := name.replace(start, end, 1)) in keys:
                return j, keys.index(partner)
        for k in (j + 1, j - 1):
            if 0 <= k < len(keys) and _WEAK_PAIRS.fullmatch(f"{name} {keys[k]}"):
                return j, k
    return None


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    pair = _named_ends(row)
    if pair is None:
        return False
    names = {row[j] for j in pair}
    ids = {other[j] for other in below for j in pair if j < len(other)}
    if not _WEAK_PAIRS.fullmatch(" ".join(key(row[j]) for j in pair)):
        return not names & ids or {key(name) for name in names} == {"source", "target"}
    # "n1,n2" heads a list of towns, but is an edge among n3 and n4, as "u,v" is among w and x.
    stem, length = row[pair[0]][:-1], len(row[pair[0]])
    return not any(
        label.startswith(stem) if stem else len(label) == length and label.isalpha()
        for label in ids
    )


def _end_columns(table: Table) -> tuple[int, int]:
    source, width = table.source, len(table.names)
    if width < 2:
        raise InputError(
            f"{source} is not a graph in a known format: an edge list needs two columns of ids, "
            "and it has one. For a series, give the word path in place of a graph file"
        )
    if table.has_header and (pair := _named_ends(table.names)):
        if width > 2 and key(table.names[pair[0]]) != "source":
            table.notes.append(
                f"{source}: edges join the columns {some([table.names[j] for j in pair])}"
            )
        return pair
    square = width >= 4 and len(table) in (width - 1, width, width + 1)
    if square and all(table.is_numeric(j) for j in range(1, width)):
        raise InputError(
            f"{source} looks like an adjacency matrix; save it as Matrix Market or, if it is an "
            "edge list, give it a header with source and target"
        )
    # pandas and R write an unnamed column of row numbers first.
    first = int(width > 2 and is_unnamed_index(table, 0))
    for j in (first, first + 1):
        for row, cell in enumerate(table.text(j)[:1000]):
            if re.fullmatch(r"-?\d+[.,]0*[1-9]\d*", cell):
                problem = "looks like a value, not an id; name the id columns source and target"
                raise table.bad_cell(row, j, problem)
    if table.has_header:
        table.notes.append(f"{source}: edges join the columns {some(table.names[first:][:2])}")
    elif table.text(1)[0] == str(len(table) - 1) and table.text(0)[0].isdigit():
        table.notes.append(f"{table.place(0)} was read as an edge; delete it if it holds counts")
    return first, first + 1


def _number_ends(ends: list[str], source: str, notes: list[str]) -> tuple[list[str], Ints]:
    """The ids, ascending if they are numbers and else as they appear, and the arcs among them."""
    import pyarrow as pa

    coded = pa.array(ends, pa.large_string()).dictionary_encode()  # Far faster than a dict.
    found: list[str] = coded.dictionary.to_pylist()
    others = [label for label in found if not label.isdecimal()]
    if rounded := [label for label in others if re.fullmatch(r"\d[.,]\d{1,5}E\+[1-9]\d", label)]:
        raise InputError(f"{source}: a spreadsheet has rounded the ids {some(rounded)}")
    if gaps := [label for label in others if is_missing(label)]:
        notes.append(f"{source}: {some(gaps)} was read as a vertex's id, not as a missing value")
    order = np.arange(len(found))
    if all(re.fullmatch(r"-?\d+(\.\d+)?([eE]\+\d+)?", label) for label in others):
        order = np.argsort([float(label) for label in found], kind="stable")
    arcs = np.argsort(order)[np.asarray(coded.indices)].reshape(-1, 2)
    return [found[i] for i in order.tolist()], arcs
