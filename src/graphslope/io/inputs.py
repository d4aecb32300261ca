"""What a GRAPH or SIGNAL argument names. This module is light, so that any other may import it."""

from pathlib import Path

#: In place of a graph file, these words make a series of the signal's rows, a lattice of its
#: pixels, or a graph of its nearest points.
PATH, GRID, NEAREST = "path", "grid", "nearest"
STDIN = "-"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
TIFFS = (".tif", ".tiff")
#: What GDAL reads beside a TIFF: after its whole name, and in place of its suffix.
TIFF_ADDITIONS, WORLD_FILES = (".aux.xml", ".msk"), (".tfw", ".tifw", ".tiffw", ".wld")


def graph_word(spec: str | Path) -> str | None:
    """The word that `spec` is, if any. A file called grid or nearest is a file, as is a Path."""
    is_word = spec == PATH or (spec in (GRID, NEAREST) and not Path(spec).is_file())
    return str(spec) if is_word else None


def source_name(path: str | Path) -> str:
    """What messages call the input."""
    return "standard input" if path == STDIN else str(path)


def file_start(path: Path, count: int) -> bytes:
    """The first bytes, or none if there is no such file."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def side_file(path: str | Path, suffix: str) -> Path | None:
    """The file beside `path` that has this suffix, in either letter case."""
    if path == STDIN or not Path(path).name:
        return None
    options = (Path(path).with_suffix(each) for each in (suffix, suffix.upper()))
    return next((option for option in options if option.is_file()), None)


def tiff_sides(path: str | Path) -> dict[str, Path]:
    """The files that exist beside a TIFF and describe it, by their ending."""
    if Path(path).suffix.lower() not in TIFFS:
        return {}
    found = {ending: side_file(path, Path(path).suffix + ending) for ending in TIFF_ADDITIONS}
    found |= {ending: side_file(path, ending) for ending in WORLD_FILES}
    return {ending: side for ending, side in found.items() if side}


def source_files(path: str | Path) -> list[Path]:
    """`path`, then the side files that exist if it is a shapefile or a TIFF. Nothing for `-`."""
    if path == STDIN:
        return []
    suffix = Path(path).suffix.lower()
    others = [each for each in SHAPEFILE_PARTS if each != suffix and suffix in (".shp", ".dbf")]
    parts = filter(None, (side_file(path, each) for each in others))
    return [Path(path), *parts, *tiff_sides(path).values()]
