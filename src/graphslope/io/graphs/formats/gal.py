"""GAL, the lists of neighbours that GeoDa and PySAL write. Its counts identify it."""

import re

from graphslope.errors import InputError
from graphslope.io.graphs.formats.geoda import HEADER, size_and_key, table_order
from graphslope.io.graphs.raw_graph import (
    COUNT,
    RawGraph,
    has_reverse,
    number_arcs,
)
from graphslope.io.names import quoted

_HEADER = re.compile(HEADER + r"(?=\s*\S+[ \t]+[0-9]+[ \t]*(?:\n|\Z))")


def is_gal(text: str) -> bool:
    return _HEADER.match(text) is not None


def read_gal(text: str, source: str) -> RawGraph:
    header = _HEADER.match(text)
    assert header is not None
    n, key = size_and_key(header, source)
    numbered = enumerate(text[header.end() :].split("\n"), start=header[0].count("\n") + 1)
    lines = ((number, line.split()) for number, line in numbered if line.strip())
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
    labels = table_order(labels, key)
    arcs = number_arcs(labels, ends, source)
    if has_reverse(arcs, n).all():
        return RawGraph(labels, arcs[arcs[:, 0] <= arcs[:, 1]], directed=False, key=key)
    return RawGraph(labels, arcs, directed=True, key=key)
