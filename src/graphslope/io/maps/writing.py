"""The user's own layer, with our columns added."""

import glob
import json
import re
import shutil
import sqlite3
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from graphslope.errors import InputError
from graphslope.io.atomic import replace_files
from graphslope.io.inputs import SHAPEFILE_PARTS
from graphslope.io.maps import dbase, geojson, geoparquet, shapefile
from graphslope.io.maps.converting import converted
from graphslope.io.maps.gdal import write_features
from graphslope.io.maps.geopackage_tables import move_layer, other_layers
from graphslope.io.maps.layer import Layer, LayerFile
from graphslope.io.names import counted, free_name, some
from graphslope.io.text import zip_members

SUFFIXES = (".gpkg", ".geojson", ".parquet", ".zip", ".shp")
# What other programs leave beside a shapefile, and a new one would make wrong.
_INDEXES = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".ind", ".idm")
_SIDES = (*SHAPEFILE_PARTS[1:], *_INDEXES, ".qpj", ".shp.xml")
_REHEARSED_ROWS = 100


def sidecar_files(path: Path) -> list[Path]:
    """The other files that writing a layer to `path` may replace or remove."""
    suffix, real = path.suffix.lower(), path.resolve() if path.exists() else path
    if suffix == ".gpkg":
        return [Path(f"{real}-{log}") for log in ("wal", "shm", "journal")]
    if suffix != ".shp":
        return []
    endings = (ending for side in _SIDES for ending in (side, side.upper()))
    present = [side for side in map(real.with_suffix, endings) if side.exists()]
    by_column = real.parent.glob(f"{glob.escape(real.stem)}.*.atx")
    own = [index for index in by_column if "." not in index.stem.removeprefix(f"{real.stem}.")]
    return [*present, *own]


def check_layer_output(path: str | Path, layer: Layer) -> list[str]:
    """Refuse what cannot be written, and return notes of what is left out and what stays."""
    path, file = Path(path), layer.file
    suffix, notes = _format(path), []
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(SUFFIXES)}")
    if suffix == ".geojson" and layer.crs is None:
        raise InputError(
            f"{path}: GeoJSON must be in degrees, but the layer's reference system (CRS) is not "
            "known; set it in the input, or write .gpkg"
        )
    if suffix == ".shp":
        if file.columns.num_columns >= dbase.MAX_COLUMNS:
            raise InputError(f"{path}: a shapefile holds {dbase.MAX_COLUMNS} columns; write .gpkg")
        kinds = set(file.shapes.geom_type.dropna())
        if "GeometryCollection" in kinds or kinds >= {"Point", "MultiPoint"}:
            raise InputError(f"{path}: a shapefile cannot hold {some(sorted(kinds))}; write .gpkg")
    losses = [] if suffix == file.suffix else _rehearse(path, file)
    if suffix == ".geojson" and file.shapes.crs and not geojson.is_in_degrees(file.shapes.crs):
        losses.append("the reference system, as GeoJSON is in degrees")
    if layer.vertices is not None and (rowless := len(layer.frame) - (layer.vertices >= 0).sum()):
        losses.append(f"{counted(rowless, 'vertex', 'vertices')} with no row in {file.source}")
    if losses:
        notes.append(f"{path} will not keep {'; '.join(losses)}")
    kept = other_layers(path, _name(file)) if suffix == ".gpkg" else _other_members(path, file)
    if kept:
        notes.append(f"{path} keeps {some(kept)}, beside the layer {_name(file)!r}")
    return notes


def write_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> None:
    """`columns` has a row a vertex. Lines get each twice, as NAME_start and NAME_end."""
    with staged_layer(path, layer, columns):
        pass


@contextmanager
def staged_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> Iterator[None]:
    """Make the layer now, and put it in its place at the end."""
    path, file = Path(path), layer.file
    suffix = _format(path)
    is_own = suffix == file.suffix
    theirs, shapes = (file.columns, file.shapes) if is_own else converted(file, suffix)[:2]
    taken = {name.lower() for name in theirs.column_names}
    if is_own and suffix == ".parquet":
        taken |= {name.lower() for name in file.original.column_names}
    ours = _our_columns(layer, columns, taken, suffix == ".shp")
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder, f"layer{suffix}")
        if suffix == ".parquet":
            _write_parquet(made, file, theirs, shapes, ours, taken)
        elif suffix == ".geojson":
            _write_geojson(made, file, theirs, shapes.set_crs(layer.crs, allow_override=True), ours)
        elif not is_own:
            _write_with_gdal(made, _side_by_side(theirs, ours), shapes, _name(file), path)
        elif suffix == ".shp":
            for ending, data in shapefile.with_columns(file.original, ours).items():
                made.with_suffix(ending).write_bytes(data)
        else:
            made.write_bytes(file.original)
        finished = _finished(made, path, file, ours)
        yield
        replace_files(finished, sidecar_files(path))


def _finished(made: Path, path: Path, file: LayerFile, ours: Any) -> dict[Path, Path]:
    """Each file of the output, and where its content is."""
    parts = sorted(made.parent.iterdir(), key=made.__ne__)
    whole, suffix = made.with_name("whole"), path.suffix.lower()
    if suffix == ".shp":
        real, spelt = path.resolve(), str.upper if path.suffix.isupper() else str.lower
        return {path: made} | {real.with_suffix(spelt(part.suffix)): part for part in parts[1:]}
    if suffix == ".zip":
        with zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED) as archive:
            for member in _other_members(path, file):
                with (
                    zipfile.ZipFile(path) as old,
                    old.open(member) as content,
                    archive.open(member, "w", force_zip64=True) as copy,
                ):
                    shutil.copyfileobj(content, copy)
            for part in parts:
                archive.write(part, Path(_name(file)).name + part.suffix)
    elif suffix == ".gpkg":
        if other_layers(path, _name(file)):
            shutil.copyfile(path, whole)
        added = (ours, file.columns.select([0])) if file.suffix == ".gpkg" else ()
        try:
            move_layer(made, _name(file), whole, *added)
        except sqlite3.Error as error:
            raise InputError(f"cannot write {path}: {error}") from None
    else:
        return {path: made}
    return {path: whole}


def _format(path: Path) -> str:
    return ".shp" if path.suffix.lower() == ".zip" else path.suffix.lower()


def _name(file: LayerFile) -> str:
    # A GeoPackage keeps names that begin so for itself.
    reserved = file.suffix != ".gpkg" and re.match(r"(?i)gpkg|sqlite_|\W", file.name)
    return f"layer_{file.name}" if reserved else file.name


def _other_members(path: Path, file: LayerFile) -> list[str]:
    """What a zip holds beside an earlier copy of this layer."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return []
    own = {f"{Path(_name(file)).name}{ending}".lower() for ending in (".shp", *_SIDES)}
    with zipfile.ZipFile(path) as archive:
        return [member for member in zip_members(archive) if member.lower() not in own]


def _rehearse(path: Path, file: LayerFile) -> list[str]:
    """The losses in another format. GDAL writes a few rows, so that it refuses now if it will."""
    suffix = _format(path)
    columns, shapes, losses = converted(file, suffix)
    if suffix in (".gpkg", ".shp"):
        with tempfile.TemporaryDirectory() as folder:
            made, few = Path(folder, f"layer{suffix}"), slice(_REHEARSED_ROWS)
            _write_with_gdal(made, columns[few], shapes[few], _name(file), path)
            if suffix == ".shp" and shapes.crs and not made.with_suffix(".prj").exists():
                losses.append("the reference system")
    return losses


def _our_columns(layer: Layer, columns: pd.DataFrame, taken: set[str], is_dbf: bool) -> Any:
    """A row for each of the layer's, under names that are free."""
    table = pa.Table.from_pandas(columns, preserve_index=False, nthreads=1)
    if layer.ends is not None:
        sides = dict(zip(("_s", "_e") if is_dbf else ("_start", "_end"), layer.ends.T, strict=True))
    else:
        sides = {"": np.arange(len(table)) if layer.vertices is None else layer.vertices}
    longest = dbase.NAME_BYTES if is_dbf else None
    return pa.table(
        {
            free_name(name + ending, taken, longest): table[name].take(pa.array(at, mask=at < 0))
            for ending, at in sides.items()
            for name in table.column_names
        }
    )


def _side_by_side(left: Any, right: Any) -> Any:
    return pa.table([*left.columns, *right.columns], pa.schema([*left.schema, *right.schema]))


def _write_parquet(
    made: Path, file: LayerFile, theirs: Any, shapes: Any, ours: Any, taken: set[str]
) -> None:
    import pyarrow.parquet as pq

    table = file.original
    if file.suffix != ".parquet":
        table = geoparquet.new_table(shapes, free_name("geometry", taken))
        table = geoparquet.with_columns(table, theirs, at=0)
    pq.write_table(geoparquet.with_columns(table, ours), made)


def _write_geojson(made: Path, file: LayerFile, theirs: Any, shapes: Any, ours: Any) -> None:
    if file.suffix == ".geojson":
        document = geojson.in_degrees(file.original, shapes)
    else:
        document = geojson.with_columns(geojson.new_collection(shapes, file.name), theirs)
    text = json.dumps(geojson.with_columns(document, ours), ensure_ascii=False)
    made.write_bytes(text.encode(errors="backslashreplace") + b"\n")


def _write_with_gdal(made: Path, columns: Any, shapes: Any, name: str, path: Path) -> None:
    how: dict[str, Any] = {"encoding": "UTF-8"}
    if made.suffix == ".gpkg":
        taken = {column.lower() for column in columns.column_names}
        names = {"FID": free_name("fid", taken), "GEOMETRY_NAME": free_name("geom", taken)}
        how = {"layer": name, "layer_options": names}
    try:
        write_features(made, columns, shapes, **how)
    except (RuntimeError, ValueError, TypeError) as error:
        cause = str(error).replace(str(made), path.name)[:300]
        raise InputError(f"cannot write {path}, where .parquet may do: {cause}") from None
