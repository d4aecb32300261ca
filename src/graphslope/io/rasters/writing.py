"""Estimates on a lattice, written back as the picture that they came from."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphslope.errors import InputError
from graphslope.io.rasters.image import SAMPLE_FORMAT
from graphslope.io.rasters.picture import Picture

_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
SUFFIXES = (*_FORMATS, ".npy")
# The types that each format holds in grey. In colour, all hold only uint8.
_GREYS = {
    "PNG": ("bool", "uint8", "uint16"),
    "TIFF": ("bool", "uint8", "int8", "uint16", "int16", "int32", "float32"),
    "JPEG": ("uint8",),
}


def check_picture_output(path: str | Path, picture: Picture) -> None:
    """Refuse a format that would lose depth, a channel or an axis."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(SUFFIXES)}")
    if lack := _cannot_hold(suffix, picture):
        able = [other for other in SUFFIXES if not _cannot_hold(other, picture)]
        raise InputError(f"{path}: a {suffix} file cannot hold {lack}; use {', '.join(able)}")


def write_picture(path: str | Path, picture: Picture, estimates: ArrayLike) -> None:
    """`estimates` has a row a channel. Whole numbers are rounded, and clipped to their type."""
    check_picture_output(path, picture)
    pixels, suffix = _pixels(picture, estimates), Path(path).suffix.lower()
    if suffix == ".npy":
        with Path(path).open("wb") as file:
            np.save(file, pixels)
        return
    from PIL import Image

    options = {name: value for name, value in picture.details.items() if name != "tags"}
    pixels = pixels.astype(pixels.dtype.newbyteorder("="))
    if _FORMATS[suffix] == "JPEG":
        options |= {"quality": 95, "subsampling": 0}
    elif _FORMATS[suffix] == "TIFF":
        options["tiffinfo"] = dict(picture.details.get("tags", {}))
        if pixels.dtype in (np.int8, np.int16):
            # Pillow has no mode for these, but writes their bits under the tag for a sign.
            pixels = pixels.view(f"u{pixels.itemsize}")
            options["tiffinfo"][SAMPLE_FORMAT] = 2
    if picture.mode == "CMYK":
        image = Image.frombytes("CMYK", (picture.shape[1], picture.shape[0]), pixels.tobytes())
    else:
        image = Image.fromarray(pixels)
    image.save(path, _FORMATS[suffix], **options)


def _cannot_hold(suffix: str, picture: Picture) -> str | None:
    if suffix == ".npy":
        return None
    kind, name = _FORMATS[suffix], picture.dtype.name
    if len(picture.shape) != 2:
        return "a volume"
    if len(picture.channels) > 1 and name != "uint8":
        return f"{name} colours"
    if name not in _GREYS[kind]:
        return f"{name} values"
    if kind == "JPEG" and max(picture.shape) > 65_500:
        return "so long a side"
    if kind == "JPEG" and picture.alpha is not None:
        return "transparency"
    return "CMYK colours" if (kind, picture.mode) == ("PNG", "CMYK") else None


def _pixels(picture: Picture, estimates: ArrayLike) -> NDArray[Any]:
    values = np.asarray(estimates, np.float64).reshape(len(picture.channels), *picture.shape)
    dtype = picture.dtype
    if picture.no_data is not None:
        values = np.where(np.isnan(values), picture.no_data, values)
    if dtype.kind != "f":
        low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        # The float nearest to the largest 64-bit integer is above it.
        top = float(high) if float(high) <= high else np.nextafter(float(high), 0)
        values = np.clip(np.rint(np.nan_to_num(values)), low, top)
    layers = [*values.astype(dtype), *([] if picture.alpha is None else [picture.alpha])]
    return layers[0] if len(layers) == 1 else np.stack(layers, axis=-1)
