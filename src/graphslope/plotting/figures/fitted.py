"""A fitted estimator as the problem and the records that the commands draw."""

from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.errors import InputError
from graphslope.families import Family
from graphslope.graph import Graph
from graphslope.io.maps.layer import Layer, LayerFile, open_layer
from graphslope.io.problem import Problem
from graphslope.io.rasters.bands import Bands
from graphslope.io.rasters.picture import Picture
from graphslope.io.series.axis import SeriesAxis
from graphslope.observations.alignment import has_lattice_shape
from graphslope.plotting.figures import style
from graphslope.plotting.figures.estimates import estimates_figure
from graphslope.plotting.figures.panels import is_series
from graphslope.plotting.figures.segments import regions_figure
from graphslope.plotting.figures.style import use_fallback_fonts


def fitted_figure(
    fits: list[Any],
    graph: Graph,
    *,
    family: Family,
    estimator: str | None,
    shapes: Any,
    source: Any,
    array_shape: tuple[int, ...],
    labels: Any,
    times: Any,
) -> Figure:
    """Draw an estimator's results. `source` is what the user gave as the graph."""
    values = np.array([fit.observed for fit in fits])
    problem = Problem(graph, [fit.signal for fit in fits], values, None, [])
    if family.is_count:
        totals: dict[str, Any] = {family.parameter: np.ones(graph.n_vertices)}
        problem = replace(problem, **totals)
    if shapes is not None:
        problem = _on_shapes(problem, _in_vertex_order(graph, shapes))
    elif hasattr(source, "geometry") and hasattr(source, "crs"):
        problem = replace(problem, layer=_layer(source))
    elif shape := _lattice(graph, array_shape):
        pixels = values.reshape(-1, *shape)
        picture = Picture(Bands(pixels, "NPY"), np.zeros(pixels.shape, bool))
        problem = replace(problem, picture=picture)
    elif times is not None or is_series(problem):
        problem = replace(problem, axis=_axis(labels if times is None else times))
    # The user's own settings of Matplotlib stay as they are.
    with matplotlib.rc_context():
        if estimator is None:
            figure = regions_figure(problem, fits)
        else:
            figure = estimates_figure(problem, fits, estimator)
        use_fallback_fonts(figure, style.FONT)
    return figure


def _layer(frame: Any) -> Layer:
    return open_layer(LayerFile("shapes", "", None, frame.geometry), [])[0]


def _on_shapes(problem: Problem, shapes: Any) -> Problem:
    layer = _layer(shapes)
    if layer.kind == "lines":
        raise InputError("shapes must be polygons or points, one for each vertex, not lines")
    placed = Graph.from_geodataframe(shapes.geometry.representative_point().reset_index(drop=True))
    graph = replace(problem.graph, coordinates=placed.coordinates, geographic=placed.geographic)
    return replace(problem, graph=graph, layer=layer)


def _in_vertex_order(graph: Graph, shapes: Any) -> Any:
    if not (hasattr(shapes, "geometry") and hasattr(shapes, "crs")):
        raise InputError(f"shapes is a {type(shapes).__name__}, not a GeoDataFrame or a GeoSeries")
    index = shapes.index.map(str)
    if graph.labels is not None and index.is_unique:
        rows = index.get_indexer(list(map(str, graph.labels)))
        if (rows >= 0).all():
            return shapes.iloc[rows]
    is_unlabelled = graph.labels is None or shapes.index.equals(pd.RangeIndex(len(shapes)))
    if len(shapes) != graph.n_vertices or not is_unlabelled:
        raise InputError(
            f"shapes needs a row for each of the {graph.n_vertices:,} vertices: under the "
            "vertex's label, or with a plain index in the vertices' order"
        )
    return shapes


def _lattice(graph: Graph, shape: tuple[int, ...]) -> tuple[int, ...] | None:
    """The shape of the image that was fitted, or of the grid on which a flat signal was."""
    candidates = [shape[1:], shape]
    if graph.coordinates is not None:
        candidates.append(tuple(len(np.unique(own)) for own in graph.coordinates.T[::-1]))
    fitting = (own for own in candidates if np.prod(own) == graph.n_vertices)
    return next(
        (own for own in fitting if len(own) > 1 and min(own) > 1 and has_lattice_shape(graph, own)),
        None,
    )


def _axis(times: Any) -> SeriesAxis:
    index = pd.Index(times)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.inferred_type in ("date", "datetime", "datetime64"):
        index = pd.to_datetime(index).tz_localize(None)
    is_placed = index.dtype.kind in "iufM"
    position = index.to_numpy() if is_placed else np.arange(len(index))
    name = index.name or ("Date" if position.dtype.kind == "M" else None)
    return SeriesAxis(name and str(name), None, position, None, None, {})
