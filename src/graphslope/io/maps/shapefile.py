"""Read shapefiles, zipped or not, and dBase tables, and add columns to a shapefile."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from graphslope.errors import InputError
from graphslope.io.inputs import SHAPEFILE_PARTS, side_file, without_bom
from graphslope.io.maps import dbase
from graphslope.io.maps.gdal import choose_layer, read_features
from graphslope.io.maps.layer import LayerFile
from graphslope.io.text import ZIP, check_zip, private_copy, read_bytes, zip_members
from graphslope.io.unreadable import reading
from graphslope.options import Reading

_SIGNATURE = b"\0\0\x27\x0a"


def is_shapefile(data: bytes) -> bool:
    if data.startswith(ZIP):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            members = zip_members(zipfile.ZipFile(io.BytesIO(data)))
            return any(name.lower().endswith(".shp") for name in members)
    return data.startswith(_SIGNATURE)


def read_shapefile(
    data: bytes, source: str, notes: list[str], options: Reading, any_layer: bool
) -> LayerFile:
    """Return the layer of a .shp file or a zip, after checking that its parts agree."""
    with reading(source, "a shapefile"):
        if data.startswith(ZIP):
            name, parts = _unzip_parts(data, source, options, any_layer)
        else:
            name = choose_layer([Path(source).stem], [], source, options, any_layer)
            parts = {".shp": data, **_read_sidecars(source, SHAPEFILE_PARTS[1:])}
            if Path(source).suffix.lower() == ".shx":
                raise InputError(f"{source} is only a shapefile's index; give its .shp file")
        for suffix in (".shx", ".dbf"):
            if suffix not in parts:
                raise InputError(f"{source} is a shapefile, but {name}{suffix} is not beside it")
        if not (parts[".shp"].startswith(_SIGNATURE) and dbase.is_dbf(parts[".dbf"])):
            raise InputError(f"{source}: {name}.shp or {name}.dbf is not what its name says")
        n_shapes, n_rows = (len(parts[".shx"]) - 100) // 8, dbase.count_rows(parts[".dbf"], source)
        if n_shapes != n_rows:
            raise InputError(
                f"{source} has {n_shapes:,} shapes, but {name}.dbf has {n_rows:,} rows"
            )
        # GDAL would silently return the shapes past the end of the file as missing.
        if 2 * int.from_bytes(parts[".shp"][24:28], "big") > len(parts[".shp"]):
            raise InputError(f"{source}: {name}.shp is cut short")
        return _read_parts(parts, source, name, notes, options)


def read_dbf(data: bytes, source: str, notes: list[str], options: Reading) -> LayerFile:
    """Return a dBase table as a layer without geometries."""
    with reading(source, "a dBase table"):
        dbase.count_rows(data, source)
        parts = {".dbf": data, **_read_sidecars(source, (".cpg",))}
        return _read_parts(parts, source, Path(source).stem, notes, options)


def with_columns(original: Any, added: Any) -> dict[str, bytes]:
    """Return the files of the shapefile by suffix, with the columns `added` to its table."""
    parts, rows, encoding = original
    return {**parts, ".dbf": dbase.with_columns(parts[".dbf"], added, rows, encoding)}


def _read_parts(
    parts: dict[str, bytes], source: str, name: str, notes: list[str], options: Reading
) -> LayerFile:
    """Return the layer in the files `parts`, which are given by suffix."""
    parts = parts | {text: without_bom(parts[text]) for text in (".prj", ".cpg") if text in parts}
    with private_copy(parts) as copy:
        # Without the adjustment, whole numbers of 19 digits are read as floats.
        found = read_features(copy, source, encoding=dbase.AS_BYTES, ADJUST_TYPE="YES")
    attributes = found.columns.remove_column(0)
    columns, encoding = dbase.decoded(attributes, parts, options.encoding, source, notes)
    if options.encoding or (encoding == "utf-8" and ".cpg" not in parts):
        parts = {**parts, ".cpg": dbase.cpg_name(encoding).encode()}
    original = parts, found.columns[0].to_numpy(), encoding
    return LayerFile(source, name, columns, found.shapes, ".shp", original)


def _read_sidecars(source: str, suffixes: tuple[str, ...]) -> dict[str, bytes]:
    """Return the content of each sidecar file of `source` that exists, by suffix."""
    found = {suffix: side_file(source, suffix) for suffix in suffixes}
    return {suffix: read_bytes(path) for suffix, path in found.items() if path}


def _unzip_parts(
    data: bytes, source: str, options: Reading, any_layer: bool
) -> tuple[str, dict[str, bytes]]:
    """Return the name of the chosen shapefile in a zip, and its files by suffix."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.lower(): name for name in zip_members(archive)}
    stems = [name[:-4] for name in members.values() if name.lower().endswith(".shp")]
    short = [PurePosixPath(stem).name for stem in stems]
    names = short if len(set(short)) == len(short) else stems
    chosen = names.index(choose_layer(names, [], source, options, any_layer))
    wanted = {suffix: members.get(stems[chosen].lower() + suffix) for suffix in SHAPEFILE_PARTS}
    present = {suffix: archive.getinfo(name) for suffix, name in wanted.items() if name}
    check_zip(list(present.values()), len(data), source)
    parts = {suffix: archive.open(part).read(part.file_size) for suffix, part in present.items()}
    return short[chosen], parts
