"""Places on a map: their longitude and latitude, and which of them are neighbours."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats


def are_degrees(points: Floats) -> bool:
    """Whether the points could be longitude and latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def in_degrees(points: Floats, crs: Any) -> Floats | None:
    """Longitude and latitude on WGS 84, or None if `crs` does not place the points on Earth."""
    if not (isinstance(crs, str) and crs.lower().removeprefix("+init=") == "epsg:4326"):
        import pyproj

        try:
            to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            return None
        points = np.column_stack(to_degrees.transform(*points.T.tolist()))
    return points if are_degrees(points) else None
