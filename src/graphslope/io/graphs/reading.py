"""Read a graph from any supported format, recognised by content."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph, geometry
from graphslope.io.graphs.arcs import arc_weights, settle_arcs
from graphslope.io.graphs.formats.any_graph import parse_graph
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.inputs import source_name
from graphslope.io.joining.ids import Key, VertexIndex, check_one_spelling, header_test
from graphslope.io.joining.node_table import with_node_table
from graphslope.io.joining.vertex_tables import load_table
from graphslope.io.maps.any_shapes import layer_graph
from graphslope.io.maps.formats.any_layer import parse_layer
from graphslope.io.maps.layer import Layer
from graphslope.io.maps.shapes import coordinates_graph, points_graph
from graphslope.io.names import key, quoted
from graphslope.io.tables.cells.table import Table
from graphslope.io.tables.sheets import options_for_each
from graphslope.io.text import read_bytes
from graphslope.options import Reading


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
    layer: Layer | None = None
    #: If not, the labels are numbers of our own, which no table can know.
    has_ids: bool = True
    #: Whether the labels come from a column that is still among the attributes.
    keeps_id_column: bool = False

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


def read_graph(path: str | Path, nodes: str | Path | None = None, **keywords: Any) -> GraphFile:
    """Read the graph in `path`. The table `nodes` orders its vertices, and may add some.

    The keywords are the fields of `Reading`. Loops are dropped, and rows that join the same pair
    are merged, unless `keep_arcs`.
    """
    options = Reading(nodes=nodes, **keywords)
    source = source_name(path)
    notes: list[str] = []
    own, for_nodes = options_for_each([path, nodes], options)
    data, shapes = read_bytes(path), None
    if (file := parse_layer(data, source, notes, own)) is None:
        raw = parse_graph(data, source, notes, own)
    else:
        raw, shapes = layer_graph(file, notes, own)
    if not raw.labels:
        raise InputError(f"{source} holds no vertex")
    attributes = raw.vertex_table or Table(source, [], [], raw.labels, "vertex")
    attributes.notes, attributes.decimal = notes, options.decimal
    attributes.missing = options.missing
    if raw.arc_table is not None:
        raw.arc_table.decimal = options.decimal
    if nodes is not None:
        is_header = header_test([raw.key.name] if raw.key else [])
        table, _ = load_table(nodes, is_header, notes, for_nodes, any_layer=True)
        raw, attributes = with_node_table(raw, attributes, table)
    elif not raw.declares_vertices:
        check_one_spelling(raw.labels, source)
    file_graph = _finish(raw, attributes, source, options.edge_weight, options.keep_arcs)
    lacks_isolated = nodes is None and not raw.declares_vertices
    return GraphFile(
        file_graph,
        notes,
        attributes,
        raw.key,
        lacks_isolated,
        shapes,
        raw.has_ids,
        shapes is not None,
    )


def nearest_graph(table: Table, layer: Layer | None, options: Reading) -> GraphFile:
    """Join each row of a table, or of its layer, to those that are nearest."""
    if layer is None:
        raw = coordinates_graph(table, options)
    else:
        raw = points_graph(table, layer, geometry.usable_shapes(layer.frame)[1], options)
    return GraphFile(
        _finish(raw, table, table.source, None, False),
        table.notes,
        table,
        layer=layer,
        keeps_id_column=True,
    )


def _finish(
    raw: RawGraph, attributes: Table, source: str, edge_weight: str | None, keep_arcs: bool
) -> Graph:
    notes = attributes.notes
    coordinates, geographic = _coordinates(attributes, raw.crs)
    edges, weights, summary = settle_arcs(
        raw, arc_weights(raw, edge_weight, source, notes), keep_arcs
    )
    notes.append(f"{source}: {summary}")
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
