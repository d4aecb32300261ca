"""A fitted estimator as the problem and the records that the commands draw."""

from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.errors import InputError
from graphslope.estimators.auto import GraphDenoiser
from graphslope.estimators.each import denoised_record
from graphslope.estimators.each_segmented import segmented_record
from graphslope.estimators.labelled import has_lattice_shape
from graphslope.estimators.lasso import GraphLasso
from graphslope.estimators.segmenter import GraphSegmenter
from graphslope.figures import style
from graphslope.figures.estimates import estimates_figure
from graphslope.figures.fonts import use_fallback_fonts
from graphslope.figures.segments import regions_figure
from graphslope.figures.signal_panels import is_series
from graphslope.graph import Graph
from graphslope.io.maps.formats.layer_file import LayerFile
from graphslope.io.maps.layer import Layer, open_layer
from graphslope.io.problem import Problem
from graphslope.io.rasters.bands import Bands
from graphslope.io.rasters.picture import Picture
from graphslope.io.series.axis import SeriesAxis


def fitted_figure(model: Any, shapes: Any) -> Figure:
    problem = _problem(model, shapes)
    # The user's own settings of Matplotlib stay as they are.
    with matplotlib.rc_context():
        if isinstance(model, GraphSegmenter):
            fits = [segmented_record(model, j, own) for j, own in enumerate(_fields(model))]
            figure = regions_figure(problem, fits)
        else:
            name = "lasso" if isinstance(model, GraphLasso) else "slope"
            name = model.estimator if isinstance(model, GraphDenoiser) else name
            figure = estimates_figure(problem, _denoised(model, name), name)
        use_fallback_fonts(figure, style.FONT)
    return figure


def _rows(model: Any, attribute: str) -> Any:
    """A fitted attribute, with a row for each signal, in the graph's order."""
    rows = model._align(getattr(model, attribute), "coef_").rows
    return np.broadcast_to(rows, model._observed_.shape)


def _names(model: Any) -> list[Any]:
    if (names := model._row_names_) is None:
        name = getattr(model.coef_, "name", None)
        return ["value" if name is None else name]
    return list(names)


def _fields(model: Any) -> list[dict[str, Any]]:
    estimates, regions = _rows(model, "coef_"), _rows(model, "regions_").astype(np.int64)
    filled = np.isnan(model._observed_) & (regions >= 0)
    is_numbered = isinstance(model._row_names_, range)
    return [
        {
            "signal": f"signal {name}" if is_numbered else str(name),
            "observed": model._observed_[j],
            "estimate": estimates[j],
            "region": regions[j],
            "n_regions": int(regions[j].max()) + 1,
            "filled": filled[j],
            "n_filled": int(filled[j].sum()),
            "is_joint": bool(model.joint) and len(regions) > 1,
        }
        for j, name in enumerate(_names(model))
    ]


def _denoised(model: Any, estimator: str) -> list[Any]:
    bounds = {
        k: _rows(model, f"{k}_") for k in ("low", "high", "p_above") if hasattr(model, f"{k}_")
    }
    return [
        replace(
            denoised_record(model, fields, ... if model._row_names_ is None else j, estimator),
            **{name: rows[j] for name, rows in bounds.items()},
        )
        for j, fields in enumerate(_fields(model))
    ]


def _problem(model: Any, shapes: Any) -> Problem:
    graph, values = model.graph_, model._observed_
    problem = Problem(graph, list(map(str, _names(model))), values, None, [])
    totals = {name: getattr(model, name) for name in ("exposure", "trials")}
    problem = replace(problem, **totals)
    if shapes is not None:
        return _on_shapes(problem, _in_vertex_order(graph, shapes))
    if hasattr(model.graph, "geometry") and hasattr(model.graph, "crs"):
        return replace(problem, layer=_layer(model.graph))
    if shape := _lattice(graph, np.shape(model.coef_)):
        pixels = values.reshape(-1, *shape)
        return replace(problem, picture=Picture(Bands(pixels, "NPY"), np.zeros(pixels.shape, bool)))
    times = getattr(model, "times", None)
    if times is not None or is_series(problem):
        return replace(problem, axis=_axis(model, times))
    return problem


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


def _axis(model: Any, times: Any) -> SeriesAxis:
    graph = model.graph_
    if times is None:
        own = getattr(model.coef_, "axes", [range(graph.n_vertices)])[-1]
        is_named = graph.labels is not None and list(graph.labels) != list(own)
        times = graph.labels if is_named else own
    index = pd.Index(times)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.inferred_type in ("date", "datetime", "datetime64"):
        index = pd.to_datetime(index).tz_localize(None)
    is_placed = index.dtype.kind in "iufM"
    position = index.to_numpy() if is_placed else np.arange(len(index))
    name = index.name or ("Date" if position.dtype.kind == "M" else None)
    return SeriesAxis(name and str(name), None, position, None, None, {})
