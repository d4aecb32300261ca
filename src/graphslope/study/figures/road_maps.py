"""The figures of a road experiment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Dots, dot_area, draw_signal
from graphslope.plotting.figures.segments import draw_borders
from graphslope.study.figures.sweep_curves import draw_metrics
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
    """`draws` holds the oracle's row for each draw; `signals` and `segments` are of the first."""
    canvas, first = Dots(graph), draws[draws["replicate"] == 0]
    points, truth = canvas.points, signals["truth"].to_numpy()
    region, borders = np.array(segments["region"]), pd.DataFrame(segments["borders"])
    borders = borders.astype({"region_a": int, "region_b": int, "confirmed": bool})
    signals = signals.assign(segmenter=segments["estimate"])
    errors = {
        name: f"MSE {np.mean((signals[name] - truth) ** 2):.3f}" for name in ("noisy", "segmenter")
    }
    names = {"truth": "Truth", "noisy": "Raw data"}
    details = {"truth": f"{first['sparsity'].iloc[0]:,} jumps", "noisy": errors["noisy"]}
    for row in first.itertuples():
        names[row.estimator] = style.LOOKS[row.estimator].label
        details[row.estimator] = f"MSE {row.mse:.3f}\nFDR {row.fdr:.2f}, TDR {row.tdr:.2f}"
    names["segmenter"], wrong = "Segmenter", false_borders(truth, region, borders).sum()
    confirmed = f"{borders['confirmed'].sum()} borders confirmed, {wrong} falsely"
    details["segmenter"] = f"{errors['segmenter']}\n{confirmed}"
    corner, side, n_inside = _close_up(graph, points, truth)

    map_height = 2.4 * min(canvas.shape, 1.1) + 0.4
    figure = style.new_figure(style.PAGE_WIDTH, 2 * map_height + 2.2)
    maps, close_ups = np.ravel(np.array(figure.subfigures(2, height_ratios=[2 * map_height, 2.2])))
    grid, scale = maps.add_gridspec(2, 6), Normalize(0, 1)
    for i, ((column, name), close) in enumerate(
        zip(names.items(), close_ups.subplots(1, len(names)), strict=True)
    ):
        start = 1 + 2 * i if i < 2 else 2 * (i - 2)
        whole, values = (
            maps.add_subplot(grid[int(i >= 2), start : start + 2]),
            signals[column].to_numpy(),
        )
        draw_signal(whole, graph, points, values, scale, dot_area(len(points), 2.5))
        whole.add_patch(
            Rectangle(tuple(corner), side, side, fill=False, color="red", linewidth=0.9, zorder=4)
        )
        whole.set_title(f"{name}: {details[column]}")
        dots = draw_signal(close, graph, points, values, scale, dot_area(n_inside, 1.7))
        for axes in (whole, close) if column == "segmenter" else ():
            draw_borders(
                axes, canvas, region, {key: own.to_numpy() for key, own in borders.items()}
            )
        close.set(
            title=name, xlim=(corner[0], corner[0] + side), ylim=(corner[1], corner[1] + side)
        )
        close.spines[:].set(visible=True, color="red", linewidth=0.6)
    close_ups.colorbar(
        dots,
        ax=close_ups.axes,
        location="bottom",
        shrink=0.45,
        aspect=35,
        pad=0.02,
        extend="both",
        label="Value",
    )
    if credit:
        figure.supxlabel(style.literal(credit), x=0.99, ha="right", fontsize=6.5)
    return figure


def alphas_figure(
    alphas: pd.DataFrame, oracle: pd.DataFrame, sigma: float, confidence: float
) -> Figure:
    figure = style.new_figure(style.PAGE_WIDTH, 2.6)
    panels = figure.subplots(1, 3)
    draw_metrics(panels, alphas, "alpha", sigma, confidence)
    for axes in panels:
        for row in oracle.itertuples():
            axes.axvline(
                row.alpha, color=style.LOOKS[row.estimator].colour, linewidth=0.7, linestyle=":"
            )
        axes.set(xlabel="α")
        style.logarithmic(axes.xaxis)
    style.legend_above(figure, panels[0])
    return figure


def _close_up(graph: Graph, points: Floats, truth: Floats) -> tuple[Floats, float, int]:
    """The square of a fixed number of vertices that holds most of the true jumps."""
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
