"""An image or an array as signals on a lattice."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import MAX_VERTICES
from graphslope.io.foreign import refuse_foreign_bytes
from graphslope.io.inputs import source_name
from graphslope.io.names import counted
from graphslope.io.rasters.image import NO_DATA, image_format, read_image
from graphslope.io.tables.npy import NPY, read_array
from graphslope.io.text import read_bytes

_COLOURS = {"RGB": ("red", "green", "blue"), "CMYK": ("cyan", "magenta", "yellow", "black")}


@dataclass(frozen=True, eq=False)
class Picture:
    #: The lattice's, without any axis of channels. Vertices follow `ravel()`.
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    #: As Pillow names it; None for an array that is not in colour.
    mode: str | None
    #: The signals' names.
    channels: tuple[str, ...]
    #: Kept as it is, and not denoised.
    alpha: NDArray[Any] | None = None
    #: The value that a GeoTIFF has in place of an observation.
    no_data: float | None = None
    #: What is saved again with the pixels: icc_profile, dpi, and a GeoTIFF's tags.
    details: dict[str, Any] = field(default_factory=dict)


def read_picture(path: str | Path, notes: list[str]) -> tuple[Picture, Floats]:
    """The picture, and its values as (channels, vertices)."""
    data, source = read_bytes(path), source_name(path)
    mode: str | None
    details: dict[str, Any]
    if data.startswith(NPY):
        pixels = read_array(data, source, (2, 3), "2-D or 3-D; for a series, give the word path")
        mode, details = _array_mode(pixels, source, notes), {}
    elif image_format(data):
        pixels, mode, details = read_image(data, source, notes)
    else:
        refuse_foreign_bytes(data, source)
        raise InputError(f"{source} is no PNG, TIFF, JPEG or .npy, which the word grid needs")
    layers = pixels if mode and pixels.ndim == 3 else pixels[..., None]
    shape, alpha = layers.shape[:-1], None
    if layers[..., 0].size > MAX_VERTICES:
        raise InputError(f"{source} has more than the limit of {MAX_VERTICES:,} pixels")
    if mode in ("LA", "RGBA"):
        layers, alpha = layers[..., :-1], layers[..., -1].copy()
        notes.append(f"{source}: the alpha channel is kept as it is")
    values = np.ascontiguousarray(layers.reshape(-1, layers.shape[-1]).T, np.float64)
    no_data = _no_data(details, pixels.dtype)
    values[values == no_data] = np.nan
    if np.isinf(values).any():
        place = np.unravel_index(np.isinf(values).any(axis=0).argmax(), shape)
        raise InputError(f"{source}: the value at {list(map(int, place))} is not finite")
    if np.isnan(values).all(axis=1).any():
        raise InputError(f"{source} has no values")
    if gaps := int(np.isnan(values).sum()):
        notes.append(f"{source}: {counted(gaps, 'value is', 'values are')} missing")
    channels = _COLOURS.get(str(mode).removesuffix("A"), ("value",))
    size = " × ".join(map(str, shape))
    depth = f"{counted(len(channels), 'channel')} of {pixels.dtype.name}"
    notes.append(f"{source}: a grid of {size}, with {depth}")
    return Picture(shape, pixels.dtype, mode, channels, alpha, no_data, details), values


def _array_mode(array: NDArray[Any], source: str, notes: list[str]) -> str | None:
    """A short last axis holds colours, as imaging libraries lay them out."""
    if array.ndim < 3 or min(array.shape[:2]) <= 4:
        return None
    mode = {3: "RGB", 4: "RGBA" if array.dtype == np.uint8 else None}.get(array.shape[2])
    if mode:
        notes.append(
            f"{source}: the last axis was read as {mode}; for a volume, put that axis first"
        )
    return mode


def _no_data(details: dict[str, Any], dtype: np.dtype[Any]) -> float | None:
    try:
        value = float(details["tags"][NO_DATA])
    except (KeyError, TypeError, ValueError):
        return None
    with np.errstate(over="ignore"):
        return float(dtype.type(value)) if dtype.kind == "f" else value
