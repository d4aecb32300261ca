"""The figure of denoised signals: lines on a series, and otherwise maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from graphslope.plotting.domain import Domain
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import canvas_for
from graphslope.plotting.figures.panels import (
    MOST_SIGNALS,
    Stretch,
    add_heading,
    maps_figure,
    series_figure,
)
from graphslope.plotting.wording import is_gradual
from graphslope.results import Denoised


def estimates_figure(domain: Domain, fits: Sequence[Denoised], estimator: str) -> Figure:
    """Draw the observations beside their estimates, with the intervals if there are any."""
    look = style.look_of(estimator)
    step = None if estimator == "field" else "mid"

    def draw_line(axes: Any, fit: Denoised, stretch: Stretch) -> None:
        vertices, x = stretch
        drawstyle = "steps-mid" if step else "default"
        style.line(axes, x, fit.estimate[vertices], estimator, drawstyle=drawstyle, linewidth=1.0)
        if len(fit.low):
            band = {"color": look.colour, "alpha": 0.25, "lw": 0, "label": "95% interval"}
            band["rasterized"] = len(fit.low) > style.RASTER_ABOVE
            axes.fill_between(x, fit.low[vertices], fit.high[vertices], step=step, **band)

    def set_title(axes: Any, fit: Denoised) -> None:
        regions = "" if is_gradual(estimator) else f": {fit.n_regions:,} regions"
        axes.set_title(look.label + regions)

    # The first, the middle and the last show the most of a sequence, such as one of years.
    shown = [fits[i] for i in np.unique(np.linspace(0, len(fits) - 1, MOST_SIGNALS).astype(int))]
    if axis := domain.series_axis:
        figure = series_figure(domain, axis, shown, draw_line)
    else:
        figure = maps_figure(domain, canvas_for(domain), shown, set_title)
    add_heading(figure, domain, shown, len(fits))
    return figure
