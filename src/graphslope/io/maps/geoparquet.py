"""Read GeoParquet, and add columns to it."""

import io
import json
from pathlib import Path
from typing import Any

from graphslope.io.maps.layer import LayerFile
from graphslope.io.tables.parquet import PARQUET, open_parquet, with_index_first
from graphslope.io.unreadable import reading


def is_geoparquet(data: bytes, source: str) -> bool:
    if not data.startswith(PARQUET):
        return False
    with reading(source, "Parquet"):
        return b"geo" in (open_parquet(data, source).metadata.metadata or {})


def read_geoparquet(data: bytes, source: str) -> LayerFile | None:
    """Return the layer, or None if the file has GeoParquet metadata but no geometry column."""
    import geopandas
    import pyarrow as pa

    with reading(source, "GeoParquet"):
        table = open_parquet(data, source).read(use_threads=False)
        geo = json.loads(table.schema.metadata[b"geo"])
        names = [name for name in geo["columns"] if name in table.column_names]
        if not names:
            return None
        primary = geo["primary_column"] if geo["primary_column"] in names else names[0]
        frame = geopandas.read_parquet(pa.BufferReader(data), columns=names)
        metadata = geo["columns"][primary]
        bbox_columns = {path[0] for path in metadata.get("covering", {}).get("bbox", {}).values()}
        bbox_columns &= set(table.column_names)
        columns = with_index_first(table).drop_columns([*names, *bbox_columns])
        if columns.column_names[:1] == ["column 1"] and not pa.types.is_integer(columns[0].type):
            columns = columns.rename_columns(["index", *columns.column_names[1:]])
        for name in (name for name in names if name != primary):
            columns = columns.append_column(name, [frame[name].to_wkt(rounding_precision=-1)])
    lost = []
    if metadata.get("edges", "planar") != "planar":
        lost.append("spherical edges")
    if "epoch" in metadata:
        lost.append("the coordinates' epoch")
    if len(names) > 1:
        lost.append("further columns of shapes, which become text")
    shapes = frame[primary].reset_index(drop=True)
    return LayerFile(source, Path(source).stem, columns, shapes, ".parquet", table, lost)


def new_table(shapes: Any, name: str) -> Any:
    """Return a GeoParquet table whose only column, `name`, holds `shapes`."""
    import geopandas
    import pyarrow.parquet as pq

    file = io.BytesIO()
    geopandas.GeoDataFrame({name: shapes}, geometry=name).to_parquet(file, index=False)
    return pq.ParquetFile(file).read(use_threads=False)


def with_columns(table: Any, added: Any, at: int | None = None) -> Any:
    """Return `table` with the columns `added` at the position `at`, or else at the end."""
    import pyarrow as pa

    metadata = table.schema.pandas_metadata or {"index_columns": [], "columns": []}
    at = table.num_columns if at is None else at
    for j, (field, cells) in enumerate(zip(added.schema, added.columns, strict=True)):
        table = table.add_column(at + j, field, cells)
        # Unless the metadata says otherwise, pandas reads integers with nulls as floats.
        if cells.null_count and pa.types.is_integer(field.type):
            nullable = str(field.type).replace("int", "Int").replace("u", "U")
            names = {"name": field.name, "field_name": field.name, "metadata": None}
            metadata["columns"].append(
                names | {"pandas_type": str(field.type), "numpy_type": nullable}
            )
    return table.replace_schema_metadata(table.schema.metadata | {b"pandas": json.dumps(metadata)})
