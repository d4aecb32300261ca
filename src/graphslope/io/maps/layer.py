"""The user's layer, as a table to read from and as shapes to write back."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphslope import geometry
from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.io.maps.formats.any_layer import LayerFile
from graphslope.io.tables.cells.table import Column, Table
from graphslope.io.tables.cells.typed import as_cell


@dataclass(frozen=True, eq=False)
class Layer:
    #: The user's GeoDataFrame: a row a vertex, in their order; for lines, a row a line.
    frame: Any
    #: "polygons", "points" or "lines".
    kind: str
    name: str
    #: The frame's own, or WGS 84 if it has none but is plainly in degrees; None if unknown.
    crs: Any
    #: For lines, the vertex at each one's start and end, or -1 if it has no shape.
    ends: Ints | None = None

    def in_order(self, vertices: Ints, n_vertices: int) -> "Layer":
        """With row i as the row of `vertices[i]`. A vertex with no row gets an empty one."""
        return replace(self, frame=self.frame.set_axis(vertices).reindex(range(n_vertices)))


def open_layer(file: LayerFile, notes: list[str]) -> tuple[Layer, geometry.Shapes, Bools]:
    """The layer, its shapes made fit to compute with, and which of them were invalid."""
    if not file.has_shapes:
        raise InputError(f"{file.source}: the layer {file.name!r} has no shapes")
    try:
        kind, shapes, invalid = geometry.usable_shapes(file.frame)
    except InputError as error:
        raise InputError(f"{file.source}: {error}") from None
    crs, own = geometry.working_crs(file.frame), file.frame.crs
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
    return Layer(file.frame, kind, file.name, crs), shapes, invalid


def layer_table(file: LayerFile, notes: list[str], decimal: str | None) -> Table:
    """The attributes, with the numbers that the format stores kept as they are."""
    frame = file.frame
    names = [name for name in frame.columns if frame[name].dtype.name != "geometry"]
    columns = [_column(frame[name]) for name in names]
    places = range(1, len(frame) + 1)
    return Table(file.source, list(map(str, names)), columns, places, decimal=decimal, notes=notes)


def _column(series: Any) -> Column:
    if series.dtype.kind == "f":
        return series.to_numpy(np.float64, na_value=np.nan)
    if series.dtype.kind == "i" and not series.hasnans:
        return series.to_numpy(np.int64)
    return list(map(as_cell, series.astype(object).where(series.notna(), None)))
