"""A user's regions: confirmed borders solid, and the others dashed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from graphslope.arrays import Floats, Ints
from graphslope.io.problem import Problem
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Dots, border_lines, canvas_for, draw_edges
from graphslope.plotting.figures.panels import (
    MOST_SIGNALS,
    Stretch,
    is_series,
    maps_figure,
    recolour,
    series_figure,
)
from graphslope.results import Columns, Segmented

#: Among many dots, the share of the observations that lies off each end of the colours.
TAILS = 0.35
LEVEL_COLOUR = "#0072B2"
RANGE_COLOUR = "#E69F00"
OUTLIER_COLOUR = "#D55E00"
DASHED = (0, (2.5, 2))


def regions_figure(problem: Problem, fits: Sequence[Segmented]) -> Figure:
    if is_series(problem):
        return series_figure(
            problem, most_telling(fits) if fits[0].is_joint else fits, _lines, _bounded, len(fits)
        )
    canvas = canvas_for(problem)
    if fits[0].is_joint:
        return joint_figure(canvas, fits, draw_borders)

    def finish(_: Any, axes: Any, fit: Segmented) -> None:
        draw_borders(axes, canvas, fit.region, fit.borders, fit.is_tested)
        axes.set_title(fit.verdict())

    # With covariates, the regions' own means would not show why they are regions.
    fits = [replace(fit, estimate=fit.fitted) if len(fit.fitted) else fit for fit in fits]
    figure = maps_figure(problem, canvas, fits, finish, tails=TAILS)
    style.legend_above(figure, *figure.axes)
    return figure


def border_looks(is_tested: bool) -> dict[bool, dict[str, Any]]:
    """Of the confirmed borders, and of the others."""
    doubt = "Unconfirmed" if is_tested else "Untested"
    return {
        True: {"linestyle": "-", "label": "Confirmed border"},
        False: {"linestyle": DASHED, "label": f"{doubt} border"},
    }


def draw_borders(
    axes: Any, canvas: Dots, region: Ints, borders: Columns, is_tested: bool = True
) -> None:
    lines, count = border_lines(canvas, region, borders)
    width = 1.1 if count < 500 else 0.5
    for verdict, look in border_looks(is_tested).items():
        if lines[verdict]:
            halo = [withStroke(linewidth=1.8 * width, foreground="white")]
            # Marked edges go under the dots, and outlines over them.
            over = {"zorder": 3, "path_effects": halo} if canvas.has_outlines else {"zorder": 0.9}
            draw_edges(axes, lines[verdict], color="black", lw=width, **over, **look)


def _lines(axes: Any, fit: Segmented, stretch: Stretch) -> None:
    vertices, x = stretch
    region = fit.region[vertices]
    if region[0] < 0:
        return
    cuts = np.flatnonzero(np.diff(region))
    ends, own = np.r_[x[0], (x[cuts] + x[cuts + 1]) / 2, x[-1]], region[np.r_[0, cuts + 1]]
    if len(fit.fitted):
        # A break in the line at each border, so that a step is not drawn as a steep slope.
        broken = (np.insert(each, cuts + 1, np.nan) for each in (x, fit.fitted[vertices]))
        axes.plot(*broken, color=LEVEL_COLOUR, lw=0.8 if len(fit.periods) else 1.4, label="Fitted")
    mean, low, high = (fit.levels[column][own] for column in ("mean", "low", "high"))
    is_level = np.ones(len(own), bool)
    if len(fit.fitted):
        is_level = np.diff(np.r_[0, cuts + 1, len(x)]) == 1
    elif np.isfinite(low).all():
        band = {"color": LEVEL_COLOUR, "alpha": 0.25, "lw": 0, "label": "95% interval"}
        axes.fill_between(ends.repeat(2)[1:-1], low.repeat(2), high.repeat(2), **band)
    label = "Fitted" if len(fit.fitted) else "Level"
    axes.hlines(
        mean[is_level], ends[:-1][is_level], ends[1:][is_level], LEVEL_COLOUR, lw=1.4, label=label
    )
    _changes(axes, fit, stretch, own[:-1], ends[1:-1])
    if not any(other.get_title() == fit.verdict() for other in axes.figure.axes):
        axes.set_title(fit.verdict())


def _changes(axes: Any, fit: Segmented, stretch: Stretch, before: Ints, places: Floats) -> None:
    """At the `places` where the regions `before` end, with the range in which each may lie."""
    vertices, x = stretch
    rows, full_height = (
        np.flatnonzero(np.isin(fit.borders["region_a"], before)),
        axes.get_xaxis_transform(),
    )
    if len(rows) != len(places):
        return
    for verdict, look in border_looks(fit.is_tested).items():
        if len(own := places[fit.borders["confirmed"][rows] == verdict]):
            axes.vlines(own, 0, 1, style.INK, lw=0.7, transform=full_height, **look)
    if len(rows) and "earliest" in fit.borders:
        first, last = (
            vertices.searchsorted(fit.borders[key][rows]) for key in ("earliest", "latest")
        )
        spans = np.column_stack([x[first - 1], x[last] - x[first - 1]])
        look = {"color": RANGE_COLOUR, "alpha": 0.3, "lw": 0, "zorder": 0.5}
        axes.broken_barh(spans, (0, 1), transform=full_height, label="Range of a change", **look)


def _bounded(axes: Any, fit: Segmented, row: Stretch) -> None:
    """Values that were set aside, and wide intervals, do not set the axis."""
    vertices, x = row
    values, aside = fit.observed[vertices], fit.outlier[vertices]
    if not np.isfinite(values[~aside]).any():
        return
    low, high = np.nanmin(values[~aside]), np.nanmax(values[~aside])
    margin = 0.06 * ((high - low) or abs(high) or 1.0)
    axes.set_ylim(low - margin, high + margin)
    if aside.any():
        # Those beyond it are marked at its edge.
        shown = values[aside].clip(low - 0.7 * margin, high + 0.7 * margin)
        axes.scatter(x[aside], shown, 10, OUTLIER_COLOUR, marker="x", lw=0.6, label="Set aside")


#: Of regions, and of signals, in the table beside the map.
MOST_ROWS, MOST_COLUMNS = 20, 12


def departures(fits: Sequence[Segmented]) -> Floats:
    """Each region's mean less the signal's, in the signal's standard deviations; a row a signal."""
    return np.array(
        [(f.levels["mean"] - np.nanmean(f.observed)) / (np.nanstd(f.observed) or 1.0) for f in fits]
    )


def most_telling(fits: Sequence[Segmented], count: int = MOST_SIGNALS) -> list[Segmented]:
    """The signals of whose variance the regions explain the most."""
    explained = departures(fits) ** 2 @ fits[0].levels["size"]
    return [fits[i] for i in np.sort(np.argsort(-explained, kind="stable")[:count])]


def region_colours(fit: Segmented) -> Floats:
    """The strong colours of the palette go to the largest regions, and the rest are grey."""
    largest = np.argsort(-fit.levels["size"], kind="stable")[:MOST_ROWS]
    colours = np.full((fit.n_regions, 4), [0.92, 0.92, 0.92, 1])
    colours[largest] = colormaps["tab20"](np.r_[0:20:2, 1:20:2])[: len(largest)]
    return colours


def joint_figure(
    canvas: Dots, fits: Sequence[Segmented], draw_borders: Callable[..., None]
) -> Figure:
    fit, shown = fits[0], most_telling(fits, MOST_COLUMNS)
    rows = np.sort(np.argsort(-fit.levels["size"], kind="stable")[:MOST_ROWS])
    colours = region_colours(fit)

    figure = style.new_figure(
        style.PAGE_WIDTH, max(4.0 * canvas.shape, 0.14 * len(rows) + 1.2) + 0.6
    )
    left, right = figure.subplots(1, 2, width_ratios=[1.45, 1])
    canvas.paint(
        left, np.where(fit.region < 0, np.nan, fit.region), Normalize(-0.5, fit.n_regions - 0.5)
    )
    recolour(left, ListedColormap(colours))
    for image in left.images:
        image.set_interpolation("nearest")
    draw_borders(left, canvas, fit.region, fit.borders, fit.is_tested)
    left.set_title(fit.verdict())

    table = departures(shown).T[rows]
    reach = np.abs(table).max().clip(0.5, 2.5)
    cells = right.imshow(table, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto")
    key: dict[str, Any] = {"c": colours[rows], "marker": "s", "s": 30, "clip_on": False}
    right.scatter(np.full(len(rows), -1.0), range(len(rows)), **key)
    right.set_xticks(
        range(len(shown)), [style.literal(own.signal[:20]) for own in shown], rotation=90
    )
    right.set_yticks(range(len(rows)), rows)
    right.set(xlim=(-1.5, len(shown) - 0.5), ylabel="Region", frame_on=False)
    right.tick_params(length=0)
    right.set_title(f"{len(shown)} of {len(fits)} signals" if len(shown) < len(fits) else "Signals")
    figure.colorbar(cells, ax=right, shrink=0.8, label="Region's mean, in standard deviations")
    style.legend_above(figure, left)
    return figure
