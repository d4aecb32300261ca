"""The forms in which a signal on a graph can be drawn: dots, pixels or areas."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.path import Path
from scipy.spatial import KDTree, Voronoi

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.io.problem import Problem
from graphslope.plotting.figures.layout import positions
from graphslope.plotting.figures.style import GREY, VALUE_COLOURS
from graphslope.results import Columns

#: The cells along a border are worked out from this many points around each of its edges.
NEARBY_POINTS = 24


class Dots:
    has_outlines = True

    def __init__(self, graph: Graph) -> None:
        self.graph, self.points = graph, positions(graph)
        self.shape, self.has_outlines = (
            height_over_width(self.points),
            graph.coordinates is not None,
        )

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        area = dot_area(len(self.points), 3.3)
        return draw_signal(axes, self.graph, self.points, values, scale, area)

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        """Pieces of line, and the regions on the two sides of each."""
        cut = self._cut(region)
        if not (self.has_outlines and len(cut)):
            # In a layout, nearness means little, so the edges themselves are marked.
            return shapely.linestrings(self.points[cut]), region[cut]
        lengths = np.linalg.norm(np.diff(self.points[self.graph.edges], axis=1)[:, 0], axis=1)
        reach, tree = 1.5 * np.quantile(lengths, 0.9) or 1.0, KDTree(self.points)
        near = np.unique(tree.query(self.points[np.unique(cut)], min(NEARBY_POINTS, tree.n))[1])
        origin = self.points.mean(axis=0)
        points = (self.points[near] - origin) / reach
        # Four far corners close every cell that matters.
        far = 9 * (np.abs(points).max() + 1) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        cells = Voronoi(np.vstack([points, far]))
        real = cells.ridge_points.max(axis=1) < len(near)
        pairs, ridges = (
            cells.ridge_points[real],
            cells.vertices[np.array(cells.ridge_vertices)[real]],
        )
        sides = region[near[pairs]]
        pairs, ridges, sides = (each[sides[:, 0] != sides[:, 1]] for each in (pairs, ridges, sides))
        # A ridge that runs off into empty space is cut short.
        within = shapely.buffer(shapely.points(points[pairs[:, 0]]), 1.0)
        lines = shapely.intersection(shapely.linestrings(ridges), within)
        return shapely.transform(lines, lambda xy: xy * reach + origin), sides

    def _cut(self, region: Ints) -> Ints:
        return self.graph.edges[self.graph.differences(region) != 0]


class Pixels(Dots):
    """An image, or the middle slice of a volume."""

    def __init__(self, graph: Graph, shape: tuple[int, ...]) -> None:
        index = np.arange(graph.n_vertices).reshape(shape)
        self.index = index[len(index) // 2] if index.ndim == 3 else np.atleast_2d(index)
        self.shape = float(np.clip(self.index.shape[0] / self.index.shape[1], 0.4, 1.3))

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        bare(axes)
        return axes.imshow(values[self.index], cmap=VALUE_COLOURS, norm=scale)

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        image, segments, sides = region[self.index], [], []
        for step in (np.array([1, 0]), np.array([0, 1])):
            first, second = (
                image[: len(image) - step[0], : image.shape[1] - step[1]],
                image[step[0] :, step[1] :],
            )
            middles = (np.argwhere(first != second) + step / 2)[:, ::-1]
            segments.append(np.stack([middles - step / 2, middles + step / 2], axis=1))
            sides.append(np.column_stack([first[first != second], second[first != second]]))
        return shapely.linestrings(np.concatenate(segments)), np.concatenate(sides)


class Areas(Dots):
    def __init__(self, graph: Graph, frame: Any, crs: Any) -> None:
        self.graph, self.shapes = graph, shapely.make_valid(np.array(frame.geometry.array))
        if crs is not None and (isinstance(crs, str) or crs.is_geographic):
            squeeze = np.cos(np.radians(frame.total_bounds[1::2].mean()))
            self.shapes = shapely.transform(self.shapes, lambda xy: xy * [squeeze, 1])
        self.corners = shapely.total_bounds(self.shapes).reshape(2, 2)
        width, height = np.ptp(self.corners, axis=0)
        self.shape = float(np.clip(height / width, 0.2, 1.3))
        # A hole shows only if it winds against its shell.
        parts, self.owner = shapely.get_parts(self.shapes, return_index=True)
        parts, inner = shapely.get_parts(parts, return_index=True)
        is_area = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        self.owner, self.parts = self.owner[inner[is_area]], shapely.orient_polygons(parts[is_area])

    @cached_property
    def paths(self) -> list[Path]:
        return [
            Path.make_compound_path(*(Path(ring, closed=True) for ring in polylines(rings)))
            for rings in shapely.boundary(self.parts)
        ]

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        is_dense = len(self.paths) > RASTER_ABOVE
        areas = PathCollection(self.paths, cmap=VALUE_COLOURS, norm=scale, rasterized=is_dense)
        areas.set(array=values[self.owner], edgecolor="white", linewidth=0 if is_dense else 0.25)
        areas.set_cmap(areas.get_cmap().with_extremes(bad="#dddddd"))
        axes.add_collection(areas, autolim=False)
        axes.update_datalim(self.corners)
        bare(axes)
        axes.autoscale_view()
        return areas

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        cut = self._cut(region)
        # Neighbours' outlines may miss each other by rounding.
        slack = 1e-7 * np.ptp(self.corners, axis=0).max()
        others, which = np.unique_inverse(cut[:, 1])
        beyond = shapely.buffer(self.shapes[others], slack, quad_segs=1)[which]
        return shapely.intersection(shapely.boundary(self.shapes[cut[:, 0]]), beyond), region[cut]


def canvas_for(problem: Problem) -> Dots:
    layer = problem.layer
    if problem.picture:
        return Pixels(problem.graph, problem.picture.shape)
    if layer and layer.kind == "polygons":
        return Areas(problem.graph, layer.frame, layer.crs)
    return Dots(problem.graph)


def border_lines(
    canvas: Dots, region: Ints, borders: Columns
) -> tuple[dict[bool, list[Floats]], int]:
    """The lines of the confirmed borders and of the others, and their number of pieces."""
    lines, sides = canvas.outline(region)
    keys = sides.min(axis=1) << 32 | sides.max(axis=1)
    known = borders["region_a"].astype(np.int64) << 32 | borders["region_b"].astype(np.int64)
    joined = {}
    for verdict in (True, False):
        own = lines[np.isin(keys, known[borders["confirmed"].astype(bool) == verdict])]
        # Joined end to end, since a dash is longer than one piece.
        joined[verdict] = polylines(shapely.line_merge(shapely.multilinestrings(_strokes(own))))
    return joined, len(lines)


def polylines(lines: Any) -> list[Floats]:
    return [shapely.get_coordinates(part) for part in _strokes(lines)]


def _strokes(lines: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(lines))
    return parts[shapely.length(parts) > 0]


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
