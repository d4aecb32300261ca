"""The graph of a layer, by the kind of its shapes."""

from graphslope.errors import InputError
from graphslope.graph import geometry
from graphslope.io.graphs.formats.edge_ends import named_ends
from graphslope.io.graphs.formats.edge_list import read_edge_list
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.maps.formats.layer_file import LayerFile
from graphslope.io.maps.layer import Layer, layer_table, open_layer
from graphslope.io.maps.lines import lines_graph
from graphslope.io.maps.shapes import areas_graph, points_graph
from graphslope.options import Reading


def layer_graph(
    file: LayerFile, notes: list[str], options: Reading
) -> tuple[RawGraph, Layer | None]:
    """A layer whose shapes do not make the graph is an edge list, and then none is returned."""
    source, table = file.source, layer_table(file, notes, options)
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
    if layer.kind == "lines":
        return lines_graph(table, layer, shapes, ends)
    if ends is not None:
        return read_edge_list(table, source, notes, options, ends), None
    table.located = geometry.placed(geometry.representative_points(shapes), layer.crs)
    if layer.kind == "points":
        return points_graph(table, layer, shapes, options), layer
    return areas_graph(table, layer, shapes, invalid, options), layer
