"""Interpret the GRAPH and SIGNAL arguments. This imports nothing slow, so `--help` can use it."""

import codecs
from pathlib import Path

#: In place of a graph file, these words make a series of the signal's rows, a lattice of its
#: pixels, or a graph of its nearest points.
PATH, GRID, NEAREST = "path", "grid", "nearest"
STDIN = "-"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
TIFFS = (".tif", ".tiff")
#: The endings of the side files that GDAL looks for after a TIFF's whole name.
TIFF_ADDITIONS = (".aux.xml", ".msk")
#: The endings of the files that place a TIFF on the map, which follow its name without the suffix.
PLACING_FILES = (".tfw", ".tifw", ".tiffw", ".wld", ".tab", ".rpb", "_rpc.txt")


def graph_word(spec: str | Path) -> str | None:
    """Return the word path, grid or nearest if `spec` is that word, and None if it is a file.

    A `Path` is always a file, and so is an existing file called grid or nearest.
    """
    is_word = spec == PATH or (spec in (GRID, NEAREST) and not Path(spec).is_file())
    return str(spec) if is_word else None


def source_name(path: str | Path) -> str:
    """Return the name that messages use for an input."""
    return "standard input" if path == STDIN else str(path)


def file_start(path: Path, count: int) -> bytes:
    """Return a file's first `count` bytes, or no bytes if there is no such file."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def side_file(path: str | Path, ending: str) -> Path | None:
    """Return the file named by the stem of `path` and `ending`, in lower or upper case, or None."""
    if path == STDIN or not Path(path).name:
        return None
    stem = Path(path).stem
    candidates = (Path(path).with_name(stem + each) for each in (ending, ending.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def without_bom(text: bytes) -> bytes:
    """Return a side file's text with no byte-order mark, and UTF-16 as UTF-8, as GDAL needs."""
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return text.decode("utf-16", "replace").encode()
    return text.removeprefix(codecs.BOM_UTF8)


def tiff_sides(path: str | Path) -> dict[str, Path]:
    """Return the side files that exist beside a TIFF, keyed by their endings."""
    if Path(path).suffix.lower() not in TIFFS:
        return {}
    found = {ending: side_file(path, Path(path).suffix + ending) for ending in TIFF_ADDITIONS}
    found |= {ending: side_file(path, ending) for ending in PLACING_FILES}
    # A .tab file that is not MapInfo's is someone's table of tab-separated text.
    if (tab := found[".tab"]) and not without_bom(file_start(tab, 14)).lower().startswith(
        b"!table"
    ):
        del found[".tab"]
    return {ending: side for ending, side in found.items() if side}


def source_files(path: str | Path) -> list[Path]:
    """Return `path` and the side files of a shapefile or a TIFF. Standard input has no files."""
    if path == STDIN:
        return []
    suffix = Path(path).suffix.lower()
    others = [each for each in SHAPEFILE_PARTS if each != suffix and suffix in (".shp", ".dbf")]
    parts = filter(None, (side_file(path, each) for each in others))
    return [Path(path), *parts, *tiff_sides(path).values()]
