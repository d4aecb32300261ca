"""The figures of the theorem's test and of the sensitivity study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.figures import style
from graphslope.study.intervals import margin

BOUND_LINES = {
    ("theorem", "proved"): (style.INK, "-"),
    ("theorem", "stated"): (style.INK, "--"),
    ("corollary", "proved"): (style.GREY, "-"),
    ("corollary", "stated"): (style.GREY, "--"),
}


def bounds_figure(bounds: pd.DataFrame, event: pd.DataFrame, rates: pd.DataFrame) -> Figure:
    """A panel for each rule that meets the hypothesis, and one for the two rates."""
    admitted = event[event["hypothesis"] != "not met"]
    n_rows = len(admitted) // 3 + 1
    figure = style.new_figure(style.PAGE_WIDTH, 2.2 * n_rows + 0.4)
    panels = list(figure.subplots(n_rows, 3).flat)
    for axes, rule in zip(panels, admitted.itertuples(), strict=False):
        own = bounds[bounds["weights"] == rule.weights]
        for (bound, version), rows in own.groupby(["bound", "version"]):
            colour, dashes = BOUND_LINES[bound, version]
            axes.plot(
                rows["sparsity"],
                rows["limit"],
                dashes,
                color=colour,
                label=f"{bound.title()}, {version}",
            )
        estimator, label = (
            style.RULE_ESTIMATORS[rule.weights],
            f"In colour: error, {rows['quantile'].iloc[0]:.0%} quantile",
        )
        style.line(
            axes,
            rows["sparsity"],
            rows["error"],
            estimator,
            linestyle="-",
            marker="o",
            markersize=3.5,
            label=label,
        )
        title = f"{rule.weights}: P(event) = {rule.probability:.2f}"
        axes.set(title=title, yscale="log", xlabel="True jumps", ylabel=style.METRIC_LABELS["mse"])
    if len(admitted):
        style.legend_above(figure, panels[0], 5)

    axes = panels[len(admitted)]
    for estimator, factor in (("lasso", r"$\log p$"), ("slope", r"$\log(2ep/s)$")):
        style.line(
            axes,
            rates["sparsity"],
            rates[estimator],
            estimator,
            label=f"{estimator.title()}: {factor}",
        )
    axes.set(
        title="The two rates",
        xlabel="Jumps $s$",
        ylabel=r"$\sigma^2\rho^2 s\,/\,(\kappa^2 n)$ × factor",
        ylim=0,
    )
    axes.legend(loc="upper left", handlelength=1.2)
    for unused in panels[len(admitted) + 1 :]:
        unused.remove()
    return figure


def sensitivity_figure(table: pd.DataFrame, confidence: float) -> Figure:
    labels = (
        "c = " + table["amplitude"].astype(str) + ", " + table["weights"] + ", " + table["support"]
    )
    places, names = pd.factorize(labels)
    figure = style.new_figure(style.PAGE_WIDTH, 0.24 * len(names) + 1.1)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (metric, label) in zip(panels, style.METRIC_LABELS.items(), strict=True):
        for shift, marker, (estimator, rows) in zip(
            (-0.17, 0.17), "so", table.groupby("estimator"), strict=False
        ):
            look, half = (
                style.LOOKS[estimator],
                margin(rows[f"{metric}_se"], rows["replicates"], confidence),
            )
            heights = places[rows.index] + shift
            axes.errorbar(
                rows[metric],
                heights,
                xerr=half,
                fmt=marker,
                markersize=3.5,
                color=look.colour,
                label=look.label,
            )
        axes.set(
            xlabel=label, **({"xscale": "log"} if metric == "mse" else {"xlim": (-0.04, 1.04)})
        )
        axes.grid(axis="y", color="#eeeeee")
    panels[0].set_yticks(np.arange(len(names)), names)
    panels[0].invert_yaxis()
    style.legend_above(figure, panels[0])
    return figure
