"""The estimate in the form that the data came in, if the file's name asks for it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from graphslope.io.analyses import Results
from graphslope.io.atomic import atomic_path
from graphslope.io.estimate_tables import layer_columns, vertex_table
from graphslope.io.maps import writing as layers
from graphslope.io.maps.layer import Layer
from graphslope.io.problem import Problem
from graphslope.io.rasters import writing as pictures
from graphslope.io.region_output import new_layer, vertex_shapes
from graphslope.io.tables.writing import check_table_output, write_table


def sidecar_files(path: Path) -> list[Path]:
    """The other files that writing `path` may replace or remove."""
    return layers.sidecar_files(path) + pictures.sidecar_files(path)


def check_estimate_output(path: Path, *problems: Problem) -> list[str]:
    """Refuse what cannot be written, and return notes of what the format will not keep."""
    problem = problems[0]
    if problem.picture and path.suffix.lower() in pictures.SUFFIXES:
        return pictures.check_picture_output(path, problem.picture)
    if _is_map(path, problem):
        return layers.check_layer_output(path, _layer_of(path, problems))
    check_table_output(path, sum(own.values.size for own in problems))
    return []


def write_estimate(path: Path, results: Results) -> None:
    problem, fits = results[0]
    if problem.picture and path.suffix.lower() in pictures.SUFFIXES:
        pictures.write_picture(path, problem.picture, np.array([fit.estimate for fit in fits]))
    elif _is_map(path, problem) and problem.by:
        stacked = _layer_of(path, [own for own, fits in results for _ in fits])
        layers.write_layer(path, stacked, vertex_table(results))
    elif _is_map(path, problem):
        layers.write_layer(path, _layer_of(path, [problem]), layer_columns(problem, fits))
    else:
        with atomic_path(path) as temporary:
            write_table(temporary, path, vertex_table(results))


def _is_map(path: Path, problem: Problem) -> bool:
    suffix = path.suffix.lower()
    return suffix in layers.SUFFIXES and (suffix != ".parquet" or problem.layer is not None)


def _layer_of(path: Path, problems: Sequence[Problem]) -> Layer:
    """The user's own; or a new one, with the vertices of each problem in turn."""
    if problems[0].layer and not problems[0].by:
        return problems[0].layer
    shapes = np.concatenate([vertex_shapes(path, own) for own in problems])
    return new_layer("vertices", shapes, problems[0])
