"""Convert a layer's attributes and geometries for another format, and list what is lost."""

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

_DATETIME_METADATA = {b"GDAL:OGR:type": b"DateTime"}


def convert_layer(file: LayerFile, suffix: str) -> tuple[Any, Any, list[str]]:
    """Return the columns and geometries for the format `suffix`, and phrases for the losses."""
    losses: dict[str, list[str]] = defaultdict(list)
    fields: list[Any] = []
    arrays = []
    taken: set[str] = set()
    longest = dbase.NAME_BYTES if suffix == ".shp" else None
    for field, cells in zip(file.columns.schema, file.columns.columns, strict=True):
        if field.name == file.fid_column:
            continue
        is_repeated = any(earlier.name == field.name for earlier in fields)
        # GeoPackage and shapefile ignore the letter case of a column's name; the others do not.
        keeps_name = suffix in (".parquet", ".geojson") and not is_repeated
        name = field.name if keeps_name else free_name(field.name, taken, longest)
        taken.add(name.lower())
        if name != field.name:
            losses["the names {}"].append(field.name)
        is_datetime = _DATETIME_METADATA.items() <= (field.metadata or {}).items()
        if suffix == ".parquet":
            cells = _parse_times(cells) if is_datetime else cells
        else:
            cells, is_datetime = _convert_column(cells, suffix, losses, field.name, is_datetime)
        metadata = _DATETIME_METADATA if is_datetime else None
        fields.append(pa.field(name, cells.type, metadata=metadata))
        arrays.append(cells)
    shapes, lost = _convert_shapes(file, suffix)
    phrases = [loss.format(some(names)) for loss, names in losses.items()]
    return pa.table(arrays, pa.schema(fields)), shapes, [*file.lost_in_conversion, *phrases, *lost]


def _parse_times(cells: Any) -> Any:
    """Return ISO 8601 text as timestamps, unless its UTC offsets differ, which Parquet forbids."""
    with suppress(ValueError, TypeError, FutureWarning):
        times = pd.to_datetime(cells.to_pandas(), format="ISO8601")
        return pa.array(times) if times.dtype.kind == "M" else cells
    return cells


def _convert_column(
    cells: Any, suffix: str, losses: dict[str, list[str]], name: str, is_datetime: bool
) -> tuple[Any, bool]:
    """Return a column in a type that the format has, and whether it is text that holds times."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = cells.cast(cells.type.storage_type)
    kind = cells.type
    is_shapefile = suffix == ".shp"
    if suffix == ".geojson" and not pa.types.is_decimal(kind):
        return cells, False
    if pa.types.is_integer(kind) and (pc.max(cells).as_py() or 0) < 2**63:
        return cells.cast(pa.int64()) if pa.types.is_unsigned_integer(kind) else cells, False
    if pa.types.is_floating(kind) or (pa.types.is_decimal(kind) and kind.precision <= 15):
        exact = cells.cast(pa.string()) if pa.types.is_decimal(kind) else cells
        cells = exact.cast(pa.float64())
        if is_shapefile and not _fits_in_dbf(cells.to_numpy()):
            losses["the last digits of {}"].append(name)
        return cells, False
    if pa.types.is_boolean(kind) or pa.types.is_date32(kind):
        return cells, False
    if str(kind).endswith("binary") and not is_shapefile:
        return cells.cast(pa.binary()), False
    values = cells.to_pylist()
    if pa.types.is_timestamp(kind) or is_datetime:
        # A GeoPackage stores times only to the millisecond.
        has_microseconds = any(getattr(time, "microsecond", 0) % 1000 for time in values)
        is_datetime = not (is_shapefile or has_microseconds)
    if not (is_datetime or "string" in str(kind).partition("<")[0] or pa.types.is_null(kind)):
        losses["the types of {}, which become text"].append(name)
    texts = [json_text(json_value(value)) for value in values]
    if is_shapefile and any(len((text or "").encode()) > dbase.TEXT_BYTES for text in texts):
        losses[f"the text of {{}} past {dbase.TEXT_BYTES} bytes"].append(name)
    return pa.array(texts, pa.string()), is_datetime


def _fits_in_dbf(values: Any) -> bool:
    """Return whether the floats survive GDAL's dBase field: 24 characters with 15 decimals."""
    return all(float(f"{x:.15f}"[:24]) == x for x in values[~np.isnan(values)].tolist())


def _convert_shapes(file: LayerFile, suffix: str) -> tuple[Any, list[str]]:
    """Return the geometries as the format `suffix` can hold them, and phrases for the losses."""
    import geopandas
    import shapely

    shapes = file.shapes.to_numpy().copy()
    lost = []
    if suffix in (".parquet", ".geojson") and shapely.has_m(shapes).any():
        axes = 2 + int(shapely.has_z(shapes).any())
        shapes = shapely.from_wkb(shapely.to_wkb(shapes, output_dimension=axes))
        lost.append("the shapes' measures (M)")
    kinds = shapely.get_type_id(shapes)
    # A shapefile mixes single and multipart geometries, but a GeoPackage layer has one type.
    types = shapely.GeometryType
    for single, multiple, collect in (
        (types.LINESTRING, types.MULTILINESTRING, shapely.multilinestrings),
        (types.POLYGON, types.MULTIPOLYGON, shapely.multipolygons),
    ):
        if (file.suffix, suffix) == (".shp", ".gpkg") and {single, multiple} <= set(kinds):
            shapes[kinds == single] = collect(shapes[kinds == single, None])
    return geopandas.GeoSeries(shapes, crs=file.shapes.crs), lost
