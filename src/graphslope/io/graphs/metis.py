"""Read METIS graph files, which list the neighbours of each vertex on a line.

The format has no signature, so a file is recognised by the counts in its header.
"""

import re

import numpy as np

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import COUNT, RawGraph, check_size, has_reverse, lines_after
from graphslope.io.tables.cells import literal_cell
from graphslope.io.tables.table import Column, Table

_HEADER = re.compile(
    rf"(?:\s*+%.*+)*+\s*{COUNT}[ \t]+{COUNT}(?:[ \t]+([01]{{1,3}})(?:[ \t]+([0-9]{{1,3}}))?)?"
    r"[ \t]*(?:\n|\Z)"
)


def starts_like_metis(head: str) -> bool:
    """Return whether a text starts with a METIS header and lines of unequal length."""
    widths = {len(line.split()) for line in head.split("\n")[1:-1] if not line.startswith("%")}
    return _HEADER.match(head) is not None and len(widths - {0}) > 1


def read_metis(text: str, source: str) -> RawGraph | None:
    """Return the graph, or None if the text is more likely an edge list."""
    header = _HEADER.match(text)
    if header is None:
        return None
    n, body = int(header[1]), text[header.end() :]
    has_suffix = re.search(r"\.(graph|metis)(\.\w+)?$", source, re.IGNORECASE) is not None
    if (
        not has_suffix
        and not body.rstrip().count("\n") - body.count("%") < n <= body.count("\n") + 1
    ):
        return None
    lines = [(number, line) for number, line in lines_after(header) if not line.startswith("%")]
    # A blank line is a vertex with no neighbour, but more may follow the last vertex.
    while len(lines) > n and not lines[-1][1].strip():
        lines.pop()
    try:
        return _parse_metis(header, lines, source)
    except InputError:
        # An edge list may match the header's count by chance, but its lines have equal lengths.
        ragged = len({len(line.split()) for _, line in lines} - {0}) > 1
        if ragged or (has_suffix and len(lines) == n):
            raise
        return None


def _parse_metis(header: re.Match[str], lines: list[tuple[int, str]], source: str) -> RawGraph:
    """Return the graph of the numbered `lines`, which must agree with the header's counts."""
    n, n_edges = int(header[1]), int(header[2])
    check_size(n, n_edges, source)
    if len(lines) != n:
        raise InputError(f"{source} declares {n:,} METIS vertices, but has {len(lines):,} lines")
    has_size, has_weights, has_edge_weights = map(int, (header[3] or "").zfill(3))
    n_weights = has_weights * int(header[4] or 1)
    names = ["size"] if has_size else []
    names += [f"weight{k + 1 if k else ''}" for k in range(n_weights)]
    step = 1 + has_edge_weights
    attributes: list[list[str]] = [[] for _ in names]
    ends: list[int] = []
    weights: list[str] = []
    for vertex, (number, line) in enumerate(lines):
        words = line.split()
        listed = words[len(names) :]
        neighbours = [int(w) if w.isdecimal() and len(w) < 19 else 0 for w in listed[::step]]
        if len(words) < len(names) or len(listed) % step or not all(0 < v <= n for v in neighbours):
            raise InputError(f"{source}, line {number}: METIS needs neighbours from 1 to {n}")
        for column, word in zip(attributes, words, strict=False):
            column.append(literal_cell(word))
        ends += (end for neighbour in neighbours for end in (vertex, neighbour - 1))
        weights += listed[1::2] if has_edge_weights else []
    arcs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    if not (mutual := has_reverse(arcs, n)).all():
        u, v = arcs[mutual.argmin()] + 1
        raise InputError(f"{source}: METIS vertex {u} lists {v}, but {v} does not list {u}")
    if len(arcs) != 2 * n_edges:
        raise InputError(f"{source} declares {n_edges:,} METIS edges, but has {len(arcs) // 2:,}")
    kept = np.flatnonzero(arcs[:, 0] <= arcs[:, 1])
    labels = [str(number) for number in range(1, n + 1)]
    columns: list[Column] = [*attributes]
    raw = RawGraph(labels, arcs[kept], False, Table(source, names, columns, labels, "vertex"))
    if has_edge_weights:
        cells = [literal_cell(weights[i]) for i in kept]
        raw.arc_table = Table(source, ["weight"], [cells], range(1, len(kept) + 1), "edge")
    return raw
