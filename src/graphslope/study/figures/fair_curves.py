"""The figure of the fair comparison: error against α and sparsity, TDR against FDR, and rivals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.plotting.figures import style
from graphslope.study.figures.curves import (
    METRIC_LABELS,
    draw_metric,
    logarithmic,
    raw_line,
)
from graphslope.study.tables.aggregate import margin

#: The order of the self-tuned estimators in their panel. Any other comes after these.
RIVALS = ("raw", "slope", "lasso", "adaptive", "smooth", "field", "auto", "segmenter")


def fair_figure(
    curves: pd.DataFrame, by_sparsity: pd.DataFrame | None, rivals: pd.DataFrame, confidence: float
) -> Figure:
    """Draw the comparison's panels.

    The roads have no `by_sparsity`, and their errors against α have a figure already.
    """
    n_rows = 1 if by_sparsity is None else 2
    figure = style.new_figure(style.PAGE_WIDTH, 2.6 * n_rows + 0.3)
    *errors, trade_off, tuned = figure.subplots(n_rows, 2).flat
    if curves.empty:
        trade_off.set_title("No draw has a true jump")
        return figure
    fitted, raw = curves[curves["estimator"] != "raw"], curves[curves["estimator"] == "raw"]
    whose = "oracle" if by_sparsity is None else "paper"
    if by_sparsity is not None:
        draw_metric(errors[0], fitted, "alpha", "mse", confidence)
        raw_line(errors[0], np.sqrt(raw["mse"].iloc[0]))
        _ring_chosen_alpha(errors[0], fitted, "alpha", "mse", whose)
        errors[0].set(title="Error against strength", xlabel="α, a multiple of the paper's weights")
        logarithmic(errors[0].xaxis)
        draw_metric(errors[1], by_sparsity, "sparsity", "mse", confidence)
        errors[1].set(title="Each at its best α", xlabel="True jumps")
        for axes in errors:
            axes.set(ylabel=METRIC_LABELS["mse"])
            logarithmic(axes.yaxis)
    for estimator, rows in fitted.groupby("estimator"):
        style.line(trade_off, rows["fdr"], rows["tdr"], estimator, marker=".", markersize=3)
    _ring_chosen_alpha(trade_off, fitted, "fdr", "tdr", whose)
    trade_off.set_title("Discoveries along α")
    trade_off.set(xlabel=METRIC_LABELS["fdr"], ylabel=METRIC_LABELS["tdr"])
    style.legend_above(figure, *errors, trade_off, columns=4)
    _draw_rivals(tuned, rivals, confidence)
    return figure


def _ring_chosen_alpha(axes: Any, curves: pd.DataFrame, x: str, y: str, whose: str) -> None:
    paper = curves[curves["is_paper"]]
    ring = {"facecolor": "none", "edgecolor": style.INK}
    axes.scatter(paper[x], paper[y], 45, **ring, zorder=3, label=f"The {whose}'s weights")


def _draw_rivals(axes: Any, rivals: pd.DataFrame, confidence: float) -> None:
    names = list(dict.fromkeys([*RIVALS, *rivals["estimator"]]))
    is_split = rivals["sigma"].nunique() > 1
    for row in rivals.itertuples():
        colour = style.look_of(row.estimator).colour
        is_given = row.sigma == "given"
        height = names.index(row.estimator) + is_split * (0.17 if is_given else -0.17)
        half = np.nan_to_num(margin(row.mse_se, row.replicates, confidence))
        look = {"color": colour, "mfc": "white" if is_given else colour, "markersize": 4}
        axes.errorbar(row.mse, height, xerr=[[min(half, 0.67 * row.mse)], [half]], fmt="o", **look)
        if row.estimator == "raw":
            raw_line(axes, np.sqrt(row.mse), vertical=True)
    axes.set_yticks(range(len(names)), [style.look_of(name).label for name in names])
    title = "Self-tuned: ● σ estimated, ○ σ given" if is_split else "Self-tuned"
    axes.set(title=title, xlabel=METRIC_LABELS["mse"], ylim=(len(names) - 0.5, -0.5))
    logarithmic(axes.xaxis)
