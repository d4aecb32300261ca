"""Read an adjacency matrix in Matrix Market format."""

import io
import re

import numpy as np

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph, check_size, numbered_vertices
from graphslope.io.tables.table import Table
from graphslope.io.unreadable import reading

_BANNER = re.compile(r"\s*%+MatrixMarket", re.IGNORECASE)
_HEADER = re.compile(
    r"\s*%+MatrixMarket\s+matrix\s+(coordinate|array)\s+"
    r"(real|double|(?:unsigned-)?integer|pattern|complex)\s+"
    r"(general|symmetric|skew-symmetric|hermitian)\s(?:\s*+%.*+)*+\s*"
    r"(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?\s",
    re.IGNORECASE,
)


def is_matrix_market(text: str) -> bool:
    return _BANNER.match(text) is not None


def read_matrix_market(text: str, source: str, notes: list[str]) -> RawGraph:
    """Return the graph of the matrix, with vertices named 1 to n as in the file."""
    header = _HEADER.match(text + "\n")
    if header is None:
        raise InputError(
            f"{source}: the Matrix Market header must declare a matrix, its layout, field and "
            "symmetry, and then its size"
        )
    layout, field, symmetry = (word.lower() for word in header.groups()[:3])
    n, width, declared = (int(number or 0) for number in header.groups()[3:])
    # An array is stored column by column, from this diagonal down.
    diagonal = {"general": -n, "skew-symmetric": 1}.get(symmetry, 0)
    if layout == "array":
        declared = n * n if symmetry == "general" else n * (n + 1) // 2 - n * diagonal
    check_size(max(n, width), declared, source)
    if n != width:
        raise InputError(f"{source} is {n:,} × {width:,}, but an adjacency matrix is square")
    with reading(source, "Matrix Market"):
        entries = np.loadtxt(io.StringIO(text[header.end() :]), comments="%", ndmin=2)
    names = {"pattern": [], "complex": ["real", "imaginary"]}.get(field, ["weight"])
    fields = len(names) + (2 if layout == "coordinate" else 0)
    if len(entries) != declared or entries.size != declared * fields:
        raise InputError(
            f"{source} declares {declared:,} entries of {fields} numbers, but has "
            f"{len(entries):,} of {entries.shape[1]}"
        )
    labels = numbered_vertices(n, declared, source)
    entries = entries.reshape(declared, fields)
    if layout == "array":
        columns, rows = np.triu_indices(n, diagonal)
        entries = np.column_stack([rows + 1, columns + 1, entries])
    ends = entries[:, :2]
    valid = ((ends >= 1) & (ends <= n) & (ends == np.floor(ends))).all(axis=1)
    if not valid.all():
        raise InputError(f"{source}, entry {valid.argmin() + 1}: rows and columns are 1 to {n}")
    weights = None
    if names:
        kept = np.flatnonzero(entries[:, 2:].any(axis=1))  # A stored zero is no edge.
        ends = ends[kept]
        weights = Table(source, names, list(entries[kept, 2:].T), (kept + 1).tolist(), "entry")
    return RawGraph(labels, ends.astype(np.int64) - 1, symmetry == "general", arc_table=weights)
