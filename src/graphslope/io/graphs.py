"""Read a graph from any supported format, recognised by content."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.cells.names import ID_NAMES, counted, key, quoted, some
from graphslope.io.cells.table import Column, Table, are_degrees
from graphslope.io.cells.text import read_bytes
from graphslope.io.formats.graphs.any_graph import parse_graph
from graphslope.io.formats.graphs.raw_graph import RawGraph
from graphslope.io.formats.tables.any_table import parse_table
from graphslope.io.joining.id_column import is_unnamed_index
from graphslope.io.joining.ids import VertexIndex, check_one_spelling, distinct_ids, header_test


@dataclass(frozen=True)
class GraphFile:
    graph: Graph
    #: What was done with directions, duplicates, loops and weights, and what was assumed.
    notes: list[str]
    #: A row a vertex, in the graph's order.
    attributes: Table


def read_graph(
    path: str | Path,
    nodes: str | Path | None = None,
    *,
    keep_arcs: bool = False,
    edge_weight: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> GraphFile:
    """Read the graph in `path`. The table `nodes` orders its vertices, and may add some.

    Loops are dropped. Rows that join the same pair are merged, unless `keep_arcs`.
    """
    source = str(path)
    notes: list[str] = []
    raw = parse_graph(read_bytes(path), source, notes, encoding, decimal)
    if not raw.labels:
        raise InputError(f"{source} holds no vertex")
    attributes = raw.vertex_table or Table(source, [], [], raw.labels, "vertex")
    attributes.notes = notes
    if nodes is not None:
        table = parse_table(
            read_bytes(nodes), str(nodes), header_test(), notes, encoding=encoding, decimal=decimal
        )
        raw, attributes = _with_node_table(raw, attributes, table)
    elif not raw.declares_vertices:
        check_one_spelling(raw.labels, source)
    coordinates, geographic = attributes.coordinates()
    if coordinates is not None and raw.geographic:
        geographic = are_degrees(coordinates)
    weights = _arc_weights(raw, edge_weight, source, notes)
    edges, weights, summary = _settle_arcs(raw, weights, keep_arcs)
    notes.append(f"{source}: {summary}")
    graph = Graph.from_edges(
        edges,
        len(raw.labels),
        labels=raw.labels,
        coordinates=coordinates,
        edge_weights=weights,
        directed=keep_arcs and raw.directed,
        geographic=geographic,
    )
    return GraphFile(graph, notes, attributes)


def _with_node_table(raw: RawGraph, own: Table, table: Table) -> tuple[RawGraph, Table]:
    """Renumber the graph in the table's order. Its columns replace the file's own of one name."""
    # The ids are in the column that holds most of the graph's; in a tie, the one named so.
    named = [j for j, name in enumerate(table.names) if key(name) in ID_NAMES]
    textual = [j for j in range(len(table.names)) if not table.is_numeric(j)]
    first = int(is_unnamed_index(table, 0) and len(table.names) > 1)
    options = dict.fromkeys([*(named or [first, 0]), *textual])
    found = {j: VertexIndex(table.text(j)).locate(raw.labels) for j in options}
    column = max(found, key=lambda j: int((found[j] >= 0).sum()))
    labels, rows = distinct_ids(table, column), found[column]
    if (rows < 0).any():
        absent = [raw.labels[vertex] for vertex in np.flatnonzero(rows < 0)]
        raise InputError(
            f"{table.source}, column {quoted(table.names[column])} lacks vertices of "
            f"{own.source}: {some(absent)}. It has {some(labels, 3)}"
        )
    counts = np.bincount(rows, minlength=len(labels))
    if counts.max() > 1:
        twins = some([raw.labels[vertex] for vertex in np.flatnonzero(rows == counts.argmax())])
        if raw.declares_vertices:
            raise InputError(f"{table.source} has one row for the vertices {twins}")
        table.notes.append(f"{own.source}: ids such as {twins} are one vertex in {table.source}")
    if not named:
        table.notes.append(f"{table.source}: ids are in the column {quoted(table.names[column])}")
    if added := int((counts == 0).sum()):
        isolated = counted(added, "isolated vertex", "isolated vertices")
        table.notes.append(f"{table.source} adds {isolated}")

    del table.names[column], table.columns[column]
    geographic = raw.geographic and table.coordinate_columns() is None
    for j, name in enumerate(own.names):
        if table.lookup(name) is None:
            cells = np.full(len(labels), "", dtype=object)
            cells[rows] = own.text(j)
            moved: Column = cells.tolist()
            table.names.append(name)
            table.columns.append(moved)
    return replace(raw, labels=labels, arcs=rows[raw.arcs], geographic=geographic), table


def _arc_weights(raw: RawGraph, name: str | None, source: str, notes: list[str]) -> Floats | None:
    table = raw.arc_table or Table(source, [], [], [])
    table.notes = notes
    if name is None:
        others = [j for j, own in enumerate(table.names) if key(own) not in ("id", "key", "osmid")]
        if unused := [table.names[j] for j in others if table.is_numeric(j)]:
            notes.append(f"{source}: edges are unweighted; --edge-weight can name {some(unused)}")
        return None
    column = table.find(name)
    weights = table.numbers(column)
    if not (weights >= 0).all():
        row = int(np.argmin(weights >= 0))
        raise table.bad_cell(row, column, "is no edge weight: each must be a number, 0 or more")
    return weights


def _settle_arcs(
    raw: RawGraph, weights: Floats | None, keep_arcs: bool
) -> tuple[Ints, Floats | None, str]:
    """Drop loops and merge rows, keeping the first of each pair in place; say what was done."""
    n = len(raw.labels)
    proper = raw.arcs[:, 0] != raw.arcs[:, 1]
    arcs, weights = raw.arcs[proper], None if weights is None else weights[proper]
    done = []
    if loops := len(proper) - len(arcs):
        done.append(f"dropped {counted(loops, 'loop')}")
    pairs = np.sort(arcs, axis=1) @ (n, 1)
    _, first, pair, sizes = np.unique(
        pairs, return_index=True, return_inverse=True, return_counts=True
    )
    if keep_arcs:
        if raw.directed:
            done.append("kept each row as a one-way arc")
        if extra := len(arcs) - len(first):
            done.append(f"kept {counted(extra, 'row')} between vertices already joined")
    else:
        rising = np.bincount(pair, arcs[:, 0] < arcs[:, 1])
        two_way = int(((rising > 0) & (rising < sizes)).sum()) if raw.directed else 0
        if raw.directed:
            done.append("ignored directions")
        if two_way:
            done.append(f"merged {counted(two_way, 'pair')} of opposite arcs")
        if duplicates := len(arcs) - len(first) - two_way:
            done.append(f"merged {counted(duplicates, 'duplicate')}")
        order = np.argsort(first)
        if weights is not None:
            if (weights != weights[first][pair]).any():
                done.append("gave a merged edge the mean of its weights")
            weights = np.bincount(pair, weights / sizes[pair])[order].astype(np.float64)
        arcs = arcs[first[order]]
    size = f"{counted(n, 'vertex', 'vertices')} and {counted(len(arcs), 'edge')}"
    return arcs, weights, "; ".join([size, *done])
