"""The user's own layer, with our columns added."""

import re
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from graphslope.errors import InputError
from graphslope.geometry import DEGREES
from graphslope.io.inputs import SHAPEFILE_PARTS
from graphslope.io.maps.layer import Layer
from graphslope.io.names import some

SUFFIXES = (".gpkg", ".geojson", ".parquet", ".zip", ".shp")
# Indexes that other programs leave beside a shapefile, and that a new one would make wrong.
_INDEXES = (".qix", ".sbn", ".sbx", ".qpj")
_DBF_NAME_BYTES, _DBF_COLUMNS = 10, 255


def written_files(path: str | Path) -> list[Path]:
    """Every file that writing `path` may replace or remove."""
    if Path(path).suffix.lower() != ".shp":
        return [Path(path)]
    return [_side(Path(path), suffix) for suffix in (*SHAPEFILE_PARTS, *_INDEXES)]


def check_layer_output(path: str | Path, layer: Layer) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(SUFFIXES)}")
    if suffix == ".geojson" and layer.crs is None:
        raise InputError(
            f"{path}: GeoJSON must be in degrees, but the layer's reference system (CRS) is not "
            "known; set it in the input, or write .gpkg"
        )
    names = pd.Index(map(str, layer.frame.columns))
    if suffix == ".gpkg" and (twins := list(names[names.str.lower().duplicated(keep=False)])):
        raise InputError(f"{path}: a GeoPackage cannot tell {some(twins)} apart; write .parquet")
    if suffix in (".shp", ".zip"):
        if len(names) >= _DBF_COLUMNS:
            raise InputError(f"{path}: a shapefile holds {_DBF_COLUMNS} columns; write .gpkg")
        kinds = set(layer.frame.geom_type.dropna())
        if "GeometryCollection" in kinds or kinds >= {"Point", "MultiPoint"}:
            raise InputError(f"{path}: a shapefile cannot hold {some(sorted(kinds))}; write .gpkg")


def write_layer(path: str | Path, layer: Layer, columns: pd.DataFrame) -> None:
    """`columns` has a row a vertex. Lines get each twice, as NAME_start and NAME_end.

    The file is made in a temporary folder first, so a shapefile's parts take their places only
    once all are ready, and nothing of an older file survives.
    """
    check_layer_output(path, layer)
    path, suffix = Path(path), Path(path).suffix.lower()
    longest = _DBF_NAME_BYTES if suffix in (".shp", ".zip") else None
    frame = _with_columns(layer, columns.reset_index(drop=True), longest)
    if suffix == ".parquet":
        with path.open("wb") as file:
            frame.to_parquet(file, index=False)
        return
    if suffix == ".geojson":
        frame = frame.set_crs(layer.crs, allow_override=True).to_crs(DEGREES)
    # GDAL reads meaning into a name, as of an archive, so it writes where the name is ours.
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder, f"layer{'.shp' if longest else suffix}")
        _write_with_gdal(made, frame, layer.name, path)
        parts = {part.suffix: part for part in sorted(made.parent.iterdir())}
        if suffix == ".shp":
            _place_shapefile(parts, path)
        elif suffix == ".zip":
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for ending, part in parts.items():
                    archive.write(part, Path(layer.name).name + ending)
        else:
            path.write_bytes(made.read_bytes())


def _with_columns(layer: Layer, columns: pd.DataFrame, longest: int | None) -> Any:
    if layer.ends is not None:
        # Nullable types, since a line with no shape has no ends.
        types = dict.fromkeys(columns.select_dtypes("integer"), "Int64")
        nullable = columns.astype(types | dict.fromkeys(columns.select_dtypes("bool"), "boolean"))
        endings = ("_s", "_e") if longest else ("_start", "_end")
        sides = [
            nullable.reindex(vertices).reset_index(drop=True).add_suffix(ending)
            for vertices, ending in zip(layer.ends.T, endings, strict=True)
        ]
        columns = pd.concat(sides, axis=1)
    if len(columns) != len(layer.frame):
        raise InputError(f"there are {len(columns)} rows to add to {len(layer.frame)} shapes")
    frame = layer.frame.reset_index(drop=True)
    taken = {_cut(str(name), longest).lower() for name in frame.columns}
    names = [_free_name(str(name), taken, longest) for name in columns]
    return frame.join(columns.set_axis(names, axis=1))


def _cut(name: str, longest: int | None) -> str:
    return name.encode()[:longest].decode(errors="ignore")


def _free_name(name: str, taken: set[str], longest: int | None = None) -> str:
    """`name`, or name_2 and so on if it is among `taken`, which it then joins."""
    free, number = _cut(name, longest), 1
    while free.lower() in taken:
        number += 1
        free = _cut(name, longest and longest - len(f"_{number}")) + f"_{number}"
    taken.add(free.lower())
    return free


def _write_with_gdal(made: Path, frame: Any, name: str, path: Path) -> None:
    import pyogrio

    taken = {str(column).lower() for column in frame.columns if column != frame.geometry.name}
    options: dict[str, Any] = {
        ".gpkg": {"FID": _free_name("fid", taken), "GEOMETRY_NAME": _free_name("geom", taken)},
        ".geojson": {"RFC7946": "YES", "COORDINATE_PRECISION": "9"},
        ".shp": {},
    }
    frame = frame.copy()
    for column in frame.columns.drop(frame.geometry.name):
        cells = frame[column]
        if cells.dtype.name == "geometry":
            frame[column] = cells.to_wkt()
        elif cells.dtype == object and len(set(map(type, cells.dropna()))) > 1:
            frame[column] = cells.map(str, na_action="ignore")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.write_dataframe(
                frame,
                made,
                # A GeoPackage keeps names that begin so for itself.
                layer=None
                if made.suffix == ".shp"
                else re.sub(r"(?i)^(?=gpkg|sqlite_|\W)", "layer_", name),
                layer_options=options[made.suffix],
                promote_to_multi=False if made.suffix == ".gpkg" else None,
                use_arrow=True,
            )
    except (RuntimeError, ValueError, TypeError):
        raise InputError(
            f"cannot write {path}: the disk is full, or the format cannot hold one of the layer's "
            "columns or shapes, as .parquet can"
        ) from None


def _side(path: Path, suffix: str) -> Path:
    if suffix == ".shp":
        return path
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def _place_shapefile(parts: dict[str, Path], path: Path) -> None:
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
        for suffix, part in parts.items():
            Path(folder, f"new{suffix}").write_bytes(part.read_bytes())
        # The .shp goes first and comes last, so that it never stands beside another's parts.
        for old in written_files(path):
            old.unlink(missing_ok=True)
        for suffix in sorted(parts, key=".shp".__eq__):
            Path(folder, f"new{suffix}").replace(_side(path, suffix))
