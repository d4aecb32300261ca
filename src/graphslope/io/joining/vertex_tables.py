"""Read a table of vertices from a file that holds a table or a layer."""

from pathlib import Path

from graphslope.errors import InputError
from graphslope.graph import geometry
from graphslope.io.inputs import source_name
from graphslope.io.maps.formats import parse_layer
from graphslope.io.maps.layer import Layer, layer_table, open_layer
from graphslope.io.tables.any_table import parse_table
from graphslope.io.tables.cells.header import HeaderTest
from graphslope.io.tables.cells.table import Table
from graphslope.io.text import read_bytes
from graphslope.options import Reading


def load_table(
    path: str | Path,
    is_header: HeaderTest,
    notes: list[str],
    options: Reading,
    expected_rows: int | None = None,
    *,
    any_layer: bool = False,
) -> tuple[Table, Layer | None]:
    """The table, and the layer if its rows have polygons or points."""
    data, source = read_bytes(path), source_name(path)
    file = parse_layer(data, source, notes, options, any_layer)
    if file is None:
        table = parse_table(data, source, is_header, notes, options, expected_rows=expected_rows)
        return table, None
    table = layer_table(file, notes, options)
    try:
        layer, shapes, _ = open_layer(file, notes)
    except InputError:
        # Here shapes only serve to draw, so a layer with none, or with a mix, is just a table.
        return table, None
    if layer.kind == "lines":
        return table, None
    table.located = geometry.placed(geometry.representative_points(shapes), layer.crs)
    return table, layer
