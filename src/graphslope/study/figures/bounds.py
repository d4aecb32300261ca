"""The figures of the theorem's test and of the sensitivity study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.plotting.figures import style
from graphslope.study.figures.curves import (
    METRIC_LABELS,
    RULE_ESTIMATORS,
    logarithmic,
    raw_line,
)
from graphslope.study.tables.aggregate import margin

BOUND_LINES = {
    ("theorem", "proved"): (style.INK, "-"),
    ("theorem", "stated"): (style.INK, "--"),
    ("corollary", "proved"): (style.GREY, "-"),
    ("corollary", "stated"): (style.GREY, "--"),
}


def bounds_figure(
    bounds: pd.DataFrame, event: pd.DataFrame, rates: pd.DataFrame, sigma: float
) -> Figure:
    """Draw a panel for each rule that meets the hypothesis, one for the two rates, and the key."""
    admitted = event[event["hypothesis"] != "not met"]
    n_rows = (len(admitted) + 1) // 3 + 1
    figure = style.new_figure(style.PAGE_WIDTH, 2.3 * n_rows)
    panels = list(figure.subplots(n_rows, 3).flat)
    for axes, rule in zip(panels, admitted.itertuples(), strict=False):
        _draw_bounds(axes, bounds[bounds["weights"] == rule.weights], rule.weights)
        raw_line(axes, sigma)
        logarithmic(axes.yaxis)
        axes.set_title(f"{rule.weights}: P(event) = {rule.probability:.2f}")
    rates_panel, *spare = panels[len(admitted) :]
    _draw_rates(rates_panel, rates)
    for axes in spare:
        axes.set_axis_off()
    if len(admitted):
        spare[0].legend(*panels[0].get_legend_handles_labels(), loc="center")
    return figure


def _draw_bounds(axes: Any, bounds: pd.DataFrame, rule: str) -> None:
    for (bound, version), rows in bounds.groupby(["bound", "version"]):
        colour, dashes = BOUND_LINES[bound, version]
        label = f"{bound.title()}, {version}"
        axes.plot(rows["sparsity"], rows["limit"], dashes, color=colour, label=label)
    label = f"Error, {rows['quantile'].iloc[0]:.0%} quantile\n(in its rule's colour)"
    look = {"linestyle": "-", "marker": "o", "markersize": 3.5, "label": label}
    style.line(axes, rows["sparsity"], rows["error"], RULE_ESTIMATORS[rule], **look)
    axes.set(xlabel="True jumps", ylabel=METRIC_LABELS["mse"])


def _draw_rates(axes: Any, rates: pd.DataFrame) -> None:
    for estimator, factor in (("lasso", r"$\log p$"), ("slope", r"$\log(2ep/s)$")):
        label = f"{estimator.title()}: {factor}"
        style.line(axes, rates["sparsity"], rates[estimator], estimator, label=label)
    rate = r"$\sigma^2\rho^2 s\,/\,(\kappa^2 n)$ × factor"
    axes.set(title="The two rates", xlabel="Jumps $s$", ylabel=rate, ylim=0)
    axes.legend(loc="upper left", handlelength=1.2)


def sensitivity_figure(table: pd.DataFrame, sigma: float, confidence: float) -> Figure:
    """Draw each metric of both estimators, with a row for each reading of the paper."""
    labels = (
        "c = " + table["amplitude"].astype(str) + ", " + table["weights"] + ", " + table["support"]
    )
    places, names = pd.factorize(labels)
    figure = style.new_figure(style.PAGE_WIDTH, 0.24 * len(names) + 1.1)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (metric, label) in zip(panels, METRIC_LABELS.items(), strict=True):
        for shift, marker, (estimator, rows) in zip(
            (-0.17, 0.17), "so", table.groupby("estimator"), strict=False
        ):
            name, colour, _ = style.look_of(estimator)
            half = margin(rows[f"{metric}_se"], rows["replicates"], confidence)
            look = {"fmt": marker, "markersize": 3.5, "color": colour, "label": name}
            axes.errorbar(rows[metric], places[rows.index] + shift, xerr=half, **look)
        axes.set(xlabel=label, **({} if metric == "mse" else {"xlim": (-0.04, 1.04)}))
        axes.grid(axis="y", color="#eeeeee")
    raw_line(panels[0], sigma, vertical=True)
    logarithmic(panels[0].xaxis)
    panels[0].set_yticks(np.arange(len(names)), names)
    panels[0].invert_yaxis()
    style.legend_above(figure, panels[0])
    return figure
