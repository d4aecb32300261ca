"""Read a graph from a file in any supported format, and simplify its edges."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph, geometry
from graphslope.io.graphs.formats import parse_graph
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.inputs import source_name
from graphslope.io.joining.ids import Key, VertexIndex, check_one_spelling
from graphslope.io.joining.node_table import with_node_table
from graphslope.io.joining.vertex_tables import header_test, load_table
from graphslope.io.maps.formats import parse_layer
from graphslope.io.maps.layer import Layer
from graphslope.io.maps.to_graph import coordinates_graph, layer_graph, points_graph, polygons_graph
from graphslope.io.names import COUNTER_NAMES, counted, key, quoted, some
from graphslope.io.notes import Routine
from graphslope.io.tables.table import Table
from graphslope.io.tables.xlsx import options_for_each
from graphslope.io.text import read_bytes
from graphslope.options import Reading

#: Columns of numbers with these names identify an edge, and are not offered as weights.
_EDGE_IDS = COUNTER_NAMES | {"id", "key", "osmid", "column1"}


@dataclass(frozen=True)
class GraphFile:
    """A graph, with the vertex attributes and the layer that its file also held."""

    graph: Graph
    #: What was done with directions, duplicates, loops and weights, and what was assumed.
    notes: list[str]
    #: One row for each vertex, in the graph's order.
    attributes: Table
    key: Key | None = None
    #: Whether the vertices are known only from the edges.
    lacks_isolated: bool = False
    layer: Layer | None = None
    #: Whether the labels come from the file. If not, they are generated, and match no table.
    has_ids: bool = True
    #: Whether the labels come from a column that is still among the attributes.
    keeps_id_column: bool = False

    def index(self) -> VertexIndex:
        """Return the index that finds a vertex by its label, or by an attribute."""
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
    holds_signals: bool = False,
    **keywords: Any,
) -> GraphFile:
    """Read the graph in `path`. The table `nodes` orders its vertices, and may add some.

    The keywords are the fields of `Reading`. Loops are dropped, and rows that join the same pair
    are merged, unless `keep_arcs`. If a layer of lines `holds_signals`, the lines are the vertices.
    """
    options = Reading(nodes=nodes, **keywords)
    source = source_name(path)
    notes: list[str] = []
    graph_options, node_options = options_for_each([path, nodes], options)
    data = read_bytes(path)
    layer = None
    if (file := parse_layer(data, source, notes, graph_options)) is None:
        raw = parse_graph(data, source, notes, graph_options)
    else:
        raw, layer = layer_graph(file, notes, graph_options, holds_signals)
    if not raw.labels:
        raise InputError(f"{source} holds no vertex")
    attributes = raw.vertex_table or Table(source, [], [], raw.labels, "vertex")
    attributes.notes = notes
    attributes.decimal = options.decimal
    attributes.missing = options.missing
    attributes.coordinate_names = options.coordinates
    if raw.arc_table is not None:
        raw.arc_table.decimal = options.decimal
    if nodes is not None:
        is_header = header_test([raw.key.name] if raw.key else [])
        table, _ = load_table(nodes, is_header, notes, node_options, any_layer=True)
        raw, attributes = with_node_table(raw, attributes, table)
    elif not raw.declares_vertices:
        check_one_spelling(raw.labels, source)
    return GraphFile(
        _build_graph(raw, attributes, source, options.edge_weight, options.keep_arcs),
        notes,
        attributes,
        key=raw.key,
        lacks_isolated=nodes is None and not raw.declares_vertices,
        layer=layer,
        has_ids=raw.has_ids,
        keeps_id_column=layer is not None,
    )


def nearest_graph(
    table: Table, layer: Layer | None, options: Reading, by_contiguity: bool = False
) -> GraphFile:
    """Return the k-nearest-neighbour graph of a table's rows, or of its layer's shapes.

    With `by_contiguity`, polygons are joined to those that they touch instead.
    """
    if layer is None:
        raw = coordinates_graph(table, options)
    elif by_contiguity and layer.kind == "polygons":
        raw = polygons_graph(table, layer, *geometry.usable_shapes(layer.frame)[1:], options)
    else:
        raw = points_graph(table, layer, geometry.usable_shapes(layer.frame)[1], options)
    return GraphFile(
        _build_graph(raw, table, table.source, None, False),
        table.notes,
        table,
        layer=layer,
        keeps_id_column=True,
    )


def _build_graph(
    raw: RawGraph, attributes: Table, source: str, edge_weight: str | None, keep_arcs: bool
) -> Graph:
    """Return the `Graph` with its coordinates and weights, and note how it was simplified."""
    notes = attributes.notes
    coordinates, geographic = _coordinates(attributes, raw.crs)
    weights = _arc_weights(raw, edge_weight, source, notes)
    edges, weights, summary = _simplify_arcs(raw, weights, keep_arcs)
    notes.append(Routine(f"{source}: {summary}"))
    return Graph.from_edges(
        edges,
        len(raw.labels),
        labels=raw.labels,
        coordinates=coordinates,
        edge_weights=weights,
        directed=keep_arcs and raw.directed,
        geographic=geographic,
    )


def _coordinates(attributes: Table, crs: str | None) -> tuple[Floats | None, bool]:
    """Return the vertices' coordinates, and whether they are longitude and latitude."""
    points, geographic = attributes.coordinates()
    if points is None or geographic or not crs:
        return points, geographic
    degrees = geometry.in_degrees(points, crs)
    if degrees is None:
        attributes.notes.append(
            f"{attributes.source}: x and y were left as they are, as the reference system "
            f"{quoted(crs)} does not turn them into longitude and latitude"
        )
        return points, False
    return degrees, True


def _arc_weights(raw: RawGraph, name: str | None, source: str, notes: list[str]) -> Floats | None:
    """Return the weights in the column `name`; with no name, note the columns that could be."""
    table = raw.arc_table or Table(source, [], [], [])
    table.notes = notes
    if name is None:
        others = [j for j, header in enumerate(table.names) if key(header) not in _EDGE_IDS]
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


def _simplify_arcs(
    raw: RawGraph, weights: Floats | None, keep_arcs: bool
) -> tuple[Ints, Floats | None, str]:
    """Return the edges, their weights and a summary of what was changed.

    Self-loops are dropped. Unless `keep_arcs`, the arcs between two vertices are merged into the
    first of them, which gets their mean weight.
    """
    n = len(raw.labels)
    not_loop = raw.arcs[:, 0] != raw.arcs[:, 1]
    arcs = raw.arcs[not_loop]
    weights = None if weights is None else weights[not_loop]
    changes = []
    if loops := len(not_loop) - len(arcs):
        changes.append(f"dropped {counted(loops, 'loop')}")
    pairs = np.sort(arcs, axis=1) @ (n, 1)
    _, first, pair, sizes = np.unique(
        pairs, return_index=True, return_inverse=True, return_counts=True
    )
    if keep_arcs:
        if raw.directed:
            changes.append("kept each row as a one-way arc")
        if extra := len(arcs) - len(first):
            changes.append(f"kept {counted(extra, 'row')} between vertices already joined")
    else:
        n_forward = np.bincount(pair, arcs[:, 0] < arcs[:, 1])
        two_way = int(((n_forward > 0) & (n_forward < sizes)).sum()) if raw.directed else 0
        if raw.directed:
            changes.append("ignored directions")
        if two_way:
            changes.append(f"merged {counted(two_way, 'pair')} of opposite arcs")
        if duplicates := len(arcs) - len(first) - two_way:
            changes.append(f"merged {counted(duplicates, 'duplicate')}")
        order = np.argsort(first)
        if weights is not None:
            if (weights != weights[first][pair]).any():
                changes.append("gave a merged edge the mean of its weights")
            weights = np.bincount(pair, weights / sizes[pair])[order].astype(np.float64)
        arcs = arcs[first[order]]
    size = f"{counted(n, 'vertex', 'vertices')} and {counted(len(arcs), 'edge')}"
    return arcs, weights, "; ".join([size, *changes])
