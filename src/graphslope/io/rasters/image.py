"""Read and write PNG and JPEG through Pillow, never reducing the bit depth."""

import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.errors import InputError
from graphslope.graph import MAX_VERTICES
from graphslope.io.inputs import side_file
from graphslope.io.rasters.bands import COLOURS, Bands, check_palette, check_size
from graphslope.io.unreadable import reading

ORIENTATION = 274
_SIGNATURES = {"PNG": rb"\x89PNG\r\n", "JPEG": rb"\xff\xd8\xff"}
_WORLD_FILES = {"PNG": (".pgw", ".pngw", ".wld"), "JPEG": (".jgw", ".jpgw", ".jpegw", ".wld")}
# The PNG chunks of colour space and text, which stay valid when the pixels change.
_CHUNKS = {b"gAMA", b"cHRM", b"sRGB", b"cICP", b"tEXt", b"zTXt", b"iTXt"}


def image_format(data: bytes) -> str | None:
    """Return "PNG" or "JPEG" if the bytes have that signature, and otherwise None."""
    return next((name for name, start in _SIGNATURES.items() if re.match(start, data)), None)


def read_image(data: bytes, source: str, notes: list[str]) -> Bands:
    """Return the channels of a PNG or a JPEG, turned upright, with its metadata."""
    from PIL import Image, ImageOps

    kind = str(image_format(data))
    world_files = (side_file(source, ending) for ending in _WORLD_FILES[kind])
    world_file = next(filter(None, world_files), None)
    with reading(source, f"a {kind} image"):
        try:
            image: Any = Image.open(io.BytesIO(data), formats=[kind])
        except Image.DecompressionBombError:
            check_size(MAX_VERTICES + 1, 1, source)
        check_size(image.width * image.height, len(image.getbands()), source)
        # A JPEG's further pictures are previews.
        if kind == "PNG" and image.is_animated:
            raise InputError(f"{source} holds several frames; save one, or the stack as a TIFF")
        if kind == "PNG" and data[24] > 8 and len(image.getbands()) > 1:
            raise InputError(
                f"{source} has 16-bit colour, which would be cut to 8; save it as TIFF"
            )
        if image.getexif().get(ORIENTATION, 1) != 1:
            notes.append(f"{source} was turned upright, as its EXIF orientation says")
        image = ImageOps.exif_transpose(image)
        names = ("icc_profile", "dpi", "exif", *(("comment", "xmp") if kind == "JPEG" else ()))
        metadata = {name: image.info[name] for name in names if image.info.get(name)}
        if kind == "PNG" and (chunks := _kept_chunks(data)):
            metadata["chunks"] = chunks
        image = _expand_palette(image, source, notes, world_file is not None)
        pixels = np.asarray(image)
    # Pillow stores True as the byte 255, which NumPy would carry into arithmetic.
    pixels = pixels.view(np.uint8) > 0 if pixels.dtype == bool else pixels
    bands = split_channels(pixels.astype(pixels.dtype.newbyteorder("=")), kind, image.mode)
    bands.metadata = metadata
    if metadata:
        bands.lost_in_conversion.append("the image's metadata")
    if image.mode.startswith("I") and "transparency" in image.info:
        bands.nodata = metadata["transparency"] = image.info["transparency"]
        bands.masked = bands.pixels == bands.nodata
    if world_file:
        bands.always_lost.append(
            f"the place that {world_file.name} gives, unless you copy that file"
        )
    if extra := side_file(source, f"{Path(source).suffix}.aux.xml"):
        notes.append(f"{source}: {extra.name} is not read; to use it, save the picture as GeoTIFF")
        bands.always_lost.append(f"any place, scale or no-data value in {extra.name}")
    return bands


def split_channels(pixels: NDArray[Any], kind: str, mode: str) -> Bands:
    """Return the bands of an array whose last axis holds the channels of Pillow's `mode`."""
    channels = np.moveaxis(np.atleast_3d(pixels), -1, 0)
    alpha = channels[-1] if mode in ("LA", "RGBA") else None
    names = COLOURS.get(mode.removesuffix("A"), ("value",))
    return Bands(channels[: len(names)], kind, names, alpha)


def write_image(temporary: Path, kind: str, bands: Bands, pixels: NDArray[Any]) -> None:
    """Write `pixels`, whose last axis holds the channels, with the metadata of `bands`."""
    from PIL import Image, PngImagePlugin

    shared = ("icc_profile", "dpi", "exif")
    options = {k: v for k, v in bands.metadata.items() if kind == bands.kind or k in shared}
    if kind == "JPEG":
        options |= {"quality": 95, "subsampling": 0}
    options["pnginfo"] = PngImagePlugin.PngInfo()
    for chunk in options.pop("chunks", ()):
        options["pnginfo"].add(*chunk)
    if bands.colours == "CMYK":
        image = Image.frombytes("CMYK", (pixels.shape[1], pixels.shape[0]), pixels.tobytes())
    else:
        image = Image.fromarray(pixels.astype(pixels.dtype.newbyteorder("=")))
    image.save(temporary, kind, **options)


def _kept_chunks(png: bytes) -> list[tuple[bytes, bytes]]:
    """Return the type and the data of each chunk of a PNG that is to be written back."""
    found, at = [], 8
    while at + 8 <= len(png):
        length, name = struct.unpack_from(">I4s", png, at)
        if name in _CHUNKS:
            found.append((name, png[at + 8 : at + 8 + length]))
        at = len(png) if name == b"IEND" else at + length + 12
    return found


def _expand_palette(image: Any, source: str, notes: list[str], is_on_a_map: bool) -> Any:
    """Return the image with colours in place of a palette, and alpha for a transparent colour."""
    has_transparency = image.mode in ("P", "PA", "L", "RGB") and image.has_transparency_data
    if image.mode in ("P", "PA"):
        notes.append(f"{source} has a palette; its colours were read, not their numbers")
        colours = image.convert("RGBA" if has_transparency else "RGB")
        if not np.ptp(np.asarray(colours)[..., :3], axis=2).any():
            return colours.convert("LA" if has_transparency else "L")
        check_palette(np.asarray(image.getchannel(0)), source, is_on_a_map)
        return colours
    return image.convert(f"{image.mode}A") if has_transparency else image
