"""GeoPackage."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.failures import reading
from graphslope.io.maps.formats.gdal import choose_layer, private_copy, read_frame
from graphslope.io.names import quoted
from graphslope.io.options import Reading


def is_geopackage(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0") and data[68:72] in (b"GPKG", b"GP10", b"GP11")


def read_geopackage(data: bytes, source: str, options: Reading, any_layer: bool) -> tuple[str, Any]:
    log = Path(f"{source}-wal")
    if log.is_file() and log.stat().st_size:
        raise InputError(
            f"{source} has changes that are still in {log.name}; close it where it is open"
        )
    with private_copy({".gpkg": data}) as copy, reading(source, "a GeoPackage"):
        with closing(sqlite3.connect(copy)) as database:
            views = _views(database, source)
            kinds = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
        names = [name for name, kind in kinds.items() if kind in ("features", "attributes")]
        with_shapes = [name for name in names if kinds[name] == "features"]
        name = choose_layer(names, with_shapes, source, options, any_layer)
        if name.lower() in views:
            raise InputError(f"{source}: the layer {quoted(name)} is a view; export it as a table")
        return name, read_frame(copy, source, name, None)


def _views(database: sqlite3.Connection, source: str) -> set[str]:
    """A view runs a query, and a virtual table other than an index may open another file."""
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
    words = " ".join(sql.lower().split())
    spellings = (name, f'"{name}"', f"'{name}'", f"[{name}]", f"`{name}`")
    openings = (
        " ".join(f"create virtual table {s} using rtree".lower().split()) for s in spellings
    )
    return any(words.startswith((f"{opening}(", f"{opening} (")) for opening in openings)
