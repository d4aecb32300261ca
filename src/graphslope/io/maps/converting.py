"""A layer's attributes and shapes for another format, and what that format cannot keep."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphslope.io.maps import dbase
from graphslope.io.maps.geojson import json_text, json_value
from graphslope.io.maps.layer import LayerFile
from graphslope.io.names import free_name, some

_TIMES = {b"GDAL:OGR:type": b"DateTime"}


def converted(file: LayerFile, suffix: str) -> tuple[Any, Any, list[str]]:
    """The columns, the shapes, and the losses in words."""
    losses: dict[str, list[str]] = defaultdict(list)
    fields: list[Any] = []
    arrays = []
    taken: set[str] = set()
    longest = dbase.NAME_BYTES if suffix == ".shp" else None
    for field, cells in zip(file.columns.schema, file.columns.columns, strict=True):
        if field.name == file.counter:
            continue
        # Only GDAL's formats take names that differ in case for one.
        exact = suffix in (".parquet", ".geojson") and field.name not in (f.name for f in fields)
        name = field.name if exact else free_name(field.name, taken, longest)
        taken.add(name.lower())
        if name != field.name:
            losses["the names {}"].append(field.name)
        is_times = _TIMES.items() <= (field.metadata or {}).items()
        if suffix == ".parquet":
            cells = _as_times(cells) if is_times else cells
        else:
            cells, is_times = _plain(cells, suffix, losses, field.name, is_times)
        fields.append(pa.field(name, cells.type, metadata=_TIMES if is_times else None))
        arrays.append(cells)
    shapes, lost = _shapes(file, suffix)
    words = [loss.format(some(names)) for loss, names in losses.items()]
    return pa.table(arrays, pa.schema(fields)), shapes, [*file.extras, *words, *lost]


def _as_times(cells: Any) -> Any:
    """Times with several offsets stay text, since a column of Parquet has only one."""
    with suppress(ValueError, TypeError, FutureWarning):
        times = pd.to_datetime(cells.to_pandas(), format="ISO8601")
        return pa.array(times) if times.dtype.kind == "M" else cells
    return cells


def _plain(
    cells: Any, suffix: str, losses: dict[str, list[str]], name: str, is_times: bool
) -> tuple[Any, bool]:
    """A column in a type that the format has, and whether its text is of times."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = cells.cast(cells.type.storage_type)
    kind, is_shapefile = cells.type, suffix == ".shp"
    if suffix == ".geojson" and not pa.types.is_decimal(kind):
        return cells, False
    if pa.types.is_integer(kind) and (pc.max(cells).as_py() or 0) < 2**63:
        return cells.cast(pa.int64()) if pa.types.is_unsigned_integer(kind) else cells, False
    if pa.types.is_floating(kind) or (pa.types.is_decimal(kind) and kind.precision <= 15):
        exact = cells.cast(pa.string()) if pa.types.is_decimal(kind) else cells
        cells = exact.cast(pa.float64())
        if is_shapefile and not _fit_a_dbf(cells.to_numpy()):
            losses["the last digits of {}"].append(name)
        return cells, False
    if pa.types.is_boolean(kind) or pa.types.is_date32(kind):
        return cells, False
    if str(kind).endswith("binary") and not is_shapefile:
        return cells.cast(pa.binary()), False
    values = cells.to_pylist()
    if pa.types.is_timestamp(kind) or is_times:
        # A GeoPackage's times end at the millisecond.
        is_fine = any(getattr(time, "microsecond", 0) % 1000 for time in values)
        is_times = not (is_shapefile or is_fine)
    if not (is_times or "string" in str(kind).partition("<")[0] or pa.types.is_null(kind)):
        losses["the types of {}, which become text"].append(name)
    texts = [json_text(json_value(value)) for value in values]
    if is_shapefile and any(len((text or "").encode()) > dbase.TEXT_BYTES for text in texts):
        losses[f"the text of {{}} past {dbase.TEXT_BYTES} bytes"].append(name)
    return pa.array(texts, pa.string()), is_times


def _fit_a_dbf(values: Any) -> bool:
    """GDAL gives a float 24 letters, of which 15 are decimals."""
    return all(float(f"{x:.15f}"[:24]) == x for x in values[~np.isnan(values)].tolist())


def _shapes(file: LayerFile, suffix: str) -> tuple[Any, list[str]]:
    import geopandas
    import shapely

    shapes, lost = file.shapes.to_numpy().copy(), []
    if suffix in (".parquet", ".geojson") and shapely.has_m(shapes).any():
        axes = 2 + int(shapely.has_z(shapes).any())
        shapes = shapely.from_wkb(shapely.to_wkb(shapes, output_dimension=axes))
        lost.append("the shapes' measures (M)")
    kinds = shapely.get_type_id(shapes)
    # A shapefile does not tell one part from several, and a GeoPackage's layer has one type.
    types = shapely.GeometryType
    for single, multiple, gather in (
        (types.LINESTRING, types.MULTILINESTRING, shapely.multilinestrings),
        (types.POLYGON, types.MULTIPOLYGON, shapely.multipolygons),
    ):
        if (file.suffix, suffix) == (".shp", ".gpkg") and {single, multiple} <= set(kinds):
            shapes[kinds == single] = gather(shapes[kinds == single, None])
    return geopandas.GeoSeries(shapes, crs=file.shapes.crs), lost
