"""A user's denoised signals: lines on a series, and otherwise a map or a layout."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from graphslope.figures import style
from graphslope.figures.drawing import RASTER_ABOVE, dot_area, draw_signal, height_over_width
from graphslope.figures.layout import positions
from graphslope.graph import Graph
from graphslope.records import Denoised

MOST_SIGNALS = 3


def estimates_figure(graph: Graph, fits: Sequence[Denoised], estimator: str) -> Figure:
    """Of many signals, the first, the middle and the last."""
    shown = [fits[i] for i in np.unique(np.linspace(0, len(fits) - 1, MOST_SIGNALS).astype(int))]
    steps = np.arange(graph.n_vertices - 1)[:, None] + [0, 1]
    is_series = graph.coordinates is None and np.array_equal(np.sort(graph.edges), steps)
    figure = (_lines if is_series else _maps)(graph, shown, estimator)
    if len(shown) < len(fits):
        figure.suptitle(f"{len(shown)} of {len(fits)} signals", x=0.01, ha="left", fontsize=7.5)
    return figure


def _lines(graph: Graph, fits: list[Denoised], estimator: str) -> Figure:
    figure = style.new_figure(style.PAGE_WIDTH, 2.3 * len(fits) + 0.6)
    panels, place = (
        figure.subplots(len(fits), squeeze=False, sharex=True)[:, 0],
        np.arange(graph.n_vertices),
    )
    for axes, fit in zip(panels, fits, strict=True):
        area, rasterized = min(9, dot_area(len(place), 4)), len(place) > RASTER_ABOVE
        axes.scatter(
            place,
            fit.observed,
            area,
            style.GREY,
            linewidth=0,
            label="Observed",
            rasterized=rasterized,
        )
        style.line(axes, place, fit.estimate, estimator, drawstyle="steps-mid", linewidth=1.0)
        axes.set(ylabel=style.literal(fit.signal))
    panels[-1].set(xlabel="Position")
    style.legend_above(figure, panels[0])
    return figure


def _maps(graph: Graph, fits: list[Denoised], estimator: str) -> Figure:
    points = positions(graph)
    figure = style.new_figure(
        style.PAGE_WIDTH, (3.1 * height_over_width(points) + 0.35) * len(fits)
    )
    for pair, fit in zip(figure.subplots(len(fits), 2, squeeze=False), fits, strict=True):
        # A few outliers should not wash out the rest.
        low, high = np.nanquantile(fit.observed, [0.01, 0.99], method="nearest")
        scale, area = Normalize(low, high), dot_area(len(points), 3.3)
        titles = "Observed", f"{style.LOOKS[estimator].label}: {fit.n_regions:,} regions"
        for axes, values, title in zip(pair, (fit.observed, fit.estimate), titles, strict=True):
            dots = draw_signal(axes, graph, points, values, scale, area)
            axes.set_title(title)
        clipped = np.nanmin(fit.observed) < low or np.nanmax(fit.observed) > high
        extend = "both" if clipped else "neither"
        figure.colorbar(
            dots, ax=pair, shrink=0.8, pad=0.02, extend=extend, label=style.literal(fit.signal)
        )
    return figure
