"""Read TIFF and GeoTIFF through rasterio, from a temporary copy and with only that driver."""

import io
import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from graphslope.errors import InputError
from graphslope.io.inputs import PLACING_FILES, TIFF_ADDITIONS, side_file, tiff_sides, without_bom
from graphslope.io.names import free_name, some
from graphslope.io.rasters.bands import COLOURS, Bands, check_palette, check_size, refuse_classes
from graphslope.io.rasters.image import ORIENTATION
from graphslope.io.text import private_copy, read_bytes
from graphslope.io.unreadable import reading

_LOSSLESS = ("deflate", "lzw", "zstd", "lzma", "packbits")
#: The endings of other programs' files that may place a TIFF.
_UNREAD_PLACES = (".prj", ".aux", ".tif.aux", ".rpc", ".map", ".tif.points")
_WHOLE_AUX_XML = re.compile(rb"</PAMDataset>|<PAMDataset\s*/>")
# In an .aux.xml: the names of categories, or an attribute table with a column of names.
_CLASS_NAMES = re.compile(rb"<CategoryNames>|<Usage>2</Usage>")


def is_tiff(data: bytes) -> bool:
    return re.match(rb"II[*+]\0|MM\0[*+]", data) is not None


def read_tiff(data: bytes, source: str, notes: list[str]) -> Bands:
    """Return the bands of a TIFF, whose pages, if it has several, make a volume."""
    import rasterio

    parts = {".tif": data}
    sidecars = tiff_sides(source)
    for ending, sidecar in sidecars.items():
        # GDAL would silently ignore an .aux.xml that begins with an XML declaration.
        content = re.sub(rb"\A\s*<\?xml[^>]*>\s*", b"", without_bom(read_bytes(sidecar)))
        parts[f".tif{ending}" if ending in TIFF_ADDITIONS else ending] = content
        # GDAL would open a mask with any driver.
        if ending == ".msk" and not (is_tiff(content) and b"OVERVIEW" not in content.upper()):
            raise InputError(f"{sidecar} is not a plain TIFF, as the mask of {source} must be")
        if ending == ".aux.xml" and content.strip() and not _WHOLE_AUX_XML.search(content):
            raise InputError(f"{sidecar} is damaged or cut short, and may hold a place or a scale")
    with (
        private_copy(parts) as copy,
        reading(source, "a TIFF image"),
        rasterio.Env(GDAL_PAM_ENABLED=True, GTIFF_IGNORE_READ_ERRORS=False),
    ):
        bands = _read_pages(copy, data, source, notes)
    if _CLASS_NAMES.search(parts.get(".tif.aux.xml", b"")):
        refuse_classes(source, "has a table of categories")
    profile = bands.metadata["pages"][0]["profile"]
    unread = [] if profile.get("crs") else [side_file(source, each) for each in _UNREAD_PLACES]
    if not {"transform", "gcps", "rpcs"} & set(profile):
        unread += map(sidecars.get, PLACING_FILES)
    bands.always_lost += [f"any place in {file.name}, which is not read" for file in unread if file]
    return bands


def _read_pages(copy: Path, data: bytes, source: str, notes: list[str]) -> Bands:
    """Return the bands of the TIFF `copy`, whose content is `data`."""
    import rasterio

    with _open_page(copy, "", source) as first:
        numbers = {int(name.split(":")[1]) for name in first.subdatasets}
        is_cmyk = _image_structure(first).get("SOURCE_COLOR_SPACE") == "CMYK"
        check_size(first.width * first.height * max(1, len(numbers)), first.count, source)
        has_control_points = bool(first.gcps[0]) and first.transform.is_identity
    # Under PixelIsPoint, GDAL would shift control points on reading, and again on writing.
    with rasterio.Env(GTIFF_POINT_GEO_IGNORE=has_control_points):
        # Without this prefix, GDAL converts CMYK to RGB.
        raw = "GTIFF_RAW:" if is_cmyk else ""
        with _open_page(copy, raw, source) as first:
            pages = [_read_page(first, source, notes, is_cmyk)]
            frames, n_channels = _declared_stack(first, len(numbers), source)
            if frames > max(1, len(numbers)):
                pages += _read_contiguous_frames(first, pages[0], data, frames, source)
                return _stack_pages(pages, n_channels)
        if len(numbers) < 2:
            return _apply_orientation(pages[0], data, source, notes)
        # To find a page by its number, GDAL would go through all the earlier pages each time.
        offsets = _directory_offsets(data, max(numbers))
        for number in sorted(numbers)[1:]:
            with _open_page(copy, f"GTIFF_DIR:off:{offsets[number - 1]}:", source) as page:
                pages.append(_read_page(page, source, [], is_cmyk))
            if (pages[-1].pixels.shape, page.dtypes) != (pages[0].pixels.shape, first.dtypes):
                raise InputError(
                    f"{source} holds several pictures that differ in size or type; save one"
                )
    return _stack_pages(pages, n_channels)


def _directory_offsets(data: bytes, count: int) -> list[int]:
    """Return where the first `count` image file directories (IFDs) of a TIFF or BigTIFF begin."""
    order: Literal["big", "little"] = "big" if data.startswith(b"MM") else "little"
    offset_size, count_size, entry_size = (8, 8, 20) if b"+" in data[:4] else (4, 2, 12)
    offsets = []
    link = offset_size
    for _ in range(count):
        start = int.from_bytes(data[link : link + offset_size], order)
        offsets.append(start)
        n_entries = int.from_bytes(data[start : start + count_size], order)
        link = start + count_size + n_entries * entry_size
    return offsets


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
    bands = Bands(file.read(indexes), "TIFF")
    bands.masked = file.read_masks(indexes) == 0
    if has_alpha:
        bands.alpha = file.read(file.count)
        bands.masked |= bands.alpha == 0
    # A TIFF has one no-data value, but its .aux.xml may give each band another.
    codes = {
        band: code for band, code in enumerate(file.nodatavals[: len(indexes)]) if code is not None
    }
    bands.nodata = next(iter(codes.values()), None)
    for band, code in codes.items():
        # If there is a mask too, GDAL goes by that alone.
        has_code = np.isnan(bands.pixels[band]) if math.isnan(code) else bands.pixels[band] == code
        bands.masked[band] |= has_code
        if has_code.any():
            bands.pixels[band][has_code] = bands.nodata
    if len(set(map(str, file.nodatavals[: len(indexes)]))) > 1:
        bands.always_lost.append(f"each band's own no-data value, as all get {bands.nodata:g}")
    bands.scales, bands.offsets = (
        np.reshape(each[: len(indexes)], (-1, 1, 1)) for each in (file.scales, file.offsets)
    )
    page = _read_metadata(file, structure)
    bands.metadata = {"pages": [page]}
    if page["has_mask"] and (bands.masked != bands.masked[0]).any() and bands.nodata is None:
        bands.always_lost.append("each band's own mask, as a pixel is masked only if all were")
    if file.gcps[0] and "gcps" not in page["profile"]:
        bands.always_lost.append("the control points, as the transform places it")
    if domains := sorted(set(file.tag_namespaces()) & {"GEOLOCATION", "IMD", "xml:XMP"}):
        bands.always_lost.append(f"the metadata {some(domains)}")
    if page["is_georeferenced"]:
        bands.lost_in_conversion.append("the place on the map")
    if file.tags():
        bands.lost_in_conversion.append("the TIFF's tags")
    if file.tags(1).get("LAYER_TYPE") == "thematic":
        refuse_classes(source, "is marked as thematic")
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
        _expand_palette(bands, file.colormap(1), source)
    return bands


def _read_metadata(file: Any, structure: dict[str, str]) -> dict[str, Any]:
    """Return the rasterio profile, the tags and the band properties to write back."""
    from rasterio.crs import CRS

    def without_statistics(tags: dict[str, str]) -> dict[str, str]:
        stale = ("STATISTICS_", "TIFFTAG_MINSAMPLE", "TIFFTAG_MAXSAMPLE")
        return {name: text for name, text in tags.items() if not name.startswith(stale)}

    profile = {"crs": file.crs, "nbits": structure.get("NBITS"), "rpcs": file.rpcs}
    if not file.transform.is_identity:
        profile["transform"] = file.transform
    elif file.gcps[0]:
        profile["gcps"], crs = file.gcps
        profile["crs"] = crs or CRS()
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
        "has_mask": {flag.name for flag in file.mask_flag_enums[0]} <= {"per_dataset"},
    }


def _expand_palette(bands: Bands, palette: dict[int, tuple[int, ...]], source: str) -> None:
    """Replace the palette indices in `bands` by colours, and the nodata index by a mask."""
    assert bands.masked is not None
    table = np.array([palette[i][:3] for i in range(len(palette))], np.uint8)
    colours = table.T[:, bands.pixels[0]]
    is_grey = not np.ptp(colours, axis=0)[~bands.masked[0]].any()
    (page,) = bands.metadata["pages"]
    if not is_grey:
        check_palette(bands.pixels[~bands.masked], source, page["is_georeferenced"])
    bands.pixels, bands.names = (colours[:1], ("value",)) if is_grey else (colours, COLOURS["RGB"])
    bands.masked = np.repeat(bands.masked[:1], len(bands.pixels), axis=0)
    bands.nodata = None
    bands.scales, bands.offsets = 1.0, 0.0
    page["profile"].pop("nbits", None)
    page |= {"bands": {}, "has_mask": bool(bands.masked.any())}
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


def _read_contiguous_frames(
    file: Any, first: Bands, data: bytes, frames: int, source: str
) -> list[Bands]:
    """Return the frames after the `first`, which ImageJ may store without a directory each."""
    check_size(file.width * file.height * frames, file.count, source)
    kind = np.dtype(file.dtypes[0]).newbyteorder(">" if data.startswith(b"MM") else "<")
    start = int(file.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", bidx=1))
    count = frames * file.width * file.height
    if file.compression or file.count > 1 or start + count * kind.itemsize > len(data):
        raise InputError(f"{source} declares {frames:,} frames, but only the first can be read")
    run = np.frombuffer(data, kind, count, start).reshape(frames, 1, *file.shape)
    return [
        replace(first, pixels=f.astype(file.dtypes[0]), masked=f == file.nodata) for f in run[1:]
    ]


def _stack_pages(pages: list[Bands], n_channels: int) -> Bands:
    """Return the pages stacked, as slices or as channels. Each keeps its scales and metadata."""

    def stacked(arrays: Iterable[Any]) -> NDArray[Any]:
        volume = np.stack(list(arrays), axis=1)
        if n_channels > 1:
            volume = volume[0].reshape(-1, n_channels, *volume.shape[2:]).swapaxes(0, 1)
        return volume[:, 0] if volume.shape[1] == 1 else volume

    first = pages[0]
    per_band = (len(first.pixels), 1, 1)
    codes = [page.nodata for page in pages if page.nodata is not None]
    always_lost = list(dict.fromkeys(phrase for page in pages for phrase in page.always_lost))
    if len(set(map(str, codes))) > 1:
        always_lost.append(f"each page's own no-data value, as all get {codes[0]:g}")
        for page in (page for page in pages if page.nodata is not None):
            page.pixels[page.masked] = codes[0]
    channel_names = tuple(f"channel_{i + 1}" for i in range(n_channels))
    return replace(
        first,
        pixels=stacked(page.pixels for page in pages),
        masked=stacked(page.masked for page in pages),
        scales=stacked(np.broadcast_to(page.scales, per_band) for page in pages),
        offsets=stacked(np.broadcast_to(page.offsets, per_band) for page in pages),
        alpha=None if first.alpha is None else np.stack([np.asarray(p.alpha) for p in pages]),
        names=channel_names if n_channels > 1 else first.names,
        nodata=next(iter(codes), None),
        metadata={
            "pages": [page.metadata["pages"][0] for page in pages],
            "has_page_per_band": n_channels > 1,
        },
        always_lost=always_lost,
    )


def _apply_orientation(bands: Bands, data: bytes, source: str, notes: list[str]) -> Bands:
    """Return `bands` turned upright by the EXIF orientation, unless they are georeferenced."""
    from PIL import Image

    # GDAL does not report the orientation, so Pillow reads that one tag.
    orientation = 1
    with suppress(Exception):
        tags = Image.Exif()
        tags.load_from_fp(io.BytesIO(data))
        orientation = tags.get(ORIENTATION, 1)
    if orientation not in range(2, 9) or bands.metadata["pages"][0]["is_georeferenced"]:
        return bands
    notes.append(f"{source} was turned upright, as its EXIF orientation says")
    flips = {2: (-1,), 3: (-1, -2), 4: (-2,), 5: (), 6: (-1,), 7: (-1, -2), 8: (-2,)}[orientation]
    for name in ("pixels", "masked", "alpha"):
        if (array := getattr(bands, name)) is not None:
            turned = array.swapaxes(-1, -2) if orientation > 4 else array
            setattr(bands, name, np.flip(turned, flips))
    return bands
