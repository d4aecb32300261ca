"""What the plots of users' signals share: which to show, a series' axis, and a pair of maps."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from matplotlib import colormaps, dates
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import imread

from graphslope.arrays import Floats, Ints
from graphslope.io.analyses import Results
from graphslope.io.estimate_tables import partitions
from graphslope.io.problem import Problem
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import RASTER_ABOVE, Dots, dot_area
from graphslope.plotting.ranking import most_changed
from graphslope.results import Answer

Fit = TypeVar("Fit", bound=Answer)
MOST_SIGNALS = 3
#: Up to this many groups get a panel each. More are laid end to end.
MOST_PANELS = 4
MOST_NAMED_GROUPS = 30
#: Maps flatter than this are stacked, and others stand side by side.
FLAT = 0.45


class Stretch(NamedTuple):
    """One group of a series: its vertices in order, and where they are drawn."""

    vertices: Ints
    x: Floats


class Aside(NamedTuple):
    """A further map of one signal, on a scale of its own."""

    title: str
    values: Floats
    scale: Normalize
    colours: str


def is_series(problem: Problem) -> bool:
    graph, steps = problem.graph, np.arange(problem.graph.n_vertices - 1)[:, None] + [0, 1]
    is_path = graph.coordinates is None and np.array_equal(np.sort(graph.edges), steps)
    return is_path or bool(problem.axis and graph.coordinates is None)


def shown_of(fits: Sequence[Fit]) -> list[Fit]:
    """Of many signals, the first, the middle and the last."""
    return [fits[i] for i in np.unique(np.linspace(0, len(fits) - 1, MOST_SIGNALS).astype(int))]


def note_the_rest(figure: Figure, count: int) -> None:
    if count > MOST_SIGNALS:
        figure.supxlabel(f"{MOST_SIGNALS} of {count} signals", x=0.99, ha="right", fontsize=7.5)


def series_figure(
    problem: Problem,
    fits: Sequence[Fit],
    draw: Callable[[Any, Fit, Stretch], None],
    finish: Callable[[Any, Fit, Stretch], None] = lambda *_: None,
    total: int = 0,
) -> Figure:
    """The observations along the user's axis; `draw` adds to each group, `finish` to each panel.

    `total` counts the signals that `fits` were chosen from.
    """
    axis, shown = problem.axis, shown_of(fits)
    position = np.arange(problem.graph.n_vertices) if axis is None else axis.position
    is_dated = position.dtype.kind == "M"
    place = dates.date2num(position) if is_dated else position.astype(np.float64)
    codes, names = pd.factorize(np.array((axis and axis.groups) or [""] * len(place), object))
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    stretches = [Stretch(vertices, place[vertices]) for vertices in members]
    is_laid = len(names) > MOST_PANELS
    rows = [list(_end_to_end(stretches))] if is_laid else [[stretch] for stretch in stretches]

    count = len(shown) * len(rows)
    figure = style.new_figure(style.PAGE_WIDTH, (2.3 if count < 4 else 1.5) * count + 0.6)
    panels = figure.subplots(count, squeeze=False, sharex=True)[:, 0]
    dots = {"s": min(9, dot_area(len(place), 4)), "rasterized": len(place) > RASTER_ABOVE}
    for i, axes in enumerate(panels):
        fit, row = shown[i // len(rows)], rows[i % len(rows)]
        vertices, x = (np.concatenate(each) for each in zip(*row, strict=True))
        axes.scatter(x, fit.observed[vertices], color=style.GREY, lw=0, label="Observed", **dots)
        for stretch in row:
            draw(axes, fit, stretch)
        finish(axes, fit, Stretch(vertices, x))
        group = f"\n{names[i % len(rows)]}" * (len(rows) > 1)
        axes.set(ylabel=style.literal(f"{quantity(problem, fit)}{group}"))

    label = (axis and (axis.group_name if is_laid else axis.time_name)) or "Position"
    panels[-1].set(xlabel=style.literal(label))
    if is_laid:
        every = -(-len(names) // MOST_NAMED_GROUPS)
        middles = [(np.nanmin(x) + np.nanmax(x)) / 2 for _, x in rows[0][::every]]
        panels[-1].set_xticks(middles, map(style.literal, names[::every]), rotation=90)
        for axes in panels:
            for _, x in rows[0][1::2]:
                axes.axvspan(np.nanmin(x), np.nanmax(x), color="#f3f3f3", lw=0, zorder=0)
    elif is_dated:
        panels[-1].xaxis.set_major_locator(locator := dates.AutoDateLocator())
        panels[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    style.legend_above(figure, *panels, columns=5)
    note_the_rest(figure, total or len(fits))
    return figure


def maps_figure(
    problem: Problem,
    canvas: Dots,
    fits: Sequence[Fit],
    finish: Callable[[Any, Any, Fit], None],
    tails: float = 0.01,
    asides: Callable[[Fit], Sequence[Aside]] = lambda _: (),
) -> Figure:
    """Observed beside estimated, on one scale. `finish` gets each pair of panels.

    `asides` gives none or two more maps to go below each pair.
    """
    shown, is_flat = shown_of(fits), canvas.shape < FLAT
    pairs = len(shown) * (2 if asides(shown[0]) else 1)
    height = 2 * (6.2 * canvas.shape + 0.3) if is_flat else 3.1 * canvas.shape + 0.35
    figure = style.new_figure(style.PAGE_WIDTH, height * pairs + 0.25)
    panels = figure.subplots(*((2 * pairs, 1) if is_flat else (pairs, 2)))
    for (pair, *below), fit in zip(panels.reshape(len(shown), -1, 2), shown, strict=True):
        for axes, aside in zip(np.ravel(below), asides(fit), strict=True):
            _paint_aside(figure, axes, canvas, aside)
        scale, is_clipped = value_scale(canvas, fit, tails)
        for axes, values in zip(pair, (fit.observed, fit.estimate), strict=True):
            painted = canvas.paint(axes, values, scale)
        pair[0].set_title("Observed")
        finish(pair[0], pair[1], fit)
        look: dict[str, Any] = {
            "shrink": 0.8,
            "pad": 0.02,
            "extend": "both" if is_clipped else "neither",
        }
        figure.colorbar(painted, ax=pair, label=style.literal(quantity(problem, fit)), **look)
    note_the_rest(figure, len(fits))
    return figure


def value_scale(canvas: Dots, fit: Answer, tails: float) -> tuple[Normalize, bool]:
    """For the observed and the estimate alike; and whether it leaves out the `tails`."""
    kept = fit.observed[~getattr(fit, "outlier", np.isnan(fit.observed))]
    low, high = np.nanmin(kept), np.nanmax(kept)
    # Among many dots, the tails of the observations should not wash out the estimate.
    is_clipped = type(canvas) is Dots and len(fit.observed) > 200
    if is_clipped:
        inner = np.nanquantile(fit.observed, [tails, 1 - tails])
        low, high = min(inner[0], np.nanmin(fit.estimate)), max(inner[1], np.nanmax(fit.estimate))
    return Normalize(low, high) if low < high else Normalize(low - 1, high + 1), is_clipped


def recolour(axes: Any, colours: Colormap) -> None:
    for artist in (*axes.collections, *axes.images):
        artist.set_cmap(colours.with_extremes(bad=artist.get_cmap().get_bad()))


def _paint_aside(figure: Figure, axes: Any, canvas: Dots, aside: Aside) -> None:
    painted = canvas.paint(axes, aside.values, aside.scale)
    recolour(axes, colormaps[aside.colours])
    axes.set_title(aside.title)
    figure.colorbar(painted, ax=axes, location="bottom", shrink=0.7, aspect=30, pad=0.02)


def quantity(problem: Problem, fit: Answer) -> str:
    per = {"exposure": ", as a rate", "trials": ", as a share"}
    return fit.signal + "".join(per.get(name, "") for name in problem.weighing)


def _end_to_end(stretches: list[Stretch]) -> Iterator[Stretch]:
    start, gap = 0.0, 0.1 * np.mean([np.nanmax(x) - np.nanmin(x) for _, x in stretches]) or 1.0
    for vertices, x in stretches:
        yield Stretch(vertices, start + x - np.nanmin(x))
        start += np.nanmax(x) - np.nanmin(x) + gap


PLOTTED = 4
TITLE_INCHES = 0.3


def figure_of(results: Results, draw: Callable[[Problem, Sequence[Any]], "Figure"]) -> "Figure":
    """What `draw` makes of the one analysis; of many, its pictures of a few, one below another."""
    if not results[0][0].is_one_of_many:
        return draw(*results[0])
    every, fits_of = partitions(results), {id(problem): fits for problem, fits in results}
    shown = (most_changed(results) or every)[:PLOTTED]
    pictures = []
    with tempfile.TemporaryDirectory() as folder:
        for problem, fit in shown:
            own = draw(problem, fits_of[id(problem)] if fit.is_joint else [fit])
            style.render(own, path := Path(folder, "panel.png"))
            pictures.append(imread(path))
    widths, heights = np.array([picture.shape[1::-1] for picture in pictures]).T / style.DPI
    tops = np.cumsum(np.r_[TITLE_INCHES, heights + TITLE_INCHES])
    figure = style.new_figure(widths.max(), tops[-1])
    figure.set_layout_engine("none")
    for i, (problem, fit) in enumerate(shown):
        box = (
            0,
            1 - (tops[i] + heights[i]) / tops[-1],
            widths[i] / widths.max(),
            heights[i] / tops[-1],
        )
        axes = figure.add_axes(box)
        axes.imshow(pictures[i], aspect="auto", interpolation="none")
        axes.set_axis_off()
        title = problem.title() if fit.is_joint else problem.title(fit.signal)
        axes.set_title(style.literal(title), x=0.01, loc="left", pad=2, weight="bold")
    if len(every) > len(shown):
        note = f"{len(shown)} of {len(every):,}, the most changed first"
        figure.text(0.99, 0.1 / tops[-1], note, ha="right", fontsize=7.5)
    return figure
