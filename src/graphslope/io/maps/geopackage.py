"""Read a layer of a GeoPackage."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from graphslope.errors import InputError
from graphslope.io.inputs import file_start
from graphslope.io.maps.gdal import choose_layer, read_features
from graphslope.io.maps.layer import LayerFile
from graphslope.io.names import quoted
from graphslope.io.text import private_copy
from graphslope.io.unreadable import reading
from graphslope.options import Reading


def is_geopackage(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0") and data[68:72] in (b"GPKG", b"GP10", b"GP11")


def check_closed(path: str | Path) -> None:
    """Refuse a file whose SQLite journal has pending changes, which would corrupt a new file."""
    real = os.path.realpath(path)
    for journal in (Path(f"{real}-wal"), Path(f"{real}-journal")):
        # A journal that is kept for reuse begins with zeros.
        if journal.is_file() and Path(path).is_file() and any(file_start(journal, 8)):
            raise InputError(
                f"{path} has changes that are still in {journal.name}; close it where it is open"
            )


def read_geopackage(data: bytes, source: str, options: Reading, any_layer: bool) -> LayerFile:
    """Return the chosen layer, whose first column is its primary key."""
    check_closed(source)
    with private_copy({".gpkg": data}) as copy, reading(source, "a GeoPackage"):
        with closing(sqlite3.connect(copy)) as database:
            views = _check_schema(database, source)
            kinds = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
            query = "SELECT table_name, description FROM gpkg_contents"
            descriptions = dict(database.execute(query))
        names = [name for name, kind in kinds.items() if kind in ("features", "attributes")]
        with_shapes = [name for name in names if kinds[name] == "features"]
        name = choose_layer(names, with_shapes, source, options, any_layer)
        if name.lower() in views:
            raise InputError(f"{source}: the layer {quoted(name)} is a view; export it as a table")
        features = read_features(copy, source, layer=name)
    key, keys = features.columns.column_names[0], features.columns[0].to_pylist()
    lost = ["the layer's description"] if descriptions[name] else []
    if features.has_curves:
        lost.append("curves, which become straight pieces")
    fid_column = key if key.lower() == "fid" and keys == list(range(1, len(keys) + 1)) else None
    return LayerFile(
        source, name, features.columns, features.shapes, ".gpkg", data, lost, fid_column
    )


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
