"""Shapes on a map: their longitude and latitude, and which of them are neighbours."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Bools, Floats, Ints
from graphslope.conversions import Parts, neighbour_parts
from graphslope.errors import InputError

Shapes = NDArray[Any]

DEGREES = "EPSG:4326"
#: By dimension.
KINDS = ("points", "lines", "polygons")


@dataclass(frozen=True)
class Borders:
    edges: Ints
    #: The rows of `edges` whose polygons overlap.
    overlaps: Ints


@dataclass(frozen=True)
class LineNetwork:
    points: Floats
    edges: Ints
    #: The line that each edge is, or is a part of.
    lines: Ints


def are_degrees(points: Floats) -> bool:
    """Whether the points could be longitude and latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def in_degrees(points: Floats, crs: Any) -> Floats | None:
    """Longitude and latitude on WGS 84, or None if `crs` does not place the points on Earth."""
    if crs is None:
        return None
    if not (isinstance(crs, str) and crs.upper().removeprefix("+INIT=") == DEGREES):
        import pyproj

        try:
            to_degrees = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)
        except pyproj.exceptions.ProjError:
            return None
        points = np.column_stack(to_degrees.transform(*points.T.tolist()))
    return points if are_degrees(points) else None


def working_crs(frame: Any) -> Any:
    """The frame's CRS if it fits its numbers; with none, WGS 84 if they are plainly degrees."""
    import shapely

    points = shapely.get_coordinates(frame.geometry.to_numpy())
    if frame.crs is not None and not frame.crs.name.lower().startswith("undefined"):
        return (
            None if in_degrees(points[:: len(points) // 1000 + 1], frame.crs) is None else frame.crs
        )
    if not len(points) or not are_degrees(points):
        return None
    # A drawing has round numbers, or begins at its origin, or has no more than a unit's room.
    at_origin = (np.abs(points.min(axis=0)) <= np.ptp(points, axis=0).max() / 5).all()
    drawn = at_origin or not (4 * points % 1).any() or np.abs(points).max() <= 1
    return None if drawn else DEGREES


def usable_shapes(frame: Any) -> tuple[str, Shapes, Bools]:
    """The kind, the shapes with None for an empty one, and which had to be repaired."""
    import shapely

    shapes = frame.geometry.to_numpy().copy()
    points, rows = shapely.get_coordinates(shapes, return_index=True)
    shapes[shapely.is_empty(shapes)] = None
    shapes[rows[~np.isfinite(points).all(axis=1)]] = None
    dimensions = shapely.get_dimensions(shapes)
    found = np.unique(dimensions[dimensions >= 0]).tolist()
    if len(found) != 1:
        mix = " and ".join(
            f"{KINDS[d]} (as in row {np.argmax(dimensions == d) + 1})" for d in found
        )
        raise InputError(f"the layer must hold shapes of one kind, but holds {mix or 'none'}")
    invalid = (dimensions == 2) & ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid])
    return KINDS[found[0]], shapes, invalid


def representative_points(shapes: Shapes) -> Floats:
    """A point within each shape, or NaN."""
    import shapely

    inside = shapely.point_on_surface(shapes)
    return np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])


def placed(points: Floats, crs: Any) -> tuple[Floats | None, bool]:
    """A graph's coordinates, and whether they are degrees. It has none if one is missing."""
    if np.isnan(points).any():
        return None, False
    degrees = in_degrees(points, crs)
    return (points, False) if degrees is None else (degrees, True)


def borders(shapes: Shapes, contiguity: str) -> Borders:
    """Polygons that touch at all (queen) or along a line (rook), with or without shared corners."""
    import shapely

    if contiguity not in ("queen", "rook"):
        raise InputError(f"contiguity is {contiguity!r}, but must be 'queen' or 'rook'")
    slack, bounds = _slack(shapes), shapely.bounds(shapes)
    boxes = shapely.box(*(bounds + slack * np.array([-1, -1, 1, 1])).T)
    pairs = shapely.STRtree(shapes).query(boxes).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    shapely.prepare(shapes)
    pairs = pairs[shapely.dwithin(*shapes[pairs.T], slack)]
    shapely.destroy_prepared(shapes)
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    one, other = shapes[pairs.T]
    inside, along = _contact(one, other)
    # A corner on a sloping side misses it by a rounding error, one way or the other.
    unsure = inside | (~along & (contiguity == "rook"))
    snapped = shapely.make_valid(shapely.snap(one[unsure], other[unsure], slack))
    facing = shapely.make_valid(shapely.snap(other[unsure], snapped, slack))
    inside[unsure], along[unsure] = _contact(snapped, facing)
    kept = inside | along | (contiguity == "queen")
    return Borders(pairs[kept], np.flatnonzero(inside[kept]))


def nearest_edges(points: Floats, geographic: bool, neighbours: int) -> Ints:
    """Join each point to its nearest, on the globe if `geographic`. A NaN point is left alone."""
    if not isinstance(neighbours, Integral) or neighbours < 1:
        raise InputError(f"neighbours is {neighbours!r}, but must be 1 or more")
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))
    if len(rows) < 2:
        return np.empty((0, 2), np.int64)
    places = on_sphere(points[rows]) if geographic else points[rows]
    return rows[neighbour_parts(places, min(neighbours, len(rows) - 1))["edges"]]


def nearest_shapes(shapes: Shapes, crs: Any, neighbours: int) -> Ints:
    points = representative_points(shapes)
    present = ~np.isnan(points).any(axis=1)
    points[present], geographic = placed(points[present], crs)
    return nearest_edges(points, geographic, neighbours)


def on_sphere(degrees: Floats) -> Floats:
    """Points in space, in km, whose straight distances rank as those on the globe do."""
    lon, lat = np.radians(degrees).T
    return 6371 * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def line_network(shapes: Shapes) -> LineNetwork:
    """The lines' end points, numbered as they appear, and an edge for each unbroken part."""
    import shapely
    from scipy import sparse
    from scipy.spatial import KDTree

    whole = shapes.copy()
    several = shapely.get_type_id(shapes) > shapely.GeometryType.LINESTRING
    whole[several] = shapely.line_merge(shapes[several], directed=True)
    parts, lines = shapely.get_parts(whole, return_index=True)
    tips = shapely.get_coordinates(shapely.get_point(parts[:, None], [0, -1]).ravel())
    distinct, tip = np.unique(tips, axis=0, return_inverse=True)
    close = KDTree(distinct).query_pairs(_slack(shapes), output_type="ndarray")
    same = sparse.coo_array((np.ones(len(close)), close.T), shape=(len(distinct),) * 2)
    place = sparse.csgraph.connected_components(same, directed=False)[1][tip.ravel()]
    first = np.unique(place, return_index=True)[1]
    edges = np.argsort(np.argsort(first))[place].reshape(-1, 2)
    return LineNetwork(tips[np.sort(first)], edges, lines)


def geodataframe_parts(frame: Any, contiguity: str, neighbours: int) -> Parts:
    if not hasattr(frame, "crs"):
        raise InputError(f"frame is a {type(frame).__name__}, but must be a GeoDataFrame")
    (kind, shapes, _), crs = usable_shapes(frame), working_crs(frame)
    if kind == "lines":
        network = line_network(shapes)
        ends = np.sort(network.edges, axis=1)
        edges = np.unique(ends[ends[:, 0] < ends[:, 1]], axis=0)
        points, labels = network.points, None
    else:
        points, labels = representative_points(shapes), frame.index.tolist()
        is_areas = kind == "polygons"
        edges = (
            borders(shapes, contiguity).edges
            if is_areas
            else nearest_shapes(shapes, crs, neighbours)
        )
    coordinates, geographic = placed(points, crs)
    return {
        "edges": edges,
        "n_vertices": len(points),
        "labels": labels,
        "coordinates": coordinates,
        "geographic": geographic,
    }


def _slack(shapes: Shapes) -> float:
    """The gap that is put down to rounding: about a centimetre on a map, and less on fine ones."""
    import shapely

    bounds = shapely.bounds(shapes)
    size = np.nanmedian((bounds[:, 2:] - bounds[:, :2]).max(axis=1))
    return float(min(1e-9 * np.nanmax(np.abs(bounds)), 1e-4 * size))


def _contact(one: Shapes, other: Shapes) -> tuple[Bools, Bools]:
    """Whether each pair's interiors share an area, and whether their boundaries share a line."""
    import shapely

    matrix = shapely.relate(one, other).astype("U9").view("U1").reshape(-1, 9)
    return matrix[:, 0] == "2", matrix[:, 4] == "1"
