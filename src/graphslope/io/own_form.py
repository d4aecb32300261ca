"""The estimate in the form that the data came in, if the file's name asks for it."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from graphslope.errors import InputError
from graphslope.geometry import DEGREES
from graphslope.io.atomic import atomic_path
from graphslope.io.estimate_tables import layer_columns, vertex_table
from graphslope.io.maps import writing as layers
from graphslope.io.maps.layer import Layer
from graphslope.io.problem import Problem
from graphslope.io.rasters import writing as pictures
from graphslope.io.tables.writing import check_table_output, write_table
from graphslope.records import Answer


def check_estimate_output(path: Path, problem: Problem) -> None:
    if problem.picture and path.suffix.lower() in pictures.SUFFIXES:
        pictures.check_picture_output(path, problem.picture)
    elif layer := _layer_for(path, problem):
        layers.check_layer_output(path, layer)
    else:
        check_table_output(path, problem.values.size)


def stage_estimate(stack: ExitStack, path: Path, problem: Problem, fits: Sequence[Answer]) -> None:
    """It takes its place when `stack` closes. A shapefile, being several files, does so at once."""
    layer = _layer_for(path, problem)
    if layer and path.suffix.lower() == ".shp":
        path.parent.mkdir(parents=True, exist_ok=True)
        layers.write_layer(path.resolve(), layer, layer_columns(problem, fits))
        return
    temporary = stack.enter_context(atomic_path(path))
    if problem.picture and path.suffix.lower() in pictures.SUFFIXES:
        pictures.write_picture(temporary, problem.picture, np.array([fit.estimate for fit in fits]))
    elif layer:
        layers.write_layer(temporary, layer, layer_columns(problem, fits))
    else:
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
    points = geopandas.points_from_xy(*graph.coordinates.T, crs=crs)
    return Layer(geopandas.GeoDataFrame(geometry=points), "points", "vertices", crs)
