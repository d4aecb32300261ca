"""One look for every figure: journal widths, and Okabe and Ito's colour-blind safe palette."""

from pathlib import Path
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib.figure import Figure

from graphslope.io.output.atomic import atomic_path

PAGE_WIDTH = 7.2
COLUMN_WIDTH = 4.2
DPI = 200
GREY = "#999999"
INK = "#222222"
VALUE_COLOURS = "viridis_r"


class Look(NamedTuple):
    label: str
    colour: str
    line: Any


LOOKS = {
    "lasso": Look("Graph-Lasso", "#D55E00", "-"),
    "slope": Look("Graph-Slope", "#0072B2", "-"),
    "slope_mc": Look("Graph-Slope, Monte Carlo", "#009E73", (0, (3, 1.2))),
    "slope_tight": Look("Graph-Slope, tight", "#CC79A7", (0, (4, 1, 1, 1))),
    "slope_corollary": Look("Graph-Slope, corollary", "#E69F00", (0, (1, 1))),
}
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


def new_figure(width: float, height: float) -> Figure:
    sizes = dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 8.5)
    sizes |= dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 7.5)
    frame = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    # Type 42 keeps the PDF's text as text, which publishers require.
    rc = sizes | frame | {"pdf.fonttype": 42, "lines.linewidth": 1.2}
    sns.set_theme("paper", "ticks", font="DejaVu Sans", rc=rc)
    return Figure((width, height), layout="constrained")


def line(axes: Any, x: Any, y: Any, estimator: str, **changes: Any) -> None:
    look = LOOKS[estimator]
    options = {"color": look.colour, "linestyle": look.line, "label": look.label} | changes
    sns.lineplot(x=x, y=y, ax=axes, estimator=None, sort=False, legend=False, **options)


def legend_above(figure: Figure, axes: Any, columns: int = 3) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns)


def literal(text: object) -> str:
    """Users' text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def save(figure: Figure, *paths: Path) -> None:
    for path in paths:
        undated = {"CreationDate": None} if path.suffix == ".pdf" else None
        with atomic_path(path) as temporary:
            figure.savefig(temporary, dpi=DPI, metadata=undated)
        # Laying out takes most of the time, and once is enough.
        figure.set_layout_engine("none")
