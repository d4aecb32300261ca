"""Read a layer of a GeoPackage."""

import os
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.inputs import file_start
from graphslope.io.maps.gdal import Features, choose_layer, read_features
from graphslope.io.maps.layer import LayerFile
from graphslope.io.names import quoted
from graphslope.io.text import private_copy
from graphslope.io.unreadable import reading
from graphslope.options import Reading

SQLITE = b"SQLite format 3\0"
#: What GDAL does not carry over of a layer, and the rows that show it to be there.
_EXTENSIONS = {
    "the columns' lists and ranges of values": "gpkg_data_columns WHERE constraint_name > ''",
    "the coordinates' epoch": "gpkg_contents JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE epoch",
}


def is_geopackage(data: bytes) -> bool:
    return data.startswith(SQLITE) and data[68:72] in (b"GPKG", b"GP10", b"GP11")


def _check_closed(path: str) -> None:
    """Refuse a file whose SQLite journal has pending changes, which a copy would lack."""
    real = os.path.realpath(path)
    for journal in (Path(f"{real}-wal"), Path(f"{real}-journal")):
        # A journal that is kept for reuse begins with zeros.
        if journal.is_file() and Path(path).is_file() and any(file_start(journal, 8)):
            raise InputError(
                f"{path} has changes that are still in {journal.name}; close it where it is open"
            )


def read_geopackage(data: bytes, source: str, options: Reading, any_layer: bool) -> LayerFile:
    """Return the chosen layer, whose first column is its primary key."""
    _check_closed(source)
    with private_copy({".gpkg": data}) as copy, reading(source, "a GeoPackage"):
        with closing(sqlite3.connect(copy)) as database:
            views = _check_schema(database, source)
            kinds = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
            names = [name for name, kind in kinds.items() if kind in ("features", "attributes")]
            with_shapes = [name for name in names if kinds[name] == "features"]
            name = choose_layer(names, with_shapes, source, options, any_layer)
            always_lost = _beyond_gdal(database, name)
        if name.lower() in views:
            raise InputError(f"{source}: the layer {quoted(name)} is a view; export it as a table")
        features = read_features(copy, source, layer=name)
        original = _write_options(copy, name, features)
    key, keys = features.columns.column_names[0], features.columns[0].to_pylist()
    lost = ["the layer's description"] if "DESCRIPTION" in original["layer_metadata"] else []
    if features.has_curves:
        lost.append("curves, which become straight pieces")
    fid_column = key if key.lower() == "fid" and keys == list(range(1, len(keys) + 1)) else None
    return LayerFile(
        source,
        name,
        features.columns,
        features.shapes,
        ".gpkg",
        original,
        lost_in_conversion=lost,
        fid_column=fid_column,
        always_lost=always_lost,
    )


def with_codes(columns: Any) -> Any:
    """Return `columns` with the stored codes again, where GDAL gave their descriptions."""
    import pyarrow as pa

    for j, field in enumerate(columns.schema):
        if pa.types.is_dictionary(field.type):
            codes = pa.chunked_array([chunk.indices for chunk in columns[j].chunks])
            columns = columns.set_column(j, field.with_type(codes.type), codes)
    return columns


def _write_options(copy: Path, name: str, features: Features) -> dict[str, Any]:
    """Return the options with which `write_features` writes the layer again as it was."""
    import pyogrio
    import shapely

    info = pyogrio.read_info(copy, layer=name)
    # pyogrio reports the type without its curves and measures.
    is_exact = features.shapes is None or not (
        features.has_curves or shapely.has_m(features.shapes.to_numpy()).any()
    )
    return {
        "geometry_type": info["geometry_type"] if is_exact else "Unknown",
        "layer_metadata": info["layer_metadata"] or {},
        "geometry_name": info["geometry_name"],
        "wkb": features.wkb,
    }


def _beyond_gdal(database: sqlite3.Connection, name: str) -> list[str]:
    """Return phrases for the triggers, indexes and constraints of a layer that GDAL leaves out."""
    query = (
        "SELECT type, name, sql FROM sqlite_master WHERE lower(tbl_name) = lower(?) AND sql > ''"
    )
    phrases = []
    for kind, part, sql in database.execute(query, [name]):
        if kind == "table" and re.search(r"(?i)\bcheck\s*\(|\breferences\s", sql):
            phrases.append("the table's checks and foreign keys")
        elif kind != "table" and not re.match(r"rtree_|trigger_\w+_feature_count_", part):
            phrases.append(f"the {kind} {quoted(part)}")
    for phrase, rows in _EXTENSIONS.items():
        # A file that does not use an extension lacks its table or column.
        with suppress(sqlite3.OperationalError):
            if database.execute(f"SELECT 1 FROM {rows} AND table_name = ?", [name]).fetchone():
                phrases.append(phrase)
    return phrases


def _check_schema(database: sqlite3.Connection, source: str) -> set[str]:
    """Refuse virtual tables, which may open other files, and return the names of the views."""
    views = set()
    for kind, name, page, sql in database.execute(
        "SELECT type, name, rootpage, sql FROM sqlite_master"
    ):
        virtual = kind == "table" and not page
        is_index = virtual and _is_rtree(name, sql)
        if (virtual and not is_index) or (kind == "view" and name.lower().startswith("gpkg")):
            raise InputError(
                f"{source}: the table {quoted(name)} is virtual, and may point to other files"
            )
        if kind == "view":
            views.add(name.lower())
    return views


def _is_rtree(name: str, sql: str) -> bool:
    """Return whether `sql` creates the table `name` as an R-tree, which is a spatial index."""
    words = " ".join(sql.lower().split())
    spellings = (name, f'"{name}"', f"'{name}'", f"[{name}]", f"`{name}`")
    openings = (
        " ".join(f"create virtual table {s} using rtree".lower().split()) for s in spellings
    )
    return any(words.startswith((f"{opening}(", f"{opening} (")) for opening in openings)
