"""Let GDAL read and write a layer whose format is known, and reach nothing else.

GDAL takes a name for a URL or an archive, and chooses its driver by sniffing. So it gets only
copies, under our own names in an empty folder, of bytes that have the format's signature.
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
    #: An Arrow table of the feature ids (FIDs), followed by the attributes.
    columns: Any
    shapes: Any
    has_curves: bool = False


def read_features(copy: Path, source: str, **how: Any) -> Features:
    import geopandas
    import pyogrio
    import shapely

    about = pyogrio.read_info(copy, **how)
    check_cells(about["features"] * max(1, len(about["fields"])), source)
    meta, table = pyogrio.read_arrow(copy, return_fids=True, datetime_as_string=True, **how)
    columns = table.select(range(1 + len(meta["fields"])))
    if meta["geometry_type"] is None:
        return Features(columns, None)
    has_curves = False
    try:
        shapes = shapely.from_wkb(table.columns[-1].to_numpy(), on_invalid="fix")
    except NotImplementedError:
        # This reader draws curves as straight pieces.
        straight = pyogrio.raw.read(copy, columns=[], **how)[2]
        shapes, has_curves = shapely.from_wkb(straight, on_invalid="fix"), True
    return Features(columns, geopandas.GeoSeries(shapes, crs=meta["crs"]), has_curves)


def write_features(made: Path, columns: Any, shapes: Any, **how: Any) -> None:
    """GDAL reads meaning into a name, as of an archive, so `made` must be a name of our own."""
    import pyarrow as pa
    import pyogrio
    import shapely

    drawn, crs = shapes.to_numpy(), shapes.crs
    kinds = set(shapes.geom_type.dropna())
    is_plain = len(kinds) == 1 and not shapely.has_m(drawn).any()
    kind = kinds.pop() + " Z" * bool(shapely.has_z(drawn).any()) if is_plain else "Unknown"
    # A system that only resembles one of EPSG's must not be given its name.
    code = crs and crs.to_epsg(min_confidence=100)
    name = free_name("geom", {column.lower() for column in columns.column_names})
    binary = pa.array(shapely.to_wkb(drawn, flavor="iso"), pa.binary())
    table = pa.table([*columns.columns, binary], pa.schema([*columns.schema, (name, pa.binary())]))
    with warnings.catch_warnings(action="ignore"):
        pyogrio.write_arrow(
            table,
            made,
            geometry_name=name,
            geometry_type=kind,
            crs=f"EPSG:{code}" if code else crs and crs.to_wkt(),
            **how,
        )


def choose_layer(
    names: list[str], likely: list[str], source: str, options: Reading, any_layer: bool
) -> str:
    """The layer that the user named, or else the only one that is `likely`."""
    wanted = options.layer
    if wanted is not None:
        found = [name for name in names if name == wanted]
        if found := found or [name for name in names if name.casefold() == wanted.casefold()]:
            return found[0]
        if not any_layer:
            raise InputError(f"{source} has no layer {quoted(wanted)}; it has {some(names, 30)}")
    if not names:
        raise InputError(f"{source} holds no layer of shapes")
    if len(likely or names) > 1:
        raise InputError(f"{source} has the layers {some(names, 30)}; choose one with --layer")
    return (likely or names)[0]
