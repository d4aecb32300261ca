"""What the study's figures share: the metrics' labels and curves, and logarithmic axes."""

from typing import Any

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from graphslope.plotting.figures import style
from graphslope.study.tables.aggregate import margin

#: The estimator whose colour a rule's weights take.
RULE_ESTIMATORS = {
    "corollary": "slope_corollary",
    "monte_carlo": "slope_mc",
    "tight": "slope_tight",
    "practical": "slope",
}
METRIC_LABELS = {
    "mse": "Mean squared error",
    "fdr": "False discovery rate",
    "tdr": "True discovery rate",
}


def raw_line(axes: Any, sigma: float, vertical: bool = False) -> None:
    """Mark the error of the observations themselves, against which any other is to be read."""
    look = style.look_of("raw")
    draw = axes.axvline if vertical else axes.axhline
    draw(sigma**2, color=look.colour, linestyle=look.line, linewidth=1.1, label=look.label)


def logarithmic(axis: Any) -> None:
    """Make an axis logarithmic, with plain labels, which are quicker to set than powers of ten."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = sorted(axis.get_view_interval())
    steps = (1, 1.5, 2, 3, 5, 7) if high < 8 * low else (1, 2, 5) if high < 200 * low else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7 if high < 1e5 * low else 4))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())


def metric_panels(
    table: pd.DataFrame, x: str, name: str, sigma: float, confidence: float
) -> Figure:
    """Draw each metric in a panel of its own against the column `x`, whose label is `name`."""
    figure = style.new_figure(style.PAGE_WIDTH, 2.6)
    panels = figure.subplots(1, 3)
    for axes, (metric, label) in zip(panels, METRIC_LABELS.items(), strict=True):
        draw_metric(axes, table, x, metric, confidence)
        axes.set(xlabel=name, ylabel=label, **({} if metric == "mse" else {"ylim": 0}))
    raw_line(panels[0], sigma)
    logarithmic(panels[0].yaxis)
    style.legend_above(figure, panels[0], columns=4)
    return figure


def draw_metric(axes: Any, table: pd.DataFrame, x: str, metric: str, confidence: float) -> None:
    """Draw one metric against the column `x`, with a line and a band for each estimator."""
    for estimator, rows in table.groupby("estimator"):
        half = margin(rows[f"{metric}_se"], rows["replicates"], confidence)
        # An error's band stops short of 0, which its scale does not reach.
        low = (rows[metric] - half).clip(lower=rows[metric] / 3 if metric == "mse" else 0)
        high = (rows[metric] + half).clip(upper=None if metric == "mse" else 1)
        colour = style.look_of(estimator).colour
        axes.fill_between(rows[x], low, high, color=colour, alpha=0.25, linewidth=0)
        style.line(axes, rows[x], rows[metric], estimator, linewidth=1.0)
