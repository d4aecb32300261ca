"""The figure of a result, for the commands and for a fitted estimator's `plot` method.

`estimator` names the one that denoised, and is None for a segmentation.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread

from graphslope.families import Family
from graphslope.graph import Graph
from graphslope.io.analyses import Results
from graphslope.io.estimate_tables import partitions
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.figures import style
from graphslope.plotting.figures.estimates import estimates_figure
from graphslope.plotting.figures.segments import regions_figure
from graphslope.plotting.figures.through_time import through_time_figure
from graphslope.plotting.ranking import most_changed

MOST_ANALYSES = 4
TITLE_INCHES = 0.3


def figure_of(results: Results, estimator: str | None) -> Figure:
    """Draw a command's one analysis, or of many the most changed, one below another."""
    problem, fits = results[0]
    if not problem.is_one_of_many:
        return _draw(Domain.from_problem(problem), fits, estimator)
    every = partitions(results)
    fits_of = {id(problem): fits for problem, fits in results}
    shown = (most_changed(results) or every)[:MOST_ANALYSES]
    pictures = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.png")
        for problem, fit in shown:
            fits = fits_of[id(problem)] if fit.is_joint else [fit]
            style.render(_draw(Domain.from_problem(problem), fits, estimator), path)
            pictures.append(imread(path))
    widths, heights = np.array([picture.shape[1::-1] for picture in pictures]).T / style.DPI
    tops = np.cumsum(np.r_[TITLE_INCHES, heights + TITLE_INCHES])
    figure = style.new_figure(widths.max(), tops[-1])
    figure.set_layout_engine("none")
    for i, (problem, fit) in enumerate(shown):
        bottom = 1 - (tops[i] + heights[i]) / tops[-1]
        axes = figure.add_axes((0, bottom, widths[i] / widths.max(), heights[i] / tops[-1]))
        axes.imshow(pictures[i], aspect="auto", interpolation="none")
        axes.set_axis_off()
        title = problem.title() if fit.is_joint else problem.title(fit.signal)
        axes.set_title(style.literal(title), x=0.01, loc="left", pad=2, weight="bold")
    if len(every) > len(shown):
        note = f"{len(shown)} of {len(every):,}, the most changed first"
        figure.text(0.99, 0.1 / tops[-1], note, ha="right", fontsize=7.5)
    return figure


def fitted_figure(
    fits: list[Any],
    graph: Graph,
    *,
    family: Family,
    estimator: str | None,
    shapes: Any,
    source: Any,
    array_shape: tuple[int, ...],
    labels: Any,
    times: Any,
    panel_times: Any = None,
) -> Figure:
    """Draw an estimator's results as the commands do.

    They are drawn on `shapes` if there are any. `Domain.from_estimator_inputs` explains the rest.
    With `panel_times`, a pandas index, `graph` holds the places of a panel.
    """
    if shapes is None:
        domain = Domain.from_estimator_inputs(graph, family, source, array_shape, labels, times)
    else:
        domain = Domain.from_shapes(graph, family, shapes)
    if panel_times is not None:
        domain = domain.through(TimeAxis.from_index(panel_times))
    # The user's settings of Matplotlib stay as they are.
    with matplotlib.rc_context():
        figure = _draw(domain, fits, estimator)
        style.use_fallback_fonts(figure)
    return figure


def _draw(domain: Domain, fits: Sequence[Any], estimator: str | None) -> Figure:
    if domain.times and estimator:
        return through_time_figure(domain, domain.times, fits, estimator)
    return estimates_figure(domain, fits, estimator) if estimator else regions_figure(domain, fits)
