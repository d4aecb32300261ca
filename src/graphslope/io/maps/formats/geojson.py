"""GeoJSON. It is not given to GDAL, which would follow a link to a reference system."""

import json
import re
from typing import Any

from graphslope.errors import InputError
from graphslope.geometry import DEGREES, are_degrees
from graphslope.io.failures import reading
from graphslope.io.tables.cells.table import check_cells

_FEATURES = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')


def is_geojson(opening: str) -> bool:
    return opening.lstrip().startswith("{") and _FEATURES.search(opening) is not None


def read_geojson(text: str, source: str) -> Any:
    import geopandas
    import shapely

    with reading(source, "GeoJSON"):
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise InputError(
                    f"{source}, line {error.lineno}: the GeoJSON is damaged or cut short"
                ) from None
            # A feature on each line.
            document = {"features": [json.loads(line) for line in text.split("\n") if line.strip()]}
        features = [document] if document.get("type") == "Feature" else document["features"]
        records = [feature.get("properties") or {} for feature in features]
        names = dict.fromkeys(name for record in records for name in record)
        check_cells(len(names) * len(records), source)
        columns = {name: _column([record.get(name) for record in records]) for name in names}
        ids = [feature.get("id") for feature in features]
        # GeoPandas writes the rows' numbers as ids.
        counts = list(map(str, ids)) == list(map(str, range(len(ids))))
        if ids and None not in ids and not counts and "id" not in map(str.lower, names):
            columns = {"id": _column(ids), **columns}
        shapes = geopandas.GeoSeries([_shape(f, row, source) for row, f in enumerate(features, 1)])
        crs = _named_crs(document.get("crs"), source)
        if crs is None and are_degrees(shapely.get_coordinates(shapes.to_numpy())):
            crs = DEGREES
        column = "geometry_" if "geometry" in columns else "geometry"
        return geopandas.GeoDataFrame({**columns, column: shapes}, geometry=column, crs=crs)


def _shape(feature: dict[str, Any], row: int, source: str) -> Any:
    from shapely.geometry import shape

    with reading(f"{source}, feature {row}", "a shape"):
        return shape(feature["geometry"]) if feature.get("geometry") else None


def _column(values: list[Any]) -> Any:
    """Whole numbers stay whole beside a gap, and a list or an object becomes its text."""
    import pandas as pd

    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int} and all(abs(value or 0) < 2**63 for value in values):
        return pd.array(values, "Int64")
    if kinds == {bool}:
        return pd.array(values, "boolean")
    if kinds in ({float}, {int, float}):
        return pd.Series(values, dtype=float)
    plain = [json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v for v in values]
    return pd.Series(plain, dtype=object)


def _named_crs(crs: Any, source: str) -> str | None:
    """GeoJSON from before RFC 7946 may name a reference system."""
    if not crs:
        return None
    properties = crs.get("properties") or {}
    name = f"EPSG:{properties.get('code')}" if crs.get("type") == "EPSG" else properties.get("name")
    if str(name).upper().endswith("CRS84"):
        return DEGREES
    if code := re.search(r"(?i)(EPSG|ESRI)[:/.0-9]*[:/]([0-9]{4,6})$", str(name)):
        return f"{code[1].upper()}:{code[2]}"
    raise InputError(
        f"{source}: its crs is a link or an unknown name, which is not followed; name an EPSG code"
    )
