"""Shapefiles, loose or zipped, and the dBase tables that go with them."""

import io
import re
import struct
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from graphslope.errors import InputError
from graphslope.io.failures import reading
from graphslope.io.inputs import SHAPEFILE_PARTS, side_file
from graphslope.io.maps.formats.gdal import choose_layer, private_copy, read_frame
from graphslope.io.options import Reading
from graphslope.io.tables.cells.table import check_cells
from graphslope.io.text import ZIP, check_zip, read_bytes, zip_members

_SHP = b"\0\0\x27\x0a"


def is_shapefile(data: bytes) -> bool:
    if data.startswith(ZIP):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            members = zip_members(zipfile.ZipFile(io.BytesIO(data)))
            return any(name.lower().endswith(".shp") for name in members)
    return data.startswith(_SHP)


def is_dbf(data: bytes) -> bool:
    return (
        re.match(rb"(?s)[\x03\x04\x30\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{8}\0\0.{29}[A-Z@+]", data)
        is not None
    )


def read_shapefile(data: bytes, source: str, options: Reading, any_layer: bool) -> tuple[str, Any]:
    with reading(source, "a shapefile"):
        if data.startswith(ZIP):
            name, parts = _unzipped(data, source, options, any_layer)
        else:
            name = choose_layer([Path(source).stem], [], source, options, any_layer)
            parts = {".shp": data, **_beside(source, SHAPEFILE_PARTS[1:])}
            if Path(source).suffix.lower() == ".shx":
                raise InputError(f"{source} is only a shapefile's index; give its .shp file")
        for suffix in (".shx", ".dbf"):
            if suffix not in parts:
                raise InputError(f"{source} is a shapefile, but {name}{suffix} is not beside it")
        if not (parts[".shp"].startswith(_SHP) and is_dbf(parts[".dbf"])):
            raise InputError(f"{source}: {name}.shp or {name}.dbf is not what its name says")
        n_shapes, n_rows = (len(parts[".shx"]) - 100) // 8, _dbf_rows(parts[".dbf"], source)
        if n_shapes != n_rows:
            raise InputError(
                f"{source} has {n_shapes:,} shapes, but {name}.dbf has {n_rows:,} rows"
            )
        # GDAL gives a shape that it cannot read as a missing one.
        if 2 * int.from_bytes(parts[".shp"][24:28], "big") > len(parts[".shp"]):
            raise InputError(f"{source}: {name}.shp is cut short")
        return name, _frame(parts, source, options)


def read_dbf(data: bytes, source: str, options: Reading) -> Any:
    with reading(source, "a dBase table"):
        _dbf_rows(data, source)
        return _frame({".dbf": data, **_beside(source, (".cpg",))}, source, options)


def _frame(parts: dict[str, bytes], source: str, options: Reading) -> Any:
    encoding = options.encoding
    if encoding is None and ".cpg" not in parts and _is_utf8(parts[".dbf"]):
        encoding = "utf-8"
    with private_copy(parts) as copy:
        return read_frame(copy, source, None, encoding)


def _is_utf8(dbf: bytes) -> bool:
    """Accents in a code page are hardly ever valid UTF-8."""
    records = dbf[int.from_bytes(dbf[8:10], "little") :]
    return not records.isascii() and "\ufffd" not in records.decode("utf-8", "replace")


def _dbf_rows(dbf: bytes, source: str) -> int:
    n_rows, header, record = struct.unpack("<IHH", dbf[4:12])
    check_cells(n_rows * (header // 32 - 1), source)
    if header + n_rows * record > len(dbf):
        raise InputError(f"{source}: the dBase table is cut short; it declares {n_rows:,} rows")
    return int(n_rows)


def _beside(source: str, suffixes: tuple[str, ...]) -> dict[str, bytes]:
    found = {suffix: side_file(source, suffix) for suffix in suffixes}
    return {suffix: read_bytes(path) for suffix, path in found.items() if path}


def _unzipped(
    data: bytes, source: str, options: Reading, any_layer: bool
) -> tuple[str, dict[str, bytes]]:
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
