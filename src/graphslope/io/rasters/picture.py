"""Read an image, a raster or an array as signals on a grid graph."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.inputs import source_name
from graphslope.io.names import counted
from graphslope.io.notes import Routine
from graphslope.io.rasters.bands import Bands, check_size
from graphslope.io.rasters.image import image_format, read_image, split_channels
from graphslope.io.rasters.tiff import is_tiff, read_tiff
from graphslope.io.tables.missing_codes import without_codes
from graphslope.io.tables.npy import NPY, read_array
from graphslope.io.text import read_bytes
from graphslope.io.unreadable import refuse_unsupported_bytes


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, a raster or an array, with the mask of its study area."""

    bands: Bands
    #: Which pixels of each band lie outside the study area, and stay nodata in the output.
    outside: Bools

    @property
    def shape(self) -> tuple[int, ...]:
        """Return the grid's shape, without the axis of bands. Vertices are in row-major order."""
        return tuple(self.bands.pixels.shape[1:])

    def graph(self) -> Graph:
        """Return the grid graph, with no edge to a pixel outside the study area."""
        grid = Graph.grid(self.shape)
        outside = self.outside.all(axis=0).ravel()
        if not outside.any():
            return grid
        return replace(grid, edges=grid.edges[~outside[grid.edges].any(axis=1)])


def read_picture(
    path: str | Path, notes: list[str], missing: Sequence[str] = ()
) -> tuple[Picture, Floats]:
    """Return the picture, and its scaled values with the shape (bands, vertices)."""
    source = source_name(path)
    bands = _read_bands(read_bytes(path), source, notes)
    pixels, shape = bands.pixels, bands.pixels.shape[1:]
    check_size(pixels[0].size, len(pixels), source)
    values = np.array(pixels.reshape(len(pixels), -1), np.float64, order="C")
    if bands.masked is not None:
        values[bands.masked.reshape(values.shape)] = np.nan
    if np.isinf(values).any():
        place = np.unravel_index(np.isinf(values).any(axis=0).argmax(), shape)
        raise InputError(f"{source}: the value at {list(map(int, place))} is not finite")
    values = without_codes(values, missing, source)
    is_missing = np.isnan(values).reshape(pixels.shape)
    if is_missing.reshape(values.shape).all(axis=1).any():
        where = "" if is_missing.all() else " in one of its bands"
        raise InputError(f"{source} has no values{where}")

    depth = f"{counted(len(pixels), 'channel')} of {pixels.dtype.name}"
    notes.append(Routine(f"{source}: a grid of {' × '.join(map(str, shape))}, with {depth}"))
    if _looks_like_classes(pixels):
        warnings.warn(
            f"{source} has a few whole numbers in solid patches, as a map of classes has. They are "
            "taken for measurements, which classes are not",
            stacklevel=2,
        )
    if bands.alpha is not None:
        notes.append(Routine(f"{source}: the alpha channel is kept as it is"))
    if np.any(bands.scales != 1) or np.any(bands.offsets != 0):
        values = (values.reshape(pixels.shape) * bands.scales + bands.offsets).reshape(values.shape)
        notes.append(Routine(f"{source}: its scale and offset were applied to the stored values"))
    outside = np.zeros_like(is_missing) if bands.masked is None else bands.masked
    if bands.kind == "TIFF":
        outside = np.array(list(map(_touching_border, is_missing)))
    if is_missing.any():
        noun = "value" if len(pixels) == 1 else "pixel"
        count = counted(int(is_missing.any(axis=0).sum()), f"{noun} is", f"{noun}s are")
        note = f"{source}: {count} missing"
        if outside.any():
            note += f"; {outside.any(axis=0).sum():,} lie outside the study area, and stay so"
        notes.append(Routine(note))
    return Picture(bands, outside), values


def _looks_like_classes(pixels: NDArray[Any]) -> bool:
    """Return whether one band holds 3 to 20 integers, and nine pixels in ten equal the next."""
    if len(pixels) > 1 or pixels.dtype.kind not in "iu" or pixels.shape[-1] < 2:
        return False
    return np.mean(pixels[..., 1:] == pixels[..., :-1]) > 0.9 and 3 <= len(np.unique(pixels)) <= 20


def _read_bands(data: bytes, source: str, notes: list[str]) -> Bands:
    """Recognise a raster's format from its content, and call the reader of that format."""
    if is_tiff(data):
        return read_tiff(data, source, notes)
    if image_format(data):
        return read_image(data, source, notes)
    if not data.startswith(NPY):
        refuse_unsupported_bytes(data, source)
        raise InputError(f"{source} is no PNG, TIFF, JPEG or .npy, which the word grid needs")
    array = read_array(data, source, (2, 3), "2-D or 3-D; for a series, give the word path")
    if mode := _array_mode(array):
        notes.append(
            f"{source}: the last axis was read as {mode}; for a volume, put that axis first"
        )
        return split_channels(array, "NPY", mode)
    return Bands(array[None], "NPY")


def _array_mode(array: NDArray[Any]) -> str | None:
    """Return "RGB" or "RGBA" if an array's last axis looks like colours, and otherwise None."""
    if array.ndim < 3 or min(array.shape[:2]) <= 4:
        return None
    return {3: "RGB", 4: "RGBA" if array.dtype == np.uint8 else None}.get(array.shape[2])


def _touching_border(is_missing: Bools) -> Bools:
    """Return the connected components of missing pixels that touch the raster's border.

    The first and last slices of a volume do not count as its border.
    """
    from scipy import ndimage

    if not is_missing.any():
        return is_missing
    components = ndimage.label(is_missing)[0]
    on_border = np.union1d(components[..., [0, -1], :], components[..., [0, -1]])
    return np.isin(components, on_border[on_border > 0])
