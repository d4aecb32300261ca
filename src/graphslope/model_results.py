"""A fitted estimator's results."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from graphslope.denoising.auto import GraphDenoiser
from graphslope.denoising.each import denoised_record
from graphslope.denoising.lasso import GraphLasso
from graphslope.families import FAMILIES, GAUSSIAN
from graphslope.plotting.figures.fitted import fitted_figure
from graphslope.segmentation.each import segmented_record
from graphslope.segmentation.estimator import GraphSegmenter


def plot(model: Any, shapes: Any) -> Figure:
    name = None
    if isinstance(model, GraphSegmenter):
        fits = [segmented_record(model, j, own) for j, own in enumerate(_fields(model))]
    else:
        name = "lasso" if isinstance(model, GraphLasso) else "slope"
        name = model.estimator if isinstance(model, GraphDenoiser) else name
        fits = _denoised(model, name)
    graph = model.graph_
    labels = getattr(model.coef_, "axes", [range(graph.n_vertices)])[-1]
    if graph.labels is not None and list(graph.labels) != list(labels):
        labels = graph.labels
    given = [f for f in FAMILIES.values() if getattr(model, f.parameter) is not None]
    return fitted_figure(
        fits,
        graph,
        family=(given or [GAUSSIAN])[0],
        estimator=name,
        shapes=shapes,
        source=model.graph,
        array_shape=np.shape(model.coef_),
        labels=labels,
        times=getattr(model, "times", None),
    )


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
