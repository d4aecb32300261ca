"""The report's first figure: Graph-Slope against Graph-Lasso, as in the paper and on fair terms."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from graphslope.plotting.figures import style
from graphslope.plotting.wording import capitalised
from graphslope.study.report import Difference, Summary, percent

#: Each panel's metric, its title, and the setting that is fair for it, with that setting's label.
PANELS = (
    ("mse", "Graph-Slope's error, % above Graph-Lasso's", "best_alpha", "Each at its best α"),
    ("tdr", "Its extra jumps found, per 100 true ones", "equal_fdr", "At equal FDR"),
)
WIDTH = 3.6
BAR = 0.36


def overview_panels(summary: Summary) -> Iterator[tuple[str, Figure]]:
    """Yield each panel that has evidence, with its title. Being apart, they stack on a phone."""
    for metric, title, fair_setting, fair_label in PANELS:
        paper = summary.paired("paper_weights", "slope", "lasso", metric)
        fair = summary.paired(fair_setting, "slope", "lasso", metric)
        if paper:
            yield title, _panel(title, paper, fair, fair_label)


def _panel(
    title: str, paper: Sequence[Difference], fair: Sequence[Difference], fair_label: str
) -> Figure:
    """Draw two bars for each experiment, with their intervals and values."""
    places = [row.place for row in paper]
    figure = style.new_figure(WIDTH, 0.8 + 0.45 * len(places))
    axes = figure.subplots()
    for rows, shift, colour, label in (
        (paper, -BAR / 2, "#BBBBBB", "The paper's weights"),
        (fair, BAR / 2, style.look_of("slope").colour, fair_label),
    ):
        bars = axes.barh(
            [places.index(row.place) + shift for row in rows],
            [100 * row.value for row in rows],
            BAR,
            xerr=np.nan_to_num([100 * row.half_width for row in rows]),
            error_kw={"ecolor": style.INK, "elinewidth": 0.7},
            color=colour,
            label=label,
        )
        values = [percent(row.value, row.half_width, "+") for row in rows]
        axes.bar_label(bars, values, padding=2, fontsize=7.5)
    names = (
        textwrap.fill(capitalised(place), 13, max_lines=2, placeholder="…") for place in places
    )
    axes.set_yticks(range(len(places)), map(style.literal, names))
    axes.invert_yaxis()
    axes.axvline(0, color=style.INK, linewidth=0.8)
    # Room for the values, also on the side of 0 that no bar is on.
    axes.use_sticky_edges = False
    axes.margins(x=0.2)
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False)
    figure.suptitle(title, fontsize=8.5, fontweight="bold")
    figure.legend(loc="outside lower center", ncols=2)
    return figure
