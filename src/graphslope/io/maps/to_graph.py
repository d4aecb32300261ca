"""Make a graph from a layer, or from the coordinates in a table."""

import warnings

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import geometry
from graphslope.io.graphs.edge_ends import EndNames, named_ends
from graphslope.io.graphs.edge_list import read_edge_list
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.joining.ids import distinct_ids
from graphslope.io.maps.layer import Layer, LayerFile, layer_table, open_layer
from graphslope.io.maps.lines import lines_graph, lines_that_meet
from graphslope.io.names import ID_NAMES, counted, key, some, suggests_ids
from graphslope.io.notes import Routine
from graphslope.io.tables.table import Table
from graphslope.options import Reading


def layer_graph(
    file: LayerFile, notes: list[str], options: Reading, holds_signals: bool
) -> tuple[RawGraph, Layer | None]:
    """Return the graph of a layer, and the layer, or None if it was read as an edge list.

    Lines are edges, unless the layer `holds_signals`: then they are vertices, as other shapes are.
    """
    source = file.source
    table = layer_table(file, notes, options)
    ends = options.ends
    if ends is None and table.named("source") and table.named("target"):
        ends = "source", "target"
    if options.nodes is not None or file.shapes is None:
        if ends is None and named_ends(table.names) is None:
            problem = "has its own vertices, and no use for --nodes"
            if file.shapes is None:
                problem = "is a table with no shapes, which a shapefile keeps in its .shp"
            advice = "if it is an edge list, give --source-column and --target-column"
            raise InputError(f"{source} {problem}; {advice}")
        return read_edge_list(table, source, notes, options, ends), None
    layer, shapes, invalid = open_layer(file, notes)
    if layer.kind == "lines" and holds_signals:
        return _line_graph(table, layer, shapes, ends, options), layer
    if layer.kind == "lines":
        return lines_graph(table, layer, shapes, ends)
    if ends is not None:
        return read_edge_list(table, source, notes, options, ends), None
    table.located = geometry.placed(geometry.representative_points(shapes), layer.crs)
    if layer.kind == "points":
        return points_graph(table, layer, shapes, options), layer
    return polygons_graph(table, layer, shapes, invalid, options), layer


def polygons_graph(
    table: Table, layer: Layer, shapes: geometry.Shapes, invalid: Bools, options: Reading
) -> RawGraph:
    """Return the contiguity graph of polygons, and note repairs, overlaps and islands."""
    import shapely

    labels = _row_labels(table, options.id_column)
    source, notes = table.source, table.notes
    found = geometry.borders(shapes, options.contiguity, layer.crs, options.snap)
    unit = " m" if layer.crs else " of the layer's units"
    across = f", across gaps of up to {options.snap:g}{unit}" if options.snap else ""
    notes.append(
        Routine(f"{source}: polygons were joined by {options.contiguity} contiguity{across}")
    )
    if invalid.any():
        repaired = _count_and_list(invalid, labels, "invalid polygon")
        notes.append(Routine(f"{source}: to find their neighbours, repaired {repaired}"))
    if len(found.overlaps):
        pairs = [f"{labels[u]} and {labels[v]}" for u, v in found.edges[found.overlaps].tolist()]
        count = counted(len(pairs), "pair")
        notes.append(f"{source}: joined {count} of polygons that overlap: {some(pairs, 3)}")
    islands = ~shapely.is_missing(shapes)
    islands[found.edges] = False
    if islands.any():
        note = f"{source}: no neighbour touches {_count_and_list(islands, labels, 'island')}"
        if 2 * islands.sum() > len(labels):
            advice = "--snap closes gaps, and the word nearest joins polygons that lie apart"
            warnings.warn(f"{note}; {advice}", stacklevel=2)
        elif options.connect:
            notes.append(note)
        else:
            notes.append(f"{note}; --connect joins each to the nearest")
    return _rows_graph(table, labels, found.edges, shapely.is_missing(shapes))


def _line_graph(
    table: Table, layer: Layer, shapes: geometry.Shapes, ends: EndNames | None, options: Reading
) -> RawGraph:
    """Return the graph that has a vertex for each line, and joins those that share an end."""
    import shapely

    source = table.source
    if options.edge_weight:
        raise InputError(
            f"{source}: lines that hold the signal are vertices, so they take --weight-column and "
            "no --edge-weight"
        )
    edges, table = lines_that_meet(table, shapes, ends)
    table.located = geometry.placed(geometry.midpoints(shapes), layer.crs)
    labels = _row_labels(table, options.id_column)
    table.notes.append(
        Routine(f"{source}: each line is a vertex, joined to those that share an end")
    )
    is_alone = ~shapely.is_missing(shapes)
    is_alone[edges] = False
    if is_alone.any():
        table.notes.append(f"{source}: no other meets {_count_and_list(is_alone, labels, 'line')}")
    return _rows_graph(table, labels, edges, shapely.is_missing(shapes))


def points_graph(table: Table, layer: Layer, shapes: geometry.Shapes, options: Reading) -> RawGraph:
    """Return the k-nearest-neighbour graph of a layer's geometries."""
    import shapely

    edges = geometry.nearest_shapes(shapes, layer.crs, options.neighbours)
    _note_nearest(table, options, layer.crs is not None, geometry.representative_points(shapes))
    labels = _row_labels(table, options.id_column)
    return _rows_graph(table, labels, edges, shapely.is_missing(shapes))


def coordinates_graph(table: Table, options: Reading) -> RawGraph:
    """Return the k-nearest-neighbour graph of the coordinates in a table's columns."""
    if not table.coordinate_pairs():
        wanted = " and ".join(options.coordinates) or "lon and lat, or x and y, or --coordinates"
        raise InputError(
            f"{table.source}: `nearest` needs the columns {wanted}; it has {some(table.names, 30)}"
        )
    points, geographic = table.points()
    edges = geometry.nearest_edges(points, geographic, options.neighbours)
    _note_nearest(table, options, geographic, points)
    return RawGraph(_row_labels(table, options.id_column), edges, False, table)


def _row_labels(table: Table, id_column: str | None) -> list[str]:
    """Return the ids, codes or names that tell the rows apart, or else their numbers from 0."""

    def rank(j: int) -> int:
        """Return how well a column suits as labels, from 0 for the best to 5 for not at all."""
        name = key(table.names[j])
        if name in ID_NAMES:
            return 0
        if suggests_ids(table.names[j]) and all(map(_is_code, table.text(j, slice(200)))):
            return 1 if name.endswith(("fips", "geoid", "code")) else 2
        return 5 if table.is_numeric(j) else 3 if name.endswith("name") else 4

    column = None if id_column is None else table.lookup(id_column)
    if column is None and key(id_column or "") != "none":
        ranks = {j: rank(j) for j in range(len(table.names))}
        candidates = (j for j in sorted(ranks, key=ranks.__getitem__) if ranks[j] < 5)
        column = next((j for j in candidates if len(set(table.text(j)) - {""}) == len(table)), None)
    if column is None:
        table.notes.append(Routine(f"{table.source}: vertices are named by their rows, from 0"))
        return list(map(str, range(len(table))))
    table.notes.append(
        Routine(f"{table.source}: vertices are named by the column {table.names[column]!r}")
    )
    return distinct_ids(table, column)


def _is_code(cell: str) -> bool:
    """Return whether a cell could be a code, as a number with a decimal point cannot."""
    return not (cell.replace(".", "", 1).lstrip("-").isdecimal() and "." in cell)


def _note_nearest(table: Table, options: Reading, on_globe: bool, points: Floats) -> None:
    """Note how many neighbours each point was joined to, and whether any points coincide."""
    count = min(options.neighbours, len(table) - 1)
    where = "globe" if on_globe else "plane"
    joined = f"joined each point to its {count} nearest on the {where} (--neighbours)"
    table.notes.append(Routine(f"{table.source}: {joined}"))
    present = points[~np.isnan(points).any(axis=1)]
    if (places := len(np.unique(present, axis=0))) < len(present):
        table.notes.append(
            f"{table.source}: points coincide, {len(present):,} at {counted(places, 'place')}; "
            "if that would make islands, the nearest places are joined"
        )


def _rows_graph(table: Table, labels: list[str], edges: Ints, missing: Bools) -> RawGraph:
    """Return the graph with a vertex for each row, and warn of rows with no geometry."""
    if missing.any():
        rows = _count_and_list(missing, labels, "row")
        warnings.warn(
            f"{table.source}: the geometry is missing or empty, so nothing is joined, in {rows}",
            stacklevel=2,
        )
    return RawGraph(labels, edges, False, table)


def _count_and_list(flags: Bools, labels: list[str], noun: str) -> str:
    """Return a phrase that counts the flagged rows and lists the first of their labels."""
    chosen = [labels[row] for row in np.flatnonzero(flags)]
    return f"{counted(len(chosen), noun)}: {some(chosen)}"
