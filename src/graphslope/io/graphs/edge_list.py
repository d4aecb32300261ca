"""Read an edge list: a table with two ids on each row, and perhaps edge attributes."""

import ast
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.graphs.edge_ends import EndNames, end_columns, implied_key, is_header, named_ends
from graphslope.io.graphs.raw_graph import RawGraph, attribute_table
from graphslope.io.joining.ids import Key
from graphslope.io.names import key, some
from graphslope.io.notes import Routine
from graphslope.io.tables.any_table import parse_table
from graphslope.io.tables.cells import as_cell, is_missing, is_number
from graphslope.io.tables.header import Row
from graphslope.io.tables.table import Table
from graphslope.options import Reading

_NETWORKX_LINE = re.compile(r"^(\S+)[ \t]+(\S+)[ \t]+(\{.*\})[ \t]*$", re.MULTILINE)
# ArcGIS's text weights begin with a line that holds only the name of the ids' column.
_ARCGIS_HEADER = re.compile(r"([^\W\d]\w*) *\n\d+ \d+ [\d.]+ *\n")


def read_edge_list(
    content: bytes | str | Table,
    source: str,
    notes: list[str],
    options: Reading,
    end_names: EndNames | None,
) -> RawGraph:
    """Return the graph of an edge list; `end_names` names its source and target columns."""

    def has_names(row: Row, below: Sequence[Row]) -> bool:
        words = {key(name) for name in end_names or () if not is_number(name)}
        return not words.isdisjoint(map(key, row)) or is_header(row, below)

    text = content if isinstance(content, str) else ""
    dictionaries = "}" in text and _NETWORKX_LINE.search(text)
    if dictionaries:
        content = _NETWORKX_LINE.sub(r"\1\t\2\t\3", text)
    table = (
        content
        if isinstance(content, Table)
        else parse_table(content, source, has_names, notes, options, min_width=2)
    )
    first, second = (
        (0, 1) if dictionaries and len(table.names) == 3 else end_columns(table, end_names)
    )
    ends = [""] * (2 * len(table))
    ends[0::2], ends[1::2] = table.labels(first), table.labels(second)
    if "" in ends:
        raise InputError(f"{table.place(ends.index('') // 2)}: an edge needs two ids, not one")
    if re.match(r"%\s*bip\b", text) and not set(ends[0::2]).isdisjoint(ends[1::2]):
        raise InputError(
            f"{source} is a bipartite KONECT graph, whose two sides use the same numbers for "
            "different vertices; give one side's ids a prefix"
        )
    labels, arcs = number_ends(ends, source, notes)

    names = table.names[first], table.names[second]
    note = f"{table.source}: edges join the columns {some(names)}"
    is_certain = end_names or len(table.names) == 2 or named_ends(table.names)
    notes.append(Routine(note) if is_certain else note)
    if not table.has_header and not ends[0].isdigit() and not {*ends[:2]} & {*ends[2:]}:
        notes.append(
            f"{table.place(0)}: {some(ends[:2])} was read as an edge; if it is a header, give "
            "these names as --source-column and --target-column"
        )
    other_columns = [j for j in range(len(table.names)) if j not in (first, second)]
    if dictionaries and other_columns:
        records = [_parse_dictionary(cell) for cell in table.text(other_columns[0])]
        table = attribute_table(records, source)
    elif table.has_header:
        table = table.with_columns(other_columns)
    else:
        weight = max(first, second) + 1
        named = ["weight" if j == weight else name for j, name in enumerate(table.names)]
        table = replace(table, names=named, has_header=True).with_columns(other_columns)
    arcgis_header = _ARCGIS_HEADER.match(text)
    ids = Key(arcgis_header[1], stated=False) if arcgis_header else implied_key(*names)
    return RawGraph(labels, arcs, True, arc_table=table, declares_vertices=False, key=ids)


def _parse_dictionary(text: str) -> dict[str, str]:
    """Return the literal values in a dictionary that Python printed, leaving others empty."""
    for attempt in (text, re.sub(r"<[^<>]*>", "None", text)):
        try:
            tree = ast.parse(attempt, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
        if isinstance(tree, ast.Dict):
            pairs = zip(tree.keys, tree.values, strict=True)
            return {str(_literal(name)): _literal(value) for name, value in pairs}
    return {}


def _literal(node: ast.expr | None) -> str:
    """Return the cell for a Python literal, or an empty cell for any other expression."""
    if isinstance(node, ast.Call) and len(node.args) == 1:
        node = node.args[0]  # NumPy prints np.float64(1.5).
    try:
        return "" if node is None else as_cell(ast.literal_eval(node))
    except (ValueError, TypeError, RecursionError):
        return ""


def number_ends(ends: list[str], source: str, notes: list[str]) -> tuple[list[str], Ints]:
    """Return the distinct ids, and the arcs as pairs of vertex numbers.

    The ids are sorted if all are numbers, and otherwise keep their order of appearance.
    """
    import pyarrow as pa

    coded = pa.array(ends, pa.large_string()).dictionary_encode()  # Far faster than a dict.
    ids: list[str] = coded.dictionary.to_pylist()
    non_decimal = [label for label in ids if not label.isdecimal()]
    rounded = [label for label in non_decimal if re.fullmatch(r"\d[.,]\d{1,5}E\+[1-9]\d", label)]
    if rounded:
        raise InputError(f"{source}: a spreadsheet has rounded the ids {some(rounded)}")
    if missing_codes := [label for label in non_decimal if is_missing(label)]:
        notes.append(
            f"{source}: {some(missing_codes)} was read as a vertex's id, not as a missing value"
        )
    order = np.arange(len(ids))
    if all(re.fullmatch(r"-?\d+(\.\d+)?([eE]\+\d+)?", label) for label in non_decimal):
        order = np.argsort([float(label) for label in ids], kind="stable")
    arcs = np.argsort(order)[np.asarray(coded.indices)].reshape(-1, 2)
    return [ids[i] for i in order.tolist()], arcs
