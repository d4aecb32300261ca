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
from graphslope.io.inputs import TIFF_ADDITIONS, TIFFS, tiff_sides
from graphslope.io.rasters.bands import Bands
from graphslope.io.rasters.image import write_image
from graphslope.io.rasters.picture import Picture

_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
SUFFIXES = (*_FORMATS, ".npy")
# The data types that each format holds in greyscale. In colour, both hold only uint8.
_GREYSCALE_TYPES = {"PNG": ("bool", "uint8", "uint16"), "JPEG": ("uint8",)}
_SIDECAR_ENDINGS = (*TIFF_ADDITIONS, ".ovr", ".ovr.aux.xml", ".msk.ovr", ".vat.dbf", ".vat.cpg")
_NOT_RASTERS = {".csv", ".tsv", ".xlsx", ".json", ".geojson", ".html", ".txt", ".log"}
#: GDAL takes a float this near to the nodata value, relative to its size, for nodata.
_NODATA_TOLERANCE = 1e-6


def sidecar_files(path: Path) -> list[Path]:
    """Return the sidecar files of the raster at `path`, which a new raster makes stale."""
    if path.suffix.lower() not in _FORMATS:
        return []
    by_name = (Path(f"{path}{ending}") for ending in _SIDECAR_ENDINGS)
    placing = (file for file, is_shared in _placing_files(path).items() if not is_shared)
    return [*filter(Path.exists, by_name), *placing]


def _placing_files(path: Path) -> dict[Path, bool]:
    """Return the files that would place a TIFF at `path`, and whether each may be another file's.

    They share only its stem, so they are its own only if it exists and nothing else could use them.
    """
    placing = [file for ending, file in tiff_sides(path).items() if ending not in TIFF_ADDITIONS]
    namesakes = set(path.parent.glob(f"{glob.escape(path.stem)}.*")) - {path, *placing}
    others = {other.suffix.lower() for other in namesakes if other.stem == path.stem}
    shared = {}
    for file in placing:
        is_for_tiffs = file.suffix.lower() in (".tfw", ".tifw", ".tiffw")
        owners = others & set(TIFFS) if is_for_tiffs else others - _NOT_RASTERS
        shared[file] = bool(owners) or not path.exists()
    return shared


def check_picture_output(path: str | Path, picture: Picture) -> list[str]:
    """Refuse a format that would lose bit depth, a band or an axis; note any smaller loss.

    The picture is written, on trial, to a temporary folder.
    """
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
    notes = [f"{path} will not keep {'; '.join(losses)}"] if losses else []
    notes += [
        f"{file} may be another picture's, and stays; a GIS may apply it to {path}"
        for file, is_shared in _placing_files(Path(path)).items()
        if is_shared
    ]
    with tempfile.TemporaryDirectory() as folder:
        _write_pixels(Path(folder), Path(path), bands, bands.pixels, picture.outside)
    return notes


def write_picture(path: str | Path, picture: Picture, estimates: ArrayLike) -> None:
    """Write `estimates`, which have one row for each band, in the input's data type.

    Integers are rounded, and clipped to the range of their type.
    """
    path, bands = Path(path), picture.bands
    values = np.asarray(estimates, np.float64).reshape(bands.pixels.shape)
    is_nodata = picture.outside | np.isnan(values)
    stored = _stored_values(values, bands)
    pixels = np.where(is_nodata, bands.pixels, stored).astype(bands.pixels.dtype)
    with tempfile.TemporaryDirectory() as folder:
        files = _write_pixels(Path(folder), path, bands, pixels, is_nodata)
        replace_files(files, sidecar_files(path))


def _write_pixels(
    folder: Path, path: Path, bands: Bands, pixels: NDArray[Any], is_nodata: Bools
) -> dict[Path, Path]:
    """Write the picture for `path` in `folder`, and return the file there for each of its paths."""
    layers = pixels if bands.alpha is None else np.concatenate([pixels, bands.alpha[None]])
    kind = _FORMATS.get(path.suffix.lower())
    temporary = folder / ("picture.tif" if kind == "TIFF" else "picture.npy")
    channels_last = layers[0] if len(layers) == 1 else np.moveaxis(layers, 0, -1)
    try:
        if kind == "TIFF":
            _write_tiff(temporary, bands, layers, np.asarray(is_nodata.all(axis=0)))
        elif kind:
            write_image(temporary, kind, bands, np.ascontiguousarray(channels_last))
        else:
            np.save(temporary, channels_last)
    except MemoryError:
        raise
    # GDAL's and Pillow's errors have no other base in common.
    except Exception as error:
        raise InputError(f"cannot write {path}: {error}") from None
    # GDAL writes a sidecar file for what a TIFF cannot hold, such as a rotated-pole CRS.
    parts = sorted(folder.iterdir())
    return {Path(f"{path}{part.name.removeprefix(temporary.name)}"): part for part in parts}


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
    dtype = bands.pixels.dtype
    exact = (values - bands.offsets) / bands.scales
    nodata = np.nan if bands.nodata is None else bands.nodata
    if dtype.kind == "f":
        tolerance = max(_NODATA_TOLERANCE * abs(nodata), float(np.finfo(dtype).tiny))
        near = np.abs(exact - nodata) < tolerance
        return np.where(near, nodata - np.copysign(2 * tolerance, nodata), exact).astype(dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    if bands.kind == "TIFF" and (bits := bands.metadata["pages"][0]["profile"].get("nbits")):
        high = min(high, 2 ** int(bits) - 1)
    # The float nearest to the largest 64-bit integer is above it.
    top = float(high) if float(high) <= high else np.nextafter(float(high), 0)
    rounded = np.clip(np.rint(np.nan_to_num(exact)), low, top)
    upwards = (nodata == low) | ((exact > nodata) & (nodata < top))
    return np.where(rounded == nodata, nodata + np.where(upwards, 1, -1), rounded).astype(dtype)


def _write_tiff(temporary: Path, bands: Bands, layers: NDArray[Any], is_nodata: Bools) -> None:
    """Write a TIFF to `temporary`, with one page for each slice of a volume."""
    import rasterio

    pages = layers.swapaxes(0, 1) if layers.ndim == 4 else layers[None]
    masks = ~is_nodata.reshape(-1, *is_nodata.shape[-2:])
    if bands.metadata.get("has_page_per_band"):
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
    for number, page in enumerate(pages):
        metadata = bands.metadata["pages"][number] if bands.kind == "TIFF" else {}
        options = profile | metadata.get("profile", {})
        if number:
            options["APPEND_SUBDATASET"] = "YES"
        with (
            warnings.catch_warnings(action="ignore"),
            # Control points were read as they are stored.
            rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True, GTIFF_POINT_GEO_IGNORE="gcps" in options),
            rasterio.open(temporary, "w", "GTiff", dtype=page.dtype.name, **options) as file,
        ):
            _write_metadata(file, metadata, is_first=not number)
            file.write(page.astype(page.dtype.name))
            if metadata.get("has_mask"):
                file.write_mask(masks[number])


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
