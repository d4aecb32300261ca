"""GWT and KWT, in which GeoDa and PySAL write two ids and a weight on each line."""

import re

from graphslope.errors import InputError
from graphslope.io.graphs.formats.geoda import HEADER, size_and_key, table_order
from graphslope.io.graphs.raw_graph import RawGraph, number_arcs
from graphslope.io.names import counted
from graphslope.io.tables.cells.table import Table
from graphslope.io.tables.cells.typed import literal_cell

_HEADER = re.compile(HEADER + r"(?=\s*\S+[ \t]+\S+[ \t]+[-+.0-9eE]+[ \t]*(?:\n|\Z))")


def is_gwt(text: str) -> bool:
    header = _HEADER.match(text)
    # A first line of three fields is one more edge.
    return header is not None and len(header[0].partition("#")[0].split()) != 3


def read_gwt(text: str, source: str, notes: list[str]) -> RawGraph:
    header = _HEADER.match(text)
    assert header is not None
    n, key = size_and_key(header, source)
    ends: list[str] = []
    weights: list[str] = []
    places = []
    for number, line in enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1):
        if words := line.split():
            if len(words) != 3:
                raise InputError(f"{source}, line {number}: GWT needs two ids and a weight")
            ends += words[:2]
            weights.append(literal_cell(words[2]))
            places.append(number)
    labels = table_order(list(dict.fromkeys(ends[0::2] + ends[1::2])), key)
    if len(labels) > n:
        raise InputError(f"{source} declares {n:,} GWT vertices, but joins {len(labels):,}")
    if lacking := n - len(labels):
        isolated = counted(lacking, "isolated vertex", "isolated vertices")
        notes.append(f"{source} declares {isolated} that it does not name; --nodes adds them")
    table = Table(source, ["weight"], [weights], places, "line")
    arcs = number_arcs(labels, ends, source)
    return RawGraph(labels, arcs, True, arc_table=table, declares_vertices=False, key=key)
