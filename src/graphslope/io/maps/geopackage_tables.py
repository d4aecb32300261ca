"""Move a layer into a GeoPackage in SQL, which leaves it and the other layers as they are."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.inputs import file_start
from graphslope.io.maps.geopackage import check_closed, is_geopackage
from graphslope.io.names import quoted
from graphslope.io.unreadable import reading

_TYPES = {"bool": "BOOLEAN", "int64": "INTEGER", "double": "REAL"}
_OF_TABLE = "lower(table_name) = lower(?)"


def other_layers(path: Path, name: str) -> list[str]:
    """Those that stay if the layer `name` is written. Refuses to displace one of the user's."""
    check_closed(path)
    if not is_geopackage(file_start(path, 100)):
        return []
    address = f"{path.resolve().as_uri()}?immutable=1"
    with reading(str(path), "a GeoPackage"), closing(sqlite3.connect(address, uri=True)) as file:
        layers = _values(file, "SELECT table_name FROM gpkg_contents")
        columns = _columns(file, "main", name)
    others = [layer for layer in layers if layer.lower() != name.lower()]
    if others and columns and not any(re.search("(^|_)estimate(_|$)", c) for c in columns):
        raise InputError(
            f"{path} has a layer {quoted(name)} that graphslope did not write; choose another file"
        )
    return others


def move_layer(origin: Path, name: str, into: Path, ours: Any = None, keys: Any = None) -> None:
    """`into` may be new. `ours` are columns to add, in the rows that the column `keys` names."""
    with closing(sqlite3.connect(into)) as database:
        database.execute("ATTACH ? AS origin", [str(origin)])
        if not _registers(database, "main"):
            for setting in ("application_id", "user_version"):
                (value,) = _values(database, f"PRAGMA origin.{setting}")
                database.execute(f"PRAGMA {setting} = {value}")
        _drop(database, name)
        for table in _registers(database, "origin"):
            if not _columns(database, "main", table):
                _create(database, table, "table")
                _create(database, table, "trigger")
        for table in (name, *_spatial_indexes(database, "origin", name)):
            _create(database, table, "table")
            _copy_rows(database, table)
        _register(database, name)
        if ours is not None:
            _add_columns(database, name, ours, keys)
        # Triggers come last, as they call functions that only GDAL has.
        _create(database, name, "index")
        _create(database, name, "trigger")
        database.commit()


def _drop(database: sqlite3.Connection, name: str) -> None:
    for table in (name, *_spatial_indexes(database, "main", name)):
        database.execute(f"DROP TABLE IF EXISTS main.{_sql(table)}")
    for table in _registers(database, "main"):
        if "table_name" in _columns(database, "main", table):
            if table == "gpkg_metadata_reference":
                ids = f"SELECT md_file_id FROM main.{table} WHERE"
                unshared = f"{ids} {_OF_TABLE} EXCEPT {ids} {_OF_TABLE} IS NOT 1"
                database.execute(
                    f"DELETE FROM main.gpkg_metadata WHERE id IN ({unshared})", [name, name]
                )
            database.execute(f"DELETE FROM main.{_sql(table)} WHERE {_OF_TABLE}", [name])


def _register(database: sqlite3.Connection, name: str) -> None:
    """Copy what the format's own tables say of the layer, under numbers that are free."""
    tables = _registers(database, "origin")
    if "gpkg_metadata_reference" in tables:
        _copy_metadata(database, name)
    original_id, free = _copy_system(database, name)
    taken = _values(database, "SELECT identifier FROM main.gpkg_contents")
    title = "identifier"
    if (
        _values(database, f"SELECT {title} FROM origin.gpkg_contents WHERE {_OF_TABLE}", name)[0]
        in taken
    ):
        title = "NULL"
    for table in sorted(set(tables) - {"gpkg_metadata", "gpkg_metadata_reference"}):
        if "table_name" in _columns(database, "origin", table):
            _copy_rows(database, table, _OF_TABLE, [name], srs_id=str(free), identifier=title)
    if "gpkg_data_column_constraints" in tables:
        table = "gpkg_data_column_constraints"
        _copy_rows(
            database, table, f"constraint_name NOT IN (SELECT constraint_name FROM main.{table})"
        )
    if "gpkg_extensions" in tables:
        known = "SELECT extension_name FROM main.gpkg_extensions"
        general = f"table_name LIKE 'gpkg%' AND extension_name NOT IN ({known})"
        _copy_rows(database, "gpkg_extensions", general)
    if free != original_id:
        # Each shape repeats its system's number, in the byte order that its flags give.
        def renumbered(shape: bytes | None) -> bytes | None:
            return shape and (
                shape[:4] + free.to_bytes(4, "little" if shape[3] & 1 else "big") + shape[8:]
            )

        database.create_function("renumbered", 1, renumbered)
        for column in map(_sql, _geometry_columns(database, "origin", name)):
            database.execute(f"UPDATE main.{_sql(name)} SET {column} = renumbered({column})")


def _copy_system(database: sqlite3.Connection, name: str) -> tuple[int, int]:
    """The number of the layer's reference system where it was, and where it goes."""
    table = "gpkg_spatial_ref_sys"
    query = f"SELECT srs_id FROM origin.gpkg_geometry_columns WHERE {_OF_TABLE}"
    (original_id,) = _values(database, query, name)
    # A system that only WKT 2 can describe is in a column of its own.
    for column in set(_columns(database, "origin", table)) - set(_columns(database, "main", table)):
        kind = "DOUBLE" if column == "epoch" else "TEXT NOT NULL DEFAULT 'undefined'"
        database.execute(f"ALTER TABLE main.{table} ADD {_sql(column)} {kind}")
    meaning = "iif(upper(organization) = 'EPSG', organization_coordsys_id, definition)"
    here, there = (
        dict(database.execute(f"SELECT srs_id, {meaning} FROM {schema}.{table}"))
        for schema in ("main", "origin")
    )
    free = original_id
    while (
        original_id > 0
        and free in here
        and (here[free] != there[original_id] or here[free] == "undefined")
    ):
        free = max(free + 1, 100_000)
    for old, new in {-1: -1, 0: 0, 4326: 4326, original_id: free}.items():
        if new not in here:
            _copy_rows(database, table, "srs_id = ?", [old], srs_id=str(new))
    return original_id, free


def _copy_metadata(database: sqlite3.Connection, name: str) -> None:
    (last,) = _values(database, "SELECT coalesce(max(id), 0) FROM main.gpkg_metadata")
    used = f"id IN (SELECT md_file_id FROM origin.gpkg_metadata_reference WHERE {_OF_TABLE})"
    _copy_rows(database, "gpkg_metadata", used, [name], id=f"id + {last}")
    moved = {column: f"{column} + {last}" for column in ("md_file_id", "md_parent_id")}
    _copy_rows(database, "gpkg_metadata_reference", _OF_TABLE, [name], **moved)


def _add_columns(database: sqlite3.Connection, name: str, ours: Any, keys: Any) -> None:
    for field in ours.schema:
        kind = _TYPES.get(str(field.type), "TEXT")
        database.execute(f"ALTER TABLE main.{_sql(name)} ADD {_sql(field.name)} {kind}")
    cells = ", ".join(f"{_sql(column)} = ?" for column in ours.column_names)
    database.executemany(
        f"UPDATE main.{_sql(name)} SET {cells} WHERE {_sql(keys.column_names[0])} = ?",
        zip(*(column.to_pylist() for column in (*ours.columns, keys.column(0))), strict=True),
    )


def _copy_rows(
    database: sqlite3.Connection, table: str, where: str = "1", given: Any = (), /, **changed: str
) -> None:
    names = [
        c for c in _columns(database, "origin", table) if c in _columns(database, "main", table)
    ]
    cells = ", ".join(changed.get(column, _sql(column)) for column in names)
    database.execute(
        f"INSERT INTO main.{_sql(table)} ({', '.join(map(_sql, names))}) "
        f"SELECT {cells} FROM origin.{_sql(table)} WHERE {where}",
        given,
    )


def _create(database: sqlite3.Connection, table: str, kind: str) -> None:
    query = "SELECT sql FROM origin.sqlite_master WHERE lower(tbl_name) = lower(?) AND type = ?"
    for statement in filter(None, _values(database, query, table, kind)):
        database.execute(statement)


def _registers(database: sqlite3.Connection, schema: str) -> list[str]:
    query = f"SELECT name FROM {schema}.sqlite_master WHERE type = 'table' AND name GLOB 'gpkg_*'"
    return _values(database, query)


def _geometry_columns(database: sqlite3.Connection, schema: str, name: str) -> list[str]:
    if not _columns(database, schema, "gpkg_geometry_columns"):
        return []
    query = f"SELECT column_name FROM {schema}.gpkg_geometry_columns WHERE {_OF_TABLE}"
    return _values(database, query, name)


def _spatial_indexes(database: sqlite3.Connection, schema: str, name: str) -> list[str]:
    names = (f"rtree_{name}_{column}" for column in _geometry_columns(database, schema, name))
    return [index for index in names if _columns(database, schema, index)]


def _columns(database: sqlite3.Connection, schema: str, table: str) -> list[str]:
    return _values(database, "SELECT name FROM pragma_table_info(?, ?)", table, schema)


def _values(database: sqlite3.Connection, query: str, *given: Any) -> list[Any]:
    return [row[0] for row in database.execute(query, given)]


def _sql(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
