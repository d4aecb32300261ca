"""Write the estimate as a raster, a vector layer or a table, as the output's suffix asks."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphslope.errors import InputError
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


def check_estimate_output(
    path: Path, *problems: Problem, settings: Mapping[str, Any] | None = None
) -> list[str]:
    """Refuse an output that cannot be written, and return notes on what its format loses.

    The `settings` of a run that is still to come tell how many columns its results may need.
    """
    problem = problems[0]
    if problem.picture and path.suffix.lower() in rasters.SUFFIXES:
        return rasters.check_picture_output(path, problem.picture)
    if _is_map(path, problem):
        if problem.panel_axis:
            raise InputError(f"{path} would be a map, but a panel needs a table, such as a .csv")
        n_added = 0 if settings is None or problem.by else _most_columns(problem, settings)
        return layers.check_layer_output(path, _output_layer(path, problems), n_added)
    check_table_output(path, sum(each.values.size for each in problems))
    check_texts(path, problems)
    return []


def check_texts(path: Path, problems: Sequence[Problem]) -> None:
    """Refuse a table whose format cannot hold the names in `problems`, by writing the odd ones."""
    texts: list[Any] = []
    for problem in problems:
        texts += [*problem.names, *problem.by, *problem.by.values(), *(problem.places.labels or ())]
    if odd := [text for text in texts if not str(text).isprintable()]:
        with tempfile.TemporaryDirectory() as folder:
            write_table(Path(folder, "table"), path, pd.DataFrame({"text": odd}))


def _most_columns(problem: Problem, settings: Mapping[str, Any]) -> int:
    """Return the most columns that `layer_columns` can give, before the fits are known."""
    is_denoised = "intervals" in settings
    shared = ["node"]
    per_signal = ["observed", "estimate"]
    (shared if settings["joint"] and not is_denoised else per_signal).append("region")
    if np.isnan(problem.values).any():
        per_signal.append("filled")
    if not is_denoised:
        per_signal.append("outlier")
        if problem.covariates or problem.graph.n_edges < problem.graph.n_vertices:
            per_signal.append("fitted")  # A path may have slopes or a season.
    elif settings["intervals"]:
        per_signal += ["low", "high", "p_above", "new_low", "new_high"]
    return len(shared) + len(problem.names) * len(per_signal)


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
    if suffix == ".parquet":
        return problem.layer is not None and not problem.panel_axis
    return suffix in layers.SUFFIXES


def _output_layer(path: Path, problems: Sequence[Problem]) -> Layer:
    """Return the input layer, or else a new one with the vertices of each problem in turn."""
    if problems[0].layer and not problems[0].by:
        return problems[0].layer
    shapes = np.concatenate([vertex_shapes(path, problem) for problem in problems])
    return new_layer("vertices", shapes, problems[0])
