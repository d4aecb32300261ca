"""Read the spatial weights files of GeoDa and PySAL: GAL, GWT and KWT."""

import re

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import (
    COUNT,
    RawGraph,
    check_size,
    has_reverse,
    lines_after,
    number_arcs,
)
from graphslope.io.joining.ids import Key, are_positions
from graphslope.io.names import counted, quoted
from graphslope.io.tables.cells import literal_cell
from graphslope.io.tables.table import Table

#: The header is either "N" or "0 N LAYER ID_COLUMN", where N is the number of vertices.
_HEADER = rf"\s*+(?:{COUNT}|0[ \t]+{COUNT}[ \t]+([^\s{{#][^\n]*?))[ \t]*\n"
# The two formats share that header, so the line after it tells them apart.
GAL_HEADER = re.compile(_HEADER + r"(?=\s*\S+[ \t]+[0-9]+[ \t]*(?:\n|\Z))")
_GWT_HEADER = re.compile(_HEADER + r"(?=\s*\S+[ \t]+\S+[ \t]+[-+.0-9eE]+[ \t]*(?:\n|\Z))")


def _parse_header(header: re.Match[str], source: str) -> tuple[int, Key | None]:
    """Return the number of vertices, and the column of ids if the header names it."""
    n = int(header[1] or header[2])
    check_size(n, 0, source)
    # Either name may be in quotes, and PySAL writes Unknown where it has none.
    words = re.findall(r'"[^"]*"|\S+', header[3] or "")
    named = len(words) > 1 and words[-1].lower() != "unknown"
    return n, Key(words[-1].strip('"'), stated=True) if named else None


def _order_labels(labels: list[str], key: Key | None) -> list[str]:
    """Return the labels in the file's order, or in ascending order if they are row numbers."""
    ascending = sorted(labels, key=lambda label: (len(label), label))
    return ascending if key is None and are_positions(ascending) else labels


def read_gal(text: str, source: str) -> RawGraph | None:
    """Return the graph of a GAL file, which lists each vertex's neighbours, or else None."""
    if not (header := GAL_HEADER.match(text)):
        return None
    n, key = _parse_header(header, source)
    lines = ((number, line.split()) for number, line in lines_after(header) if line.strip())
    labels: list[str] = []
    ends: list[str] = []
    for number, words in lines:
        if len(words) != 2 or not re.fullmatch(COUNT, words[1]):
            raise InputError(f"{source}, line {number}: GAL needs an id and a count of neighbours")
        label, count = words[0], int(words[1])
        neighbours = next(lines, (0, []))[1] if count else []
        if len(neighbours) != count:
            raise InputError(
                f"{source}, line {number}: this GAL file gives {quoted(label)} {count} "
                f"neighbours, but lists {len(neighbours)}"
            )
        labels.append(label)
        ends += (end for neighbour in neighbours for end in (label, neighbour))
    if len(labels) != n:
        raise InputError(f"{source} declares {n:,} GAL records, but has {len(labels):,}")
    labels = _order_labels(labels, key)
    arcs = number_arcs(labels, ends, source)
    if has_reverse(arcs, n).all():
        return RawGraph(labels, arcs[arcs[:, 0] <= arcs[:, 1]], directed=False, key=key)
    return RawGraph(labels, arcs, directed=True, key=key)


def read_gwt(text: str, source: str, notes: list[str]) -> RawGraph | None:
    """Return the graph of a GWT or KWT file, with two ids and a weight a line, or else None."""
    header = _GWT_HEADER.match(text)
    # A first line of three fields is an edge, not a header.
    if header is None or len(header[0].partition("#")[0].split()) == 3:
        return None
    n, key = _parse_header(header, source)
    ends: list[str] = []
    weights: list[str] = []
    line_numbers = []
    for number, line in lines_after(header):
        if words := line.split():
            if len(words) != 3:
                raise InputError(f"{source}, line {number}: GWT needs two ids and a weight")
            ends += words[:2]
            weights.append(literal_cell(words[2]))
            line_numbers.append(number)
    labels = _order_labels(list(dict.fromkeys(ends[0::2] + ends[1::2])), key)
    if len(labels) > n:
        raise InputError(f"{source} declares {n:,} GWT vertices, but joins {len(labels):,}")
    if n_isolated := n - len(labels):
        isolated = counted(n_isolated, "isolated vertex", "isolated vertices")
        notes.append(f"{source} declares {isolated} that it does not name; --nodes adds them")
    table = Table(source, ["weight"], [weights], line_numbers, "line")
    arcs = number_arcs(labels, ends, source)
    return RawGraph(labels, arcs, True, arc_table=table, declares_vertices=False, key=key)
