"""The figures of a road experiment."""

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from graphslope.arrays import Floats
from graphslope.figures import style
from graphslope.figures.drawing import dot_area, draw_signal, height_over_width
from graphslope.figures.layout import positions
from graphslope.figures.sweep_curves import draw_metrics
from graphslope.graph import Graph

CLOSE_UP_VERTICES = 500
CLOSE_UP_CANDIDATES = 200


def maps_figure(
    graph: Graph, signals: pd.DataFrame, draws: pd.DataFrame, credit: str | None
) -> Figure:
    """`draws` holds the oracle's row for each draw; `signals` is the first draw."""
    points, first = positions(graph), draws[draws["replicate"] == 0]
    names, details = (
        {"truth": "Truth", "noisy": "Observed"},
        {"truth": f"{first['sparsity'].iloc[0]:,} jumps"},
    )
    details["noisy"] = f"MSE {np.mean((signals['noisy'] - signals['truth']) ** 2):.3f}"
    for row in first.itertuples():
        names[row.estimator] = style.LOOKS[row.estimator].label
        details[row.estimator] = f"MSE {row.mse:.3f}, FDR {row.fdr:.2f}, TDR {row.tdr:.2f}"
    corner, side, n_inside = _close_up(graph, points, signals["truth"].to_numpy())

    map_height = 3.4 * min(height_over_width(points), 0.9) + 0.25
    figure = style.new_figure(style.PAGE_WIDTH, 2 * map_height + 2.6)
    grid = figure.add_gridspec(3, 4, height_ratios=[map_height, map_height, 1.95])
    scale = Normalize(0, 1)
    for i, (column, name) in enumerate(names.items()):
        row, half = divmod(i, 2)
        whole, close = (
            figure.add_subplot(grid[row, 2 * half : 2 * half + 2]),
            figure.add_subplot(grid[2, i]),
        )
        values = signals[column].to_numpy()
        draw_signal(whole, graph, points, values, scale, dot_area(len(points), 3.6))
        whole.add_patch(
            Rectangle(tuple(corner), side, side, fill=False, color="red", linewidth=0.9, zorder=3)
        )
        whole.set_title(f"{name}: {details[column]}")
        dots = draw_signal(close, graph, points, values, scale, dot_area(n_inside, 2.2))
        close.set(
            title=name, xlim=(corner[0], corner[0] + side), ylim=(corner[1], corner[1] + side)
        )
        close.spines[:].set(visible=True, color="red", linewidth=0.6)
    figure.colorbar(
        dots,
        ax=figure.axes,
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


def alphas_figure(alphas: pd.DataFrame, oracle: pd.DataFrame, confidence: float) -> Figure:
    figure = style.new_figure(style.PAGE_WIDTH, 2.6)
    panels = figure.subplots(1, 3)
    draw_metrics(panels, alphas, "alpha", confidence)
    for axes in panels:
        for row in oracle.itertuples():
            axes.axvline(
                row.alpha, color=style.LOOKS[row.estimator].colour, linewidth=0.7, linestyle=":"
            )
        axes.set(xscale="log", xlabel="α", ylim=0)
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
