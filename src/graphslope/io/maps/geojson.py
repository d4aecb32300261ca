"""GeoJSON. It is not given to GDAL, which would follow a link to a reference system."""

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
_GAPS = " \t\n\x1e"
_MEMBERS = {"type", "features", "name", "crs", "bbox", "id", "geometry", "properties"}


def is_geojson(opening: str) -> bool:
    return opening.lstrip(_GAPS).startswith("{") and _FEATURES.search(opening) is not None


def read_geojson(text: str, source: str) -> LayerFile:
    import geopandas
    import pyarrow as pa
    import shapely

    with reading(source, "GeoJSON"):
        document = _collection(text, source)
        features = document["features"]
        records = [feature.get("properties") or {} for feature in features]
        names = dict.fromkeys(name for record in records for name in record)
        check_cells(len(names) * len(records), source)
        cells = {name: [record.get(name) for record in records] for name in names}
        ids = [feature.get("id") for feature in features]
        # GeoPandas writes the rows' numbers as ids.
        counts = list(map(str, ids)) == list(map(str, range(len(ids))))
        if not counts and ids.count(None) < len(ids):
            taken = set(map(str.lower, names))
            is_plain = "id" not in taken and None not in ids
            cells = {free_name("id" if is_plain else "feature_id", taken): ids, **cells}
        arrays = {name: _column(values) for name, values in cells.items()}
        read = [_shape(f, row, source) for row, f in enumerate(features, 1)]
        shapes = geopandas.GeoSeries([shape for shape, _ in read])
        crs = _named_crs(document.get("crs"), source)
        if crs is None and are_degrees(shapely.get_coordinates(shapes.to_numpy())):
            crs = DEGREES
        shapes = shapes.set_crs(crs) if crs else shapes
    members = {*document, *(name for feature in features for name in feature)} - _MEMBERS
    mixed = [name for name, array in arrays.items() if _became_text(cells[name], array)]
    extras = [f"the members {some(sorted(members))}"] * bool(members)
    extras += [f"the types of {some(mixed)}, which become text"] * bool(mixed)
    extras += ["some positions' further numbers"] * any(is_cut for _, is_cut in read)
    return LayerFile(
        source, Path(source).stem, pa.table(arrays), shapes, ".geojson", document, extras
    )


def _collection(text: str, source: str) -> dict[str, Any]:
    """One collection, though the text be one feature or a sequence of them."""
    decoder, gap, found, at = json.JSONDecoder(), re.compile(f"[{_GAPS}]*"), [], 0
    while (at := gap.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            member, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            problem = "the GeoJSON is damaged or cut short"
            raise InputError(f"{source}, line {error.lineno}: {problem}") from None
        found.append(member)
    if len(found) == 1 and found[0].get("type") != "Feature":
        return dict(found[0])
    features = [f for member in found for f in member.get("features", [member])]
    return {"type": "FeatureCollection", "features": features}


def _shape(feature: dict[str, Any], row: int, source: str) -> tuple[Any, bool]:
    """The shape, and whether its positions had to be cut to three numbers or to two."""
    from shapely.geometry import shape

    if not (geometry := feature.get("geometry")):
        return None, False
    with suppress(Exception):
        return shape(geometry), False
    with suppress(Exception):
        return shape(_cut(geometry, 3)), True
    with reading(f"{source}, feature {row}", "a shape"):
        return shape(_cut(geometry, 2)), True


def _cut(part: Any, length: int) -> Any:
    if isinstance(part, dict):
        return {name: _cut(value, length) for name, value in part.items()}
    if not isinstance(part, list):
        return part
    is_position = part and isinstance(part[0], int | float)
    return part[:length] if is_position else [_cut(inner, length) for inner in part]


def _column(values: list[Any]) -> Any:
    """Values of one type keep it, with every digit. Any others become their text."""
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
    """Only shapes, in degrees."""
    import pyarrow as pa
    import shapely

    if is_in_degrees(shapes.crs):
        texts = shapely.to_geojson(shapely.orient_polygons(shapes.to_numpy()))
        drawn = [text and json.loads(text) for text in texts]
    else:
        # GDAL cuts a shape that comes to lie across 180°.
        with tempfile.TemporaryDirectory() as folder, offline():
            made = Path(folder, "layer.geojson")
            how = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
            write_features(made, pa.table({}), shapes.to_crs(DEGREES), layer_options=how)
            drawn = [feature["geometry"] for feature in json.loads(made.read_bytes())["features"]]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in drawn]
    return {"type": "FeatureCollection", "name": name, "features": features}


def is_in_degrees(crs: Any) -> bool:
    return bool(crs.equals(DEGREES, ignore_axis_order=True))


def in_degrees(document: dict[str, Any], shapes: Any) -> dict[str, Any]:
    """`document`, with its `shapes` in degrees if they were not."""
    if is_in_degrees(shapes.crs):
        return document

    def placeless(member: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in member.items() if name not in ("crs", "bbox")}

    pairs = zip(document["features"], new_collection(shapes, "")["features"], strict=True)
    features = [placeless(old) | {"geometry": new["geometry"]} for old, new in pairs]
    return placeless(document) | {"features": features}


def with_columns(document: dict[str, Any], columns: Any) -> dict[str, Any]:
    records = columns.to_pylist() if columns.num_columns else [{}] * len(document["features"])
    features = [
        feature | {"properties": (feature.get("properties") or {}) | json_value(record)}
        for feature, record in zip(document["features"], records, strict=True)
    ]
    return document | {"features": features}


def json_value(value: Any) -> Any:
    """`value` in the types that JSON has."""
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
