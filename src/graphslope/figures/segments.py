"""A user's regions: confirmed borders solid, and the others dashed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from graphslope.arrays import Bools, Ints
from graphslope.figures import style
from graphslope.figures.canvases import Dots, canvas_for, polylines
from graphslope.figures.drawing import draw_edges
from graphslope.figures.signal_panels import Stretch, is_series, maps_figure, series_figure
from graphslope.io.problem import Problem
from graphslope.records import Columns, Segmented

LEVEL_COLOUR = "#0072B2"
OUTLIER_COLOUR = "#D55E00"
BORDERS: dict[bool, dict[str, Any]] = {
    True: {"linestyle": "-", "label": "Confirmed border"},
    False: {"linestyle": (0, (2.5, 2)), "label": "Unconfirmed border"},
}


def regions_figure(problem: Problem, fits: Sequence[Segmented]) -> Figure:
    if is_series(problem):
        return series_figure(problem, fits, _steps)
    canvas = canvas_for(problem)

    def finish(_: Any, axes: Any, fit: Segmented) -> None:
        draw_borders(axes, canvas, fit.region, fit.borders)
        axes.set_title(fit.verdict())

    figure = maps_figure(problem, canvas, fits, finish, tails=0.35)
    style.legend_above(figure, *figure.axes)
    return figure


def draw_borders(axes: Any, canvas: Dots, region: Ints, borders: Columns) -> None:
    lines, sides = canvas.outline(region)
    exists, confirmed = _verdicts(sides, borders)
    width = 1.1 if len(lines) < 500 else 0.5
    for verdict, look in BORDERS.items():
        # Joined end to end, since a dash is longer than one piece.
        pieces = [shapely.linestrings(p) for p in polylines(lines[exists & (confirmed == verdict)])]
        if joined := polylines(shapely.line_merge(shapely.MultiLineString(pieces))):
            halo = [withStroke(linewidth=1.8 * width, foreground="white")]
            # Marked edges go under the dots, and outlines over them.
            over = {"zorder": 3, "path_effects": halo} if canvas.has_outlines else {"zorder": 0.9}
            draw_edges(axes, joined, color="black", lw=width, **over, **look)


def _verdicts(sides: Ints, borders: Columns) -> tuple[Bools, Bools]:
    """Whether each pair of regions has a border, and whether it is confirmed."""
    keys = sides.min(axis=1) << 32 | sides.max(axis=1)
    known = borders["region_a"].astype(np.int64) << 32 | borders["region_b"].astype(np.int64)
    return np.isin(keys, known), np.isin(keys, known[borders["confirmed"].astype(bool)])


def _steps(axes: Any, fit: Segmented, stretch: Stretch) -> None:
    vertices, x = stretch
    region = fit.region[vertices]
    if region[0] < 0:
        return
    cuts = np.flatnonzero(np.diff(region))
    ends, own = np.r_[x[0], (x[cuts] + x[cuts + 1]) / 2, x[-1]], region[np.r_[0, cuts + 1]]
    mean, low, high = (fit.levels[column][own] for column in ("mean", "low", "high"))
    if np.isfinite(low).all():
        band = {"color": LEVEL_COLOUR, "alpha": 0.25, "lw": 0, "label": "95% interval"}
        axes.fill_between(ends.repeat(2)[1:-1], low.repeat(2), high.repeat(2), **band)
    axes.hlines(mean, ends[:-1], ends[1:], LEVEL_COLOUR, lw=1.4, label="Level")
    confirmed = _verdicts(np.column_stack([own[:-1], own[1:]]), fit.borders)[1]
    for verdict, look in BORDERS.items():
        if len(places := ends[1:-1][confirmed == verdict]):
            full_height = axes.get_xaxis_transform()
            axes.vlines(places, 0, 1, style.INK, lw=0.7, transform=full_height, **look)
    if (aside := fit.outlier[vertices]).any():
        crosses = {"marker": "x", "lw": 0.6, "label": "Set aside"}
        axes.scatter(x[aside], fit.observed[vertices][aside], 10, OUTLIER_COLOUR, **crosses)
    if not any(other.get_title() == fit.verdict() for other in axes.figure.axes):
        axes.set_title(fit.verdict())
