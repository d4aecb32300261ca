"""The best estimator for each shape of signal and level of noise."""

from typing import Any

import pandas as pd
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.plotting.figures import style
from graphslope.plotting.figures.canvases import Dots, Pixels


def shapes_figure(
    table: pd.DataFrame, graph: Graph, examples: list[Floats], lattice: tuple[int, ...]
) -> Figure:
    """Draw an example of each shape above a grid that names the best estimator at each σ."""
    widths, sigmas = list(table["width"].unique()), list(table["sigma"].unique())
    figure = style.new_figure(style.PAGE_WIDTH, 1.4 + 0.85 * len(sigmas))
    grid = figure.add_gridspec(2, len(widths), height_ratios=[1.1, 0.85 * len(sigmas)])
    canvas = Pixels(graph, lattice) if lattice else Dots(graph)
    for i, (width, example) in enumerate(zip(widths, examples, strict=True)):
        axes = figure.add_subplot(grid[0, i])
        canvas.paint(axes, example, Normalize())
        axes.set_title(f"Width {width:g}" if width else "Sharp steps")
    cells = figure.add_subplot(grid[1, :])
    for (width, sigma), rows in table.groupby(["width", "sigma"]):
        _draw_cell(cells, widths.index(width), sigmas.index(sigma), rows.set_index("estimator"))
    cells.set(xlim=(-0.5, len(widths) - 0.5), ylim=(len(sigmas) - 0.5, -0.5), xticks=[])
    cells.set_yticks(range(len(sigmas)), [f"σ = {sigma:g}" for sigma in sigmas])
    cells.tick_params(length=0)
    cells.spines[:].set_visible(False)
    return figure


def _draw_cell(axes: Any, x: int, y: int, rows: pd.DataFrame) -> None:
    best, second, *_ = rows.drop("raw").sort_values("mse").index
    look = style.look_of(best)
    excess = rows["excess"]
    colour = to_rgba(look.colour, 0.55 if rows["is_clear"][second] else 0.18)
    axes.add_patch(Rectangle((x - 0.49, y - 0.48), 0.98, 0.96, color=colour, linewidth=0))
    lines = [
        f"{style.look_of(name).label} +{excess[name]:.0%}"
        for name in dict.fromkeys([second, "slope"])
        if name != best
    ]
    lines.append(f"Raw data ×{1 + excess['raw']:.1f}")
    axes.text(x, y - 0.27, look.label, ha="center", va="center", weight="bold")
    axes.text(x, y + 0.14, "\n".join(lines), ha="center", va="center", fontsize=7)
