"""What a signal is drawn on: a time axis, a raster, polygons, lines, or else the graph itself."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.families import BINOMIAL, GAUSSIAN, POISSON, Family, family_of
from graphslope.graph import Graph, geometry
from graphslope.io.names import counted, quoted
from graphslope.observations.alignment import has_lattice_shape
from graphslope.results import Answer, Segmented

if TYPE_CHECKING:
    from graphslope.io.problem import Problem

#: What the mean of each family of counts is called.
RATES = {POISSON.name: "rate", BINOMIAL.name: "share"}
LONGEST_NAME = 60


class TimeAxis(NamedTuple):
    """Where each vertex of a series lies, and the group that it belongs to."""

    #: Numbers or datetime64.
    position: NDArray[Any]
    name: str | None = None
    #: The times as the user wrote them; empty if the rows are only counted.
    text: Sequence[str] = ()
    groups: list[str] | None = None
    group_name: str | None = None

    @classmethod
    def from_index(cls, times: Any) -> "TimeAxis":
        """Return the axis of a pandas index, or of anything that can be made into one."""
        index = pd.Index(times)
        text: Any = index.astype(str) if index.nlevels == 1 else index.to_flat_index().map(str)
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        if index.inferred_type in ("date", "datetime", "datetime64"):
            index = pd.to_datetime(index).tz_localize(None)
        position = index.to_numpy() if index.dtype.kind in "iufM" else np.arange(len(index))
        default_name = "Date" if position.dtype.kind == "M" else None
        return cls(position, str(index.name) if index.name else default_name, text.tolist())

    @property
    def is_dated(self) -> bool:
        return self.position.dtype.kind == "M"

    def group_codes(self) -> tuple[Ints, NDArray[Any]]:
        """Return the number of each vertex's group, and the groups' names."""
        return pd.factorize(np.array(self.groups or [""] * len(self.position), object))


class VertexShapes(NamedTuple):
    """A Shapely polygon or line for each vertex, or None where it has no shape."""

    shapes: geometry.Shapes
    are_in_degrees: bool


@dataclass(frozen=True, eq=False)
class Domain:
    """A graph with the form in which to draw it, and the family of the values on it.

    The first of `series_axis`, `raster_shape`, `polygons` and `lines` that is set gives the form.
    With none of them, the vertices are dots. A panel is drawn on its places, at its `times`.
    """

    graph: Graph
    family: Family = GAUSSIAN
    axis: TimeAxis | None = None
    raster_shape: tuple[int, ...] | None = None
    polygons: VertexShapes | None = None
    lines: VertexShapes | None = None
    times: TimeAxis | None = None

    @classmethod
    def from_problem(cls, problem: "Problem") -> Self:
        """Return the domain of what a command or a job has read from files."""
        graph, axis, layer = problem.places, problem.axis, problem.layer
        family = family_of(problem.weighing)
        if panel := problem.panel_axis:
            places = cls.from_problem(replace(problem, graph=graph, panel_axis=None))
            return places.through(TimeAxis(panel.position, panel.name, panel.text))
        along = None
        if axis:
            text = axis.time_text or ()
            along = TimeAxis(axis.position, axis.time_name, text, axis.groups, axis.group_name)
        elif _is_unplaced_path(graph):
            along = TimeAxis(np.arange(graph.n_vertices))
        domain = cls(graph, family, axis=along)
        if domain.series_axis:
            return domain
        if problem.picture:
            return replace(domain, raster_shape=problem.picture.shape)
        if layer and layer.kind != "points" and layer.ends is None:
            shapes = VertexShapes(
                layer.frame.geometry.to_numpy(), geometry.is_geographic(layer.crs)
            )
            if layer.kind == "lines":
                return replace(domain, lines=shapes)
            return replace(domain, polygons=shapes)
        return domain

    @classmethod
    def from_shapes(cls, graph: Graph, family: Family, shapes: Any) -> Self:
        """Return the domain that puts each vertex at its row of a GeoDataFrame or a GeoSeries."""
        shapes = _in_vertex_order(graph, shapes)
        kind, polygons = _read_shapes(shapes)
        if kind == "lines":
            raise InputError("shapes must be polygons or points, one for each vertex, not lines")
        points = shapes.geometry.representative_point().reset_index(drop=True)
        placed = Graph.from_geodataframe(points)
        graph = replace(graph, coordinates=placed.coordinates, geographic=placed.geographic)
        return cls(graph, family, polygons=polygons)

    @classmethod
    def from_estimator_inputs(
        cls,
        graph: Graph,
        family: Family,
        source: Any,
        array_shape: tuple[int, ...],
        labels: Any,
        times: Any,
    ) -> Self:
        """Return the domain that a fitted estimator's inputs suggest.

        `source` is what the user gave as the graph, and `array_shape` is the shape of the signals.
        A series runs along `times`, or along the vertices' `labels` if there are none.
        """
        if _is_geopandas(source) and not _is_unplaced_path(graph):
            return cls(graph, family, polygons=_read_shapes(source)[1])
        if raster_shape := _raster_shape(graph, array_shape):
            return cls(graph, family, raster_shape=raster_shape)
        if times is None and _is_unplaced_path(graph):
            times = labels
        return cls(graph, family, axis=None if times is None else TimeAxis.from_index(times))

    @property
    def series_axis(self) -> TimeAxis | None:
        """The axis to draw along. A series that has coordinates, as a track does, is a map."""
        return self.axis if self.graph.coordinates is None else None

    def through(self, times: TimeAxis) -> Self:
        """Return the domain of the panel that has these places, which are then drawn as a map."""
        return replace(self, axis=None, times=times)

    def name_of(self, vertex: int) -> str:
        """Return a vertex's time, label or number, quoted and cut if it would spoil a line."""
        names = (self.axis and self.axis.text) or self.graph.labels
        name = str(names[vertex] if names else vertex)
        return name if name.isprintable() and len(name) <= LONGEST_NAME else quoted(name)

    def place_of(self, vertex: int) -> str:
        """Return what a sentence calls a vertex: with its group, or a noun before a bare number."""
        name = self.name_of(vertex)
        if not self.axis:
            return f"{self._nouns()[0]} {name}" if name.isdecimal() else name
        if not self.axis.groups:
            return name
        group = self.axis.groups[vertex]
        return f"{name} in {self.axis.group_name or 'group'} {group}"

    def cell_of(self, index: int) -> str:
        """Return what a sentence calls the place of a signal's value, and on a panel its time."""
        if not self.times:
            return self.place_of(index)
        time, place = divmod(index, self.graph.n_vertices)
        return f"{self.place_of(place)}, {self.times.name or 'time'} {self.times.text[time]}"

    def counted(self, number: int) -> str:
        """Return a number of vertices under the name that they have here, as in "56 areas"."""
        return counted(number, "cell") if self.times else counted(number, *self._nouns())

    def _nouns(self) -> tuple[str, str]:
        if self.raster_shape:
            return "pixel", "pixels"
        if self.polygons:
            return "area", "areas"
        return ("point", "points") if self.axis else ("vertex", "vertices")

    def quantity(self, fit: Answer) -> str:
        """Return the label of an axis or a colour bar that shows this fit."""
        if isinstance(fit, Segmented) and fit.statistic == "spread":
            return f"{fit.signal}, distance from local median"
        rate = RATES.get(self.family.name)
        return f"{fit.signal}, as a {rate}" if rate else fit.signal


def _is_unplaced_path(graph: Graph) -> bool:
    """Return whether the graph has no coordinates, and joins each vertex only to the next."""
    steps = np.arange(graph.n_vertices - 1)[:, None] + [0, 1]
    return graph.coordinates is None and np.array_equal(np.sort(graph.edges), steps)


def _is_geopandas(value: Any) -> bool:
    return hasattr(value, "geometry") and hasattr(value, "crs")


def _read_shapes(frame: Any) -> tuple[str, VertexShapes | None]:
    """Return the kind of a frame's shapes, and the shapes themselves if they are polygons."""
    try:
        kind, shapes, _ = geometry.usable_shapes(frame)
    except InputError as error:
        raise InputError(f"shapes: {error}") from None
    crs, stated = geometry.working_crs(frame), frame.crs
    if crs is None and stated is not None and (stated.is_geographic or stated.is_projected):
        warnings.warn(
            f"shapes: the coordinates do not fit its reference system, {stated.name}, so they "
            "were taken as flat",
            stacklevel=2,
        )
    if kind != "polygons":
        return kind, None
    in_degrees = geometry.is_geographic(crs)
    return kind, VertexShapes(geometry.in_one_piece(shapes) if in_degrees else shapes, in_degrees)


def _in_vertex_order(graph: Graph, shapes: Any) -> Any:
    if not _is_geopandas(shapes):
        raise InputError(f"shapes is a {type(shapes).__name__}, not a GeoDataFrame or a GeoSeries")
    index = shapes.index.map(str)
    if graph.labels is not None and index.is_unique:
        rows = index.get_indexer(list(map(str, graph.labels)))
        if (rows >= 0).all():
            return shapes.iloc[rows]
    is_unlabelled = graph.labels is None or shapes.index.equals(pd.RangeIndex(len(shapes)))
    if len(shapes) != graph.n_vertices or not is_unlabelled:
        raise InputError(
            f"shapes needs a row for each of the {graph.n_vertices:,} vertices: under the "
            "vertex's label, or with a plain index in the vertices' order"
        )
    return shapes


def _raster_shape(graph: Graph, array_shape: tuple[int, ...]) -> tuple[int, ...] | None:
    """Return the shape of the image that was fitted, or of the grid that a flat signal was on."""
    candidates = [array_shape[1:], array_shape]
    if graph.coordinates is not None:
        candidates.append(tuple(len(np.unique(column)) for column in graph.coordinates.T[::-1]))
    for shape in candidates:
        is_image = len(shape) > 1 and min(shape) > 1 and np.prod(shape) == graph.n_vertices
        if is_image and has_lattice_shape(graph, shape):
            return shape
    return None
