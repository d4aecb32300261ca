"""The figure of a denoised panel: a few places' series, above maps at a few times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from graphslope.arrays import Floats
from graphslope.plotting.domain import Domain, PanelTimes
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import canvas_for, dot_area
from graphslope.plotting.figures.panels import show_dates, value_scale
from graphslope.plotting.ranking import telling_places, telling_times
from graphslope.results import Denoised

N_PLACES, N_TIMES = 3, 4
SERIES_INCHES, MAP_INCHES = 1.15, 1.55
#: The maps are small, so their dots have this share of the usual area.
DOT_SHARE = 0.375
#: The colour bar's arrows, by whether any reading lies below its scale, and above it.
ARROWS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}
GAP_COLOUR = "#fdebc8"


def through_time_figure(
    domain: Domain, times: PanelTimes, fits: Sequence[Denoised], estimator: str
) -> Figure:
    """Draw the first signal of a panel."""
    fit, n_places = fits[0], domain.graph.n_vertices
    observed, estimate = (values.reshape(-1, n_places) for values in (fit.observed, fit.estimate))
    places = telling_places(observed, N_PLACES)
    mapped = np.sort(telling_times(estimate, N_TIMES))
    canvas = canvas_for(domain)
    heights = [SERIES_INCHES * len(places) + 0.4, 2 * MAP_INCHES * canvas.aspect + 0.3]
    figure = style.new_figure(style.PAGE_WIDTH, sum(heights) + 0.3)
    grid = figure.add_gridspec(2, height_ratios=heights)
    quantity = style.literal(domain.quantity(fit))

    axis = times.axis
    x = dates.date2num(axis.position) if axis.is_dated else axis.position.astype(np.float64)
    rows = grid[0].subgridspec(len(places), 1).subplots(sharex=True, squeeze=False)[:, 0]
    labels = domain.graph.labels or range(n_places)
    for axes, (place, reason) in zip(rows, places.items(), strict=True):
        _draw_series(axes, x, fit, slice(place, None, n_places), estimator)
        axes.set_title(style.literal(f"{labels[place]}: {reason}"), loc="left", pad=3)
        for time in mapped:
            axes.axvline(x[time], color=style.GREY, lw=0.6, ls=":", label="Mapped", zorder=1)
    rows[len(rows) // 2].set_ylabel(quantity)
    rows[-1].set_xlabel(style.literal(axis.name or "Time"))
    if axis.is_dated:
        show_dates(rows[-1])
    elif not np.any(x % 1):
        rows[-1].locator_params(axis="x", integer=True)
    style.legend_above(figure, *rows, columns=5)

    maps = grid[1].subgridspec(2, len(mapped)).subplots(squeeze=False)
    shown = replace(fit, observed=observed[mapped].ravel(), estimate=estimate[mapped].ravel())
    scale, _ = value_scale(canvas, fit if np.isnan(shown.observed).all() else shown)
    names = "Observed", style.look_of(estimator).label
    for row, values, name in zip(maps, (observed, estimate), names, strict=True):
        for axes, time in zip(row, mapped, strict=True):
            painted = canvas.paint(axes, values[time], scale)
            _shrink_dots(axes)
        row[0].set_ylabel(name)
    for axes, time in zip(maps[0], mapped, strict=True):
        name = "" if axis.is_dated or not axis.name else f"{axis.name} "
        axes.set_title(style.literal(name + times.text[time]))
    low, high = painted.get_clim()
    is_below, is_above = bool(np.any(shown.observed < low)), bool(np.any(shown.observed > high))
    extend = ARROWS[is_below, is_above]
    figure.colorbar(painted, ax=maps, label=quantity, shrink=0.8, pad=0.02, extend=extend)
    if len(fits) > 1:
        figure.supxlabel(f"The first of {len(fits)} signals", x=0.99, ha="right", fontsize=7.5)
    return figure


def _draw_series(axes: Any, x: Floats, fit: Denoised, cells: slice, estimator: str) -> None:
    """Draw one place's readings and estimate, and shade the times that were filled in."""
    is_dense = len(x) > style.RASTER_ABOVE
    dots = {"s": min(9, dot_area(len(x), 1.5)), "rasterized": is_dense}
    axes.scatter(x, fit.observed[cells], color=style.GREY, lw=0, label="Observed", zorder=2, **dots)
    style.line(axes, x, fit.estimate[cells], estimator, linewidth=0.5 if is_dense else 1.0)
    if len(fit.low):
        band = {"color": style.look_of(estimator).colour, "alpha": 0.25, "rasterized": is_dense}
        axes.fill_between(x, fit.low[cells], fit.high[cells], lw=0, label="95% interval", **band)
    # Each time reaches half-way to its neighbours.
    edges = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]]
    starts, ends = np.flatnonzero(np.diff(np.r_[0, fit.filled[cells], 0])).reshape(-1, 2).T
    if len(starts):
        spans = np.column_stack([edges[starts], edges[ends] - edges[starts]])
        look = {"color": GAP_COLOUR, "lw": 0, "zorder": 0, "label": "Filled in"}
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **look)
    axes.margins(x=0.01)


def _shrink_dots(axes: Any) -> None:
    for artist in axes.collections:
        if hasattr(artist, "get_sizes"):
            artist.set_sizes(artist.get_sizes() * DOT_SHARE)
