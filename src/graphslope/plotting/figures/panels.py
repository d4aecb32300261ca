"""The layouts that the figures of both verbs share: a series, and pairs of maps."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure

from graphslope.arrays import Floats, Ints
from graphslope.plotting.colours import Scale, drawn_estimate, uncertainty_maps, value_scale
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Canvas, dot_area
from graphslope.plotting.figures.style import RASTER_ABOVE
from graphslope.plotting.findings import finding
from graphslope.results import Answer

Result = TypeVar("Result", bound=Answer)
MOST_SIGNALS = 3
#: Up to this many groups get a panel each. More are laid end to end.
MOST_PANELS = 4
MOST_NAMED_GROUPS = 50
#: Maps flatter than this are stacked, and others stand side by side.
FLAT = 0.45
#: A colour bar's arrows, by whether any value lies below its scale, and above it.
ARROWS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}


class Stretch(NamedTuple):
    """The vertices of one group of a series, in order, and where each is drawn."""

    vertices: Ints
    x: Floats


def series_figure(
    domain: Domain,
    axis: TimeAxis,
    shown: Sequence[Result],
    draw: Callable[[Any, Result, Stretch], None],
    finish: Callable[[Any, Result, Stretch], None] = lambda *_: None,
) -> Figure:
    """Draw the observations along a time axis, with a panel for each signal and group.

    `draw` adds to each group, and `finish` to each panel.
    """
    place = dates.date2num(axis.position) if axis.is_dated else axis.position.astype(np.float64)
    codes, names = axis.group_codes()
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    stretches = [Stretch(vertices, place[vertices]) for vertices in members]
    is_end_to_end = len(names) > MOST_PANELS
    rows = [list(_end_to_end(stretches))] if is_end_to_end else [[stretch] for stretch in stretches]

    count = len(shown) * len(rows)
    figure = style.new_figure(style.PAGE_WIDTH, (2.3 if count < 4 else 1.5) * count + 0.6)
    panels = figure.subplots(count, squeeze=False, sharex=True)[:, 0]
    dots = {"s": min(9, dot_area(len(place), 4)), "rasterized": len(place) > RASTER_ABOVE}
    for axes, (fit, (number, row)) in zip(panels, product(shown, enumerate(rows)), strict=True):
        vertices, x = (np.concatenate(each) for each in zip(*row, strict=True))
        axes.scatter(x, fit.observed[vertices], color=style.GREY, lw=0, label="Observed", **dots)
        for stretch in row:
            draw(axes, fit, stretch)
        finish(axes, fit, Stretch(vertices, x))
        group = f"\n{names[number]}" if len(rows) > 1 else ""
        axes.set(ylabel=style.literal(domain.quantity(fit) + group))

    label = (axis.group_name if is_end_to_end else axis.name) or "Position"
    panels[-1].set(xlabel=style.literal(label))
    if is_end_to_end:
        ticks = _spaced_out([(np.nanmin(x) + np.nanmax(x)) / 2 for _, x in rows[0]])
        labels = map(style.literal, names[list(ticks)])
        panels[-1].set_xticks(list(ticks.values()), labels, rotation=90)
        for axes in panels:
            for _, x in rows[0][1::2]:
                axes.axvspan(np.nanmin(x), np.nanmax(x), color="#f3f3f3", lw=0, zorder=0)
    elif axis.is_dated:
        show_dates(panels[-1])
    style.legend_below(figure, *panels)
    return figure


def show_dates(axes: Any) -> None:
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def maps_figure(
    domain: Domain, canvas: Canvas, shown: Sequence[Result], finish: Callable[[Any, Result], None]
) -> Figure:
    """Draw a map of each signal's observations and one of its estimate, on one scale.

    `finish` adds to the estimate's panel. Two maps of the uncertainty go below, if there are any.
    """
    is_flat = canvas.aspect < FLAT
    pairs = len(shown) * (2 if uncertainty_maps(shown[0]) else 1)
    height = 2 * (6.2 * canvas.aspect + 0.3) if is_flat else 3.1 * canvas.aspect + 0.35
    figure = style.new_figure(style.PAGE_WIDTH, height * pairs + 0.25)
    panels = figure.subplots(*((2 * pairs, 1) if is_flat else (pairs, 2)))
    for (pair, *below), fit in zip(panels.reshape(len(shown), -1, 2), shown, strict=True):
        for axes, extra in zip(np.ravel(below), uncertainty_maps(fit), strict=True):
            axes.set_title(extra.title)
            look = {"location": "bottom", "shrink": 0.7, "aspect": 30}
            paint_maps(canvas, [axes], [extra.values], extra.scale, **look)
        label = style.literal(domain.quantity(fit))
        values = [fit.observed, drawn_estimate(fit)]
        paint_maps(canvas, pair, values, value_scale(domain.family, fit), label=label, shrink=0.8)
        pair[0].set_title("Observed")
        finish(pair[1], fit)
    return figure


def paint_maps(
    canvas: Canvas, panels: Sequence[Any], values: Sequence[Floats], scale: Scale, **look: Any
) -> None:
    """Paint maps on one scale, with a colour bar that has an arrow at an end that is exceeded."""
    low, high = scale.ends
    norm = Normalize(low, high)
    for axes, each in zip(panels, values, strict=True):
        # A rate of 0 has no logarithm, and would be painted as a gap.
        with np.errstate(divide="ignore"):
            linked = scale.family.link(scale.family.clip(each))
        painted = canvas.paint(
            axes, np.nan_to_num(linked, nan=np.nan, neginf=low, posinf=high), norm
        )
        recolour(axes, colormaps[scale.colours])
    arrows = ARROWS[scale.exceeded(np.concatenate(values))]
    bar = panels[0].figure.colorbar(painted, ax=list(panels), pad=0.02, extend=arrows, **look)
    if scale.family.is_count:
        labels = scale.labels(5)
        labels[2] += "\noverall"
        bar.set_ticks(np.linspace(low, high, 5), labels=labels)


def add_heading(
    figure: Figure, domain: Domain, shown: Sequence[Answer], total: int, *remarks: str
) -> None:
    """Head a figure with what was found in the signals `shown`, and with what is left out."""
    found = [finding(domain, fit, total) for fit in shown]
    left_out = [f"{len(shown)} of {total:,} signals are drawn."] if len(shown) < total else []
    remark = " ".join([*left_out, *remarks])
    # Joint signals share their regions, and so their finding.
    style.heading(figure, [*dict.fromkeys(found), remark])


def recolour(axes: Any, colours: Colormap) -> None:
    """Change a panel's colour map, but for the colour of missing values."""
    for artist in (*axes.collections, *axes.images):
        artist.set_cmap(colours.with_extremes(bad=artist.get_cmap().get_bad()))


def _spaced_out(middles: list[float]) -> dict[int, float]:
    """Return the middles of the groups whose names have room, by the groups' numbers."""
    room = (middles[-1] - middles[0]) / MOST_NAMED_GROUPS
    kept, last = {}, -np.inf
    for number, middle in enumerate(middles):
        if middle >= last + room:
            kept[number] = last = middle
    return kept


def _end_to_end(stretches: list[Stretch]) -> Iterator[Stretch]:
    """Shift the groups so that they follow one another on one axis."""
    start = 0.0
    gap = 0.1 * np.mean([np.nanmax(x) - np.nanmin(x) for _, x in stretches]) or 1.0
    for vertices, x in stretches:
        yield Stretch(vertices, start + x - np.nanmin(x))
        start += np.nanmax(x) - np.nanmin(x) + gap
