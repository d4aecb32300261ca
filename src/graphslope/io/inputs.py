"""Interpret the GRAPH and SIGNAL arguments. This imports nothing slow, so `--help` can use it."""

from pathlib import Path

#: In place of a graph file, these words make a series of the signal's rows, a lattice of its
#: pixels, or a graph of its nearest points.
PATH, GRID, NEAREST = "path", "grid", "nearest"
STDIN = "-"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
TIFFS = (".tif", ".tiff")
#: The endings of the side files that GDAL looks for after a TIFF's whole name.
TIFF_ADDITIONS = (".aux.xml", ".msk")
#: The suffixes of world files, which take the place of the TIFF's suffix.
WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")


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


def side_file(path: str | Path, suffix: str) -> Path | None:
    """Return the file beside `path` that has this suffix, in lower or upper case, or None."""
    if path == STDIN or not Path(path).name:
        return None
    candidates = (Path(path).with_suffix(each) for each in (suffix, suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def tiff_sides(path: str | Path) -> dict[str, Path]:
    """Return the side files that exist beside a TIFF, keyed by their endings."""
    if Path(path).suffix.lower() not in TIFFS:
        return {}
    found = {ending: side_file(path, Path(path).suffix + ending) for ending in TIFF_ADDITIONS}
    found |= {ending: side_file(path, ending) for ending in WORLD_FILES}
    return {ending: side for ending, side in found.items() if side}


def source_files(path: str | Path) -> list[Path]:
    """Return `path` and the side files of a shapefile or a TIFF. Standard input has no files."""
    if path == STDIN:
        return []
    suffix = Path(path).suffix.lower()
    others = [each for each in SHAPEFILE_PARTS if each != suffix and suffix in (".shp", ".dbf")]
    parts = filter(None, (side_file(path, each) for each in others))
    return [Path(path), *parts, *tiff_sides(path).values()]
