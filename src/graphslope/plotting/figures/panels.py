"""The layouts that the figures of both verbs share: a series, and pairs of maps."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure

from graphslope.arrays import Bools, Floats, Ints
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Canvas, Dots, dot_area
from graphslope.plotting.figures.style import RASTER_ABOVE
from graphslope.results import Answer, Segmented

Result = TypeVar("Result", bound=Answer)
MOST_SIGNALS = 3
#: Up to this many groups get a panel each. More are laid end to end.
MOST_PANELS = 4
MOST_NAMED_GROUPS = 30
#: Maps flatter than this are stacked, and others stand side by side.
FLAT = 0.45
#: Among many dots, the share of the observations that may lie beyond each end of the colours.
TAILS = 0.01
#: Regions' means lie far closer together than their observations, so their scale is narrower.
REGION_TAILS = 0.35


class Stretch(NamedTuple):
    """The vertices of one group of a series, in order, and where each is drawn."""

    vertices: Ints
    x: Floats


class ExtraMap(NamedTuple):
    """A further map of one signal, with its separate scale and colours."""

    title: str
    values: Floats
    scale: Normalize
    colours: str


def series_figure(
    domain: Domain,
    axis: TimeAxis,
    fits: Sequence[Result],
    draw: Callable[[Any, Result, Stretch], None],
    finish: Callable[[Any, Result, Stretch], None] = lambda *_: None,
    total: int = 0,
) -> Figure:
    """Draw the observations along a time axis, with a panel for each signal and group.

    `draw` adds to each group, and `finish` to each panel. `total` counts the signals that `fits`
    were chosen from.
    """
    shown = _sample(fits)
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
        every = -(-len(names) // MOST_NAMED_GROUPS)
        middles = [(np.nanmin(x) + np.nanmax(x)) / 2 for _, x in rows[0][::every]]
        panels[-1].set_xticks(middles, map(style.literal, names[::every]), rotation=90)
        for axes in panels:
            for _, x in rows[0][1::2]:
                axes.axvspan(np.nanmin(x), np.nanmax(x), color="#f3f3f3", lw=0, zorder=0)
    elif axis.is_dated:
        show_dates(panels[-1])
    style.legend_above(figure, *panels, columns=5)
    _note_the_rest(figure, total or len(fits))
    return figure


def show_dates(axes: Any) -> None:
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def maps_figure(
    domain: Domain,
    canvas: Canvas,
    fits: Sequence[Result],
    finish: Callable[[Any, Result], None],
    extra_maps: Callable[[Result], Sequence[ExtraMap]] = lambda _: (),
) -> Figure:
    """Draw a map of each signal's observations and one of its estimate, on one scale.

    `finish` adds to the estimate's panel. `extra_maps` gives none or two more to go below the pair.
    """
    shown = _sample(fits)
    is_flat = canvas.aspect < FLAT
    pairs = len(shown) * (2 if extra_maps(shown[0]) else 1)
    height = 2 * (6.2 * canvas.aspect + 0.3) if is_flat else 3.1 * canvas.aspect + 0.35
    figure = style.new_figure(style.PAGE_WIDTH, height * pairs + 0.25)
    panels = figure.subplots(*((2 * pairs, 1) if is_flat else (pairs, 2)))
    for (pair, *below), fit in zip(panels.reshape(len(shown), -1, 2), shown, strict=True):
        for axes, extra in zip(np.ravel(below), extra_maps(fit), strict=True):
            painted = canvas.paint(axes, extra.values, extra.scale)
            recolour(axes, colormaps[extra.colours])
            axes.set_title(extra.title)
            figure.colorbar(painted, ax=axes, location="bottom", shrink=0.7, aspect=30, pad=0.02)
        scale, is_clipped = value_scale(canvas, fit)
        for axes, values in zip(pair, (fit.observed, drawn_estimate(fit)), strict=True):
            painted = canvas.paint(axes, values, scale)
        pair[0].set_title("Observed")
        finish(pair[1], fit)
        label = style.literal(domain.quantity(fit))
        extend = "both" if is_clipped else "neither"
        figure.colorbar(painted, ax=pair, label=label, shrink=0.8, pad=0.02, extend=extend)
    _note_the_rest(figure, len(fits))
    return figure


def drawn_estimate(fit: Answer) -> Floats:
    """Return the values to draw, which include a segmentation's slopes, season and covariates."""
    return fit.fitted if isinstance(fit, Segmented) and len(fit.fitted) else fit.estimate


def is_off_scale(fit: Segmented) -> Bools:
    """Return which observations a scale leaves out: outliers, or spikes far from a median."""
    if fit.statistic == "mean":
        return fit.outlier
    distances = np.abs(fit.observed - fit.estimate)
    reach = 3 * np.nanquantile(distances, 0.8) + np.nanmax(fit.estimate) - np.nanmin(fit.estimate)
    return distances > (reach or np.inf)


def value_scale(canvas: Canvas, fit: Answer) -> tuple[Normalize, bool]:
    """Return the colour scale of a signal's maps, and whether it clips the observations' tails."""
    kept = fit.observed[~is_off_scale(fit)] if isinstance(fit, Segmented) else fit.observed
    low, high = np.nanmin(kept), np.nanmax(kept)
    # Among many dots, the tails of the observations should not wash out the estimate.
    is_clipped = isinstance(canvas, Dots) and len(fit.observed) > 200
    if is_clipped:
        tails = REGION_TAILS if isinstance(fit, Segmented) else TAILS
        inner = np.nanquantile(fit.observed, [tails, 1 - tails])
        estimate = drawn_estimate(fit)
        low, high = min(inner[0], np.nanmin(estimate)), max(inner[1], np.nanmax(estimate))
    return Normalize(low, high) if low < high else Normalize(low - 1, high + 1), is_clipped


def recolour(axes: Any, colours: Colormap) -> None:
    """Change a panel's colour map, but for the colour of missing values."""
    for artist in (*axes.collections, *axes.images):
        artist.set_cmap(colours.with_extremes(bad=artist.get_cmap().get_bad()))


def _sample(fits: Sequence[Result]) -> list[Result]:
    """Return the first, the middle and the last of many signals."""
    return [fits[i] for i in np.unique(np.linspace(0, len(fits) - 1, MOST_SIGNALS).astype(int))]


def _note_the_rest(figure: Figure, count: int) -> None:
    if count > MOST_SIGNALS:
        figure.supxlabel(f"{MOST_SIGNALS} of {count} signals", x=0.99, ha="right", fontsize=7.5)


def _end_to_end(stretches: list[Stretch]) -> Iterator[Stretch]:
    """Shift the groups so that they follow one another on one axis."""
    start = 0.0
    gap = 0.1 * np.mean([np.nanmax(x) - np.nanmin(x) for _, x in stretches]) or 1.0
    for vertices, x in stretches:
        yield Stretch(vertices, start + x - np.nanmin(x))
        start += np.nanmax(x) - np.nanmin(x) + gap
