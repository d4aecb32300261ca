"""What GAL and GWT share: a header that may name the ids' column, and the order of vertices."""

import re

from graphslope.io.graphs.raw_graph import (
    COUNT,
    check_size,
)
from graphslope.io.joining.ids import Key, are_positions

#: The number of vertices alone, or 0, that number, the layer's name and the ids' column.
HEADER = rf"\s*+(?:{COUNT}|0[ \t]+{COUNT}[ \t]+([^\s{{#][^\n]*?))[ \t]*\n"


def size_and_key(header: re.Match[str], source: str) -> tuple[int, Key | None]:
    n = int(header[1] or header[2])
    check_size(n, 0, source)
    # Either name may be in quotes, and PySAL writes Unknown where it has none.
    words = re.findall(r'"[^"]*"|\S+', header[3] or "")
    named = len(words) > 1 and words[-1].lower() != "unknown"
    return n, Key(words[-1].strip('"'), stated=True) if named else None


def table_order(labels: list[str], key: Key | None) -> list[str]:
    """Vertices keep the file's order, which is their table's, unless the ids are row numbers."""
    ascending = sorted(labels, key=lambda label: (len(label), label))
    return ascending if key is None and are_positions(ascending) else labels
