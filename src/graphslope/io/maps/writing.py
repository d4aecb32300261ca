"""Write the input layer with the results as new columns, in its format or in another."""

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
from graphslope.io.maps.converting import convert_layer
from graphslope.io.maps.gdal import write_features
from graphslope.io.maps.geopackage_tables import move_layer, other_layers
from graphslope.io.maps.layer import Layer, LayerFile
from graphslope.io.names import counted, free_name, some
from graphslope.io.text import zip_members

SUFFIXES = (".gpkg", ".geojson", ".parquet", ".zip", ".shp")
# Index files that other programs put beside a shapefile, and that a new shapefile makes stale.
_INDEXES = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".ind", ".idm")
_SIDECAR_SUFFIXES = (*SHAPEFILE_PARTS[1:], *_INDEXES, ".qpj", ".shp.xml")
_TRIAL_ROWS = 100


def sidecar_files(path: Path) -> list[Path]:
    """Return the sidecar files that writing a layer to `path` may replace or delete."""
    suffix = path.suffix.lower()
    real = path.resolve() if path.exists() else path
    if suffix == ".gpkg":
        return [Path(f"{real}-{log}") for log in ("wal", "shm", "journal")]
    if suffix != ".shp":
        return []
    endings = (ending for sidecar in _SIDECAR_SUFFIXES for ending in (sidecar, sidecar.upper()))
    present = [sidecar for sidecar in map(real.with_suffix, endings) if sidecar.exists()]
    by_column = real.parent.glob(f"{glob.escape(real.stem)}.*.atx")
    indexes = [index for index in by_column if "." not in index.stem.removeprefix(f"{real.stem}.")]
    return [*present, *indexes]


def check_layer_output(path: str | Path, layer: Layer) -> list[str]:
    """Refuse an output that cannot be written, and return notes on what it loses and keeps."""
    path = Path(path)
    file = layer.file
    suffix = _format_suffix(path)
    notes = []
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
    losses = [] if suffix == file.suffix else _try_conversion(path, file)
    if suffix == ".geojson" and file.shapes.crs and not geojson.is_in_degrees(file.shapes.crs):
        losses.append("the reference system, as GeoJSON is in degrees")
    if layer.vertices is not None and (rowless := len(layer.frame) - (layer.vertices >= 0).sum()):
        losses.append(f"{counted(rowless, 'vertex', 'vertices')} with no row in {file.source}")
    if losses:
        notes.append(f"{path} will not keep {'; '.join(losses)}")
    name = _layer_name(file)
    kept = other_layers(path, name) if suffix == ".gpkg" else _other_members(path, file)
    if kept:
        notes.append(f"{path} keeps {some(kept)}, beside the layer {name!r}")
    return notes


def write_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> None:
    """Write the layer with `columns` added, which have one row for each vertex.

    A layer of lines gets each column twice, as NAME_start and NAME_end.
    """
    with staged_layer(path, layer, columns):
        pass


@contextmanager
def staged_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> Iterator[None]:
    """Write the layer to a temporary folder on entry, and move it to `path` on exit."""
    path = Path(path)
    file = layer.file
    suffix = _format_suffix(path)
    is_same_format = suffix == file.suffix
    attributes, shapes = file.columns, file.shapes
    if not is_same_format:
        attributes, shapes, _ = convert_layer(file, suffix)
    taken = {name.lower() for name in attributes.column_names}
    if is_same_format and suffix == ".parquet":
        taken |= {name.lower() for name in file.original.column_names}
    added = _result_columns(layer, columns, taken, suffix == ".shp")
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, f"layer{suffix}")
        if suffix == ".parquet":
            _write_parquet(temporary, file, attributes, shapes, added, taken)
        elif suffix == ".geojson":
            shapes = shapes.set_crs(layer.crs, allow_override=True)
            _write_geojson(temporary, file, attributes, shapes, added)
        elif not is_same_format:
            table = _join_columns(attributes, added)
            _write_with_gdal(temporary, table, shapes, _layer_name(file), path)
        elif suffix == ".shp":
            for ending, data in shapefile.with_columns(file.original, added).items():
                temporary.with_suffix(ending).write_bytes(data)
        else:
            temporary.write_bytes(file.original)
        finished = _output_files(temporary, path, file, added)
        yield
        replace_files(finished, sidecar_files(path))


def _output_files(temporary: Path, path: Path, file: LayerFile, added: Any) -> dict[Path, Path]:
    """Return the path of each file of the output, and the temporary file with its content."""
    parts = sorted(temporary.parent.iterdir(), key=lambda part: part != temporary)
    container = temporary.with_name("whole")
    suffix = path.suffix.lower()
    if suffix == ".shp":
        real = path.resolve()
        match_case = str.upper if path.suffix.isupper() else str.lower
        sidecars = {real.with_suffix(match_case(part.suffix)): part for part in parts[1:]}
        return {path: temporary} | sidecars
    if suffix == ".zip":
        with zipfile.ZipFile(container, "w", zipfile.ZIP_DEFLATED) as archive:
            for member in _other_members(path, file):
                with (
                    zipfile.ZipFile(path) as old,
                    old.open(member) as content,
                    archive.open(member, "w", force_zip64=True) as copy,
                ):
                    shutil.copyfileobj(content, copy)
            for part in parts:
                archive.write(part, Path(_layer_name(file)).name + part.suffix)
    elif suffix == ".gpkg":
        if other_layers(path, _layer_name(file)):
            shutil.copyfile(path, container)
        added_and_keys = (added, file.columns.select([0])) if file.suffix == ".gpkg" else ()
        try:
            move_layer(temporary, _layer_name(file), container, *added_and_keys)
        except sqlite3.Error as error:
            raise InputError(f"cannot write {path}: {error}") from None
    else:
        return {path: temporary}
    return {path: container}


def _format_suffix(path: Path) -> str:
    """Return the suffix of the output's format, in which a zip counts as a shapefile."""
    return ".shp" if path.suffix.lower() == ".zip" else path.suffix.lower()


def _layer_name(file: LayerFile) -> str:
    """Return the layer's name, with a prefix if a GeoPackage would reserve or refuse it."""
    reserved = file.suffix != ".gpkg" and re.match(r"(?i)gpkg|sqlite_|\W", file.name)
    return f"layer_{file.name}" if reserved else file.name


def _other_members(path: Path, file: LayerFile) -> list[str]:
    """Return the members of an existing zip that are no part of this layer's shapefile."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return []
    stem = Path(_layer_name(file)).name
    replaced = {f"{stem}{ending}".lower() for ending in (".shp", *_SIDECAR_SUFFIXES)}
    with zipfile.ZipFile(path) as archive:
        return [member for member in zip_members(archive) if member.lower() not in replaced]


def _try_conversion(path: Path, file: LayerFile) -> list[str]:
    """Return the losses in another format; a few rows are written, to see if GDAL refuses."""
    suffix = _format_suffix(path)
    columns, shapes, losses = convert_layer(file, suffix)
    if suffix in (".gpkg", ".shp"):
        with tempfile.TemporaryDirectory() as folder:
            temporary = Path(folder, f"layer{suffix}")
            few = slice(_TRIAL_ROWS)
            _write_with_gdal(temporary, columns[few], shapes[few], _layer_name(file), path)
            if suffix == ".shp" and shapes.crs and not temporary.with_suffix(".prj").exists():
                losses.append("the reference system")
    return losses


def _result_columns(layer: Layer, columns: pd.DataFrame, taken: set[str], is_dbf: bool) -> Any:
    """Return `columns` with one row for each row of the layer, under names not yet `taken`."""
    table = pa.Table.from_pandas(columns, preserve_index=False, nthreads=1)
    if layer.ends is not None:
        endings = ("_s", "_e") if is_dbf else ("_start", "_end")
        by_ending = dict(zip(endings, layer.ends.T, strict=True))
    else:
        by_ending = {"": np.arange(len(table)) if layer.vertices is None else layer.vertices}
    longest = dbase.NAME_BYTES if is_dbf else None
    added = {}
    for ending, vertices in by_ending.items():
        rows = pa.array(vertices, mask=vertices < 0)
        for name in table.column_names:
            added[free_name(name + ending, taken, longest)] = table[name].take(rows)
    return pa.table(added)


def _join_columns(left: Any, right: Any) -> Any:
    return pa.table([*left.columns, *right.columns], pa.schema([*left.schema, *right.schema]))


def _write_parquet(
    temporary: Path, file: LayerFile, attributes: Any, shapes: Any, added: Any, taken: set[str]
) -> None:
    import pyarrow.parquet as pq

    table = file.original
    if file.suffix != ".parquet":
        table = geoparquet.new_table(shapes, free_name("geometry", taken))
        table = geoparquet.with_columns(table, attributes, at=0)
    pq.write_table(geoparquet.with_columns(table, added), temporary)


def _write_geojson(
    temporary: Path, file: LayerFile, attributes: Any, shapes: Any, added: Any
) -> None:
    if file.suffix == ".geojson":
        document = geojson.in_degrees(file.original, shapes)
    else:
        document = geojson.with_columns(geojson.new_collection(shapes, file.name), attributes)
    text = json.dumps(geojson.with_columns(document, added), ensure_ascii=False)
    temporary.write_bytes(text.encode(errors="backslashreplace") + b"\n")


def _write_with_gdal(temporary: Path, columns: Any, shapes: Any, name: str, path: Path) -> None:
    """Write a GeoPackage or a shapefile to `temporary`; errors name `path`."""
    options: dict[str, Any] = {"encoding": "UTF-8"}
    if temporary.suffix == ".gpkg":
        taken = {column.lower() for column in columns.column_names}
        names = {"FID": free_name("fid", taken), "GEOMETRY_NAME": free_name("geom", taken)}
        options = {"layer": name, "layer_options": names}
    try:
        write_features(temporary, columns, shapes, **options)
    except (RuntimeError, ValueError, TypeError) as error:
        cause = str(error).replace(str(temporary), path.name)[:300]
        raise InputError(f"cannot write {path}, where .parquet may do: {cause}") from None
