"""Read and write GeoJSON. It is not read through GDAL, which would follow a link to a CRS."""

import json
import math
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.graph.geometry import DEGREES, are_degrees, offline
from graphslope.io.maps.gdal import write_features
from graphslope.io.maps.layer import LayerFile
from graphslope.io.names import free_name, some
from graphslope.io.tables.table import check_cells
from graphslope.io.unreadable import reading

_FEATURES = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')
# RFC 8142 begins each feature of a sequence with a record separator.
_SEPARATORS = " \t\n\x1e"
_STANDARD_MEMBERS = {"type", "features", "name", "crs", "bbox", "id", "geometry", "properties"}


def is_geojson(head: str) -> bool:
    return head.lstrip(_SEPARATORS).startswith("{") and _FEATURES.search(head) is not None


def read_geojson(text: str, source: str) -> LayerFile:
    """Return the layer in a feature collection, a single feature or a sequence of features."""
    import geopandas
    import pyarrow as pa
    import shapely

    with reading(source, "GeoJSON"):
        document = _parse_collection(text, source)
        features = document["features"]
        records = [feature.get("properties") or {} for feature in features]
        names = dict.fromkeys(name for record in records for name in record)
        check_cells(len(names) * len(records), source)
        cells = {name: [record.get(name) for record in records] for name in names}
        ids = [feature.get("id") for feature in features]
        # GeoPandas writes the rows' numbers as ids.
        are_row_numbers = list(map(str, ids)) == list(map(str, range(len(ids))))
        if not are_row_numbers and ids.count(None) < len(ids):
            taken = set(map(str.lower, names))
            can_be_id = "id" not in taken and None not in ids
            cells = {free_name("id" if can_be_id else "feature_id", taken): ids, **cells}
        arrays = {name: _arrow_column(values) for name, values in cells.items()}
        parsed = [_shape(f, row, source) for row, f in enumerate(features, 1)]
        shapes = geopandas.GeoSeries([shape for shape, _ in parsed])
        crs = _named_crs(document.get("crs"), source)
        if crs is None and are_degrees(shapely.get_coordinates(shapes.to_numpy())):
            crs = DEGREES
        shapes = shapes.set_crs(crs) if crs else shapes
    members = {*document, *(name for feature in features for name in feature)} - _STANDARD_MEMBERS
    mixed = [name for name, array in arrays.items() if _became_text(cells[name], array)]
    lost = []
    if members:
        lost.append(f"the members {some(sorted(members))}")
    if mixed:
        lost.append(f"the types of {some(mixed)}, which become text")
    if any(is_truncated for _, is_truncated in parsed):
        lost.append("some positions' further numbers")
    columns = pa.table(arrays)
    return LayerFile(source, Path(source).stem, columns, shapes, ".geojson", document, lost)


def _parse_collection(text: str, source: str) -> dict[str, Any]:
    """Return the text as one feature collection, even if it is a feature or a sequence."""
    decoder = json.JSONDecoder()
    separators = re.compile(f"[{_SEPARATORS}]*")
    objects = []
    at = 0
    while (at := separators.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            member, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            problem = "the GeoJSON is damaged or cut short"
            raise InputError(f"{source}, line {error.lineno}: {problem}") from None
        objects.append(member)
    if len(objects) == 1 and objects[0].get("type") != "Feature":
        return dict(objects[0])
    features = [f for member in objects for f in member.get("features", [member])]
    return {"type": "FeatureCollection", "features": features}


def _shape(feature: dict[str, Any], row: int, source: str) -> tuple[Any, bool]:
    """Return a feature's geometry, and whether its positions were cut to 3 or 2 numbers."""
    from shapely.geometry import shape

    if not (geometry := feature.get("geometry")):
        return None, False
    with suppress(Exception):
        return shape(geometry), False
    with suppress(Exception):
        return shape(_truncate_positions(geometry, 3)), True
    with reading(f"{source}, feature {row}", "a shape"):
        return shape(_truncate_positions(geometry, 2)), True


def _truncate_positions(part: Any, length: int) -> Any:
    """Return a part of a geometry, with each position in it cut to `length` numbers."""
    if isinstance(part, dict):
        return {name: _truncate_positions(value, length) for name, value in part.items()}
    if not isinstance(part, list):
        return part
    is_position = part and isinstance(part[0], int | float)
    return part[:length] if is_position else [_truncate_positions(inner, length) for inner in part]


def _arrow_column(values: list[Any]) -> Any:
    """Return an array of numbers or booleans if it holds the values exactly, or else of text."""
    import pyarrow as pa

    kinds = frozenset(map(type, values)) - {type(None)}
    for kind in (None, pa.uint64()) if kinds in ({int}, {bool}, {float}, {int, float}) else ():
        with suppress(OverflowError, pa.ArrowException):
            if kind is None or kinds == {int}:
                return pa.array(values, kind)
    return pa.array(list(map(json_text, values)), pa.string())


def json_text(value: Any) -> str | None:
    """Return text and None as they are, and any other value as JSON."""
    return value if isinstance(value, str | None) else json.dumps(value, ensure_ascii=False)


def _became_text(values: list[Any], array: Any) -> bool:
    return str(array.type) == "string" and not all(isinstance(v, str | None) for v in values)


def new_collection(shapes: Any, name: str) -> dict[str, Any]:
    """Return a feature collection of `shapes` in WGS 84, with no properties."""
    import pyarrow as pa
    import shapely

    if is_in_degrees(shapes.crs):
        texts = shapely.to_geojson(shapely.orient_polygons(shapes.to_numpy()))
        geometries = [text and json.loads(text) for text in texts]
    else:
        # GDAL splits a geometry that crosses the antimeridian after reprojection.
        with tempfile.TemporaryDirectory() as folder, offline():
            temporary = Path(folder, "layer.geojson")
            options = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
            write_features(temporary, pa.table({}), shapes.to_crs(DEGREES), layer_options=options)
            written = json.loads(temporary.read_bytes())
        geometries = [feature["geometry"] for feature in written["features"]]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in geometries]
    return {"type": "FeatureCollection", "name": name, "features": features}


def is_in_degrees(crs: Any) -> bool:
    """Return whether `crs` is WGS 84, in either axis order."""
    return bool(crs.equals(DEGREES, ignore_axis_order=True))


def in_degrees(document: dict[str, Any], shapes: Any) -> dict[str, Any]:
    """Return `document`, whose geometries are `shapes`, reprojected to WGS 84 if need be."""
    if is_in_degrees(shapes.crs):
        return document

    def without_crs_and_bbox(member: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in member.items() if name not in ("crs", "bbox")}

    pairs = zip(document["features"], new_collection(shapes, "")["features"], strict=True)
    features = [without_crs_and_bbox(old) | {"geometry": new["geometry"]} for old, new in pairs]
    return without_crs_and_bbox(document) | {"features": features}


def with_columns(document: dict[str, Any], columns: Any) -> dict[str, Any]:
    """Return `document` with the Arrow table `columns` added to its features' properties."""
    records = columns.to_pylist() if columns.num_columns else [{}] * len(document["features"])
    features = [
        feature | {"properties": (feature.get("properties") or {}) | json_value(record)}
        for feature, record in zip(document["features"], records, strict=True)
    ]
    return document | {"features": features}


def json_value(value: Any) -> Any:
    """Return `value` converted to the types that JSON has."""
    if isinstance(value, dict):
        return {name: json_value(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(json_value, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, int | str | None):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _named_crs(crs: Any, source: str) -> str | None:
    """Return the CRS that a `crs` member names, as GeoJSON allowed before RFC 7946."""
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
