"""Write regions and borders as a vector layer, or regions as a track along a genome."""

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

# Regions and borders in Parquet are a plain table, not GeoParquet.
_MAP_SUFFIXES = tuple(suffix for suffix in layers.SUFFIXES if suffix != ".parquet")
#: The suffixes that ask for a map or a track, for each output that can be one.
_SUFFIXES = {"regions": (*_MAP_SUFFIXES, *genomes.SUFFIXES), "borders": _MAP_SUFFIXES}
#: How far rounding may part the outlines of neighbours, as a fraction of the map's extent.
_TOLERANCE = 1e-7


def is_map_or_track(name: str, path: Path) -> bool:
    """Return whether `path` asks for the output `name` as a map or a genome track."""
    return path.suffix.lower() in _SUFFIXES.get(name, ())


def check_map_or_track(name: str, path: Path, problems: list[Problem]) -> list[str]:
    """Refuse an output that cannot be written, and return notes on what is assumed or lost."""
    if path.suffix.lower() in _MAP_SUFFIXES:
        shapes = [vertex_shapes(path, problem) for problem in problems]
        return layers.check_layer_output(path, new_layer(name, shapes[0][:1], problems[0]))
    for problem in problems:
        genome = problem.axis and problem.axis.genome
        if not genome:
            raise InputError(f"{path} needs a series with chromosomes and positions; use .csv")
        if genome.starts.min() < 0 or np.any([genome.starts % 1, genome.ends % 1]):
            raise InputError(f"{path} needs positions in whole bases, 0 or more; use .csv")
        tails, heads = np.array(genome.chromosomes, object)[problem.graph.edges.T]
        if (tails != heads).any():
            raise InputError(
                f"{path}: a region may not cross chromosomes; give --group {genome.name}"
            )
    assert genome
    return [f"for {path}, the input's positions are taken to count {genome.convention}"]


def staged_map_or_track(
    name: str, path: Path, results: Results, table: pd.DataFrame
) -> AbstractContextManager[Any]:
    """Write a temporary file, and return a context whose exit moves it to `path`.

    `name` is "regions" or "borders", and `table` has a row for each of them.
    """
    suffix = path.suffix.lower()
    if suffix in genomes.SUFFIXES:
        tracks = [_track_table(problem, fit) for problem, fits in results for fit in fits]
        text = genomes.track_text(suffix, pd.concat(tracks, ignore_index=True))
        with ExitStack() as stack:
            stack.enter_context(atomic_path(path)).write_bytes(text.encode())
            return stack.pop_all()
    shapes: list[Any] = []
    for problem, fit in partitions(results):
        vertices = vertex_shapes(path, problem)
        if name == "borders":
            shapes += _border_shapes(problem, fit, vertices)
        else:
            shapes += _dissolve_regions(fit, vertices) * (len(problem.names) if fit.is_joint else 1)
    return layers.staged_layer(path, new_layer(name, shapes, results[0][0]), table)


def vertex_shapes(path: Path, problem: Problem) -> Any:
    """Return the geometry of each vertex: its shape in the input layer, or else a point."""
    import shapely

    if problem.layer and problem.layer.ends is None:
        return np.array(problem.layer.frame.geometry.array)
    if problem.graph.coordinates is None:
        raise InputError(f"{path} would be a map, but the input has no shapes or coordinates")
    return shapely.points(problem.graph.coordinates)


def new_layer(name: str, shapes: Any, problem: Problem) -> Layer:
    """Return a layer of `shapes` in the reference system of the problem's `vertex_shapes`."""
    import geopandas

    layer = problem.layer
    if layer and layer.ends is None:
        crs = layer.crs or layer.frame.crs
    else:
        crs = DEGREES if problem.graph.geographic else layer and layer.crs
    series = geopandas.GeoSeries(shapes, crs=crs)
    return Layer(
        LayerFile("the graph", name, pa.table({}), series), series.to_frame(), "points", crs
    )


def _dissolve_regions(fit: Segmented, shapes: Any) -> list[Any]:
    """Return the union of each region's shapes, all as multipolygons, -lines or -points."""
    import shapely

    dimension = _dimension(shapes)
    collect = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    members = pd.Series(fit.region).groupby(fit.region).indices
    unions = (
        shapely.union_all(shapely.make_valid(shapes[members[r]])) for r in range(fit.n_regions)
    )
    parts_of_regions = (_parts_of_dimension(union, dimension) for union in unions)
    return [collect(parts) if len(parts) else None for parts in parts_of_regions]


def _border_shapes(problem: Problem, fit: Segmented, shapes: Any) -> list[Any]:
    """Return the boundary that each pair of regions shares, or else the edges between them.

    Regions of lines share only points.
    """
    import shapely

    edges = problem.graph.edges[problem.graph.differences(fit.region) != 0]
    edges_between = pd.DataFrame(np.sort(fit.region[edges])).groupby([0, 1]).indices
    bounds = shapely.total_bounds(shapes)
    tolerance = _TOLERANCE * np.max(bounds[2:] - bounds[:2])
    pairs = zip(fit.borders["region_a"], fit.borders["region_b"], strict=True)
    if _dimension(shapes) == 1:
        meetings = shapely.get_point(shapely.shortest_line(*shapes[edges.T]), 0)
        return [
            shapely.extract_unique_points(shapely.multipoints(meetings[edges_between[pair]]))
            for pair in pairs
        ]
    lines = []
    regions = _dissolve_regions(fit, shapes) if _dimension(shapes) == 2 else None
    for a, b in pairs:
        parts: Any = []
        if regions and regions[a] and regions[b]:
            shared = regions[a].boundary.intersection(regions[b].buffer(tolerance, quad_segs=1))
            parts = _parts_of_dimension(shapely.line_merge(shared), 1)
            parts = parts[shapely.length(parts) > 100 * tolerance]
        if not len(parts):
            ends = shapely.point_on_surface(shapes[edges[edges_between[a, b]]])
            parts = _parts_of_dimension(shapely.shortest_line(*ends.T), 1)
        lines.append(shapely.multilinestrings(parts) if len(parts) else None)
    return lines


def _dimension(shapes: Any) -> int:
    import shapely

    return max(0, int(shapely.get_dimensions(shapes).max()))


def _parts_of_dimension(shapes: Any, dimension: int) -> Any:
    """Return the non-empty points (0), lines (1) or polygons (2) that make up `shapes`."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def _track_table(problem: Problem, fit: Segmented) -> pd.DataFrame:
    """Return a row for each region, with its chromosome, its range from 0 and its mean."""
    axis = problem.axis
    assert axis
    assert axis.genome
    genome = axis.genome
    first_vertices = np.asarray(fit.levels["start"], np.int64)
    starts, ends = np.full(fit.n_regions + 1, np.inf), np.zeros(fit.n_regions + 1)
    np.minimum.at(starts, fit.region, genome.starts)
    np.maximum.at(ends, fit.region, genome.ends)
    names = [cell for name, cell in problem.by.items() if name != genome.name]
    if len(problem.names) > 1 or not names:
        names.append(fit.signal)
    n_observed = np.bincount(fit.region[~np.isnan(fit.observed)], minlength=fit.n_regions)
    return pd.DataFrame(
        {"sample": "_".join(names), "chromosome": [genome.chromosomes[v] for v in first_vertices]}
        | {"start": starts[:-1].astype(np.int64), "end": ends[:-1].astype(np.int64)}
        | {"region": fit.levels["region"], "size": n_observed, "mean": fit.levels[fit.statistic]}
    )
