"""Read a graph from any supported format, recognised by content."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.geometry import in_degrees
from graphslope.graph import Graph
from graphslope.io.cells.names import COUNTER_NAMES, counted, key, quoted, some
from graphslope.io.cells.table import Table
from graphslope.io.cells.text import read_bytes
from graphslope.io.formats.graphs.any_graph import parse_graph
from graphslope.io.formats.graphs.raw_graph import RawGraph
from graphslope.io.formats.options import FileOptions
from graphslope.io.formats.tables.any_table import parse_table
from graphslope.io.formats.tables.sheets import options_for_each
from graphslope.io.inputs import source_name
from graphslope.io.joining.ids import Key, VertexIndex, check_one_spelling, header_test
from graphslope.io.joining.node_table import with_node_table

_EDGE_IDS = COUNTER_NAMES | {"id", "key", "osmid", "column1"}


@dataclass(frozen=True)
class GraphFile:
    graph: Graph
    #: What was done with directions, duplicates, loops and weights, and what was assumed.
    notes: list[str]
    #: A row a vertex, in the graph's order.
    attributes: Table
    key: Key | None = None
    #: Whether the vertices are known only from the edges.
    lacks_isolated: bool = False

    def index(self) -> VertexIndex:
        table = self.attributes
        aliases = [j for j, name in enumerate(table.names) if key(name) in ("id", "label")]
        return VertexIndex(
            self.graph.labels or (),
            map(table.text, aliases),
            attributes=table,
            key=self.key,
            lacks_isolated=self.lacks_isolated,
        )


def read_graph(
    path: str | Path,
    nodes: str | Path | None = None,
    *,
    keep_arcs: bool = False,
    edge_weight: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    source_column: str | None = None,
    target_column: str | None = None,
    sheet: str | None = None,
) -> GraphFile:
    """Read the graph in `path`. The table `nodes` orders its vertices, and may add some.

    Loops are dropped. Rows that join the same pair are merged, unless `keep_arcs`.
    """
    source = source_name(path)
    notes: list[str] = []
    if (source_column is None) != (target_column is None):
        raise InputError("--source-column and --target-column must be given together")
    ends = (
        None if source_column is None or target_column is None else (source_column, target_column)
    )
    own, for_nodes = options_for_each([path, nodes], FileOptions(encoding, decimal, sheet))
    raw = parse_graph(read_bytes(path), source, notes, own, ends)
    if not raw.labels:
        raise InputError(f"{source} holds no vertex")
    attributes = raw.vertex_table or Table(source, [], [], raw.labels, "vertex")
    attributes.notes, attributes.decimal = notes, decimal
    if raw.arc_table is not None:
        raw.arc_table.decimal = decimal
    if nodes is not None:
        is_header = header_test([raw.key.name] if raw.key else [])
        table = parse_table(read_bytes(nodes), source_name(nodes), is_header, notes, for_nodes)
        raw, attributes = with_node_table(raw, attributes, table)
    elif not raw.declares_vertices:
        check_one_spelling(raw.labels, source)
    coordinates, geographic = _coordinates(attributes, raw.crs)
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
    return GraphFile(graph, notes, attributes, raw.key, nodes is None and not raw.declares_vertices)


def _coordinates(attributes: Table, crs: str | None) -> tuple[Floats | None, bool]:
    points, geographic = attributes.coordinates()
    if points is None or geographic or not crs:
        return points, geographic
    degrees = in_degrees(points, crs)
    if degrees is None:
        attributes.notes.append(
            f"{attributes.source}: x and y were left as they are, as the reference system "
            f"{quoted(crs)} does not turn them into longitude and latitude"
        )
        return points, False
    return degrees, True


def _arc_weights(raw: RawGraph, name: str | None, source: str, notes: list[str]) -> Floats | None:
    table = raw.arc_table or Table(source, [], [], [])
    table.notes = notes
    if name is None:
        others = [j for j, own in enumerate(table.names) if key(own) not in _EDGE_IDS]
        if unused := [table.names[j] for j in others if table.is_numeric(j) and _varies(table, j)]:
            notes.append(f"{source}: edges are unweighted; --edge-weight can name {some(unused)}")
        return None
    column = table.find(name)
    weights = table.numbers(column)
    if not (weights >= 0).all():
        row = int(np.argmin(weights >= 0))
        raise table.bad_cell(row, column, "is no edge weight: each must be a number, 0 or more")
    return weights


def _varies(table: Table, column: int) -> bool:
    cells = table.columns[column]
    return any(cell != cells[0] for cell in cells)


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
