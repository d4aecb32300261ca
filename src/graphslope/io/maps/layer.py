"""The user's layer, as a table to read from and as shapes to write back."""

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
    source: str
    name: str
    #: The attributes, as an Arrow table.
    columns: Any
    #: A GeoSeries, or None if the layer is only a table.
    shapes: Any
    #: The suffix of its format, and the file as that format's module keeps it. An output of the
    #: same format is this with columns added, so that nothing passes through a conversion.
    suffix: str = ""
    original: Any = None
    #: In words, what it holds that only its own format gets back.
    extras: list[str] = field(default_factory=list)
    #: The attribute that is the format's own numbering of the rows from 1, if there is one.
    counter: str | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    #: What is written back.
    file: LayerFile
    #: A GeoDataFrame of only the shapes, to draw: a row a vertex, or for lines a row a line.
    frame: Any
    #: "polygons", "points" or "lines".
    kind: str
    #: The frame's own, or WGS 84 if it has none but is plainly in degrees; None if unknown.
    crs: Any
    #: For lines, the vertex at each one's start and end, or -1 if it has no shape.
    ends: Ints | None = None
    #: The vertex of each of the file's rows, or -1; None if they are the vertices, in order.
    vertices: Ints | None = None

    def joined(self, rows: Ints, vertices: Ints, n_vertices: int) -> "Layer":
        """As a table whose `rows` belong to the `vertices` of another graph."""
        of_row = np.full(len(self.frame), -1)
        of_row[rows] = vertices
        frame = self.frame.iloc[rows].set_axis(vertices).reindex(range(n_vertices))
        return replace(self, frame=frame, vertices=of_row)

    def of_vertices(self, vertices: Ints) -> "Layer":
        """Only to draw: its file is still the whole one."""
        return replace(self, frame=self.frame.iloc[vertices].reset_index(drop=True))


def open_layer(file: LayerFile, notes: list[str]) -> tuple[Layer, geometry.Shapes, Bools]:
    """The layer, its shapes made fit to compute with, and which of them were invalid."""
    import geopandas

    if file.shapes is None:
        raise InputError(f"{file.source}: the layer {file.name!r} has no shapes")
    try:
        kind, shapes, invalid = geometry.usable_shapes(file.shapes)
    except InputError as error:
        raise InputError(f"{file.source}: {error}") from None
    crs, own = geometry.working_crs(file.shapes), file.shapes.crs
    if crs is None and own is not None and (own.is_geographic or own.is_projected):
        warnings.warn(
            f"{file.source}: the coordinates do not fit its reference system, {own.name}, so they "
            "were taken as flat",
            stacklevel=2,
        )
    elif crs is None or isinstance(crs, str):
        taken = "flat" if crs is None else "longitude and latitude"
        notes.append(
            f"{file.source} names no reference system (CRS); x and y were taken as {taken}"
        )
    drawn = geometry.in_one_piece(shapes) if geometry.is_geographic(crs) else shapes
    frame = geopandas.GeoDataFrame(geometry=geopandas.GeoSeries(drawn, crs=own))
    return Layer(file, frame, kind, crs), shapes, invalid


def layer_table(file: LayerFile, notes: list[str], options: Reading) -> Table:
    """The attributes, with the numbers that the format stores kept as they are."""
    stored = file.columns
    names = [str(as_cell(name)) for name in stored.column_names]
    places = range(1, len(stored if file.shapes is None else file.shapes) + 1)
    columns = list(map(arrow_column, stored.columns))
    table = Table(file.source, names, columns, places, notes=notes)
    return replace(table, decimal=options.decimal, missing=options.missing)
