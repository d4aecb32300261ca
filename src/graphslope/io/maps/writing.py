"""Write the input layer with the results as new columns, in its format or in another."""

import glob
import json
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from graphslope.errors import InputError
from graphslope.io.atomic import check_writable, replace_files
from graphslope.io.inputs import SHAPEFILE_PARTS
from graphslope.io.maps import containers, dbase, geojson, geopackage, geoparquet, shapefile
from graphslope.io.maps.converting import convert_layer
from graphslope.io.maps.gdal import write_features
from graphslope.io.maps.layer import Layer, LayerFile
from graphslope.io.names import counted, free_name, some

SUFFIXES = (".gpkg", ".geojson", ".parquet", ".zip", ".shp")
# Index files that other programs put beside a shapefile, and that a new shapefile makes stale.
_INDEXES = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".ind", ".idm")
_SIDECAR_SUFFIXES = (*SHAPEFILE_PARTS[1:], *_INDEXES, ".qpj", ".shp.xml")
# SQLite allows 2,000 columns, of which the key and the geometry take two.
_MAX_COLUMNS = {".shp": dbase.MAX_COLUMNS, ".gpkg": 1998}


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
    suffixes = {sidecar.suffix.lower() for sidecar in present}
    # Without its .idm, an .ind file is the index of a MapInfo table.
    present = [file for file in present if file.suffix.lower() != ".ind" or ".idm" in suffixes]
    if present and not path.exists() and ".shx" not in suffixes:
        raise InputError(
            f"{present[0]} is of no shapefile, but {path} would replace it; choose another name"
        )
    by_column = real.parent.glob(f"{glob.escape(real.stem)}.*.atx") if present else ()
    indexes = [index for index in by_column if "." not in index.stem.removeprefix(f"{real.stem}.")]
    return [*present, *indexes]


def check_layer_output(path: str | Path, layer: Layer, n_added: int = 0) -> list[str]:
    """Refuse an output that cannot be written, and return notes on what it loses and keeps.

    The results take up to `n_added` columns. The layer is written, on trial, to a temporary folder.
    """
    path = Path(path)
    file = layer.file
    suffix = _format_suffix(path)
    if suffix == ".geojson" and layer.crs is None:
        raise InputError(
            f"{path}: GeoJSON must be in degrees, but the layer's reference system (CRS) is not "
            "known; set it in the input, or write .gpkg"
        )
    if suffix == ".shp":
        kinds = set(file.shapes.geom_type.dropna())
        if "GeometryCollection" in kinds or kinds >= {"Point", "MultiPoint"}:
            raise InputError(f"{path}: a shapefile cannot hold {some(sorted(kinds))}; write .gpkg")
    _check_columns(path, file, n_added if layer.ends is None else 2 * n_added)
    n_vertices = len(layer.frame) if layer.ends is None else layer.ends.max() + 1
    with _staged(path, layer, pd.DataFrame({"estimate": np.zeros(n_vertices)})) as staged:
        losses, kept = staged.losses, staged.kept
    if suffix == ".geojson" and file.shapes.crs and not geojson.is_in_degrees(file.shapes.crs):
        losses.append("the reference system, as GeoJSON is in degrees")
    if layer.vertices is not None and (rowless := len(layer.frame) - (layer.vertices >= 0).sum()):
        losses.append(f"{counted(rowless, 'vertex', 'vertices')} with no row in {file.source}")
    notes = [f"{path} will not keep {'; '.join(losses)}"] if losses else []
    if kept:
        notes.append(f"{path} keeps {some(kept)}, beside the layer {_layer_name(file)!r}")
    return notes


def _check_columns(path: Path, file: LayerFile, n_added: int) -> None:
    """Refuse a format that cannot hold the layer's columns and `n_added` more."""
    n_columns = file.columns.num_columns - (file.fid_column is not None)
    limit = _MAX_COLUMNS.get(_format_suffix(path))
    if limit and n_columns + n_added > limit:
        raise InputError(
            f"{path} can hold {limit:,} columns, but the layer has {n_columns:,} and the results "
            f"need up to {n_added:,}; write .parquet or .csv, or choose fewer with --column"
        )


def write_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> None:
    """Write the layer with `columns` added, which have one row for each vertex.

    Lines that are edges get each column twice, as NAME_start and NAME_end.
    """
    with staged_layer(path, layer, columns):
        pass


@contextmanager
def staged_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> Iterator[None]:
    """Write the layer to a temporary folder on entry, and put it at `path` on exit."""
    with _staged(Path(path), layer, columns) as staged:
        yield
        staged.commit()


class _Staged(NamedTuple):
    """An output that is ready in a temporary folder."""

    #: The function that puts it in its place.
    commit: Callable[[], None]
    #: Phrases for what it loses of the input.
    losses: list[str]
    #: The other layers or members that its file keeps.
    kept: list[str]


@contextmanager
def _staged(path: Path, layer: Layer, columns: pd.DataFrame) -> Iterator[_Staged]:
    """Write the layer with `columns` added to a temporary folder, which is deleted on exit."""
    check_writable(path)
    file = layer.file
    name, suffix = _layer_name(file), _format_suffix(path)
    attributes, shapes, losses = file.columns, file.shapes, list(file.always_lost)
    if suffix != file.suffix:
        attributes, shapes, lost_in_conversion = convert_layer(file, suffix)
        losses += lost_in_conversion
    taken = {column.lower() for column in attributes.column_names}
    if suffix == file.suffix == ".parquet":
        taken |= {column.lower() for column in file.original.column_names}
    elif suffix == file.suffix == ".gpkg":
        attributes = geopackage.with_codes(attributes)
        taken.add(file.original["geometry_name"].lower())
    added = _result_columns(layer, columns, taken, suffix == ".shp")
    _check_columns(path, file, added.num_columns)
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, f"layer{suffix}")
        with_gdal = partial(_write_with_gdal, temporary, path, file, attributes, shapes, added)
        if suffix == ".gpkg" and containers.is_database(path):
            with containers.staged_geopackage(path, name, temporary, with_gdal) as (kept, commit):
                yield _Staged(commit, losses, kept)
            return
        if suffix == ".parquet":
            _write_parquet(temporary, file, attributes, shapes, added, taken)
        elif suffix == ".geojson":
            shapes = shapes.set_crs(layer.crs, allow_override=True)
            _write_geojson(temporary, file, attributes, shapes, added)
        elif suffix == file.suffix == ".shp":
            for ending, data in shapefile.with_columns(file.original, added).items():
                temporary.with_suffix(ending).write_bytes(data)
        else:
            with_gdal()
            if suffix == ".shp" and shapes.crs and not temporary.with_suffix(".prj").exists():
                losses.append("the reference system")
        files, kept = _output_files(temporary, path, name)
        yield _Staged(partial(replace_files, files, sidecar_files(path)), losses, kept)


def _output_files(temporary: Path, path: Path, name: str) -> tuple[dict[Path, Path], list[str]]:
    """Return the temporary file for each path of the output, and the members that a zip keeps."""
    sidecars = sorted(set(temporary.parent.iterdir()) - {temporary})
    if path.suffix.lower() == ".zip":
        archive = temporary.with_suffix(".zip")
        parts, endings = [temporary, *sidecars], (".shp", *_SIDECAR_SUFFIXES)
        return {path: archive}, containers.write_zip(archive, path, Path(name).name, parts, endings)
    match_case = str.upper if path.suffix.isupper() else str.lower
    beside = {path.resolve().with_suffix(match_case(part.suffix)): part for part in sidecars}
    return {path: temporary} | beside, []


def _format_suffix(path: Path) -> str:
    """Return the suffix of the output's format, in which a zip counts as a shapefile."""
    return ".shp" if path.suffix.lower() == ".zip" else path.suffix.lower()


def _layer_name(file: LayerFile) -> str:
    """Return the layer's name, with a prefix if a GeoPackage would reserve or refuse it."""
    reserved = file.suffix != ".gpkg" and re.match(r"(?i)gpkg|sqlite_|\W", file.name)
    return f"layer_{file.name}" if reserved else file.name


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


def _write_with_gdal(
    temporary: Path,
    path: Path,
    file: LayerFile,
    attributes: Any,
    shapes: Any,
    added: Any,
    other_titles: Sequence[str] = (),
) -> None:
    """Write a shapefile, or a layer of a GeoPackage, to `temporary`; errors name `path`."""
    columns = pa.table(
        [*attributes.columns, *added.columns], pa.schema([*attributes.schema, *added.schema])
    )
    options: dict[str, Any] = {"encoding": "UTF-8"}
    if temporary.suffix == ".gpkg":
        options = _geopackage_options(file, columns.column_names, other_titles)
    try:
        write_features(temporary, columns, shapes, **options)
    except (RuntimeError, ValueError, TypeError) as error:
        cause = str(error).replace(str(temporary), path.name)[:300]
        raise InputError(f"cannot write {path}, where .parquet may do: {cause}") from None


def _geopackage_options(
    file: LayerFile, columns: list[str], other_titles: Sequence[str]
) -> dict[str, Any]:
    """Return the options that mark the layer as ours, and keep what a GeoPackage said of it."""
    name = _layer_name(file)
    taken = {column.lower() for column in columns}
    is_geopackage = file.suffix == ".gpkg"
    options = dict(file.original) if is_geopackage else {}
    metadata = options.get("layer_metadata", {}) | containers.MARK_METADATA
    title = metadata.pop("IDENTIFIER", name)
    layer_options = {
        "FID": columns[0] if is_geopackage else free_name("fid", taken),
        "GEOMETRY_NAME": free_name(options.pop("geometry_name", "geom"), taken),
        "IDENTIFIER": free_name(title, set(map(str.lower, other_titles))),
        "OVERWRITE": "YES",
    }
    return options | {"layer": name, "layer_metadata": metadata, "layer_options": layer_options}
