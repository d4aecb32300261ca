"""The figures of a road experiment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Dots, dot_area, draw_signal
from graphslope.plotting.figures.segments import draw_borders
from graphslope.study.figures.curves import logarithmic, metric_panels
from graphslope.study.simulations.metrics import false_borders

CLOSE_UP_VERTICES = 500
CLOSE_UP_CANDIDATES = 200


def maps_figure(
    graph: Graph,
    signals: pd.DataFrame,
    draws: pd.DataFrame,
    segments: Mapping[str, Any],
    credit: str | None,
) -> Figure:
    """Draw the first draw's truth, observations and estimates, each as a map and a close-up.

    `draws` holds the oracle's row for each draw. `signals` and `segments` are of the first.
    """
    canvas = Dots(graph)
    points = canvas.points
    signals = signals.assign(segmenter=segments["estimate"])
    region = np.array(segments["region"])
    borders = pd.DataFrame(segments["borders"])
    borders = borders.astype({"region_a": int, "region_b": int, "confirmed": bool})
    titles = _titles(signals, draws[draws["replicate"] == 0], region, borders)
    corner, side, n_inside = _close_up(graph, points, signals["truth"].to_numpy())
    left, bottom = corner

    map_height = 2.4 * min(canvas.aspect, 1.1) + 0.4
    figure = style.new_figure(style.PAGE_WIDTH, 2 * map_height + 2.2)
    maps, close_ups = np.ravel(np.array(figure.subfigures(2, height_ratios=[2 * map_height, 2.2])))
    grid = maps.add_gridspec(2, 6)
    scale = Normalize(0, 1)
    panels = close_ups.subplots(1, len(titles))
    for i, (column, close) in enumerate(zip(titles, panels, strict=True)):
        name, details = titles[column]
        values = signals[column].to_numpy()
        # The truth and the observations are centred above the estimates.
        start = 1 + 2 * i if i < 2 else 2 * (i - 2)
        whole = maps.add_subplot(grid[int(i >= 2), start : start + 2])
        draw_signal(whole, graph, points, values, scale, dot_area(len(points), 2.5))
        frame = Rectangle((left, bottom), side, side, fill=False, color="red", lw=0.9, zorder=4)
        whole.add_patch(frame)
        whole.set_title(f"{name}: {details}")
        dots = draw_signal(close, graph, points, values, scale, dot_area(n_inside, 1.7))
        if column == "segmenter":
            for axes in (whole, close):
                draw_borders(axes, canvas, region, {k: v.to_numpy() for k, v in borders.items()})
        close.set(title=name, xlim=(left, left + side), ylim=(bottom, bottom + side))
        close.spines[:].set(visible=True, color="red", linewidth=0.6)
    bar = {"location": "bottom", "shrink": 0.45, "aspect": 35, "pad": 0.02, "extend": "both"}
    close_ups.colorbar(dots, ax=close_ups.axes, label="Value", **bar)
    if credit:
        figure.supxlabel(style.literal(credit), x=0.99, ha="right", fontsize=6.5)
    return figure


def alphas_figure(
    alphas: pd.DataFrame, oracle: pd.DataFrame, sigma: float, confidence: float
) -> Figure:
    """Draw each metric against α, and mark the oracle's α."""
    figure = metric_panels(alphas, "alpha", "α", sigma, confidence)
    for axes in figure.axes:
        for row in oracle.itertuples():
            colour = style.look_of(row.estimator).colour
            axes.axvline(row.alpha, color=colour, linewidth=0.7, linestyle=":")
        logarithmic(axes.xaxis)
    return figure


def _titles(
    signals: pd.DataFrame, scores: pd.DataFrame, region: Ints, borders: pd.DataFrame
) -> dict[str, tuple[str, str]]:
    """Return the name and the scores of each column of `signals` that gets a map."""
    truth = signals["truth"].to_numpy()

    def error(column: str) -> str:
        return f"MSE {np.mean((signals[column] - truth) ** 2):.3f}"

    titles = {
        "truth": ("Truth", f"{scores['sparsity'].iloc[0]:,} jumps"),
        "noisy": ("Raw data", error("noisy")),
    }
    for row in scores.itertuples():
        details = f"MSE {row.mse:.3f}\nFDR {row.fdr:.2f}, TDR {row.tdr:.2f}"
        titles[row.estimator] = style.look_of(row.estimator).label, details
    wrong = false_borders(truth, region, borders).sum()
    confirmed = f"{borders['confirmed'].sum()} borders confirmed, {wrong} falsely"
    return titles | {"segmenter": ("Segmenter", f"{error('segmenter')}\n{confirmed}")}


def _close_up(graph: Graph, points: Floats, truth: Floats) -> tuple[Floats, float, int]:
    """Find the square of a fixed number of vertices that holds most of the true jumps.

    Return its lower left corner, its side and that number.
    """
    count = max(2, min(CLOSE_UP_VERTICES, len(points) // 5))
    on_border = np.zeros(len(points), bool)
    on_border[graph.edges[graph.differences(truth) != 0]] = True
    centres = points[:: max(1, len(points) // CLOSE_UP_CANDIDATES)]
    squares = []
    for centre in centres:
        distance = np.abs(points - centre).max(axis=1)
        reach = np.partition(distance, count - 1)[count - 1]
        # Dividing by the reach favours dense quarters, where the whole map shows least.
        squares.append((on_border[distance <= reach].sum() / (reach or np.inf), reach))
    best = max(range(len(centres)), key=squares.__getitem__)
    reach = squares[best][1] or 1.0
    return centres[best] - reach, 2 * reach, count
