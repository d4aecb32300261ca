"""Regions that many signals share, beside what sets each apart."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from graphslope.arrays import Floats
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Dots
from graphslope.plotting.figures.signal_panels import MOST_SIGNALS, recolour
from graphslope.results import Segmented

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
