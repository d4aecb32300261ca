"""Define a vector layer as its file stores it (`LayerFile`), and as a graph uses it (`Layer`)."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.graph import geometry
from graphslope.io.tables.cells import as_cell
from graphslope.io.tables.parquet import arrow_column
from graphslope.io.tables.table import Table
from graphslope.options import Reading


@dataclass(frozen=True, eq=False)
class LayerFile:
    """A layer's attributes and geometries, as the reader of any format returns them."""

    source: str
    name: str
    #: The attributes, as an Arrow table.
    columns: Any
    #: A GeoSeries, or None if the layer is only a table.
    shapes: Any
    #: The suffix of the file's format.
    suffix: str = ""
    #: The file's content, in a form that its format's module chooses. An output in the same format
    #: is this with columns added, so that no value is converted.
    original: Any = None
    #: Phrases that describe what an output in another format would lose.
    lost_in_conversion: list[str] = field(default_factory=list)
    #: The column of feature ids (FIDs), if it only numbers the rows from 1.
    fid_column: str | None = None
    #: Phrases that describe what any output loses.
    always_lost: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer of polygons, points or lines, and how its rows match a graph's vertices."""

    #: The file, which is written back with the results as new columns.
    file: LayerFile
    #: A GeoDataFrame of the geometries to draw, with a row for each vertex unless there are `ends`.
    frame: Any
    #: "polygons", "points" or "lines".
    kind: str
    #: The frame's CRS, or WGS 84 if it has none but is plainly in degrees; None if unknown.
    crs: Any
    #: For lines that are edges, the vertex at each one's start and end, or -1 if it has no shape.
    ends: Ints | None = None
    #: The vertex of each of the file's rows, or -1; None if they are the vertices, in order.
    vertices: Ints | None = None

    def joined(self, rows: Ints, vertices: Ints, n_vertices: int) -> "Layer":
        """Return the layer with its `rows` matched to the `vertices` of another graph."""
        vertex_of_row = np.full(len(self.frame), -1)
        vertex_of_row[rows] = vertices
        frame = self.frame.iloc[rows].set_axis(vertices).reindex(range(n_vertices))
        return replace(self, frame=frame, vertices=vertex_of_row)

    def of_vertices(self, vertices: Ints) -> "Layer":
        """Return the layer with only these vertices to draw; its `file` stays whole."""
        return replace(self, frame=self.frame.iloc[vertices].reset_index(drop=True))


def open_layer(file: LayerFile, notes: list[str]) -> tuple[Layer, geometry.Shapes, Bools]:
    """Return the layer, its repaired geometries, and which of them were invalid."""
    import geopandas

    if file.shapes is None:
        raise InputError(f"{file.source}: the layer {file.name!r} has no shapes")
    try:
        kind, shapes, invalid = geometry.usable_shapes(file.shapes)
    except InputError as error:
        raise InputError(f"{file.source}: {error}") from None
    crs = geometry.working_crs(file.shapes)
    declared = file.shapes.crs
    if crs is None and declared is not None and (declared.is_geographic or declared.is_projected):
        warnings.warn(
            f"{file.source}: the coordinates do not fit its reference system, {declared.name}, so "
            "they were taken as flat",
            stacklevel=2,
        )
    elif crs is None or isinstance(crs, str):
        assumed = "flat" if crs is None else "longitude and latitude"
        notes.append(
            f"{file.source} names no reference system (CRS); x and y were taken as {assumed}"
        )
    drawn = geometry.in_one_piece(shapes) if geometry.is_geographic(crs) else shapes
    frame = geopandas.GeoDataFrame(geometry=geopandas.GeoSeries(drawn, crs=declared))
    return Layer(file, frame, kind, crs), shapes, invalid


def layer_table(file: LayerFile, notes: list[str], options: Reading) -> Table:
    """Return the layer's attributes as a table, in which stored numbers stay numbers."""
    stored = file.columns
    names = [str(as_cell(name)) for name in stored.column_names]
    places = range(1, len(stored if file.shapes is None else file.shapes) + 1)
    columns = list(map(arrow_column, stored.columns))
    table = Table(file.source, names, columns, places, notes=notes)
    return replace(
        table,
        decimal=options.decimal,
        missing=options.missing,
        coordinate_names=options.coordinates,
    )
