"""The figure of a segmentation, with confirmed borders solid and the others dashed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from graphslope.arrays import Bools, Floats, Ints
from graphslope.plotting.domain import Domain
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Canvas, border_lines, canvas_for, draw_edges
from graphslope.plotting.figures.panels import (
    MOST_SIGNALS,
    Stretch,
    add_heading,
    maps_figure,
    recolour,
    series_figure,
)
from graphslope.plotting.ranking import (
    MOST_MARKED,
    best_explained,
    largest,
    most_changed_signals,
    standardised_means,
    strongest_borders,
)
from graphslope.results import Columns, Segmented

LEVEL_COLOUR = "#0072B2"
RANGE_COLOUR = "#E69F00"
OUTLIER_COLOUR = "#D55E00"
LEVEL_NAMES = {"mean": "Level", "median": "Median", "spread": "Spread"}
DASHED = (0, (2.5, 2))
#: The most regions and signals in the heat map of a joint segmentation.
MOST_ROWS, MOST_COLUMNS = 20, 12


def regions_figure(domain: Domain, fits: Sequence[Segmented]) -> Figure:
    """Draw the observations with their regions and the borders between them."""
    fits = [fit.as_drawn() for fit in fits]
    choose = best_explained if fits[0].is_joint else most_changed_signals
    shown = choose(fits, MOST_SIGNALS)
    if axis := domain.series_axis:
        figure = series_figure(domain, axis, shown, _draw_levels, _mark_outliers)
        add_heading(figure, domain, shown, len(fits), *_changes_left_out(shown))
        return figure
    canvas = canvas_for(domain)
    if fits[0].is_joint:
        figure = _joint_figure(canvas, fits)
        add_heading(figure, domain, fits, len(fits))
        return figure

    def finish(axes: Any, fit: Segmented) -> None:
        draw_borders(axes, canvas, fit.region, fit.borders, fit.is_tested)
        axes.set_title(fit.verdict())

    figure = maps_figure(domain, canvas, shown, finish)
    style.legend_below(figure, *figure.axes)
    add_heading(figure, domain, shown, len(fits))
    return figure


def _changes_left_out(shown: Sequence[Segmented]) -> list[str]:
    """Say how many changes are not marked, if any."""
    counts = [len(fit.borders["confirmed"]) for fit in shown[: 1 if shown[0].is_joint else None]]
    if not (left_out := sum(max(count - MOST_MARKED, 0) for count in counts)):
        return []
    each = " of each" if len(counts) > 1 else ""
    return [f"The {MOST_MARKED} strongest changes{each} are marked, and {left_out:,} are not."]


def _border_looks(is_tested: bool) -> dict[bool, dict[str, Any]]:
    """Return the style and label of a border, by whether it is confirmed."""
    doubt = "Unconfirmed" if is_tested else "Untested"
    return {
        True: {"linestyle": "-", "label": "Confirmed border"},
        False: {"linestyle": DASHED, "label": f"{doubt} border"},
    }


def draw_borders(
    axes: Any, canvas: Canvas, region: Ints, borders: Columns, is_tested: bool = True
) -> None:
    """Draw the borders between regions on a map."""
    lines, count = border_lines(canvas, region, borders)
    width = 1.1 if count < 500 else 0.5
    for is_confirmed, look in _border_looks(is_tested).items():
        if lines[is_confirmed]:
            halo = [withStroke(linewidth=1.8 * width, foreground="white")]
            # Marked edges go under the dots, and outlines over them.
            over = {"zorder": 3, "path_effects": halo} if canvas.has_outlines else {"zorder": 0.9}
            draw_edges(axes, lines[is_confirmed], color="black", lw=width, **over, **look)


def _draw_levels(axes: Any, fit: Segmented, stretch: Stretch) -> None:
    """Draw the regions of one group of a series: their levels or fitted lines, and changes."""
    vertices, x = stretch
    region = fit.region[vertices]
    if region[0] < 0:
        return
    cuts = np.flatnonzero(np.diff(region))
    ends = np.r_[x[0], (x[cuts] + x[cuts + 1]) / 2, x[-1]]
    regions = region[np.r_[0, cuts + 1]]
    if len(fit.fitted):
        # A break in the line at each border, so that a step is not drawn as a steep slope.
        broken = (np.insert(each, cuts + 1, np.nan) for each in (x, fit.fitted[vertices]))
        axes.plot(*broken, color=LEVEL_COLOUR, lw=0.8 if len(fit.periods) else 1.4, label="Fitted")
    level, low, high = (fit.levels[column][regions] for column in (fit.statistic, "low", "high"))
    is_level = np.ones(len(regions), bool)
    if len(fit.fitted):
        is_level = np.diff(np.r_[0, cuts + 1, len(x)]) == 1
    elif np.isfinite(low).all():
        band = {"color": LEVEL_COLOUR, "alpha": 0.25, "lw": 0, "label": "95% interval"}
        axes.fill_between(ends.repeat(2)[1:-1], low.repeat(2), high.repeat(2), **band)
    label = "Fitted" if len(fit.fitted) else LEVEL_NAMES[fit.statistic]
    axes.hlines(
        level[is_level], ends[:-1][is_level], ends[1:][is_level], LEVEL_COLOUR, lw=1.4, label=label
    )
    _draw_changes(axes, fit, stretch, regions[:-1], ends[1:-1])
    if not any(other.get_title() == fit.verdict() for other in axes.figure.axes):
        axes.set_title(fit.verdict())


def _draw_changes(
    axes: Any, fit: Segmented, stretch: Stretch, before: Ints, places: Floats
) -> None:
    """Mark the strongest of the `places` where the regions `before` end, with their ranges."""
    vertices, x = stretch
    rows = np.flatnonzero(np.isin(fit.borders["region_a"], before))
    full_height = axes.get_xaxis_transform()
    if len(rows) != len(places):
        return
    is_strong = np.isin(rows, strongest_borders(fit)[:MOST_MARKED])
    rows, places = rows[is_strong], places[is_strong]
    for is_confirmed, look in _border_looks(fit.is_tested).items():
        if len(marked := places[fit.borders["confirmed"][rows] == is_confirmed]):
            axes.vlines(marked, 0, 1, style.INK, lw=0.7, transform=full_height, **look)
    if len(rows) and "earliest" in fit.borders:
        first, last = (
            vertices.searchsorted(fit.borders[key][rows]) for key in ("earliest", "latest")
        )
        spans = np.column_stack([x[first - 1], x[last] - x[first - 1]])
        look = {"color": RANGE_COLOUR, "alpha": 0.3, "lw": 0, "zorder": 0.5}
        axes.broken_barh(spans, (0, 1), transform=full_height, label="Range of a change", **look)


def _is_off_axis(fit: Segmented) -> Bools:
    """Return which observations the axis leaves out: outliers, or spikes far from a median."""
    if fit.statistic == "mean":
        return fit.outlier
    distances = np.abs(fit.observed - fit.estimate)
    reach = 3 * np.nanquantile(distances, 0.8) + np.nanmax(fit.estimate) - np.nanmin(fit.estimate)
    return distances > (reach or np.inf)


def _mark_outliers(axes: Any, fit: Segmented, row: Stretch) -> None:
    """Limit the vertical axis to the observations that were kept, and mark the outliers."""
    vertices, x = row
    values, outlier = fit.observed[vertices], _is_off_axis(fit)[vertices]
    if not np.isfinite(values[~outlier]).any():
        return
    low, high = np.nanmin(values[~outlier]), np.nanmax(values[~outlier])
    margin = 0.06 * ((high - low) or abs(high) or 1.0)
    axes.set_ylim(low - margin, high + margin)
    if outlier.any():
        # Those beyond it are marked at its edge.
        shown = values[outlier].clip(low - 0.7 * margin, high + 0.7 * margin)
        label = "Set aside" if fit.statistic == "mean" else "Spike"
        axes.scatter(x[outlier], shown, 10, OUTLIER_COLOUR, marker="x", lw=0.6, label=label)


def region_colours(fit: Segmented) -> Floats:
    """Return a colour for each region: strong ones for the largest, and grey for the rest."""
    coloured = largest(fit.levels["size"], MOST_ROWS)
    colours = np.full((fit.n_regions, 4), [0.92, 0.92, 0.92, 1])
    colours[coloured] = colormaps["tab20"](np.r_[0:20:2, 1:20:2])[: len(coloured)]
    return colours


def _joint_figure(canvas: Canvas, fits: Sequence[Segmented]) -> Figure:
    """Draw the regions that many signals share, beside a heat map of their means."""
    fit = fits[0]
    shown = best_explained(fits, MOST_COLUMNS)
    rows = np.sort(largest(fit.levels["size"], MOST_ROWS))
    colours = region_colours(fit)

    height = max(4.0 * canvas.aspect, 0.14 * len(rows) + 1.2) + 0.6
    figure = style.new_figure(style.PAGE_WIDTH, height)
    left, right = figure.subplots(1, 2, width_ratios=[1.45, 1])
    regions = np.where(fit.region < 0, np.nan, fit.region)
    canvas.paint(left, regions, Normalize(-0.5, fit.n_regions - 0.5))
    recolour(left, ListedColormap(colours))
    for image in left.images:
        image.set_interpolation("nearest")
    draw_borders(left, canvas, fit.region, fit.borders, fit.is_tested)
    left.set_title(fit.verdict())

    table = standardised_means(shown).T[rows]
    limit = np.abs(table).max().clip(0.5, 2.5)
    cells = right.imshow(table, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    key: dict[str, Any] = {"c": colours[rows], "marker": "s", "s": 30, "clip_on": False}
    right.scatter(np.full(len(rows), -1.0), range(len(rows)), **key)
    names = [style.literal(column.signal[:20]) for column in shown]
    right.set_xticks(range(len(shown)), names, rotation=90)
    right.set_yticks(range(len(rows)), rows)
    right.set(xlim=(-1.5, len(shown) - 0.5), ylabel="Region", frame_on=False)
    right.tick_params(length=0)
    right.set_title(f"{len(shown)} of {len(fits)} signals" if len(shown) < len(fits) else "Signals")
    label = f"Region's {fit.statistic}, in standard deviations"
    figure.colorbar(cells, ax=right, shrink=0.8, label=label)
    style.legend_below(figure, left)
    return figure
