"""Read and write layers through GDAL, without letting it open any other file or URL.

GDAL may take a path for a URL or an archive, and guesses the driver from the content. So it is
given only temporary copies, under fixed names, of files whose signature has been checked.
"""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.names import free_name, quoted, some
from graphslope.io.tables.table import check_cells
from graphslope.options import Reading


@dataclass(frozen=True)
class Features:
    """The columns and the geometries that GDAL read; `shapes` is None for a plain table."""

    #: An Arrow table of the feature ids (FIDs), followed by the attributes.
    columns: Any
    shapes: Any
    #: The geometries as WKB, which keeps any curves.
    wkb: Any = None
    has_curves: bool = False


def read_features(copy: Path, source: str, **options: Any) -> Features:
    """Read a layer from the temporary `copy` of a file; `options` go to pyogrio."""
    import geopandas
    import pyogrio
    import shapely

    info = pyogrio.read_info(copy, **options)
    check_cells(info["features"] * max(1, len(info["fields"])), source)
    meta, table = pyogrio.read_arrow(copy, return_fids=True, datetime_as_string=True, **options)
    columns = table.select(range(1 + len(meta["fields"])))
    if meta["geometry_type"] is None:
        return Features(columns, None)
    has_curves = False
    try:
        shapes = shapely.from_wkb(table.columns[-1].to_numpy(), on_invalid="fix")
    except NotImplementedError:
        # Shapely has no curves, and this reader approximates them by straight segments.
        linearised = pyogrio.raw.read(copy, columns=[], **options)[2]
        shapes = shapely.from_wkb(linearised, on_invalid="fix")
        has_curves = True
    return Features(
        columns, geopandas.GeoSeries(shapes, crs=meta["crs"]), table.columns[-1], has_curves
    )


def write_features(
    temporary: Path, columns: Any, shapes: Any, wkb: Any = None, **options: Any
) -> None:
    """Write a layer to `temporary`, a name that the user did not choose and GDAL cannot misread.

    The geometries are those of `shapes`, or `wkb` if it is given. `options` go to pyogrio.
    """
    import pyarrow as pa
    import pyogrio
    import shapely

    geometries = shapes.to_numpy()
    crs = shapes.crs
    kinds = set(shapes.geom_type.dropna())
    kind = "Unknown"
    if len(kinds) == 1 and not shapely.has_m(geometries).any():
        kind = kinds.pop() + (" Z" if shapely.has_z(geometries).any() else "")
    # A CRS that only resembles an EPSG one must not be given its code.
    code = crs and crs.to_epsg(min_confidence=100)
    name = free_name("geom", {column.lower() for column in columns.column_names})
    if wkb is None:
        wkb = pa.array(shapely.to_wkb(geometries, flavor="iso"), pa.binary())
    table = pa.table([*columns.columns, wkb], pa.schema([*columns.schema, (name, pa.binary())]))
    with warnings.catch_warnings(action="ignore"):
        pyogrio.write_arrow(
            table,
            temporary,
            geometry_name=name,
            geometry_type=options.pop("geometry_type", kind),
            crs=f"EPSG:{code}" if code else crs and crs.to_wkt(),
            **options,
        )


def choose_layer(
    names: list[str], preferred: list[str], source: str, options: Reading, any_layer: bool
) -> str:
    """Return the layer that the user named, or else the only `preferred` one, or the only one."""
    wanted = options.layer
    if wanted is not None:
        found = [name for name in names if name == wanted]
        if found := found or [name for name in names if name.casefold() == wanted.casefold()]:
            return found[0]
        if not any_layer:
            raise InputError(f"{source} has no layer {quoted(wanted)}; it has {some(names, 30)}")
    if not names:
        raise InputError(f"{source} holds no layer of shapes")
    if len(preferred or names) > 1:
        raise InputError(f"{source} has the layers {some(names, 30)}; choose one with --layer")
    return (preferred or names)[0]
