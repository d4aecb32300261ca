"""Write the estimate as a raster, a vector layer or a table, as the output's suffix asks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from graphslope.io.analyses import Results
from graphslope.io.atomic import atomic_path
from graphslope.io.estimate_tables import layer_columns, vertex_table
from graphslope.io.maps import writing as layers
from graphslope.io.maps.layer import Layer
from graphslope.io.problem import Problem
from graphslope.io.rasters import writing as rasters
from graphslope.io.region_output import new_layer, vertex_shapes
from graphslope.io.tables.writing import check_table_output, write_table


def sidecar_files(path: Path) -> list[Path]:
    """Return the sidecar files that writing `path` may replace or delete."""
    return layers.sidecar_files(path) + rasters.sidecar_files(path)


def check_estimate_output(path: Path, *problems: Problem) -> list[str]:
    """Refuse an output that cannot be written, and return notes on what its format loses."""
    problem = problems[0]
    if problem.picture and path.suffix.lower() in rasters.SUFFIXES:
        return rasters.check_picture_output(path, problem.picture)
    if _is_map(path, problem):
        return layers.check_layer_output(path, _output_layer(path, problems))
    check_table_output(path, sum(each.values.size for each in problems))
    return []


def write_estimate(path: Path, results: Results) -> None:
    """Write the estimates to `path` atomically."""
    problem, fits = results[0]
    if problem.picture and path.suffix.lower() in rasters.SUFFIXES:
        rasters.write_picture(path, problem.picture, np.array([fit.estimate for fit in fits]))
    elif _is_map(path, problem) and problem.by:
        layer = _output_layer(path, [group for group, group_fits in results for _ in group_fits])
        layers.write_layer(path, layer, vertex_table(results))
    elif _is_map(path, problem):
        layers.write_layer(path, _output_layer(path, [problem]), layer_columns(problem, fits))
    else:
        with atomic_path(path) as temporary:
            write_table(temporary, path, vertex_table(results))


def _is_map(path: Path, problem: Problem) -> bool:
    """Return whether `path` is to be a vector layer, as Parquet is only if the input was one."""
    suffix = path.suffix.lower()
    return suffix in layers.SUFFIXES and (suffix != ".parquet" or problem.layer is not None)


def _output_layer(path: Path, problems: Sequence[Problem]) -> Layer:
    """Return the input layer, or else a new one with the vertices of each problem in turn."""
    if problems[0].layer and not problems[0].by:
        return problems[0].layer
    shapes = np.concatenate([vertex_shapes(path, problem) for problem in problems])
    return new_layer("vertices", shapes, problems[0])
