"""Estimates on a lattice, written back as the picture that they came from."""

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
# The types that each format holds in grey. In colour, both hold only uint8.
_GREYS = {"PNG": ("bool", "uint8", "uint16"), "JPEG": ("uint8",)}
_ADDITIONS = (*TIFF_ADDITIONS, ".ovr", ".ovr.aux.xml", ".msk.ovr", ".vat.dbf", ".vat.cpg")
#: GDAL takes a float this near to the no-data value for it.
_NO_DATA_TOLERANCE = 1e-6


def sidecar_files(path: Path) -> list[Path]:
    """The files that describe the picture at `path`, and would be wrong of a new one."""
    kind = _FORMATS.get(path.suffix.lower())
    sides = [Path(f"{path}{ending}") for ending in _ADDITIONS] if kind else []
    if kind == "TIFF":
        # A world file has no suffix to say which picture of that name it places.
        namesakes = set(path.parent.glob(f"{glob.escape(path.stem)}.*")) - {path}
        if not any(other.suffix.lower() in _FORMATS for other in namesakes):
            sides += map(path.with_suffix, WORLD_FILES)
    return [side for side in sides if side.exists()]


def check_picture_output(path: str | Path, picture: Picture) -> list[str]:
    """Refuse a format that would lose depth, a channel or an axis; note any lesser loss."""
    suffix, bands = Path(path).suffix.lower(), picture.bands
    if suffix not in SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(SUFFIXES)}")
    if lack := _cannot_hold(suffix, picture):
        able = [other for other in SUFFIXES if not _cannot_hold(other, picture)]
        raise InputError(f"{path}: a {suffix} file cannot hold {lack}; use {', '.join(able)}")
    losses = list(bands.losses)
    if _FORMATS.get(suffix, "NPY") != bands.kind:
        losses += bands.extras
        losses += ["the scale and offset"] * bool(
            np.any(bands.scales != 1) or np.any(bands.offsets)
        )
        is_marked = bands.alpha is not None or _FORMATS.get(suffix) == "TIFF"
        losses += ["which pixels have no data"] * bool(picture.outside.any() and not is_marked)
    return [f"{path} will not keep {'; '.join(losses)}"] if losses else []


def write_picture(path: str | Path, picture: Picture, estimates: ArrayLike) -> None:
    """`estimates` has a row a channel. Whole numbers are rounded, and clipped to their type."""
    check_picture_output(path, picture)
    path, bands = Path(path), picture.bands
    values = np.asarray(estimates, np.float64).reshape(bands.pixels.shape)
    blank = picture.outside | np.isnan(values)
    pixels = np.where(blank, bands.pixels, _stored(values, bands)).astype(bands.pixels.dtype)
    layers = pixels if bands.alpha is None else np.concatenate([pixels, bands.alpha[None]])
    kind = _FORMATS.get(path.suffix.lower())
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder, "picture.tif" if kind == "TIFF" else "picture.npy")
        last = layers[0] if len(layers) == 1 else np.moveaxis(layers, 0, -1)
        if kind == "TIFF":
            _write_tiff(made, bands, layers, np.asarray(blank.all(axis=0)), path)
        elif kind:
            write_image(made, kind, bands, np.ascontiguousarray(last))
        else:
            np.save(made, last)
        # GDAL puts beside a TIFF what it cannot put inside, such as a rotated pole.
        parts = sorted(made.parent.iterdir())
        endings = (part.name.removeprefix(made.name) for part in parts)
        files = {Path(f"{path}{ending}"): part for ending, part in zip(endings, parts, strict=True)}
        replace_files(files, sidecar_files(path))


def _cannot_hold(suffix: str, picture: Picture) -> str | None:
    kind, bands = _FORMATS.get(suffix), picture.bands
    name = bands.pixels.dtype.name
    if kind not in _GREYS:
        return f"{name} values" if kind and name in ("float16", "float128") else None
    if len(picture.shape) != 2:
        return "a volume"
    if len(bands.names) > 1 and not bands.colours:
        return f"{len(bands.names)} bands"
    if (bands.colours or bands.alpha is not None) and name != "uint8":
        return f"{name} colours"
    if name not in _GREYS[kind]:
        return f"{name} values"
    if kind == "JPEG" and max(picture.shape) > 65_500:
        return "so long a side"
    if kind == "JPEG" and bands.alpha is not None:
        return "transparency"
    return "CMYK colours" if (kind, bands.colours) == ("PNG", "CMYK") else None


def _stored(values: Floats, bands: Bands) -> NDArray[Any]:
    """In the file's own type and scale, and never equal to its no-data value."""
    along, dtype = (-1,) + (1,) * (values.ndim - 1), bands.pixels.dtype
    exact = (values - np.reshape(bands.offsets, along)) / np.reshape(bands.scales, along)
    gap = np.nan if bands.no_data is None else bands.no_data
    if dtype.kind == "f":
        reach = max(_NO_DATA_TOLERANCE * abs(gap), float(np.finfo(dtype).tiny))
        near = np.abs(exact - gap) < reach
        return np.where(near, gap - np.copysign(2 * reach, gap), exact).astype(dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    if bits := bands.details.get("profile", {}).get("nbits"):
        high = min(high, 2 ** int(bits) - 1)
    # The float nearest to the largest 64-bit integer is above it.
    top = float(high) if float(high) <= high else np.nextafter(float(high), 0)
    whole = np.clip(np.rint(np.nan_to_num(exact)), low, top)
    upwards = (gap == low) | ((exact > gap) & (gap < top))
    return np.where(whole == gap, gap + np.where(upwards, 1, -1), whole).astype(dtype)


def _write_tiff(made: Path, bands: Bands, layers: NDArray[Any], blank: Bools, path: Path) -> None:
    import rasterio

    details = bands.details if bands.kind == "TIFF" else {}
    pages = layers.swapaxes(0, 1) if layers.ndim == 4 else layers[None]
    masks = ~blank.reshape(-1, *blank.shape[-2:])
    if details.get("page_a_channel"):
        pages, masks = pages.reshape(-1, 1, *pages.shape[2:]), masks.repeat(len(layers), axis=0)
    profile = {"photometric": bands.colours or "MINISBLACK", "nodata": bands.no_data}
    profile |= dict(zip(("count", "height", "width"), pages.shape[1:], strict=True))
    profile |= {"alpha": "YES"} if bands.alpha is not None else {}
    if len(pages) > 1:
        # ImageJ takes frames that are not compressed to follow each other with no gap.
        profile["compress"] = "deflate"
    if pages.dtype == bool:
        pages, profile["nbits"] = pages.astype(np.uint8), 1
    profile |= details.get("profile", {})
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
            for number, page in enumerate(pages):
                more = {"APPEND_SUBDATASET": "YES"} if number else {}
                with rasterio.open(
                    made, "w", "GTiff", dtype=page.dtype.name, **profile, **more
                ) as file:
                    _describe(file, details, is_first=not number)
                    file.write(page.astype(page.dtype.name))
                    if details.get("has_mask"):
                        file.write_mask(masks[number])
    except rasterio.errors.RasterioError as error:
        raise InputError(f"cannot write {path}: {error}") from None


def _describe(file: Any, details: dict[str, Any], is_first: bool) -> None:
    for name, values in details.get("bands", {}).items():
        is_implied = name == "colorinterp" and values[0].name == "palette"
        if values != getattr(file, name) and not is_implied:
            setattr(file, name, values)
    for band, tags in enumerate(details.get("tags", ())[: file.count + 1]):
        # The description is of the whole stack.
        own = {k: v for k, v in tags.items() if is_first or k != "TIFFTAG_IMAGEDESCRIPTION"}
        file.update_tags(band, **{k: v for k, v in own.items() if k not in ("bidx", "ns")})
