"""A user's denoised signals: lines on a series, and otherwise a map or a layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from graphslope.io.problem import Problem
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import RASTER_ABOVE, canvas_for
from graphslope.plotting.figures.panels import (
    Aside,
    Stretch,
    is_series,
    maps_figure,
    series_figure,
)
from graphslope.results import Denoised

#: These vary from vertex to vertex.
WITHOUT_REGIONS = ("auto", "smooth", "field")


def estimates_figure(problem: Problem, fits: Sequence[Denoised], estimator: str) -> Figure:
    def line(axes: Any, fit: Denoised, stretch: Stretch) -> None:
        values, step = fit.estimate[stretch.vertices], None if estimator == "field" else "mid"
        drawn = "steps-mid" if step else "default"
        style.line(axes, stretch.x, values, estimator, drawstyle=drawn, linewidth=1.0)
        if len(fit.low):
            ends = fit.low[stretch.vertices], fit.high[stretch.vertices]
            look = {"color": style.LOOKS[estimator].colour, "alpha": 0.25, "lw": 0, "step": step}
            is_dense = len(fit.low) > RASTER_ABOVE
            axes.fill_between(stretch.x, *ends, label="95% interval", rasterized=is_dense, **look)

    def title(_: Any, axes: Any, fit: Denoised) -> None:
        regions = f": {fit.n_regions:,} regions" * (estimator not in WITHOUT_REGIONS)
        axes.set_title(style.LOOKS[estimator].label + regions)

    if is_series(problem):
        return series_figure(problem, fits, line)
    return maps_figure(problem, canvas_for(problem), fits, title, asides=uncertainty)


def uncertainty(fit: Denoised) -> list[Aside]:
    if not len(fit.low):
        return []
    width, residuals = fit.high - fit.low, fit.observed - fit.estimate
    widths = Normalize(0, np.nanmax(width) or 1.0)
    first = Aside("Width of the 95% interval", width, widths, "magma_r")
    if len(fit.p_above):
        title = "Probability of lying above the overall rate"
        return [first, Aside(title, fit.p_above, Normalize(0, 1), "coolwarm")]
    reach = np.nanquantile(np.abs(residuals), 0.99) or 1.0
    return [
        first,
        Aside("Observed minus estimate", residuals, Normalize(-reach, reach), "coolwarm"),
    ]
