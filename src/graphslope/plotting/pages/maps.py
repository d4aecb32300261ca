"""Dots, lines, pixels or areas on a page, from the canvases that the figures draw on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from graphslope.arrays import Floats
from graphslope.io.problem import Problem
from graphslope.plotting.colours import Scale, uncertainty_maps, value_scale
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.figures.canvases import (
    Areas,
    Dots,
    Lines,
    Pixels,
    border_lines,
    canvas_for,
)
from graphslope.plotting.figures.segments import region_colours
from graphslope.plotting.pages.series import along_axis
from graphslope.plotting.pages.store import Key, Store
from graphslope.plotting.ranking import telling_places, telling_times
from graphslope.results import Answer, Segmented

MOST_PIXELS, MOST_DOTS, MOST_EDGES, MOST_CORNERS = 1_200_000, 150_000, 200_000, 300_000
MOST_CELLS = 1_200_000
SHADES = 128
#: The value of white in images of floats, of 8 bits and of 16.
WHITES = (1, 255, 65_535)


class Map:
    """What a page holds of a canvas: the vertices that are `kept`, and their `form`.

    `cells` are the values that are kept: on a panel, those of the kept places at each kept time.
    """

    def __init__(self, store: Store, problem: Problem, domain: Domain, detail: float) -> None:
        self.store = store
        self.canvas = canvas_for(domain)
        self.detail = detail
        self.problem = problem
        self.notes: list[str] = []
        self.kept = np.arange(domain.graph.n_vertices)
        self.origin = np.zeros(2)
        self.tolerance = 0.0
        self.borders: dict[bytes, dict[str, Key]] = {}
        self.family = domain.family
        self.is_photograph = problem.picture and problem.picture.bands.kind in ("PNG", "JPEG")
        if isinstance(self.canvas, Pixels):
            self.form = self._pixels(self.canvas, problem)
        elif isinstance(self.canvas, Areas):
            self.form = self._areas(self.canvas)
        elif isinstance(self.canvas, Lines) and len(self.kept) <= detail * MOST_DOTS:
            self.form = self._lines(self.canvas)
        elif isinstance(self.canvas, Dots):
            self.form = self._dots(self.canvas)
        self.cells = self.kept
        if domain.times:
            self.form["times"] = self._times(domain.times, domain.graph.n_vertices)

    def is_same_as(self, other: Problem) -> bool:
        """Return whether another analysis is on this map, which then need not be laid out again."""
        mine, theirs = self.problem.graph, other.graph
        return (
            self.problem.layer is other.layer
            and not other.panel_axis
            and (mine.n_vertices, mine.labels) == (theirs.n_vertices, theirs.labels)
            and np.array_equal(mine.edges, theirs.edges)
            and np.array_equal(mine.coordinates, theirs.coordinates)  # type: ignore[arg-type]
        )

    def view(self, fit: Answer) -> dict[str, Any]:
        """Pack a signal's colour scale, its extra maps and its borders."""
        scale = value_scale(self.family, fit)
        if self.is_photograph:
            scale = scale._replace(colours="gray")
        view: dict[str, Any] = {"scale": _packed(scale), "asides": []}
        for title, values, scale in uncertainty_maps(fit):
            key = self.store.numbers(values[self.cells])
            view["asides"].append({"title": title, "values": key, "scale": _packed(scale)})
        if "times" in self.form:
            shape = -1, len(self.kept)
            observed = fit.observed[self.cells].reshape(shape)
            view["firstPlace"] = next(iter(telling_places(observed, 1)))
            view["firstTime"] = int(telling_times(fit.estimate[self.cells].reshape(shape), 1)[0])
        if isinstance(fit, Segmented):
            view["regionColours"] = self.store.texts(list(map(to_hex, region_colours(fit))))
            view["borders"] = self._borders(fit)
        return view

    def _times(self, times: TimeAxis, n_places: int) -> dict[str, Any]:
        """Pack as many of a panel's times as there is room for, and keep their cells."""
        n_times = len(times.text)
        step = int(np.ceil(n_times * len(self.kept) / (self.detail * MOST_CELLS)))
        kept = np.arange(0, n_times, step)
        self.cells = (kept[:, None] * n_places + self.kept).ravel()
        if step > 1:
            self.notes.append(f"Simplified: this page holds one in {step} of {n_times:,} times.")
        return {
            "name": times.name,
            "text": self.store.texts(times.text[::step]),
            "x": self.store.exact(along_axis(times)[kept]),
            "isDated": times.is_dated,
        }

    def _borders(self, fit: Segmented) -> dict[str, Key]:
        # Joint signals share theirs.
        key = fit.region.tobytes() + fit.borders["confirmed"].tobytes()
        if key not in self.borders:
            lines, _ = border_lines(self.canvas, fit.region, fit.borders)
            solid, dashed = (self._stroke(lines[verdict]) for verdict in (True, False))
            self.borders[key] = {"solid": solid, "dashed": dashed}
        return self.borders[key]

    def _stroke(self, lines: list[Floats]) -> Key:
        """Pack many lines as one, with NaN between them."""
        if self.tolerance:
            simpler = (shapely.linestrings(line).simplify(self.tolerance) for line in lines)
            lines = list(map(shapely.get_coordinates, simpler))
        gap = np.full((1, 2), np.nan)
        points = np.vstack([gap, *(piece for line in lines for piece in (line, gap))])
        return self._points(points * [1, -1] if isinstance(self.canvas, Pixels) else points)

    def _points(self, points: Floats) -> Key:
        return self.store.numbers((points - self.origin).T)

    def _frame(self, corners: Floats) -> list[float]:
        """Put the origin at the first of two corners, and return the box that they span."""
        self.origin = corners[0]
        return [0, 0, *np.ptp(corners, axis=0).tolist()]

    def _pixels(self, canvas: Pixels, problem: Problem) -> dict[str, Any]:
        height, width = canvas.index.shape
        step = int(np.ceil(np.sqrt(canvas.index.size / (self.detail * MOST_PIXELS))))
        index = canvas.index[::step, ::step]
        self.kept = index.ravel()
        if step > 1:
            self.notes.append(
                f"Simplified: this page holds one in {step} of the rows and of the columns of the "
                f"{width:,} × {height:,} pixels."
            )
        if canvas.index.size < problem.graph.n_vertices:
            self.notes.append("Simplified: this is the middle slice of the volume.")
        # The pixel in row r and column c is centred on (c, -r).
        box = [-0.5, 0.5 - step * len(index), step * index.shape[1] - 0.5, 0.5]
        brightest = np.nanmax(problem.values)
        white = next((level for level in WHITES if brightest <= level), brightest)
        return {"kind": "pixels", "box": box, "width": index.shape[1], "step": step, "white": white}

    def _simplified(self, canvas: Areas | Lines) -> Any:
        """Return the canvas's polygons or lines, with few enough corners for a page."""
        parts, extent = canvas.parts, np.ptp(canvas.corners, axis=0).max()
        for share in 2.0 ** np.arange(-16, -7):
            if shapely.get_num_coordinates(parts).sum() <= self.detail * MOST_CORNERS:
                break
            self.tolerance = share * extent
            parts = shapely.simplify(canvas.parts, self.tolerance)
        if self.tolerance:
            self.notes.append(
                f"Simplified: outlines stray from the true ones by up to "
                f"1/{extent / self.tolerance:,.0f} of the map's size."
            )
        return parts

    def _lines(self, canvas: Lines) -> dict[str, Any]:
        _, corners, (starts,) = shapely.to_ragged_array(self._simplified(canvas), include_z=False)
        return {
            "kind": "lines",
            "box": self._frame(canvas.corners),
            "corners": self._points(corners),
            "starts": self.store.integers(starts),
            "owners": self.store.integers(canvas.vertex_of_part),
            "points": self._points(canvas.points),
        }

    def _areas(self, canvas: Areas) -> dict[str, Any]:
        parts = self._simplified(canvas)
        _, corners, (rings, polygons) = shapely.to_ragged_array(parts, include_z=False)
        return {
            "kind": "areas",
            "box": self._frame(canvas.corners),
            "corners": self._points(corners),
            "rings": self.store.integers(rings),
            "polygons": self.store.integers(polygons),
            "owners": self.store.integers(canvas.vertex_of_part),
        }

    def _dots(self, canvas: Dots) -> dict[str, Any]:
        graph, points = canvas.graph, canvas.points
        n, edges = graph.n_vertices, graph.edges
        most = int(self.detail * MOST_DOTS)
        if n > most:
            self.kept = np.sort(np.random.default_rng(0).choice(n, most, replace=False))
            self.notes.append(f"Simplified: this page holds {most:,} of {n:,} vertices, at random.")
        if n > most or len(edges) > self.detail * MOST_EDGES:
            edges = edges[:0]
            self.notes.append(f"Simplified: the {graph.n_edges:,} edges are not drawn.")
        if graph.coordinates is None:
            self.notes.append(
                "The vertices have no coordinates, so they were laid out by their edges. "
                "A border is shown by the edges that cross it."
            )
        return {
            "kind": "dots",
            "box": self._frame(np.array([points.min(axis=0), points.max(axis=0)])),
            "points": self._points(points[self.kept]),
            "edges": self.store.integers(edges.T),
            "isLayout": graph.coordinates is None,
        }


def is_rgb(problem: Problem, fits: Sequence[Answer]) -> bool:
    """Return whether the signals are the red, green and blue of one image."""
    return bool(problem.picture and problem.picture.bands.colours == "RGB" and len(fits) == 3)


def _packed(scale: Scale) -> dict[str, Any]:
    """Return a scale with its palette, and the labels of its two ends and of its middle."""
    palette = list(map(to_hex, colormaps[scale.colours](np.linspace(0, 1, SHADES))))
    first, middle, last = scale.labels(3)
    overall = f"{middle} overall" if scale.family.is_count else ""
    ends = {"low": scale.low, "high": scale.high, "family": scale.family.name}
    return ends | {"palette": palette, "labels": [first, last], "middle": overall}
