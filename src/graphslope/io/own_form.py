"""The estimate in the form that the data came in, if the file's name asks for it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from graphslope.errors import InputError
from graphslope.geometry import DEGREES
from graphslope.io.atomic import atomic_path
from graphslope.io.estimate_tables import layer_columns, vertex_table
from graphslope.io.maps import writing as layers
from graphslope.io.maps.formats.layer_file import LayerFile
from graphslope.io.maps.layer import Layer
from graphslope.io.problem import Problem
from graphslope.io.rasters import writing as pictures
from graphslope.io.tables.writing import check_table_output, write_table
from graphslope.records import Answer


def side_files(path: Path) -> list[Path]:
    """The other files that writing `path` may replace or remove."""
    return layers.side_files(path) + pictures.side_files(path)


def check_estimate_output(path: Path, problem: Problem) -> list[str]:
    """Refuse what cannot be written, and return notes of what the format will not keep."""
    if problem.picture and path.suffix.lower() in pictures.SUFFIXES:
        return pictures.check_picture_output(path, problem.picture)
    if layer := _layer_for(path, problem):
        return layers.check_layer_output(path, layer)
    check_table_output(path, problem.values.size)
    return []


def write_estimate(path: Path, problem: Problem, fits: Sequence[Answer]) -> None:
    if problem.picture and path.suffix.lower() in pictures.SUFFIXES:
        pictures.write_picture(path, problem.picture, np.array([fit.estimate for fit in fits]))
    elif layer := _layer_for(path, problem):
        layers.write_layer(path, layer, layer_columns(problem, fits))
    else:
        with atomic_path(path) as temporary:
            write_table(temporary, path, vertex_table(problem, fits))


def _layer_for(path: Path, problem: Problem) -> Layer | None:
    suffix, graph = path.suffix.lower(), problem.graph
    if suffix not in layers.SUFFIXES:
        return None
    if problem.layer or suffix == ".parquet":
        return problem.layer
    if graph.coordinates is None:
        raise InputError(f"{path} would be a map, but the input has no shapes or coordinates")
    import geopandas

    crs = DEGREES if graph.geographic else None
    points = geopandas.GeoSeries.from_xy(*graph.coordinates.T, crs=crs)
    file = LayerFile("the graph", "vertices", pa.table({}), points)
    return Layer(file, points.to_frame(), "points", crs)
