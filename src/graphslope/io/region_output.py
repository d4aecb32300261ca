"""Regions and borders as more than a table: shapes on a map, or tracks along a genome."""

from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from graphslope.errors import InputError
from graphslope.graph.geometry import DEGREES
from graphslope.io.analyses import Results
from graphslope.io.atomic import atomic_path
from graphslope.io.estimate_tables import partitions
from graphslope.io.maps import writing as layers
from graphslope.io.maps.layer import Layer, LayerFile
from graphslope.io.problem import Problem
from graphslope.io.series import genomes
from graphslope.results import Segmented

# Parquet stays the table that it has always been.
MAPS = tuple(suffix for suffix in layers.SUFFIXES if suffix != ".parquet")
#: The suffixes that ask for more than a table.
FORMS = {"regions": (*MAPS, *genomes.SUFFIXES), "borders": MAPS}
#: Of the map's extent: neighbours' outlines may miss each other by rounding.
SLACK = 1e-7


def is_map_or_track(name: str, path: Path) -> bool:
    return path.suffix.lower() in FORMS.get(name, ())


def check_map_or_track(name: str, path: Path, problems: list[Problem]) -> list[str]:
    """Refuse what cannot be written, and return notes of what is assumed or left out."""
    if path.suffix.lower() in MAPS:
        shapes = [vertex_shapes(path, own) for own in problems]
        return layers.check_layer_output(path, new_layer(name, shapes[0][:1], problems[0]))
    for problem in problems:
        genome = problem.axis and problem.axis.genome
        if not genome or np.isnan(genome.ends).any():
            raise InputError(f"{path} needs a series with chromosomes and positions; use .csv")
        before, after = np.array(genome.chromosomes, object)[problem.graph.edges.T]
        if (before != after).any():
            raise InputError(
                f"{path}: a region may not cross chromosomes; give --group {genome.name}"
            )
    assert genome
    counted = "from 1, with ends included" if genome.origin else "from 0, with ends left out"
    return [f"for {path}, the input's positions are taken to count {counted}"]


def staged_map_or_track(
    name: str, path: Path, results: Results, table: pd.DataFrame
) -> AbstractContextManager[Any]:
    """Make the file, which takes its place at the end. `table` is the regions' or the borders'."""
    every = [(problem, fit) for problem, fits in results for fit in fits]
    if path.suffix.lower() in genomes.SUFFIXES:
        text = genomes.track_text(
            path.suffix.lower(), pd.concat([_bins(*own) for own in every], ignore_index=True)
        )
        with ExitStack() as stack:
            stack.enter_context(atomic_path(path)).write_bytes(text.encode())
            return stack.pop_all()
    shapes: list[Any] = []
    for problem, fit in partitions(results):
        own = vertex_shapes(path, problem)
        if name == "borders":
            shapes += _borders(problem, fit, own)
        else:
            shapes += _dissolved(fit, own) * (len(problem.names) if fit.is_joint else 1)
    return layers.staged_layer(path, new_layer(name, shapes, results[0][0]), table)


def vertex_shapes(path: Path, problem: Problem) -> Any:
    import shapely

    if problem.layer and problem.layer.kind != "lines":
        return np.array(problem.layer.frame.geometry.array)
    if problem.graph.coordinates is None:
        raise InputError(f"{path} would be a map, but the input has no shapes or coordinates")
    return shapely.points(problem.graph.coordinates)


def new_layer(name: str, shapes: Any, problem: Problem) -> Layer:
    """Of shapes that were made from the problem's `vertex_shapes`."""
    import geopandas

    layer = problem.layer
    if layer and layer.kind != "lines":
        crs = layer.crs or layer.frame.crs
    else:
        crs = DEGREES if problem.graph.geographic else layer and layer.crs
    series = geopandas.GeoSeries(shapes, crs=crs)
    return Layer(
        LayerFile("the graph", name, pa.table({}), series), series.to_frame(), "points", crs
    )


def _dissolved(fit: Segmented, shapes: Any) -> list[Any]:
    """All of one type, as a layer's shapes should be."""
    import shapely

    kind, gather = (2, shapely.multipolygons) if _are_areas(shapes) else (0, shapely.multipoints)
    members = pd.Series(fit.region).groupby(fit.region).indices
    unions = (
        shapely.union_all(shapely.make_valid(shapes[members[r]])) for r in range(fit.n_regions)
    )
    return [gather(own) if len(own := _parts(union, kind)) else None for union in unions]


def _borders(problem: Problem, fit: Segmented, shapes: Any) -> list[Any]:
    """The outline that two regions share; or if there is none, the edges between them."""
    import shapely

    edges = problem.graph.edges[problem.graph.differences(fit.region) != 0]
    sides = pd.DataFrame(np.sort(fit.region[edges])).groupby([0, 1]).indices
    corners = shapely.total_bounds(shapes)
    slack, lines = SLACK * np.max(corners[2:] - corners[:2]), []
    regions = _dissolved(fit, shapes) if _are_areas(shapes) else None
    for a, b in zip(fit.borders["region_a"], fit.borders["region_b"], strict=True):
        pieces: Any = []
        if regions and regions[a] and regions[b]:
            shared = regions[a].boundary.intersection(regions[b].buffer(slack, quad_segs=1))
            pieces = _parts(shapely.line_merge(shared), 1)
            pieces = pieces[shapely.length(pieces) > 100 * slack]
        if not len(pieces):
            ends = shapely.point_on_surface(shapes[edges[sides[a, b]]])
            pieces = _parts(shapely.shortest_line(*ends.T), 1)
        lines.append(shapely.multilinestrings(pieces) if len(pieces) else None)
    return lines


def _are_areas(shapes: Any) -> bool:
    import shapely

    return bool(shapely.get_dimensions(shapes).max() == 2)


def _parts(shapes: Any, dimension: int) -> Any:
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def _bins(problem: Problem, fit: Segmented) -> pd.DataFrame:
    axis = problem.axis
    assert axis
    assert axis.genome
    genome, first = axis.genome, np.asarray(fit.levels["start"], np.int64)
    starts, ends = np.full(fit.n_regions + 1, np.inf), np.zeros(fit.n_regions + 1)
    np.minimum.at(starts, fit.region, axis.position - genome.origin)
    np.maximum.at(ends, fit.region, genome.ends)
    names = [cell for name, cell in problem.by.items() if name != genome.name]
    names += [fit.signal] * (len(problem.names) > 1 or not names)
    marks = np.bincount(fit.region[~np.isnan(fit.observed)], minlength=fit.n_regions)
    return pd.DataFrame(
        {"sample": "_".join(names), "chromosome": [genome.chromosomes[v] for v in first]}
        | {"start": starts[:-1].astype(np.int64), "end": ends[:-1].astype(np.int64)}
        | {"region": fit.levels["region"], "size": marks, "mean": fit.levels["mean"]}
    )
