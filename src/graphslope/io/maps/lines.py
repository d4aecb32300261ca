"""The network of a layer of lines: a vertex at each end point."""

import warnings
from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph, geometry
from graphslope.io.graphs.edge_ends import EndNames, named_ends
from graphslope.io.graphs.edge_list import number_ends
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.joining.matching import DROP_THEM
from graphslope.io.maps.layer import Layer
from graphslope.io.names import counted, some
from graphslope.io.tables.table import Table

NEEDS_A_TABLE = (
    "its vertices are the lines' end points, so the signal must be a table or a layer of points "
    "that gives values there"
)


def lines_graph(
    table: Table, layer: Layer, shapes: geometry.Shapes, given: EndNames | None
) -> tuple[RawGraph, Layer]:
    """Vertices have the ids that the lines give their ends, or else numbers of our own."""
    network, source = geometry.line_network(shapes), table.source
    rows, first = np.unique(network.lines, return_index=True)
    last = np.append(first[1:], len(network.lines)) - 1
    tips = np.column_stack([network.edges[first, 0], network.edges[last, 1]])
    if lacking := len(table) - len(rows):
        row = table.places[np.setdiff1d(np.arange(len(table)), rows)[0]]
        problem = f"left out {counted(lacking, 'line')} with no geometry, from row {row}"
        warnings.warn(f"{source}: {problem}", stacklevel=2)
    named = _named_network(table.with_rows(rows), tips, given)
    if named is None:
        _warn_of_loose_ends(network, shapes, source)
        labels = list(map(str, range(len(network.points))))
        arcs, points, lines = network.edges, network.points, network.lines
        table.notes.append(f"{source}: the lines' end points are the vertices, numbered from 0")
    else:
        labels, arcs, places = named
        points, lines = network.points[places], rows
        tips = np.where((places[arcs[:, :1]] == tips[:, :1]), arcs, arcs[:, ::-1])
    ends = np.full((len(table), 2), -1)
    ends[rows] = tips
    vertices = Table(source, [], [], labels, "vertex", located=geometry.placed(points, layer.crs))
    raw = RawGraph(labels, arcs, False, vertices, table.with_rows(lines), has_ids=named is not None)
    return raw, replace(layer, ends=ends)


def vertices_at(table: Table, graph: Graph, layer: Layer, may_miss: bool) -> Ints:
    """The end point at which each row of a table with coordinates lies; -1 if it `may_miss`."""
    from scipy.spatial import KDTree

    if table.located is None and not table.coordinate_pairs():
        raise InputError(
            f"{table.source} has no coordinates, and the lines give their ends no ids. Add the "
            "columns lon and lat, or x and y; or name the lines' columns of ids with "
            "--source-column and --target-column"
        )
    points, geographic = table.located or table.points()
    if points is not None and graph.geographic and not geographic:
        points = geometry.in_degrees(points, layer.crs)  # x and y are in the lines' own system.
    if points is None or graph.coordinates is None or (geographic and not graph.geographic):
        raise InputError(f"{table.source}: each row needs a place in the lines' reference system")
    ends: Floats = graph.coordinates
    if graph.geographic:
        points, ends = geometry.on_sphere(points), geometry.on_sphere(ends)
    gaps, vertices = KDTree(ends).query(points)
    lengths = np.linalg.norm(np.subtract(*ends[graph.edges.T]), axis=1)
    unit = " km" * graph.geographic
    far = gaps > (np.median(lengths) / 4 if len(lengths) else np.inf)
    if far.all() or (far.any() and not may_miss):
        problem = f"is {gaps.max():.3g}{unit} from the nearest end of a line, which is too far"
        raise InputError(f"{table.place(gaps.argmax())} {problem}; {DROP_THEM}")
    vertices[far] = -1
    if (counts := np.bincount(vertices[~far])).max() > 1:
        one, other = np.flatnonzero(vertices == counts.argmax())[:2]
        problem = f"lies at the same end point as {table.unit} {table.places[one]}"
        raise InputError(f"{table.place(other)} {problem}; keep one row for each")
    furthest = f"{gaps[~far].max():.3g}{unit}"
    table.notes.append(f"{table.source}: rows were put at the nearest end point, within {furthest}")
    return vertices


def _named_network(
    table: Table, tips: Ints, given: EndNames | None
) -> tuple[list[str], Ints, Ints] | None:
    """The labels, the arcs and each vertex's end point, if two columns hold the ends' ids."""
    pair = tuple(map(table.find, given)) if given else named_ends(table.names)
    if pair is None:
        return None
    ids = [cell for both in zip(*map(table.labels, pair), strict=True) for cell in both]
    if "" in ids:
        if given:
            raise InputError(f"{table.place(ids.index('') // 2)}: an edge needs two ids, not one")
        return None
    labels, arcs = number_ends(ids, table.source, [])
    # A line may be drawn either way, but all the lines of one id must meet.
    options: dict[int, set[int]] = {}
    for arc, both in zip(arcs.tolist(), tips.tolist(), strict=True):
        for vertex in arc:
            options[vertex] = options.get(vertex, set(both)) & set(both)
    if not given and not all(options.values()):
        return None
    places = np.zeros(len(labels), np.int64)
    for (u, v), (start, end) in zip(arcs.tolist(), tips.tolist(), strict=True):
        backwards = options[u] == {end} or options[v] == {start}
        places[[u, v]] = (end, start) if backwards else (start, end)
    # Numbers that differ on every line, such as house numbers, would tear the network apart.
    if not given and len(labels) > 1.1 * len(set(places.tolist())):
        return None
    table.notes.append(
        f"{table.source}: edges join the columns {some([table.names[j] for j in pair])}"
    )
    return labels, arcs, places


def _warn_of_loose_ends(
    network: geometry.LineNetwork, shapes: geometry.Shapes, source: str
) -> None:
    import shapely

    hits = shapely.STRtree(shapes).query(shapely.points(network.points), "intersects")
    own = network.edges * len(shapes) + network.lines[:, None]
    vertex, line = hits[:, ~np.isin(hits[0] * len(shapes) + hits[1], own)]
    if len(vertex):
        warnings.warn(
            f"{source}: at {counted(len(set(vertex)), 'T-junction')}, the first on row "
            f"{line.min() + 1}, a line ends part-way along another and is not joined to it; split "
            "the lines where they meet",
            stacklevel=2,
        )
