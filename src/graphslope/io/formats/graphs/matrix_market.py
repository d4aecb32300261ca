"""An adjacency matrix in Matrix Market form. Vertices are named 1 to n, as in the file."""

import io
import re

import numpy as np

from graphslope.errors import InputError
from graphslope.io.cells.table import Table
from graphslope.io.formats.failures import reading
from graphslope.io.formats.graphs.raw_graph import RawGraph, check_size

#: Isolated vertices cost a file nothing to declare, but each takes memory.
MAX_UNLISTED_VERTICES = 1_000_000

_BANNER = re.compile(r"\s*%+MatrixMarket", re.IGNORECASE)
_HEADER = re.compile(
    r"\s*%+MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+"
    r"(general|symmetric)\s(?:\s*+%.*+)*+\s*(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?\s",
    re.IGNORECASE,
)


def is_matrix_market(text: str) -> bool:
    return _BANNER.match(text) is not None


def read_matrix_market(text: str, source: str) -> RawGraph:
    header = _HEADER.match(text + "\n")
    if header is None:
        raise InputError(
            f"{source}: the Matrix Market header must declare a real, integer or pattern matrix, "
            "general or symmetric, and then its size"
        )
    layout, field, symmetry = (word.lower() for word in header.groups()[:3])
    n, width, declared = (int(number or 0) for number in header.groups()[3:])
    if layout == "array":
        declared = n * n if symmetry == "general" else n * (n + 1) // 2
    check_size(max(n, width), declared, source)
    if n != width:
        raise InputError(f"{source} is {n:,} × {width:,}, but an adjacency matrix is square")
    with reading(source, "Matrix Market"):
        entries = np.loadtxt(io.StringIO(text[header.end() :]), comments="%", ndmin=2)
    fields = 1 if layout == "array" else 2 if field == "pattern" else 3
    if len(entries) != declared or entries.size != declared * fields:
        raise InputError(
            f"{source} declares {declared:,} entries of {fields} numbers, but has "
            f"{len(entries):,} of {entries.shape[1]}"
        )
    if n > 2 * declared + MAX_UNLISTED_VERTICES:
        raise InputError(
            f"{source} declares {n:,} vertices for {declared:,} entries, but the limit is "
            f"{MAX_UNLISTED_VERTICES:,} more than its entries could join"
        )
    entries = entries.reshape(declared, fields)
    if layout == "array":
        # Stored column by column; of a symmetric matrix, only the lower triangle.
        columns, rows = np.triu_indices(n, -n if symmetry == "general" else 0)
        entries = np.column_stack([rows + 1, columns + 1, entries])
    ends = entries[:, :2]
    valid = ((ends >= 1) & (ends <= n) & (ends == np.floor(ends))).all(axis=1)
    if not valid.all():
        raise InputError(f"{source}, entry {valid.argmin() + 1}: rows and columns are 1 to {n}")
    weights = None
    if entries.shape[1] == 3:
        kept = np.flatnonzero(entries[:, 2])  # A stored zero is no edge.
        ends = ends[kept]
        weights = Table(source, ["weight"], [entries[kept, 2]], (kept + 1).tolist(), "entry")
    labels = [str(number) for number in range(1, n + 1)]
    return RawGraph(labels, ends.astype(np.int64) - 1, symmetry == "general", arc_table=weights)
