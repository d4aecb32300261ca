"""Dots, pixels or areas on a page, from the canvases that the figures draw on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import Normalize, to_hex

from graphslope.arrays import Floats
from graphslope.io.problem import Problem
from graphslope.plotting.figures.canvases import Areas, Pixels, border_lines, canvas_for
from graphslope.plotting.figures.estimates import uncertainty
from graphslope.plotting.figures.panels import value_scale
from graphslope.plotting.figures.segments import TAILS, region_colours
from graphslope.plotting.figures.style import VALUE_COLOURS
from graphslope.plotting.pages.store import Key, Store
from graphslope.plotting.pages.tables import drawn_estimate
from graphslope.results import Answer, Denoised, Segmented

MOST_PIXELS, MOST_DOTS, MOST_EDGES, MOST_CORNERS = 1_200_000, 150_000, 200_000, 300_000
SHADES = 128
WHITES = (1, 255, 65_535)


class Map:
    def __init__(self, store: Store, problem: Problem, detail: float) -> None:
        self.store, self.canvas, self.detail = store, canvas_for(problem), detail
        self.problem = problem
        self.notes: list[str] = []
        self.kept = np.arange(problem.graph.n_vertices)
        self.origin, self.tolerance = np.zeros(2), 0.0
        self.borders: dict[bytes, dict[str, Key]] = {}
        is_photograph = problem.picture and problem.picture.bands.kind in ("PNG", "JPEG")
        self.colours = "gray" if is_photograph else VALUE_COLOURS
        if isinstance(self.canvas, Pixels):
            self.form = self._pixels(self.canvas, problem)
        else:
            self.form = self._areas(self.canvas) if isinstance(self.canvas, Areas) else self._dots()

    def serves(self, other: Problem) -> bool:
        """Whether another analysis is on the same map, which then need not be laid out again."""
        mine, theirs = self.problem.graph, other.graph
        return (
            self.problem.layer is other.layer
            and (mine.n_vertices, mine.labels) == (theirs.n_vertices, theirs.labels)
            and np.array_equal(mine.edges, theirs.edges)
            and np.array_equal(mine.coordinates, theirs.coordinates)  # type: ignore[arg-type]
        )

    def view(self, fit: Answer) -> dict[str, Any]:
        """The colours of the two panels, what else the second can show, and the borders."""
        tails = TAILS if isinstance(fit, Segmented) else 0.01
        scale, _ = value_scale(self.canvas, replace(fit, estimate=drawn_estimate(fit)), tails)
        view: dict[str, Any] = {"scale": _scale(scale, self.colours), "asides": []}
        for title, values, own, colours in uncertainty(fit) if isinstance(fit, Denoised) else ():
            key = self.store.numbers(values[self.kept])
            view["asides"].append({"title": title, "values": key, "scale": _scale(own, colours)})
        if isinstance(fit, Segmented):
            view["regionColours"] = self.store.texts(list(map(to_hex, region_colours(fit))))
            view["borders"] = self._borders(fit)
        return view

    def _borders(self, fit: Segmented) -> dict[str, Key]:
        # Joint signals share theirs.
        key = fit.region.tobytes() + fit.borders["confirmed"].tobytes()
        if key not in self.borders:
            lines, _ = border_lines(self.canvas, fit.region, fit.borders)
            solid, dashed = (self._stroke(lines[verdict]) for verdict in (True, False))
            self.borders[key] = {"solid": solid, "dashed": dashed}
        return self.borders[key]

    def _stroke(self, lines: list[Floats]) -> Key:
        """One line, with a gap after each of these."""
        if self.tolerance:
            simpler = (shapely.linestrings(own).simplify(self.tolerance) for own in lines)
            lines = list(map(shapely.get_coordinates, simpler))
        gap = np.full((1, 2), np.nan)
        points = np.vstack([gap, *(piece for line in lines for piece in (line, gap))])
        return self._points(points * [1, -1] if isinstance(self.canvas, Pixels) else points)

    def _points(self, points: Floats) -> Key:
        return self.store.numbers((points - self.origin).T)

    def _frame(self, corners: Floats) -> list[float]:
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
        white = next((own for own in WHITES if brightest <= own), brightest)
        return {"kind": "pixels", "box": box, "width": index.shape[1], "step": step, "white": white}

    def _areas(self, canvas: Areas) -> dict[str, Any]:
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
        _, corners, (rings, polygons) = shapely.to_ragged_array(parts, include_z=False)
        return {
            "kind": "areas",
            "box": self._frame(canvas.corners),
            "corners": self._points(corners),
            "rings": self.store.integers(rings),
            "polygons": self.store.integers(polygons),
            "owners": self.store.integers(canvas.owner),
        }

    def _dots(self) -> dict[str, Any]:
        graph, points = self.canvas.graph, self.canvas.points
        n, most, edges = len(points), int(self.detail * MOST_DOTS), graph.edges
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


def is_coloured(problem: Problem, fits: Sequence[Answer]) -> bool:
    return bool(problem.picture and problem.picture.bands.colours == "RGB" and len(fits) == 3)


def _scale(scale: Normalize, colours: str) -> dict[str, Any]:
    palette = list(map(to_hex, colormaps[colours](np.linspace(0, 1, SHADES))))
    return {"low": scale.vmin, "high": scale.vmax, "palette": palette}
