"""The figure of a denoised panel: a few places' series, above maps at a few times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from graphslope.arrays import Floats
from graphslope.plotting.colours import value_scale
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import canvas_for, dot_area
from graphslope.plotting.figures.panels import add_heading, paint_maps, show_dates
from graphslope.plotting.ranking import telling_places, telling_times
from graphslope.results import Denoised

N_PLACES, N_TIMES = 3, 4
SERIES_INCHES, MAP_INCHES = 1.15, 1.55
#: The maps are small, so their dots have this share of the usual area.
DOT_SHARE = 0.375
GAP_COLOUR = "#fdebc8"


def through_time_figure(
    domain: Domain, times: TimeAxis, fits: Sequence[Denoised], estimator: str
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

    x = dates.date2num(times.position) if times.is_dated else times.position.astype(np.float64)
    rows = grid[0].subgridspec(len(places), 1).subplots(sharex=True, squeeze=False)[:, 0]
    for axes, (place, reason) in zip(rows, places.items(), strict=True):
        _draw_series(axes, x, fit, slice(place, None, n_places), estimator)
        axes.set_title(style.literal(f"{domain.place_of(place)}: {reason}"), loc="left", pad=3)
        for time in mapped:
            axes.axvline(x[time], color=style.GREY, lw=0.6, ls=":", label="Mapped", zorder=1)
    rows[len(rows) // 2].set_ylabel(quantity)
    rows[-1].set_xlabel(style.literal(times.name or "Time"))
    if times.is_dated:
        show_dates(rows[-1])
    elif not np.any(x % 1):
        rows[-1].locator_params(axis="x", integer=True)
    style.legend_below(figure, *rows)

    maps = grid[1].subgridspec(2, len(mapped)).subplots(squeeze=False)
    shown = replace(fit, observed=observed[mapped].ravel(), estimate=estimate[mapped].ravel())
    scale = value_scale(domain.family, shown)
    values = [*observed[mapped], *estimate[mapped]]
    paint_maps(canvas, list(maps.flat), values, scale, label=quantity, shrink=0.8)
    for axes in maps.flat:
        _shrink_dots(axes)
    maps[0, 0].set_ylabel("Observed")
    maps[1, 0].set_ylabel(style.look_of(estimator).label)
    for axes, time in zip(maps[0], mapped, strict=True):
        name = "" if times.is_dated or not times.name else f"{times.name} "
        axes.set_title(style.literal(name + times.text[time]))
    add_heading(figure, domain, [fit], len(fits))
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
