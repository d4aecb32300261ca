"""Recognise a vector file's format from its content, and call the reader of that format."""

from graphslope.errors import InputError
from graphslope.io.maps import dbase, geojson, geopackage, geoparquet, shapefile
from graphslope.io.maps.layer import LayerFile
from graphslope.io.notes import Routine
from graphslope.io.text import exact_text, text_pieces
from graphslope.options import Reading


def parse_layer(
    data: bytes, source: str, notes: list[str], options: Reading, any_layer: bool = False
) -> LayerFile | None:
    """Return the layer in a file's bytes, or None if they are in no vector format.

    With `any_layer`, it is no error that the file lacks the layer that `options` names.
    """
    file: LayerFile | None = None
    if geopackage.is_geopackage(data):
        file = geopackage.read_geopackage(data, source, options, any_layer)
        notes.append(Routine(f"{source}: read the layer {file.name!r}"))
    elif shapefile.is_shapefile(data):
        file = shapefile.read_shapefile(data, source, notes, options, any_layer)
    elif dbase.is_dbf(data):
        file = shapefile.read_dbf(data, source, notes, options)
    elif geoparquet.is_geoparquet(data, source):
        file = geoparquet.read_geoparquet(data, source)
    elif geojson.is_geojson(next(text_pieces(data, options.encoding), "")):
        file = geojson.read_geojson(exact_text(data, source, options.encoding, notes), source)
    if file is not None and not len(file.columns if file.shapes is None else file.shapes):
        raise InputError(f"{source} has no rows of data")
    return file
