"""A user's denoised signals: lines on a series, and otherwise a map or a layout."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from graphslope.figures import style
from graphslope.figures.canvases import canvas_for
from graphslope.figures.signal_panels import Stretch, is_series, maps_figure, series_figure
from graphslope.io.problem import Problem
from graphslope.records import Denoised


def estimates_figure(problem: Problem, fits: Sequence[Denoised], estimator: str) -> Figure:
    def line(axes: Any, fit: Denoised, stretch: Stretch) -> None:
        values = fit.estimate[stretch.vertices]
        style.line(axes, stretch.x, values, estimator, drawstyle="steps-mid", linewidth=1.0)

    def title(_: Any, axes: Any, fit: Denoised) -> None:
        regions = f": {fit.n_regions:,} regions" * (estimator not in ("auto", "smooth"))
        axes.set_title(style.LOOKS[estimator].label + regions)

    if is_series(problem):
        return series_figure(problem, fits, line)
    return maps_figure(problem, canvas_for(problem), fits, title)
