"""The figures of a sparsity sweep."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.arrays import Bools
from graphslope.graph import Graph
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import dot_area, draw_edges, height_over_width
from graphslope.plotting.figures.layout import positions
from graphslope.study.figures.curves import RULE_ESTIMATORS, metric_panels

#: A mean of fewer draws than this says little, and its band would swamp the panel.
FEWEST_DRAWS = 5


def graph_figure(graph: Graph, rewired: Bools | None) -> Figure:
    """Draw the graph, with a caveman graph's `rewired` edges in bold."""
    points = positions(graph)
    width = style.COLUMN_WIDTH
    figure = style.new_figure(width, width * height_over_width(points) + 0.2)
    axes = figure.subplots()
    segments = points[graph.edges]
    if rewired is None:
        draw_edges(axes, segments, color=style.GREY, linewidth=0.5)
    else:
        within, between = f"Within a clique ({np.sum(~rewired)})", f"Rewired ({np.sum(rewired)})"
        draw_edges(axes, segments[~rewired], color=style.GREY, linewidth=0.5, label=within)
        draw_edges(axes, segments[rewired], color=style.INK, linewidth=1.1, label=between)
        style.legend_above(figure, axes)
    x, y = points.T
    axes.scatter(x, y, s=dot_area(len(points), 1.2), color=style.INK, linewidth=0, zorder=2)
    return figure


def example_figure(signals: pd.DataFrame) -> Figure:
    """Draw one signal on a path, with its observations and each estimate."""
    figure = style.new_figure(style.PAGE_WIDTH, 2.8)
    axes = figure.subplots()
    vertex = np.arange(len(signals))
    axes.scatter(vertex, signals["noisy"], s=6, color=style.GREY, linewidth=0, label="Observed")
    axes.step(vertex, signals["truth"], where="mid", color=style.INK, linewidth=0.9, label="Truth")
    for estimator in signals.columns.intersection(list(style.LOOKS)):
        style.line(axes, vertex, signals[estimator], estimator, drawstyle="steps-mid")
    axes.set(xlabel="Vertex", ylabel="Value")
    style.legend_above(figure, axes, columns=5)
    return figure


def weights_figure(weights: pd.DataFrame) -> Figure:
    """Draw the weights against their rank, for each estimator and for each rule."""
    figure = style.new_figure(style.PAGE_WIDTH, 2.8)
    used, rules = figure.subplots(1, 2)
    for estimator in weights.columns.intersection(list(style.LOOKS)):
        style.line(used, weights["rank"], weights[estimator], estimator)
    for rule, estimator in RULE_ESTIMATORS.items():
        style.line(rules, weights["rank"], weights[rule], estimator, label=rule)
    for axes, title in ((used, "Of the estimators"), (rules, "Of the rules, unscaled")):
        axes.set(title=title, xlabel="Rank $j$", ylabel="Weight $w_j$", ylim=0)
    used.legend(loc="upper right", bbox_to_anchor=(1, 0.92))
    rules.legend(loc="upper right", ncols=2)
    return figure


def metrics_figure(metrics: pd.DataFrame, sigma: float, confidence: float) -> Figure:
    """Draw each metric against the number of true jumps."""
    enough = metrics[metrics["replicates"] >= min(FEWEST_DRAWS, metrics["replicates"].median())]
    # With no true jump, the true discovery rate is 0 by convention alone.
    enough = enough.assign(tdr=enough["tdr"].where(enough["sparsity"] > 0))
    return metric_panels(enough, "sparsity", "True jumps", sigma, confidence)
