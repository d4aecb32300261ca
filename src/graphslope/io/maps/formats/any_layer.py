"""Read a layer from any format that holds one, recognised by content."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.maps.formats import geojson, geopackage, geoparquet, shapefile
from graphslope.io.options import Reading
from graphslope.io.text import decode, text_pieces


@dataclass(frozen=True)
class LayerFile:
    source: str
    name: str
    #: A GeoDataFrame, or a DataFrame if the layer has no shapes. Rows are numbered from 0.
    frame: Any

    @property
    def has_shapes(self) -> bool:
        return hasattr(type(self.frame), "crs")


def parse_layer(
    data: bytes, source: str, notes: list[str], options: Reading, any_layer: bool = False
) -> LayerFile | None:
    """None if the file is in no format for layers."""
    name = Path(source).stem
    if geopackage.is_geopackage(data):
        name, frame = geopackage.read_geopackage(data, source, options, any_layer)
        notes.append(f"{source}: read the layer {name!r}")
    elif shapefile.is_shapefile(data):
        name, frame = shapefile.read_shapefile(data, source, options, any_layer)
    elif shapefile.is_dbf(data):
        frame = shapefile.read_dbf(data, source, options)
    elif geoparquet.is_geoparquet(data, source):
        frame = geoparquet.read_geoparquet(data, source)
    elif geojson.is_geojson(next(text_pieces(data, options.encoding), "")):
        frame = geojson.read_geojson(decode(data, source, options.encoding, notes), source)
    else:
        frame = None
    if frame is not None and not len(frame):
        raise InputError(f"{source} has no rows of data")
    return None if frame is None else LayerFile(source, name, frame)
