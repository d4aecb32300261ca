"""Draw a graph, and a signal on it."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.plotting.figures.style import GREY, VALUE_COLOURS

RASTER_ABOVE = 2000
SMALL_DOT = 5


def draw_edges(axes: Any, segments: Floats | list[Floats], **look: Any) -> None:
    rasterized = len(segments) > RASTER_ABOVE
    axes.add_collection(
        LineCollection(list(segments), rasterized=rasterized, **{"zorder": 1} | look)
    )
    bare(axes)


def bare(axes: Any) -> None:
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.margins(0.04)


def dot_area(n_shown: int, inches: float) -> float:
    """In square points, for dots that cover a fair share of a panel this wide."""
    return float(np.clip(700 * inches**2 / max(n_shown, 1), 0.2, 70))


def draw_signal(
    axes: Any, graph: Graph, points: Floats, values: Floats, scale: Normalize, area: float
) -> Any:
    """Returns the dots, for a colour bar. A vertex with no value is a ring."""
    faint = min(0.8, max(0.15, graph.n_vertices / max(graph.n_edges, 1)))
    width = min(0.6, 0.2 * np.sqrt(area))
    draw_edges(axes, points[graph.edges], color=GREY, linewidth=width, alpha=faint)
    if graph.coordinates is not None and area < SMALL_DOT:
        # Dots this small are hard to see, so the streets between them take their colour too.
        coloured = {"array": values[graph.edges].mean(axis=1), "cmap": VALUE_COLOURS, "norm": scale}
        draw_edges(axes, points[graph.edges], linewidth=0.7 * np.sqrt(area), **coloured)
    known, common = ~np.isnan(values), {"s": area, "rasterized": len(points) > RASTER_ABOVE}
    axes.scatter(*points[~known].T, facecolor="white", edgecolor=GREY, linewidth=width, **common)
    return axes.scatter(
        *points[known].T, c=values[known], cmap=VALUE_COLOURS, norm=scale, linewidth=0, **common
    )


def height_over_width(points: Floats) -> float:
    width, height = np.ptp(points, axis=0) + 1e-12
    return float(np.clip(height / width, 0.4, 1.3))
