"""Place a map's shapes in longitude and latitude, and find which of them are neighbours."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Bools, Floats, Ints
from graphslope.errors import InputError
from graphslope.graph.conversions import neighbour_edges, pieces

Shapes = NDArray[Any]

DEGREES = "EPSG:4326"
METRES_A_DEGREE = 111_195.0
#: How many times as many degrees a distance spans near a pole, at 89°, as at the equator.
_MOST_STRETCH = 60
#: The kinds of shape, indexed by their dimension.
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
    """Return whether the points could be longitude and latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


@contextmanager
def offline() -> Iterator[None]:
    """Keep PROJ from downloading a datum's grid, which the environment may otherwise allow."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def is_geographic(crs: Any) -> bool:
    """Return whether a CRS from `working_crs` is in longitude and latitude."""
    return crs is not None and (isinstance(crs, str) or crs.is_geographic)


def in_one_piece(shapes: Shapes) -> Shapes:
    """Return shapes in degrees, with longitudes from 0 to 360 if they straddle the antimeridian."""
    import shapely

    parts = shapely.bounds(shapely.get_parts(shapes))
    west, east = parts[:, 0], parts[:, 2]
    turned = np.concatenate([west, east]) + 360 * np.tile(west < 0, 2)
    if ((west < 0) & (east > 0)).any() or np.ptp(turned) >= east.max() - west.min() - 1e-6:
        return shapes
    return shapely.transform(shapes, lambda xy: xy + np.where(xy[:, :1] < 0, [360, 0], 0))


def in_metres(shapes: Shapes, crs: Any) -> Shapes:
    """Return the shapes in metres: roughly if they are in degrees, and unchanged with no `crs`."""
    import shapely

    scale = np.full(2, _metres(crs) or 1.0)
    if is_geographic(crs):
        scale[0] *= np.cos(np.radians(np.nanmean(shapely.bounds(shapes)[:, 1::2])))
    return shapely.transform(shapes, lambda xy: xy * scale)


def in_degrees(points: Floats, crs: Any) -> Floats | None:
    """Return longitude and latitude on WGS 84, or None if `crs` does not place the points."""
    if crs is None:
        return None
    if not (isinstance(crs, str) and crs.upper().removeprefix("+INIT=") == DEGREES):
        import pyproj

        try:
            with offline():
                to_degrees = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)
                points = np.column_stack(to_degrees.transform(*points.T.tolist()))
        except pyproj.exceptions.ProjError:
            return None
    return points if are_degrees(points) else None


def working_crs(frame: Any) -> Any:
    """Return the frame's CRS if it fits the numbers, or with none, WGS 84 for plain degrees."""
    import shapely

    points = shapely.get_coordinates(frame.geometry.to_numpy())
    if frame.crs is not None and not frame.crs.name.lower().startswith("undefined"):
        sample = points[:: len(points) // 1000 + 1]
        return None if in_degrees(sample, frame.crs) is None else frame.crs
    if not len(points) or not are_degrees(points):
        return None
    # A drawing has round numbers, or begins at its origin, or has no more than a unit's room.
    at_origin = (np.abs(points.min(axis=0)) <= np.ptp(points, axis=0).max() / 5).all()
    drawn = at_origin or not (4 * points % 1).any() or np.abs(points).max() <= 1
    return None if drawn else DEGREES


def usable_shapes(frame: Any) -> tuple[str, Shapes, Bools]:
    """Return the kind, the shapes with None for an empty one, and which had to be repaired."""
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
    """Return a point within each shape, or NaN for a missing shape."""
    import shapely

    inside = shapely.point_on_surface(shapes)
    return np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])


def midpoints(lines: Shapes) -> Floats:
    """Return the point half-way along each line, or NaN for a missing line."""
    import shapely

    return representative_points(shapely.line_interpolate_point(lines, 0.5, normalized=True))


def placed(points: Floats, crs: Any) -> tuple[Floats | None, bool]:
    """Return a graph's coordinates, or None if one is missing, and whether they are degrees."""
    if np.isnan(points).any():
        return None, False
    degrees = in_degrees(points, crs)
    return (points, False) if degrees is None else (degrees, True)


def borders(shapes: Shapes, contiguity: str, crs: Any = None, snap: float | None = None) -> Borders:
    """Find the polygons that touch at all (queen) or along a line (rook contiguity).

    They need not share corners. Gaps of up to `snap` are closed too: in metres, or with no `crs` in
    the shapes' units.
    """
    import shapely

    if contiguity not in ("queen", "rook"):
        raise InputError(f"contiguity is {contiguity!r}, but must be 'queen' or 'rook'")
    tolerance = np.full(len(shapes), _tolerance(shapes, crs))
    distance = (snap or 0) / (_metres(crs) or 1)
    shapes, rows = _with_copies_across_180(shapes, crs, tolerance[0] + _MOST_STRETCH * distance)
    pairs, inside = _touching(shapes, contiguity, tolerance[rows])
    if snap:
        reach = np.full(len(shapes), distance)
        if is_geographic(crs):
            # On Mercator's map, a distance is stretched alike in every direction.
            latitudes = np.nan_to_num(shapely.bounds(shapes)[:, 1::2].mean(axis=1))
            shapes = shapely.transform(shapes, _mercator)
            reach /= np.cos(np.radians(latitudes.clip(-89, 89)))
        bridged = _touching(shapes, contiguity, reach)[0]
        pairs, inside = np.vstack([pairs, bridged]), np.append(inside, np.zeros(len(bridged), bool))
    pairs = np.sort(rows[pairs], axis=1)
    proper = pairs[:, 0] < pairs[:, 1]
    edges, first = np.unique(pairs[proper], axis=0, return_index=True)
    return Borders(edges, np.flatnonzero(inside[proper][first]))


def _touching(shapes: Shapes, contiguity: str, tolerance: Floats) -> tuple[Ints, Bools]:
    """Return the pairs that meet within each one's `tolerance`, and whether they overlap."""
    import shapely

    boxes = shapely.box(*(shapely.bounds(shapes) + tolerance[:, None] * [-1, -1, 1, 1]).T)
    pairs = shapely.STRtree(shapes).query(boxes).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    shapely.prepare(shapes)
    pairs = pairs[shapely.dwithin(*shapes[pairs.T], tolerance[pairs[:, 0]])]
    shapely.destroy_prepared(shapes)
    one, other = shapes[pairs.T]
    inside, along = _contact(one, other)
    # A corner on a sloping side misses it by a rounding error, one way or the other.
    unsure = inside | (~along & (contiguity == "rook"))
    reach = tolerance[pairs[unsure, 0]]
    snapped = shapely.make_valid(shapely.snap(one[unsure], other[unsure], reach))
    facing = shapely.make_valid(shapely.snap(other[unsure], snapped, reach))
    inside[unsure], along[unsure] = _contact(snapped, facing)
    kept = inside | along | (contiguity == "queen")
    return pairs[kept], inside[kept]


def _with_copies_across_180(shapes: Shapes, crs: Any, reach: float) -> tuple[Shapes, Ints]:
    """Return the shapes, then those at the west edge again at the east, and the row of each."""
    import shapely

    rows, turn = np.arange(len(shapes)), 360.0
    if not is_geographic(crs):
        # On a cylinder's map, the two edges are one meridian.
        points = shapely.get_coordinates(shapes)
        ends = points[[points[:, 0].argmin(), points[:, 0].argmax()]]
        degrees = in_degrees(ends, crs)
        if degrees is None or abs(np.ptp(degrees[:, 0]) - 360) > 1e-5:
            return shapes, rows
        turn = np.ptp(ends[:, 0])
    bounds = shapely.bounds(shapes)
    western = np.flatnonzero(bounds[:, 0] + turn <= np.nanmax(bounds[:, 2]) + reach)
    copies = shapely.transform(shapes[western], lambda xy: xy + np.array([turn, 0]))
    return np.concatenate([shapes, copies]), np.concatenate([rows, western])


def _mercator(degrees: Floats) -> Floats:
    stretched = np.arcsinh(np.tan(np.radians(degrees[:, 1].clip(-89.9, 89.9))))
    return np.column_stack([degrees[:, 0], np.degrees(stretched)])


def _metres(crs: Any) -> float | None:
    """Return the metres in one unit of the CRS; for degrees, that is along a meridian."""
    if crs is None:
        return None
    return METRES_A_DEGREE if is_geographic(crs) else float(crs.axis_info[0].unit_conversion_factor)


def nearest_edges(points: Floats, geographic: bool, neighbours: int) -> Ints:
    """Join each point to its nearest, on the globe if `geographic`. A NaN point is left alone."""
    if not isinstance(neighbours, Integral) or neighbours < 1:
        raise InputError(f"neighbours is {neighbours!r}, but must be 1 or more")
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))
    if len(rows) < 2:
        return np.empty((0, 2), np.int64)
    places = on_sphere(points[rows]) if geographic else points[rows]
    return rows[neighbour_edges(places, min(neighbours, len(rows) - 1))]


def nearest_shapes(shapes: Shapes, crs: Any, neighbours: int) -> Ints:
    """Join each shape to its nearest, as measured between their representative points."""
    points = representative_points(shapes)
    present = ~np.isnan(points).any(axis=1)
    points[present], geographic = placed(points[present], crs)
    return nearest_edges(points, geographic, neighbours)


def on_sphere(degrees: Floats) -> Floats:
    """Return points in space, in km, whose straight distances rank as those on the globe do."""
    lon, lat = np.radians(degrees).T
    return 6371 * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def line_network(shapes: Shapes) -> LineNetwork:
    """Return the lines' end points, numbered as they appear, and an edge for each unbroken part."""
    import shapely
    from scipy.spatial import KDTree

    whole = shapes.copy()
    several = shapely.get_type_id(shapes) > shapely.GeometryType.LINESTRING
    whole[several] = shapely.line_merge(shapes[several], directed=True)
    parts, lines = shapely.get_parts(whole, return_index=True)
    tips = shapely.get_coordinates(shapely.get_point(parts[:, None], [0, -1]).ravel())
    distinct, tip = np.unique(tips, axis=0, return_inverse=True)
    close = KDTree(distinct).query_pairs(_tolerance(shapes), output_type="ndarray")
    place = pieces(close, len(distinct))[tip.ravel()]
    first = np.unique(place, return_index=True)[1]
    edges = np.argsort(np.argsort(first))[place].reshape(-1, 2)
    return LineNetwork(tips[np.sort(first)], edges, lines)


def _tolerance(shapes: Shapes, crs: Any = None) -> float:
    """Return the gap that is put down to rounding: about a centimetre, and less on fine maps."""
    import shapely

    bounds = shapely.bounds(shapes)
    size = np.nanmedian((bounds[:, 2:] - bounds[:, :2]).max(axis=1))
    rounding = min(1e-9 * np.nanmax(np.abs(bounds)), 1e-4 * size)
    metres = _metres(crs)
    return float(max(rounding, min(0.01 / metres, 1e-3 * size)) if metres else rounding)


def _contact(one: Shapes, other: Shapes) -> tuple[Bools, Bools]:
    """Return whether each pair's interiors share an area, and whether their boundaries a line."""
    import shapely

    matrix = shapely.relate(one, other).astype("U9").view("U1").reshape(-1, 9)
    return matrix[:, 0] == "2", matrix[:, 4] == "1"
