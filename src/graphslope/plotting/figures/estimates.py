"""The figure of denoised signals: lines on a series, and otherwise maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from graphslope.plotting.domain import Domain
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import canvas_for
from graphslope.plotting.figures.panels import ExtraMap, Stretch, maps_figure, series_figure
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

    if domain.axis:
        return series_figure(domain, domain.axis, fits, draw_line)
    return maps_figure(domain, canvas_for(domain), fits, set_title, extra_maps=uncertainty_maps)


def uncertainty_maps(fit: Denoised) -> list[ExtraMap]:
    """Return the two maps that show how sure an estimate is, or none if it has no intervals."""
    if not len(fit.low):
        return []
    width = fit.high - fit.low
    scale = Normalize(0, np.nanmax(width) or 1.0)
    widths = ExtraMap("Width of the 95% interval", width, scale, "magma_r")
    if len(fit.p_above):
        title = "Probability of lying above the overall rate"
        return [widths, ExtraMap(title, fit.p_above, Normalize(0, 1), "coolwarm")]
    residuals = fit.observed - fit.estimate
    limit = np.nanquantile(np.abs(residuals), 0.99) or 1.0
    scale = Normalize(-limit, limit)
    return [widths, ExtraMap("Observed minus estimate", residuals, scale, "coolwarm")]
