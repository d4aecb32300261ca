"""The figure that a fitted estimator's `plot` method returns."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure

from graphslope.families import Family
from graphslope.graph import Graph
from graphslope.plotting.domain import Domain
from graphslope.plotting.figures import style
from graphslope.plotting.figures.estimates import estimates_figure
from graphslope.plotting.figures.segments import regions_figure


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
) -> Figure:
    """Draw an estimator's results as the commands do. `estimator` is None for a segmentation.

    They are drawn on `shapes` if there are any. `Domain.from_estimator_inputs` explains the rest.
    """
    if shapes is None:
        domain = Domain.from_estimator_inputs(graph, family, source, array_shape, labels, times)
    else:
        domain = Domain.from_shapes(graph, family, shapes)
    # The user's settings of Matplotlib stay as they are.
    with matplotlib.rc_context():
        if estimator is None:
            figure = regions_figure(domain, fits)
        else:
            figure = estimates_figure(domain, fits, estimator)
        style.use_fallback_fonts(figure)
    return figure
