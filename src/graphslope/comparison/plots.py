"""The differences from the best estimator as a forest plot, in a figure or on a page."""

import textwrap
from itertools import islice
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphslope.comparison import summaries
from graphslope.comparison.tables import by_signal, signal_table
from graphslope.io.analyses import Results
from graphslope.plotting.figures import style

MOST_PANELS = 6
MOST_ON_A_PAGE = 200
#: An interval that starts beyond so many times the reach of the nearer ones is off the scale.
FAR = 2.0
WORSE, TIED = "#D55E00", "#0072B2"
KEY = (
    "Blue cannot be told from the best, and orange is clearly worse. An arrow means off the scale."
)


def comparison_figure(results: Results) -> Figure:
    """Draw a panel for each of the first signals, under its verdict."""
    signals = list(by_signal(results))
    tables = [signal_table(scores) for _, scores in signals[:MOST_PANELS]]
    figure = style.new_figure(style.PAGE_WIDTH, 0.5 + len(tables) * (1.1 + 0.22 * len(tables[0])))
    panels = figure.subplots(len(tables), squeeze=False, gridspec_kw={"hspace": 0.12})[:, 0]
    for axes, (problem, scores), table in zip(panels, signals, tables, strict=False):
        _draw(axes, table)
        name = textwrap.shorten(summaries.title(problem, scores), 80, placeholder="…")
        heading = textwrap.fill(f"{name}: {summaries.verdict(table)}", 85)
        axes.set_title(style.literal(heading), loc="left")
        metric = summaries.METRICS[scores[0].metric].capitalize()
        axes.set_xlabel(f"{metric} above the best, with its 95% interval")
    notes = [KEY, *summaries.methods(results)]
    if len(signals) > MOST_PANELS:
        notes.append(f"These are the first {MOST_PANELS} of {len(signals):,} signals.")
    figure.supxlabel(textwrap.fill(" ".join(notes), 125), x=0.01, ha="left", fontsize=7.5)
    return figure


def comparison_page(results: Results, subject: str) -> str:
    """Return the HTML of a page with each signal's verdict, numbers and intervals."""
    signals = list(by_signal(results))
    tables = [signal_table(scores) for _, scores in signals]
    sections = [
        {"title": summaries.title(*signal), "verdict": summaries.verdict(table)} | _bars(table)
        for signal, table in islice(zip(signals, tables, strict=True), MOST_ON_A_PAGE)
    ]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return templates.get_template("plots.html.j2").render(
        subject=subject,
        tally=summaries.tally(tables) if len(tables) > 1 else None,
        sections=sections,
        n_signals=len(signals),
        methods=summaries.methods(results),
        warnings=dict.fromkeys(note for _, scores in results for s in scores for note in s.notes),
        key=KEY,
        colours={"worse": WORSE, "tied": TIED},
    )


def _limits(table: pd.DataFrame) -> tuple[float, float]:
    """Return the ends of the axis. Far worse rivals are left off, or the rest would be a blur."""
    reach = table["high"][:3].max()
    for low, high in zip(table["low"], table["high"], strict=True):
        if low <= FAR * reach or not reach:
            reach = max(reach, high)
    least = min(table["low"].min(), 0.0)
    margin = 0.04 * (reach - least) or 1.0
    return least - margin, reach + margin


def _draw(axes: Any, table: pd.DataFrame) -> None:
    left, right = _limits(table)
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    for position, row in enumerate(table.itertuples()):
        colour = WORSE if row.low > 0 else TIED
        if row.low > right:
            axes.plot(right, position, ">", color=colour, clip_on=False)
        else:
            axes.plot([row.low, row.high], [position] * 2, color=colour, linewidth=1.6)
            axes.plot(row.difference, position, "o", color=colour, markersize=4.5)
    axes.set(xlim=(left, right), ylim=(len(table) - 0.5, -0.5))
    axes.set_yticks(range(len(table)), table["estimator"])
    numbers = axes.secondary_yaxis("right")
    labels = [
        f"best, with an error of {error}" if interval == "best" else interval
        for _, error, interval, _ in summaries.cells(table)
    ]
    numbers.set_yticks(range(len(table)), labels)
    numbers.tick_params(length=0, pad=10)
    numbers.spines["right"].set_visible(False)


def _bars(table: pd.DataFrame) -> dict[str, Any]:
    """Return a table's text, and where its marks lie as percentages of the axis."""
    limits = _limits(table)
    places = np.interp(table[["low", "difference", "high"]], limits, (0, 100)).round(1)
    rows = zip(summaries.cells(table), places.tolist(), table["low"] > 0, strict=True)
    return {"rows": list(rows), "zero": np.interp(0, limits, (0, 100)).round(1)}
