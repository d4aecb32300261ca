"""The fair comparison: error against α and sparsity, TDR against FDR, and the rivals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.plotting.figures import style
from graphslope.study.figures.sweep_curves import draw_metric
from graphslope.study.tables.aggregate import margin

RIVALS = ("raw", "slope", "lasso", "adaptive", "smooth", "field", "auto", "segmenter")


def fair_figure(
    curves: pd.DataFrame, by_sparsity: pd.DataFrame | None, rivals: pd.DataFrame, confidence: float
) -> Figure:
    """The roads have no `by_sparsity`, and their errors against α have a figure already."""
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
        style.raw_line(errors[0], np.sqrt(raw["mse"].iloc[0]))
        _mark(errors[0], fitted, "alpha", "mse", whose)
        errors[0].set(title="Error against strength", xlabel="α, a multiple of the paper's weights")
        style.logarithmic(errors[0].xaxis)
        draw_metric(errors[1], by_sparsity, "sparsity", "mse", confidence)
        errors[1].set(title="Each at its best α", xlabel="True jumps")
        for axes in errors:
            axes.set(ylabel=style.METRIC_LABELS["mse"])
            style.logarithmic(axes.yaxis)
    for estimator, rows in fitted.groupby("estimator"):
        style.line(trade_off, rows["fdr"], rows["tdr"], estimator, marker=".", markersize=3)
    _mark(trade_off, fitted, "fdr", "tdr", whose)
    labels = {
        f"{x}label": style.METRIC_LABELS[metric]
        for x, metric in zip("xy", ("fdr", "tdr"), strict=True)
    }
    trade_off.set(title="Discoveries along α", **labels)
    style.legend_above(figure, *errors, trade_off, columns=4)
    _draw_rivals(tuned, rivals, confidence)
    return figure


def _mark(axes: Any, curves: pd.DataFrame, x: str, y: str, whose: str) -> None:
    paper, ring = curves[curves["is_paper"]], {"facecolor": "none", "edgecolor": style.INK}
    axes.scatter(paper[x], paper[y], 45, **ring, zorder=3, label=f"The {whose}'s weights")


def _draw_rivals(axes: Any, rivals: pd.DataFrame, confidence: float) -> None:
    is_split = rivals["sigma"].nunique() > 1
    for row in rivals.itertuples():
        colour, is_given = style.LOOKS[row.estimator].colour, row.sigma == "given"
        height = RIVALS.index(row.estimator) + is_split * (0.17 if is_given else -0.17)
        half = np.nan_to_num(margin(row.mse_se, row.replicates, confidence))
        look = {"color": colour, "mfc": "white" if is_given else colour, "markersize": 4}
        axes.errorbar(row.mse, height, xerr=[[min(half, 0.67 * row.mse)], [half]], fmt="o", **look)
        if row.estimator == "raw":
            style.raw_line(axes, np.sqrt(row.mse), vertical=True)
    axes.set_yticks(range(len(RIVALS)), [style.LOOKS[name].label for name in RIVALS])
    title = "Self-tuned: ● σ estimated, ○ σ given" if is_split else "Self-tuned"
    axes.set(title=title, xlabel=style.METRIC_LABELS["mse"], ylim=(len(RIVALS) - 0.5, -0.5))
    style.logarithmic(axes.xaxis)
