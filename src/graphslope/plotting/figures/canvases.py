"""The forms in which a signal on a graph is drawn as a map: dots, lines, pixels or areas."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.path import Path
from scipy.spatial import KDTree, Voronoi

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph, geometry
from graphslope.plotting.colours import VALUE_COLOURS
from graphslope.plotting.domain import Domain, VertexShapes
from graphslope.plotting.figures.layout import positions
from graphslope.plotting.figures.style import GREY, RASTER_ABOVE
from graphslope.results import Columns

#: The Voronoi cells along a border are worked out from this many points around each of its edges.
NEARBY_POINTS = 24
#: A dot of fewer square points than this is hard to see.
SMALL_DOT = 5


class Canvas:
    """The form in which a map shows the values of vertices, and the borders between regions."""

    #: The map's height over its width, within limits that keep a figure readable.
    aspect: float
    #: Whether a border is drawn as a line between its regions, or else as the edges that cross it.
    has_outlines = True

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        """Colour each vertex by its value, and return the artist for a colour bar."""
        raise NotImplementedError

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        """Return the pieces of line between regions, and the regions on the two sides of each."""
        raise NotImplementedError


class Dots(Canvas):
    """A dot for each vertex. Borders follow the ridges of the dots' Voronoi cells."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.points = positions(graph)
        self.aspect = height_over_width(self.points)
        self.has_outlines = graph.coordinates is not None

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        area = dot_area(len(self.points), 3.3)
        return draw_signal(axes, self.graph, self.points, values, scale, area)

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        cut = _cut_edges(self.graph, region)
        if not (self.has_outlines and len(cut)):
            # In a layout, nearness means little, so the edges themselves are marked.
            return shapely.linestrings(self.points[cut]), region[cut]
        lengths = np.linalg.norm(np.diff(self.points[self.graph.edges], axis=1)[:, 0], axis=1)
        reach = 1.5 * np.quantile(lengths, 0.9) or 1.0
        tree = KDTree(self.points)
        near = np.unique(tree.query(self.points[np.unique(cut)], min(NEARBY_POINTS, tree.n))[1])
        origin = self.points.mean(axis=0)
        points = (self.points[near] - origin) / reach
        # Four far corners close every cell that matters.
        far = 9 * (np.abs(points).max() + 1) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        cells = Voronoi(np.vstack([points, far]))
        real = cells.ridge_points.max(axis=1) < len(near)
        pairs = cells.ridge_points[real]
        ridges = cells.vertices[np.array(cells.ridge_vertices)[real]]
        sides = region[near[pairs]]
        pairs, ridges, sides = (each[sides[:, 0] != sides[:, 1]] for each in (pairs, ridges, sides))
        # A ridge that runs off into empty space is cut short.
        within = shapely.buffer(shapely.points(points[pairs[:, 0]]), 1.0)
        lines = shapely.intersection(shapely.linestrings(ridges), within)
        return shapely.transform(lines, lambda xy: xy * reach + origin), sides


class Lines(Dots):
    """A line for each vertex, as of streets. Borders run between the lines' midpoints."""

    def __init__(self, graph: Graph, lines: VertexShapes) -> None:
        shapes = _to_scale(lines)
        self.graph = graph
        corners = shapely.total_bounds(shapes).reshape(2, 2)
        self.corners = corners + 0.02 * np.ptp(corners, axis=0).max() * np.array([[-1], [1]])
        self.aspect = height_over_width(self.corners)
        middles = geometry.midpoints(shapes)
        # A row with no line has no neighbours either, so its place does not matter.
        self.points = np.where(np.isnan(middles), self.corners[0], middles)
        self.parts, self.vertex_of_part = shapely.get_parts(shapes, return_index=True)

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        colours = colormaps[VALUE_COLOURS].with_extremes(bad="#dddddd")
        width = np.clip(45 / np.sqrt(len(self.points)), 0.3, 2.5)
        lines = list(map(shapely.get_coordinates, self.parts))
        look = {"cmap": colours, "norm": scale, "linewidth": width, "capstyle": "round"}
        draw_edges(axes, lines, array=values[self.vertex_of_part], **look)
        axes.update_datalim(self.corners)
        axes.autoscale_view()
        return axes.collections[-1]

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        lines, sides = super().outline(region)
        return shapely.intersection(lines, shapely.box(*self.corners.ravel())), sides


class Pixels(Canvas):
    """A pixel for each vertex of an image, or of the middle slice of a volume."""

    def __init__(self, graph: Graph, shape: tuple[int, ...]) -> None:
        index = np.arange(graph.n_vertices).reshape(shape)
        self.index = index[len(index) // 2] if index.ndim == 3 else np.atleast_2d(index)
        self.aspect = float(np.clip(self.index.shape[0] / self.index.shape[1], 0.4, 1.3))

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        hide_axes(axes)
        return axes.imshow(values[self.index], cmap=VALUE_COLOURS, norm=scale)

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        image = region[self.index]
        segments, sides = [], []
        for step in (np.array([1, 0]), np.array([0, 1])):
            first = image[: len(image) - step[0], : image.shape[1] - step[1]]
            second = image[step[0] :, step[1] :]
            middles = (np.argwhere(first != second) + step / 2)[:, ::-1]
            segments.append(np.stack([middles - step / 2, middles + step / 2], axis=1))
            sides.append(np.column_stack([first[first != second], second[first != second]]))
        return shapely.linestrings(np.concatenate(segments)), np.concatenate(sides)


class Areas(Canvas):
    """A polygon for each vertex, as in a choropleth map."""

    def __init__(self, graph: Graph, polygons: VertexShapes) -> None:
        self.graph = graph
        self.shapes = _to_scale(polygons._replace(shapes=shapely.make_valid(polygons.shapes)))
        self.corners = shapely.total_bounds(self.shapes).reshape(2, 2)
        width, height = np.ptp(self.corners, axis=0)
        self.aspect = float(np.clip(height / width, 0.2, 1.3))
        parts, vertices = shapely.get_parts(self.shapes, return_index=True)
        parts, inner = shapely.get_parts(parts, return_index=True)
        is_area = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        self.vertex_of_part = vertices[inner[is_area]]
        # A hole shows only if it winds against its shell.
        self.parts = shapely.orient_polygons(parts[is_area])

    @cached_property
    def paths(self) -> list[Path]:
        return [
            Path.make_compound_path(*(Path(ring, closed=True) for ring in _polylines(rings)))
            for rings in shapely.boundary(self.parts)
        ]

    def paint(self, axes: Any, values: Floats, scale: Normalize) -> Any:
        is_dense = len(self.paths) > RASTER_ABOVE
        areas = PathCollection(self.paths, cmap=VALUE_COLOURS, norm=scale, rasterized=is_dense)
        areas.set(
            array=values[self.vertex_of_part], edgecolor="white", linewidth=0 if is_dense else 0.25
        )
        areas.set_cmap(areas.get_cmap().with_extremes(bad="#dddddd"))
        axes.add_collection(areas, autolim=False)
        axes.update_datalim(self.corners)
        hide_axes(axes)
        axes.autoscale_view()
        return areas

    def outline(self, region: Ints) -> tuple[Any, Ints]:
        cut = _cut_edges(self.graph, region)
        # Neighbours' outlines may miss each other by rounding.
        slack = 1e-7 * np.ptp(self.corners, axis=0).max()
        others, which = np.unique_inverse(cut[:, 1])
        beyond = shapely.buffer(self.shapes[others], slack, quad_segs=1)[which]
        return shapely.intersection(shapely.boundary(self.shapes[cut[:, 0]]), beyond), region[cut]


def canvas_for(domain: Domain) -> Canvas:
    """Return the canvas of a domain that is no series."""
    if domain.raster_shape:
        return Pixels(domain.graph, domain.raster_shape)
    if domain.lines:
        return Lines(domain.graph, domain.lines)
    return Areas(domain.graph, domain.polygons) if domain.polygons else Dots(domain.graph)


def border_lines(
    canvas: Canvas, region: Ints, borders: Columns
) -> tuple[dict[bool, list[Floats]], int]:
    """Return the borders' lines, by whether they are confirmed, and their number of pieces."""
    lines, sides = canvas.outline(region)
    keys = sides.min(axis=1) << 32 | sides.max(axis=1)
    known = borders["region_a"].astype(np.int64) << 32 | borders["region_b"].astype(np.int64)
    joined = {}
    for verdict in (True, False):
        pieces = lines[np.isin(keys, known[borders["confirmed"].astype(bool) == verdict])]
        # Joined end to end, since a dash is longer than one piece.
        joined[verdict] = _polylines(shapely.line_merge(shapely.multilinestrings(_strokes(pieces))))
    return joined, len(lines)


def draw_edges(axes: Any, segments: Floats | list[Floats], **look: Any) -> None:
    rasterized = len(segments) > RASTER_ABOVE
    axes.add_collection(
        LineCollection(list(segments), rasterized=rasterized, **{"zorder": 1} | look)
    )
    hide_axes(axes)


def hide_axes(axes: Any) -> None:
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.margins(0.04)


def dot_area(n_shown: int, inches: float) -> float:
    """Return the area in square points at which dots cover a fair share of a panel this wide."""
    return float(np.clip(700 * inches**2 / max(n_shown, 1), 0.2, 70))


def draw_signal(
    axes: Any, graph: Graph, points: Floats, values: Floats, scale: Normalize, area: float
) -> Any:
    """Draw the graph with a coloured dot for each value, and return the dots for a colour bar.

    A vertex with no value is a ring.
    """
    faint = min(0.8, max(0.15, graph.n_vertices / max(graph.n_edges, 1)))
    width = min(0.6, 0.2 * np.sqrt(area))
    draw_edges(axes, points[graph.edges], color=GREY, linewidth=width, alpha=faint)
    if graph.coordinates is not None and area < SMALL_DOT:
        # Dots this small are hard to see, so the edges between them take their colour too.
        coloured = {"array": values[graph.edges].mean(axis=1), "cmap": VALUE_COLOURS, "norm": scale}
        draw_edges(axes, points[graph.edges], linewidth=0.7 * np.sqrt(area), **coloured)
    known = ~np.isnan(values)
    common = {"s": area, "rasterized": len(points) > RASTER_ABOVE}
    axes.scatter(*points[~known].T, facecolor="white", edgecolor=GREY, linewidth=width, **common)
    return axes.scatter(
        *points[known].T, c=values[known], cmap=VALUE_COLOURS, norm=scale, linewidth=0, **common
    )


def height_over_width(points: Floats) -> float:
    width, height = np.ptp(points, axis=0) + 1e-12
    return float(np.clip(height / width, 0.4, 1.3))


def _to_scale(shapes: VertexShapes) -> Any:
    """Return the shapes, with degrees of longitude shrunk to their length at the map's middle."""
    if not shapes.are_in_degrees:
        return shapes.shapes
    squeeze = np.cos(np.radians(shapely.total_bounds(shapes.shapes)[1::2].mean()))
    return shapely.transform(shapes.shapes, lambda xy: xy * [squeeze, 1])


def _cut_edges(graph: Graph, region: Ints) -> Ints:
    return graph.edges[graph.differences(region) != 0]


def _polylines(lines: Any) -> list[Floats]:
    return [shapely.get_coordinates(part) for part in _strokes(lines)]


def _strokes(lines: Any) -> Any:
    """Return the parts of these geometries that have a length."""
    parts = shapely.get_parts(shapely.get_parts(lines))
    return parts[shapely.length(parts) > 0]
