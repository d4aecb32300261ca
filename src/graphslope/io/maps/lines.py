"""Make a graph from a layer of lines, which are its edges or else its vertices."""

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
from graphslope.io.notes import Routine
from graphslope.io.tables.table import Table, take


def lines_graph(
    table: Table, layer: Layer, shapes: geometry.Shapes, end_names: EndNames | None
) -> tuple[RawGraph, Layer]:
    """Return the graph of the lines, and the layer with the vertices at each line's ends.

    Vertices have the ids in the lines' source and target columns, or else are numbered from 0.
    """
    network, source = geometry.line_network(shapes), table.source
    rows, end_points = _end_points(network)
    if n_empty := len(table) - len(rows):
        row = table.places[np.setdiff1d(np.arange(len(table)), rows)[0]]
        problem = f"left out {counted(n_empty, 'line')} with no geometry, from row {row}"
        warnings.warn(f"{source}: {problem}", stacklevel=2)
    named = _network_from_ids(table.with_rows(rows), end_points, end_names)
    if named is None:
        _warn_of_t_junctions(network, shapes, source)
        labels = list(map(str, range(len(network.points))))
        arcs, points, lines = network.edges, network.points, network.lines
        table.notes.append(
            Routine(f"{source}: the lines' end points are the vertices, numbered from 0")
        )
    else:
        labels, arcs, point_of_vertex = named
        points, lines = network.points[point_of_vertex], rows
        is_forward = point_of_vertex[arcs[:, :1]] == end_points[:, :1]
        end_points = np.where(is_forward, arcs, arcs[:, ::-1])
    ends = np.full((len(table), 2), -1)
    ends[rows] = end_points
    vertices = Table(source, [], [], labels, "vertex", located=geometry.placed(points, layer.crs))
    raw = RawGraph(labels, arcs, False, vertices, table.with_rows(lines), has_ids=named is not None)
    return raw, replace(layer, ends=ends)


def lines_that_meet(
    table: Table, shapes: geometry.Shapes, end_names: EndNames | None
) -> tuple[Ints, Table]:
    """Return the pairs of lines that share an end, and the table without its columns of ends.

    These are the edges of the network's line graph. Ends are told apart as in `lines_graph`.
    """
    from scipy import sparse

    network = geometry.line_network(shapes)
    rows, end_points = _end_points(network)
    named = _network_from_ids(table.with_rows(rows), end_points, end_names)
    if named is None:
        _warn_of_t_junctions(network, shapes, table.source)
        lines, ends = network.lines, network.edges
    else:
        lines, ends = rows, named[1]
        others = np.delete(np.arange(len(table.names)), _end_columns(table, end_names))
        names, columns = take(table.names, others), take(table.columns, others)
        table = replace(table, names=names, columns=columns)
    incidence = sparse.csr_array((np.ones(ends.size), (lines.repeat(2), ends.ravel())))
    pairs = np.column_stack(sparse.triu(incidence @ incidence.T, 1).nonzero())
    return np.unique(pairs.astype(np.int64), axis=0), table


def _end_points(network: geometry.LineNetwork) -> tuple[Ints, Ints]:
    """Return the rows that have a line, and the first and last point of each."""
    rows, first = np.unique(network.lines, return_index=True)
    last = np.append(first[1:], len(network.lines)) - 1
    return rows, np.column_stack([network.edges[first, 0], network.edges[last, 1]])


def _end_columns(table: Table, end_names: EndNames | None) -> tuple[int, ...]:
    """Return the two columns that are named, or seem, to hold the ids of ends; or else none."""
    return tuple(map(table.find, end_names)) if end_names else named_ends(table.names) or ()


def vertices_at(table: Table, graph: Graph, layer: Layer, allow_unmatched: bool) -> Ints:
    """Return the vertex at the coordinates of each row of a table.

    A row that is far from every vertex is an error, or gets -1 if `allow_unmatched`.
    """
    from scipy.spatial import KDTree

    if table.located is None and not table.coordinate_pairs():
        raise InputError(
            f"{table.source} has no coordinates, and the lines give their ends no ids. Add the "
            "columns lon and lat, or x and y; or name the lines' columns of ids with "
            "--source-column and --target-column. Values of the lines themselves must be columns "
            "of their layer"
        )
    points, geographic = table.located or table.points()
    if points is not None and graph.geographic and not geographic:
        points = geometry.in_degrees(points, layer.crs)  # x and y are in the layer's CRS.
    if points is None or graph.coordinates is None or (geographic and not graph.geographic):
        raise InputError(f"{table.source}: each row needs a place in the lines' reference system")
    ends: Floats = graph.coordinates
    if graph.geographic:
        points, ends = geometry.on_sphere(points), geometry.on_sphere(ends)
    distances, vertices = KDTree(ends).query(points)
    lengths = np.linalg.norm(np.subtract(*ends[graph.edges.T]), axis=1)
    unit = " km" if graph.geographic else ""
    far = distances > (np.median(lengths) / 4 if len(lengths) else np.inf)
    if far.all() or (far.any() and not allow_unmatched):
        problem = f"is {distances.max():.3g}{unit} from the nearest end of a line, which is too far"
        raise InputError(f"{table.place(distances.argmax())} {problem}; {DROP_THEM}")
    vertices[far] = -1
    if (counts := np.bincount(vertices[~far])).max() > 1:
        one, other = np.flatnonzero(vertices == counts.argmax())[:2]
        problem = f"lies at the same end point as {table.unit} {table.places[one]}"
        raise InputError(f"{table.place(other)} {problem}; keep one row for each")
    furthest = f"{distances[~far].max():.3g}{unit}"
    table.notes.append(f"{table.source}: rows were put at the nearest end point, within {furthest}")
    return vertices


def _network_from_ids(
    table: Table, end_points: Ints, end_names: EndNames | None
) -> tuple[list[str], Ints, Ints] | None:
    """Return the labels, the arcs and each vertex's end point, from two columns of ids.

    Return None if there are no such columns, or if they were guessed and do not fit the lines.
    """
    if not (pair := _end_columns(table, end_names)):
        return None
    ids = [cell for both in zip(*map(table.labels, pair), strict=True) for cell in both]
    if "" in ids:
        if end_names:
            raise InputError(f"{table.place(ids.index('') // 2)}: an edge needs two ids, not one")
        return None
    labels, arcs = number_ends(ids, table.source, [])
    # A line may be drawn either way, but all the lines of one id must meet.
    candidates: dict[int, set[int]] = {}
    for arc, both in zip(arcs.tolist(), end_points.tolist(), strict=True):
        for vertex in arc:
            candidates[vertex] = candidates.get(vertex, set(both)) & set(both)
    if not end_names and not all(candidates.values()):
        return None
    point_of_vertex = np.zeros(len(labels), np.int64)
    for (u, v), (start, end) in zip(arcs.tolist(), end_points.tolist(), strict=True):
        backwards = candidates[u] == {end} or candidates[v] == {start}
        point_of_vertex[[u, v]] = (end, start) if backwards else (start, end)
    # Numbers that differ on every line, such as house numbers, would disconnect the network.
    if not end_names and len(labels) > 1.1 * len(set(point_of_vertex.tolist())):
        return None
    table.notes.append(
        Routine(f"{table.source}: edges join the columns {some([table.names[j] for j in pair])}")
    )
    return labels, arcs, point_of_vertex


def _warn_of_t_junctions(
    network: geometry.LineNetwork, shapes: geometry.Shapes, source: str
) -> None:
    """Warn if a line ends on another line that has no vertex there."""
    import shapely

    hits = shapely.STRtree(shapes).query(shapely.points(network.points), "intersects")
    joined = network.edges * len(shapes) + network.lines[:, None]
    vertex, line = hits[:, ~np.isin(hits[0] * len(shapes) + hits[1], joined)]
    if len(vertex):
        warnings.warn(
            f"{source}: at {counted(len(set(vertex)), 'T-junction')}, the first on row "
            f"{line.min() + 1}, a line ends part-way along another and is not joined to it; split "
            "the lines where they meet",
            stacklevel=2,
        )
