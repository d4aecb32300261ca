"""An image, a raster or an array as signals on a lattice."""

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
from graphslope.io.rasters.bands import Bands, check_size
from graphslope.io.rasters.image import image_format, interleaved, read_image
from graphslope.io.rasters.tiff import is_tiff, read_tiff
from graphslope.io.tables.missing_codes import without_codes
from graphslope.io.tables.npy import NPY, read_array
from graphslope.io.text import read_bytes
from graphslope.io.unreadable import refuse_unsupported_bytes


@dataclass(frozen=True, eq=False)
class Picture:
    bands: Bands
    #: Where each channel has no data and is to get none: around the study area.
    outside: Bools

    @property
    def shape(self) -> tuple[int, ...]:
        """The lattice's, without any axis of channels. Vertices follow `ravel()`."""
        return tuple(self.bands.pixels.shape[1:])

    def graph(self) -> Graph:
        """The lattice, with no edge to a pixel outside, so that no region reaches through it."""
        grid, outside = Graph.grid(self.shape), self.outside.all(axis=0).ravel()
        if not outside.any():
            return grid
        return replace(grid, edges=grid.edges[~outside[grid.edges].any(axis=1)])


def read_picture(
    path: str | Path, notes: list[str], missing: Sequence[str] = ()
) -> tuple[Picture, Floats]:
    """The picture, and its values as (channels, vertices)."""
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
    gaps = np.isnan(values).reshape(pixels.shape)
    if gaps.reshape(values.shape).all(axis=1).any():
        raise InputError(f"{source} has no values" + " in one of its bands" * (not gaps.all()))

    depth = f"{counted(len(pixels), 'channel')} of {pixels.dtype.name}"
    notes.append(f"{source}: a grid of {' × '.join(map(str, shape))}, with {depth}")
    if bands.alpha is not None:
        notes.append(f"{source}: the alpha channel is kept as it is")
    if np.any(bands.scales != 1) or np.any(bands.offsets != 0):
        values = values * np.reshape(bands.scales, (-1, 1)) + np.reshape(bands.offsets, (-1, 1))
        notes.append(f"{source}: its scale and offset were applied to the stored values")
    outside = np.zeros_like(gaps) if bands.masked is None else bands.masked
    if bands.kind == "TIFF":
        outside = np.array(list(map(_around, gaps)))
    if gaps.any():
        noun = "value" if len(pixels) == 1 else "pixel"
        count = counted(int(gaps.any(axis=0).sum()), f"{noun} is", f"{noun}s are")
        note = f"{source}: {count} missing"
        stay = f"; {outside.any(axis=0).sum():,} lie outside the study area, and stay so"
        notes.append(note + stay * bool(outside.any()))
    return Picture(bands, outside), values


def _read_bands(data: bytes, source: str, notes: list[str]) -> Bands:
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
        return interleaved(array, "NPY", mode)
    return Bands(array[None], "NPY")


def _array_mode(array: NDArray[Any]) -> str | None:
    """A short last axis holds colours, as imaging libraries lay them out."""
    if array.ndim < 3 or min(array.shape[:2]) <= 4:
        return None
    return {3: "RGB", 4: "RGBA" if array.dtype == np.uint8 else None}.get(array.shape[2])


def _around(gaps: Bools) -> Bools:
    """The gaps that reach the picture's rim. A volume's first and last slices are no rim."""
    from scipy import ndimage

    if not gaps.any():
        return gaps
    patches = ndimage.label(gaps)[0]
    rim = np.union1d(patches[..., [0, -1], :], patches[..., [0, -1]])
    return np.isin(patches, rim[rim > 0])
