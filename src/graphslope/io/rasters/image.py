"""PNG, TIFF and JPEG, through Pillow, at the depth that the file has or not at all."""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.errors import InputError
from graphslope.graph import MAX_VERTICES
from graphslope.io.failures import reading
from graphslope.io.tables.cells.table import check_cells

_SIGNATURES = {"PNG": rb"\x89PNG\r\n", "JPEG": rb"\xff\xd8\xff", "TIFF": rb"II[*+]\0|MM\0[*+]"}
_ORIENTATION, _BITS, _SAMPLES, SAMPLE_FORMAT, NO_DATA = 274, 258, 277, 339, 42113
#: Those that place a GeoTIFF on the map.
_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, NO_DATA)
_AS_ARRAY = "save it as .npy, which keeps any depth"


def image_format(data: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if re.match(start, data)), None)


def read_image(
    data: bytes, source: str, notes: list[str]
) -> tuple[NDArray[Any], str, dict[str, Any]]:
    """The pixels, upright; their mode, as Pillow names it; and what to save again with them."""
    from PIL import Image, ImageOps

    kind = str(image_format(data))
    too_large = f"{source} has more than the limit of {MAX_VERTICES:,} pixels"
    with reading(source, f"a {kind} image"):
        try:
            image: Any = Image.open(io.BytesIO(data), formats=[kind])
        except Image.DecompressionBombError:
            raise InputError(too_large) from None
        except Image.UnidentifiedImageError:
            if kind != "TIFF":
                raise
            problem = "is damaged, or a TIFF of 64-bit samples, float colour or many bands"
            raise InputError(f"{source} {problem}; {_AS_ARRAY}") from None
        if image.width * image.height > MAX_VERTICES:
            raise InputError(too_large)
        check_cells(image.width * image.height * len(image.getbands()), source)
        # A JPEG's further pictures are previews.
        if kind != "JPEG" and _has_more_frames(image):
            raise InputError(f"{source} holds several frames; save one, or the stack as a 3-D .npy")
        dtype = _stored_type(image, data, source)
        kept = {name: image.info[name] for name in ("icc_profile", "dpi") if image.info.get(name)}
        if kind == "TIFF":
            kept["tags"] = {tag: image.tag_v2[tag] for tag in _GEO_TAGS if tag in image.tag_v2}
        if image.getexif().get(_ORIENTATION, 1) != 1:
            notes.append(f"{source} was turned upright, as its EXIF orientation says")
        image = _with_plain_channels(ImageOps.exif_transpose(image), source, notes)
        pixels = np.asarray(image)
    # Pillow's true is 255, which NumPy would carry into arithmetic.
    pixels = pixels.view(np.uint8) > 0 if pixels.dtype == bool else pixels
    return pixels.astype(dtype or pixels.dtype.newbyteorder("=")), image.mode, kept


def _has_more_frames(image: Any) -> bool:
    """A TIFF's further frames may be only smaller copies of the first."""
    if not getattr(image, "is_animated", False):
        return False
    if image.format != "TIFF":
        return True
    image.seek(1)
    is_overview = image.tag_v2.get(254, 0) & 1
    image.seek(0)
    return not is_overview


def _stored_type(image: Any, data: bytes, source: str) -> str | None:
    """The samples' type where Pillow's is another. Refuses what Pillow would cut down."""
    bits, sample = (data[24] if image.format == "PNG" else 8), 1
    if image.format == "TIFF":
        bits, sample = (np.max(image.tag_v2.get(tag, 1)) for tag in (_BITS, SAMPLE_FORMAT))
        if image.tag_v2.get(_SAMPLES, 1) > len(image.getbands()):
            raise InputError(f"{source} has bands that are not colours; {_AS_ARRAY}")
    if bits > 8 and len(image.getbands()) > 1:
        raise InputError(f"{source} has {bits}-bit colour, which would be cut to 8; {_AS_ARRAY}")
    if bits > 32:
        raise InputError(f"{source} has {bits}-bit samples, which would be cut to 32; {_AS_ARRAY}")
    if sample == 2:
        return f"int{bits}"
    return "uint32" if (bits, sample) == (32, 1) else None


def _with_plain_channels(image: Any, source: str, notes: list[str]) -> Any:
    """Grey or colour values in place of a palette, and alpha in place of a transparent colour."""
    clear = image.mode in ("P", "PA", "L", "RGB") and image.has_transparency_data
    if image.mode in ("P", "PA"):
        notes.append(f"{source} has a palette; its colours were read, not their numbers")
        image = image.convert("RGBA" if clear else "RGB")
        is_grey = not np.ptp(np.asarray(image)[..., :3], axis=2).any()
        return image.convert("LA" if clear else "L") if is_grey else image
    if image.mode in ("YCbCr", "LAB", "HSV"):
        raise InputError(f"{source} has {image.mode} colours; save it as RGB")
    return image.convert(f"{image.mode}A") if clear else image
