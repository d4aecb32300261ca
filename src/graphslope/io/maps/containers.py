"""Put a layer into a GeoPackage or a zip, and leave alone all that graphslope did not write.

A layer of ours is marked: in a GeoPackage by its metadata, and in a zip by its members' comments.
"""

import re
import shutil
import sqlite3
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from graphslope.errors import InputError
from graphslope.io.inputs import file_start
from graphslope.io.maps import dbase, geopackage
from graphslope.io.names import quoted
from graphslope.io.text import zip_members
from graphslope.io.unreadable import reading

_MARK = "written by graphslope"
MARK_METADATA = {"GRAPHSLOPE": _MARK}
#: How long to wait for another program to finish with a GeoPackage.
_LOCK_SECONDS = 2.0


def is_database(path: Path) -> bool:
    return file_start(path, len(geopackage.SQLITE)) == geopackage.SQLITE


@contextmanager
def staged_geopackage(
    path: Path, name: str, copy: Path, add_layer: Callable[[list[str]], None]
) -> Iterator[tuple[list[str], Callable[[], None]]]:
    """Lock a GeoPackage, copy it to `copy`, and let `add_layer` write the layer `name` there.

    `add_layer` is given the other layers' titles, which must stay unique. Yield those layers'
    names, and a function that writes the copy back. That is one SQLite transaction, so a program
    that has the file open sees all of the change or none of it.
    """
    if not geopackage.is_geopackage(file_start(path, 100)):
        raise InputError(f"{path} is an SQLite database, but no GeoPackage; choose another name")
    try:
        with closing(sqlite3.connect(path.resolve(), _LOCK_SECONDS)) as database:
            # In this mode, the lock outlasts the transaction, until the connection closes.
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
            query = (
                "SELECT table_name, ifnull(identifier, '') FROM gpkg_contents "
                "WHERE lower(table_name) != lower(?)"
            )
            titles = dict(database.execute(query, [name]))
            if not _may_replace(database, name):
                raise _not_ours(path, name)
            with closing(sqlite3.connect(copy)) as edited:
                database.backup(edited)
            # If GDAL cannot open a file, pyogrio deletes it and starts anew. A second link to the
            # copy shows whether that happened.
            witness = copy.with_name("witness")
            witness.hardlink_to(copy)
            add_layer(list(titles.values()))
            if not witness.samefile(copy):
                raise InputError(f"GDAL cannot open {path} to add a layer; choose another name")
            with closing(sqlite3.connect(copy)) as edited:
                yield list(titles), lambda: edited.backup(database)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path} is open in another program; close it there") from None
        raise InputError(f"cannot write {path}: {error}") from None


def _may_replace(database: sqlite3.Connection, name: str) -> bool:
    """Return whether the GeoPackage has no table of this name, or one that graphslope wrote."""
    columns = _values(database, "SELECT name FROM pragma_table_info(?)", name)
    if not columns:
        return True
    if _values(database, "SELECT name FROM pragma_table_info('gpkg_metadata_reference')"):
        query = (
            "SELECT metadata FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id "
            "WHERE lower(table_name) = lower(?)"
        )
        if any(_MARK in str(metadata) for metadata in _values(database, query, name)):
            return True
    return _is_unmarked_output(columns)


def _values(database: sqlite3.Connection, query: str, *parameters: str) -> list[str]:
    return [row[0] for row in database.execute(query, parameters)]


def write_zip(
    temporary: Path, path: Path, stem: str, parts: Iterable[Path], endings: Sequence[str]
) -> list[str]:
    """Write a zip of a shapefile's `parts`, and of the other members of the zip at `path`.

    Members named `stem` with one of the `endings` are replaced. Return the names of the others.
    """
    kept = []
    with zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        if zipfile.is_zipfile(path):
            replaced = {f"{stem}{ending}".lower() for ending in endings}
            with reading(str(path), "a zip"), zipfile.ZipFile(path) as old:
                namesakes = [m for m in old.infolist() if m.filename.lower() in replaced]
                if namesakes and not any(_is_our_member(old, member) for member in namesakes):
                    raise _not_ours(path, stem)
                archive.comment = old.comment
                for member in (m for m in old.infolist() if m not in namesakes):
                    with old.open(member) as content, archive.open(member, "w") as copy:
                        shutil.copyfileobj(content, copy)
                kept = [name for name in zip_members(old) if name.lower() not in replaced]
        for part in parts:
            archive.write(part, stem + part.suffix)
            archive.getinfo(stem + part.suffix).comment = _MARK.encode()
    return kept


def _is_our_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """Return whether the member is the table of a shapefile that graphslope wrote."""
    if not member.filename.lower().endswith(".dbf"):
        return False
    with archive.open(member) as dbf:
        names = dbase.column_names(dbf.read(2**16))
    return member.comment == _MARK.encode() or _is_unmarked_output(names, are_truncated=True)


def _is_unmarked_output(columns: list[str], are_truncated: bool = False) -> bool:
    """Return whether these are the columns of a layer from a release that did not mark its own.

    Only a whole sequence that those releases wrote counts, in its order and in its place.
    """
    ending = r"(_(s|e|start|end))?(_\d+)?"
    truncated = f"|[^,]{{{dbase.NAME_BYTES}}}" if are_truncated else ""
    observed, estimate, other = (
        f"(([^,]+_)?({names}){ending}{truncated})"
        for names in (
            "observed",
            "estimate",
            "node|observed|estimate|region|filled|outlier|fitted|low|high|p_above",
        )
    )
    added = f"(.*,)?node{ending},(region{ending},)?{observed},{estimate}(?>,{other}(?![^,]))+"
    new_layer = (
        "(fid,geom,)?(node,observed,estimate,region|region,size,mean,low,high|"
        "region_a,region_b,edges,difference,low,high,p_value,q_value,confirmed)(,.*)?"
    )
    return re.fullmatch(f"{added}|{new_layer}", ",".join(columns), re.DOTALL) is not None


def _not_ours(path: Path, name: str) -> InputError:
    return InputError(
        f"{path} has a layer {quoted(name)} that graphslope did not write; choose another file"
    )
