"""Of many analyses, the few that a summary names and a plot shows."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from graphslope.io.analyses import Results
from graphslope.io.estimate_tables import partitions
from graphslope.io.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTTED = 4
TITLE_INCHES = 0.3


def most_changed(results: Results) -> list[tuple[Problem, Any]]:
    """A record for each signal, or set of joint ones, that changes at all; the most comes first."""
    joint = {id(fits[0]): fits for _, fits in results if fits[0].is_joint}
    every = partitions(results)
    changes = [max(own.change() for own in joint.get(id(fit), [fit])) for _, fit in every]
    order = sorted(range(len(every)), key=changes.__getitem__, reverse=True)
    return [every[i] for i in order if any(changes[i])]


def figure_of(results: Results, draw: Callable[[Problem, Sequence[Any]], "Figure"]) -> "Figure":
    """What `draw` makes of the one analysis; of many, its pictures of a few, one below another."""
    from matplotlib.image import imread

    from graphslope.plotting.figures import style

    if not results[0][0].is_one_of_many:
        return draw(*results[0])
    every, fits_of = partitions(results), {id(problem): fits for problem, fits in results}
    shown = (most_changed(results) or every)[:PLOTTED]
    pictures = []
    with tempfile.TemporaryDirectory() as folder:
        for problem, fit in shown:
            own = draw(problem, fits_of[id(problem)] if fit.is_joint else [fit])
            style.render(own, path := Path(folder, "panel.png"))
            pictures.append(imread(path))
    widths, heights = np.array([picture.shape[1::-1] for picture in pictures]).T / style.DPI
    tops = np.cumsum(np.r_[TITLE_INCHES, heights + TITLE_INCHES])
    figure = style.new_figure(widths.max(), tops[-1])
    figure.set_layout_engine("none")
    for i, (problem, fit) in enumerate(shown):
        box = (
            0,
            1 - (tops[i] + heights[i]) / tops[-1],
            widths[i] / widths.max(),
            heights[i] / tops[-1],
        )
        axes = figure.add_axes(box)
        axes.imshow(pictures[i], aspect="auto", interpolation="none")
        axes.set_axis_off()
        title = problem.title() if fit.is_joint else problem.title(fit.signal)
        axes.set_title(style.literal(title), x=0.01, loc="left", pad=2, weight="bold")
    if len(every) > len(shown):
        note = f"{len(shown)} of {len(every):,}, the most changed first"
        figure.text(0.99, 0.1 / tops[-1], note, ha="right", fontsize=7.5)
    return figure
