"""Write estimates on a grid as an image, a raster or an array like the input."""

import glob
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.io.atomic import replace_files
from graphslope.io.inputs import TIFF_ADDITIONS, WORLD_FILES
from graphslope.io.rasters.bands import Bands
from graphslope.io.rasters.image import write_image
from graphslope.io.rasters.picture import Picture

_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
SUFFIXES = (*_FORMATS, ".npy")
# The data types that each format holds in greyscale. In colour, both hold only uint8.
_GREYSCALE_TYPES = {"PNG": ("bool", "uint8", "uint16"), "JPEG": ("uint8",)}
_SIDECAR_ENDINGS = (*TIFF_ADDITIONS, ".ovr", ".ovr.aux.xml", ".msk.ovr", ".vat.dbf", ".vat.cpg")
#: GDAL takes a float this near to the nodata value, relative to its size, for nodata.
_NODATA_TOLERANCE = 1e-6


def sidecar_files(path: Path) -> list[Path]:
    """Return the sidecar files of the raster at `path`, which a new raster makes stale."""
    kind = _FORMATS.get(path.suffix.lower())
    sidecars = [Path(f"{path}{ending}") for ending in _SIDECAR_ENDINGS] if kind else []
    if kind == "TIFF":
        # A world file could belong to any image with the same stem.
        namesakes = set(path.parent.glob(f"{glob.escape(path.stem)}.*")) - {path}
        if not any(other.suffix.lower() in _FORMATS for other in namesakes):
            sidecars += map(path.with_suffix, WORLD_FILES)
    return [sidecar for sidecar in sidecars if sidecar.exists()]


def check_picture_output(path: str | Path, picture: Picture) -> list[str]:
    """Refuse a format that would lose bit depth, a band or an axis; note any smaller loss."""
    suffix, bands = Path(path).suffix.lower(), picture.bands
    if unsupported := _unsupported(suffix, picture):
        suitable = [other for other in SUFFIXES if not _unsupported(other, picture)]
        raise InputError(
            f"{path}: a {suffix} file cannot hold {unsupported}; use {', '.join(suitable)}"
        )
    losses = list(bands.always_lost)
    if _FORMATS.get(suffix, "NPY") != bands.kind:
        losses += bands.lost_in_conversion
        if np.any(bands.scales != 1) or np.any(bands.offsets):
            losses.append("the scale and offset")
        can_mask = bands.alpha is not None or _FORMATS.get(suffix) == "TIFF"
        if picture.outside.any() and not can_mask:
            losses.append("which pixels have no data")
    return [f"{path} will not keep {'; '.join(losses)}"] if losses else []


def write_picture(path: str | Path, picture: Picture, estimates: ArrayLike) -> None:
    """Write `estimates`, which have one row for each band, in the input's data type.

    Integers are rounded, and clipped to the range of their type.
    """
    check_picture_output(path, picture)
    path, bands = Path(path), picture.bands
    values = np.asarray(estimates, np.float64).reshape(bands.pixels.shape)
    is_nodata = picture.outside | np.isnan(values)
    stored = _stored_values(values, bands)
    pixels = np.where(is_nodata, bands.pixels, stored).astype(bands.pixels.dtype)
    layers = pixels if bands.alpha is None else np.concatenate([pixels, bands.alpha[None]])
    kind = _FORMATS.get(path.suffix.lower())
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, "picture.tif" if kind == "TIFF" else "picture.npy")
        channels_last = layers[0] if len(layers) == 1 else np.moveaxis(layers, 0, -1)
        if kind == "TIFF":
            _write_tiff(temporary, bands, layers, np.asarray(is_nodata.all(axis=0)), path)
        elif kind:
            write_image(temporary, kind, bands, np.ascontiguousarray(channels_last))
        else:
            np.save(temporary, channels_last)
        # GDAL writes a sidecar file for what a TIFF cannot hold, such as a rotated-pole CRS.
        parts = sorted(temporary.parent.iterdir())
        endings = (part.name.removeprefix(temporary.name) for part in parts)
        files = {Path(f"{path}{ending}"): part for ending, part in zip(endings, parts, strict=True)}
        replace_files(files, sidecar_files(path))


def _unsupported(suffix: str, picture: Picture) -> str | None:
    """Return a phrase for what the format `suffix` cannot hold of the picture, if anything."""
    kind, bands = _FORMATS.get(suffix), picture.bands
    name = bands.pixels.dtype.name
    if kind not in _GREYSCALE_TYPES:
        return f"{name} values" if kind and name in ("float16", "float128") else None
    if len(picture.shape) != 2:
        return "a volume"
    if len(bands.names) > 1 and not bands.colours:
        return f"{len(bands.names)} bands"
    if (bands.colours or bands.alpha is not None) and name != "uint8":
        return f"{name} colours"
    if name not in _GREYSCALE_TYPES[kind]:
        return f"{name} values"
    if kind == "JPEG" and max(picture.shape) > 65_500:
        return "so long a side"
    if kind == "JPEG" and bands.alpha is not None:
        return "transparency"
    return "CMYK colours" if (kind, bands.colours) == ("PNG", "CMYK") else None


def _stored_values(values: Floats, bands: Bands) -> NDArray[Any]:
    """Return the values in the file's data type and scale, moved off its nodata value."""
    per_band = (-1,) + (1,) * (values.ndim - 1)
    dtype = bands.pixels.dtype
    exact = (values - np.reshape(bands.offsets, per_band)) / np.reshape(bands.scales, per_band)
    nodata = np.nan if bands.nodata is None else bands.nodata
    if dtype.kind == "f":
        tolerance = max(_NODATA_TOLERANCE * abs(nodata), float(np.finfo(dtype).tiny))
        near = np.abs(exact - nodata) < tolerance
        return np.where(near, nodata - np.copysign(2 * tolerance, nodata), exact).astype(dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    if bits := bands.metadata.get("profile", {}).get("nbits"):
        high = min(high, 2 ** int(bits) - 1)
    # The float nearest to the largest 64-bit integer is above it.
    top = float(high) if float(high) <= high else np.nextafter(float(high), 0)
    rounded = np.clip(np.rint(np.nan_to_num(exact)), low, top)
    upwards = (nodata == low) | ((exact > nodata) & (nodata < top))
    return np.where(rounded == nodata, nodata + np.where(upwards, 1, -1), rounded).astype(dtype)


def _write_tiff(
    temporary: Path, bands: Bands, layers: NDArray[Any], is_nodata: Bools, path: Path
) -> None:
    """Write a TIFF to `temporary`, with one page for each slice of a volume."""
    import rasterio

    metadata = bands.metadata if bands.kind == "TIFF" else {}
    pages = layers.swapaxes(0, 1) if layers.ndim == 4 else layers[None]
    masks = ~is_nodata.reshape(-1, *is_nodata.shape[-2:])
    if metadata.get("has_page_per_band"):
        pages, masks = pages.reshape(-1, 1, *pages.shape[2:]), masks.repeat(len(layers), axis=0)
    profile = {"photometric": bands.colours or "MINISBLACK", "nodata": bands.nodata}
    profile |= dict(zip(("count", "height", "width"), pages.shape[1:], strict=True))
    profile |= {"alpha": "YES"} if bands.alpha is not None else {}
    if len(pages) > 1:
        # ImageJ assumes that uncompressed frames are contiguous, and GDAL's are not.
        profile["compress"] = "deflate"
    if pages.dtype == bool:
        pages = pages.astype(np.uint8)
        profile["nbits"] = 1
    profile |= metadata.get("profile", {})
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
            for number, page in enumerate(pages):
                append = {"APPEND_SUBDATASET": "YES"} if number else {}
                with rasterio.open(
                    temporary, "w", "GTiff", dtype=page.dtype.name, **profile, **append
                ) as file:
                    _write_metadata(file, metadata, is_first=not number)
                    file.write(page.astype(page.dtype.name))
                    if metadata.get("has_mask"):
                        file.write_mask(masks[number])
    except rasterio.errors.RasterioError as error:
        raise InputError(f"cannot write {path}: {error}") from None


def _write_metadata(file: Any, metadata: dict[str, Any], is_first: bool) -> None:
    """Give an open dataset the band properties and the tags of the input."""
    for name, values in metadata.get("bands", {}).items():
        is_implied = name == "colorinterp" and values[0].name == "palette"
        if values != getattr(file, name) and not is_implied:
            setattr(file, name, values)
    for band, tags in enumerate(metadata.get("tags", ())[: file.count + 1]):
        # The image description is of the whole stack, so only the first page has it.
        kept = {k: v for k, v in tags.items() if is_first or k != "TIFFTAG_IMAGEDESCRIPTION"}
        file.update_tags(band, **{k: v for k, v in kept.items() if k not in ("bidx", "ns")})
