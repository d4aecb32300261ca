"""Read DIMACS graphs: a `p` line of sizes, then an `a` line per arc or an `e` line per edge."""

import re

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import (
    COUNT,
    RawGraph,
    lines_after,
    number_arcs,
    numbered_vertices,
)
from graphslope.io.tables.cells import literal_cell
from graphslope.io.tables.table import Table

_HEADER = re.compile(rf"(?:\s*+c\b.*+)*+\s*p[ \t]+[a-z]+[ \t]+{COUNT}[ \t]+{COUNT}[ \t]*\n")


def is_dimacs(text: str) -> bool:
    return _HEADER.match(text) is not None


def read_dimacs(text: str, source: str, notes: list[str]) -> RawGraph:
    """Return the graph, which is directed if the file has any `a` line."""
    header = _HEADER.match(text)
    assert header is not None
    ends: list[str] = []
    weights: list[str] = []
    line_numbers = []
    tags = set()
    for number, line in lines_after(header):
        tag, *words = line.split() or ["c"]
        if tag in ("a", "e") and len(words) >= 2:
            ends += words[:2]
            weights.append(literal_cell(words[-1]) if len(words) > 2 else "")
            line_numbers.append(number)
            tags.add(tag)
        elif tag not in ("c", "n"):
            raise InputError(f"{source}, line {number}: DIMACS needs `a` or `e`, and two vertices")
    # Some files count an edge once, and list it both ways; others do the reverse.
    declared = int(header[2])
    if len(line_numbers) not in (declared, 2 * declared, declared / 2):
        raise InputError(
            f"{source} declares {declared:,} DIMACS edges, but has {len(line_numbers):,}"
        )
    labels = numbered_vertices(int(header[1]), len(line_numbers), source)
    table = Table(source, ["weight"], [weights], line_numbers, "line")
    return RawGraph(labels, number_arcs(labels, ends, source), "a" in tags, arc_table=table)
