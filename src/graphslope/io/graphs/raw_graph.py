"""Define the graph as a file lists it, and the checks that the readers of all formats share."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.graph import MAX_EDGES, MAX_VERTICES
from graphslope.io.joining.ids import Key
from graphslope.io.names import some
from graphslope.io.tables.table import Column, Table, check_cells

#: A tiny file could declare any number of isolated vertices, and each takes memory.
MAX_UNLISTED_VERTICES = 1_000_000
#: The regular expression for a count in a file's header.
COUNT = r"([0-9]{1,30})"
#: The attributes of one vertex or edge, by name.
Record = dict[str, str]


@dataclass
class RawGraph:
    """A graph as its file lists it, with any directions, self-loops and parallel edges."""

    labels: list[str]
    arcs: Ints
    directed: bool
    #: The attributes, with one row for each vertex and one for each arc.
    vertex_table: Table | None = None
    arc_table: Table | None = None
    #: The reference system of x and y, as the file names it.
    crs: str | None = None
    #: Whether the file lists its vertices. If not, an id spelt in two ways becomes two vertices.
    declares_vertices: bool = True
    #: The column of a vertex table that the ids come from, if the file names it.
    key: Key | None = None
    #: Whether the labels come from the file. If not, they are generated, and match no table.
    has_ids: bool = True


def check_size(n_vertices: int, n_edges: int, source: str) -> None:
    """Refuse a declared size before anything is allocated for it."""
    if n_vertices > MAX_VERTICES or n_edges > MAX_EDGES:
        raise InputError(
            f"{source} declares {n_vertices:,} vertices and {n_edges:,} edges, but the limits "
            f"are {MAX_VERTICES:,} and {MAX_EDGES:,}"
        )


def numbered_vertices(n: int, n_entries: int, source: str) -> list[str]:
    """Return the labels 1 to n, for a file that only declares how many vertices it has."""
    check_size(n, n_entries, source)
    if n > 2 * n_entries + MAX_UNLISTED_VERTICES:
        raise InputError(
            f"{source} declares {n:,} vertices for {n_entries:,} entries, but the limit is "
            f"{MAX_UNLISTED_VERTICES:,} more than its entries could join"
        )
    return [str(number) for number in range(1, n + 1)]


def number_arcs(labels: list[str], ends: Sequence[str], source: str) -> Ints:
    """Return the arcs as pairs of vertex numbers; in `ends`, sources and targets alternate."""
    numbers = {label: number for number, label in enumerate(labels)}
    if len(numbers) < len(labels):
        repeated = [label for label, count in Counter(labels).items() if count > 1]
        raise InputError(f"{source}: ids appear more than once: {some(repeated)}")
    try:
        return np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends)).reshape(-1, 2)
    except KeyError:
        unknown = [end for end in dict.fromkeys(ends) if end not in numbers]
        raise InputError(f"{source}: edges join undeclared vertices: {some(unknown)}") from None


def attribute_table(
    records: Sequence[Mapping[str, str]], source: str, labels: list[str] | None = None
) -> Table:
    """Return a table of the vertices' attributes if `labels` is given, or else of the edges'."""
    names = list(dict.fromkeys(name for record in records for name in record))
    check_cells(len(names) * len(records), source)
    columns: list[Column] = [[record.get(name, "") for record in records] for name in names]
    if labels is None:
        return Table(source, names, columns, range(1, len(records) + 1), "edge")
    return Table(source, names, columns, labels, "vertex")


def lines_after(header: re.Match[str]) -> Iterator[tuple[int, str]]:
    """Return the number and the text of each line that follows a file's header."""
    return enumerate(header.string[header.end() :].split("\n"), header[0].count("\n") + 1)


def has_reverse(arcs: Ints, n: int) -> Bools:
    """Return whether each arc (u, v) among `n` vertices comes with the arc (v, u)."""
    return np.isin(arcs @ (1, n), arcs @ (n, 1))
