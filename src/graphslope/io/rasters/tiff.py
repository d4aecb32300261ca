"""Read TIFF and GeoTIFF through rasterio, from a temporary copy and with only that driver."""

import io
import json
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.errors import InputError
from graphslope.io.inputs import TIFF_ADDITIONS, tiff_sides
from graphslope.io.names import free_name
from graphslope.io.rasters.bands import COLOURS, Bands, check_size
from graphslope.io.rasters.image import ORIENTATION
from graphslope.io.text import private_copy, read_bytes
from graphslope.io.unreadable import reading

_LOSSLESS = ("deflate", "lzw", "zstd", "lzma", "packbits")


def is_tiff(data: bytes) -> bool:
    return re.match(rb"II[*+]\0|MM\0[*+]", data) is not None


def read_tiff(data: bytes, source: str, notes: list[str]) -> Bands:
    """Return the bands of a TIFF, whose pages, if it has several, make a volume."""
    import rasterio

    parts = {".tif": data}
    for ending, sidecar in tiff_sides(source).items():
        content = read_bytes(sidecar)
        parts[f".tif{ending}" if ending in TIFF_ADDITIONS else ending] = content
        # GDAL would open a mask with any driver.
        if ending == ".msk" and not (is_tiff(content) and b"OVERVIEW" not in content.upper()):
            raise InputError(f"{sidecar} is not a plain TIFF, as the mask of {source} must be")
    with (
        private_copy(parts) as copy,
        reading(source, "a TIFF image"),
        rasterio.Env(GDAL_PAM_ENABLED=True, GTIFF_IGNORE_READ_ERRORS=False),
    ):
        with _open_page(copy, "", source) as first:
            # rasterio sorts the subdatasets as text, with 10 before 2.
            numbers = sorted(int(name.split(":")[1]) for name in first.subdatasets)
            pages = [f"GTIFF_DIR:{number}:" for number in numbers]
            is_cmyk = _image_structure(first).get("SOURCE_COLOR_SPACE") == "CMYK"
            check_size(first.width * first.height * max(1, len(pages)), first.count, source)
        # Without this prefix, GDAL converts CMYK to RGB.
        with _open_page(copy, "GTIFF_RAW:" if is_cmyk else "", source) as first:
            bands = _read_page(first, source, notes, is_cmyk)
            frames, n_channels = _declared_stack(first, len(pages), source)
            if frames > max(1, len(pages)):
                others = _read_contiguous_frames(first, data, frames, source)
                return _stack_pages(bands, others, n_channels)
        if len(pages) < 2:
            return _apply_orientation(bands, data, source, notes)
        others = []
        for prefix in pages[1:]:
            with _open_page(copy, prefix, source) as page:
                if (page.shape, page.dtypes) != (first.shape, first.dtypes):
                    raise InputError(
                        f"{source} holds several pictures that differ in size or type; save one"
                    )
                others.append(_read_page(page, source, [], is_cmyk))
        return _stack_pages(bands, others, n_channels)


def _open_page(copy: Path, prefix: str, source: str) -> Any:
    """Open the dataset that GDAL's `prefix` selects, unless it links to external overviews."""
    import rasterio

    file = rasterio.open(f"{prefix}{copy}", driver="GTiff")
    # GDAL follows this link when it looks for a mask.
    if file.tags(ns="OVERVIEWS"):
        file.close()
        raise InputError(
            f"{source} points to another file for its overviews, which is not followed"
        )
    return file


def _image_structure(file: Any) -> dict[str, str]:
    """Return GDAL's IMAGE_STRUCTURE metadata of the dataset and of its first band."""
    return dict(file.tags(ns="IMAGE_STRUCTURE") | file.tags(1, ns="IMAGE_STRUCTURE"))


def _read_page(file: Any, source: str, notes: list[str], is_cmyk: bool) -> Bands:
    """Return the bands of one page, with their mask, scales and metadata."""
    if "complex" in file.dtypes[0]:
        raise InputError(f"{source} holds complex values, but must hold real numbers")
    check_size(math.prod(file.block_shapes[0]), file.count, source)
    structure = _image_structure(file)
    roles = [role.name for role in file.colorinterp]
    has_alpha = len(roles) > 1 and roles[-1] == "alpha"
    indexes = list(range(1, file.count + 1 - has_alpha))
    bands = Bands(file.read(indexes), "TIFF", nodata=file.nodata)
    bands.masked = file.read_masks(indexes) == 0
    if has_alpha:
        bands.alpha = file.read(file.count)
        bands.masked |= bands.alpha == 0
    bands.scales, bands.offsets = (np.array(x[: len(indexes)]) for x in (file.scales, file.offsets))
    bands.metadata = metadata = _read_metadata(file, structure)
    if metadata["is_georeferenced"]:
        bands.lost_in_conversion.append("the place on the map")
    if file.tags():
        bands.lost_in_conversion.append("the TIFF's tags")
    if is_cmyk or roles[: len(indexes)] == list(COLOURS["RGB"]):
        bands.names = COLOURS["CMYK" if is_cmyk else "RGB"]
    elif len(indexes) > 1:
        taken: set[str] = set()
        names = (file.descriptions[i - 1] or f"band_{i}" for i in indexes)
        bands.names = tuple(free_name(name, taken) for name in names)
    if structure.get("NBITS") == "1" and "MINISWHITE" not in structure:
        bands.pixels = bands.pixels > 0
    elif roles[0] == "palette" and "MINISWHITE" not in structure:
        notes.append(f"{source} has a palette; its colours were read, not their numbers")
        _expand_palette(bands, file.colormap(1))
    return bands


def _read_metadata(file: Any, structure: dict[str, str]) -> dict[str, Any]:
    """Return the rasterio profile, the tags and the band properties to write back."""

    def without_statistics(tags: dict[str, str]) -> dict[str, str]:
        stale = ("STATISTICS_", "TIFFTAG_MINSAMPLE", "TIFFTAG_MAXSAMPLE")
        return {name: text for name, text in tags.items() if not name.startswith(stale)}

    profile = {"crs": file.crs, "nbits": structure.get("NBITS"), "rpcs": file.rpcs}
    if not file.transform.is_identity:
        profile["transform"] = file.transform
    elif file.gcps[0]:
        profile["gcps"], profile["crs"] = file.gcps
    is_georeferenced = any(value for name, value in profile.items() if name != "nbits")
    if "MINISWHITE" in structure:
        profile["photometric"] = "MINISWHITE"
    if (compression := file.profile.get("compress")) is not None:
        profile["compress"] = compression if compression in _LOSSLESS else "deflate"
    if file.profile.get("tiled"):
        profile |= {name: file.profile[name] for name in ("tiled", "blockxsize", "blockysize")}
    profile["source_icc_profile"] = file.tags(ns="COLOR_PROFILE").get("SOURCE_ICC_PROFILE")
    per_band = ("scales", "offsets", "units", "descriptions", "colorinterp")
    return {
        "profile": {name: value for name, value in profile.items() if value is not None},
        "is_georeferenced": is_georeferenced,
        "tags": [without_statistics(file.tags(i)) for i in range(file.count + 1)],
        "bands": {name: getattr(file, name) for name in per_band},
        "has_mask": [flag.name for flag in file.mask_flag_enums[0]] == ["per_dataset"],
    }


def _expand_palette(bands: Bands, palette: dict[int, tuple[int, ...]]) -> None:
    """Replace the palette indices in `bands` by colours, and the nodata index by a mask."""
    assert bands.masked is not None
    table = np.array([palette[i][:3] for i in range(len(palette))], np.uint8)
    colours = table.T[:, bands.pixels[0]]
    is_grey = not np.ptp(colours, axis=0)[~bands.masked[0]].any()
    bands.pixels, bands.names = (colours[:1], ("value",)) if is_grey else (colours, COLOURS["RGB"])
    bands.masked = np.repeat(bands.masked[:1], len(bands.pixels), axis=0)
    bands.nodata, bands.scales, bands.offsets = None, 1.0, 0.0
    bands.metadata["profile"].pop("nbits", None)
    bands.metadata |= {"bands": {}, "has_mask": bool(bands.masked.any())}
    bands.always_lost.append("the palette, as its colours are written")


def _declared_stack(file: Any, n_pages: int, source: str) -> tuple[int, int]:
    """Return the numbers of frames and of interleaved channels in the image description.

    ImageJ, OME-TIFF and tifffile each describe a stack in that tag.
    """
    text = file.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")
    sizes = {name: int(size) for name, size in re.findall(r'(\w+)="?(\d{1,9})\b', text)}
    frames = channels = 1
    axis_sizes = []
    if text.startswith("ImageJ="):
        frames, channels = sizes.get("images", 1), sizes.get("channels", 1)
        axis_sizes = [sizes.get("slices", 1), sizes.get("frames", 1)]
    elif "<OME" in text:
        channels = max(1, sizes.get("SizeC", 1) // file.count)
        axis_sizes = [sizes.get("SizeZ", 1), sizes.get("SizeT", 1)]
        order = re.search(r'DimensionOrder="XY(\w+)"', text)
        axes = order[1] if order else ""
        long_axes = [axis for axis in axes if sizes.get(f"Size{axis}", 1) > 1]
        if channels > 1 and long_axes[:1] != ["C"]:
            axis_sizes.append(channels)  # The channels are not interleaved.
    elif text.startswith('{"shape"'):
        with suppress(ValueError):
            description = json.loads(text)
            n_page_axes = 3 if file.count > 1 else 2
            axis_sizes = [size for size in description["shape"] if size > 1][:-n_page_axes]
            frames = math.prod(axis_sizes) if description.get("truncated") else 1
    if sum(size > 1 for size in axis_sizes) > 1:
        raise InputError(f"{source} is a stack along several axes; save one volume of it")
    count = max(frames, n_pages)
    return frames, channels if file.count == 1 and count > 1 and count % channels == 0 else 1


def _read_contiguous_frames(file: Any, data: bytes, frames: int, source: str) -> list[Bands]:
    """Return the frames after the first, which ImageJ may store without a directory each."""
    check_size(file.width * file.height * frames, file.count, source)
    kind = np.dtype(file.dtypes[0]).newbyteorder(">" if data.startswith(b"MM") else "<")
    start = int(file.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", bidx=1))
    count = frames * file.width * file.height
    if file.compression or file.count > 1 or start + count * kind.itemsize > len(data):
        raise InputError(f"{source} declares {frames:,} frames, but only the first can be read")
    run = np.frombuffer(data, kind, count, start).reshape(frames, 1, *file.shape)
    return [Bands(f.astype(file.dtypes[0]), "TIFF", masked=f == file.nodata) for f in run[1:]]


def _stack_pages(first: Bands, others: list[Bands], n_channels: int) -> Bands:
    """Return `first` with the other pages stacked on it, as slices or as channels."""

    def stacked(name: str) -> NDArray[Any]:
        volume = np.stack([getattr(page, name) for page in (first, *others)], axis=1)
        if n_channels > 1:
            volume = volume[0].reshape(-1, n_channels, *volume.shape[2:]).swapaxes(0, 1)
        return volume[:, 0] if volume.shape[1] == 1 else volume

    if first.alpha is not None:
        first.alpha = np.stack([np.asarray(page.alpha) for page in (first, *others)])
    first.pixels, first.masked = stacked("pixels"), stacked("masked")
    if n_channels > 1:
        first.names = tuple(f"channel_{i + 1}" for i in range(n_channels))
    first.metadata["has_page_per_band"] = n_channels > 1
    return first


def _apply_orientation(bands: Bands, data: bytes, source: str, notes: list[str]) -> Bands:
    """Return `bands` turned upright by the EXIF orientation, unless they are georeferenced."""
    from PIL import Image

    # GDAL does not report the orientation, so Pillow reads that one tag.
    orientation = 1
    with suppress(Exception):
        tags = Image.Exif()
        tags.load_from_fp(io.BytesIO(data))
        orientation = tags.get(ORIENTATION, 1)
    if orientation not in range(2, 9) or bands.metadata["is_georeferenced"]:
        return bands
    notes.append(f"{source} was turned upright, as its EXIF orientation says")
    flips = {2: (-1,), 3: (-1, -2), 4: (-2,), 5: (), 6: (-1,), 7: (-1, -2), 8: (-2,)}[orientation]
    for name in ("pixels", "masked", "alpha"):
        if (array := getattr(bands, name)) is not None:
            turned = array.swapaxes(-1, -2) if orientation > 4 else array
            setattr(bands, name, np.flip(turned, flips))
    return bands
