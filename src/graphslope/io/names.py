"""What the names of columns mean, and how messages quote names."""

import re
from collections.abc import Sequence

#: Names that can only mean a vertex's id.
ID_NAMES = frozenset({"id", "node", "nodeid", "vertex", "vertexid", "osmid"})
LONGITUDES = ("lon", "longitude", "lng", "long")
LATITUDES = ("lat", "latitude")
#: Names of x, and of the y that goes with them, in order of preference.
COORDINATES = (
    (LONGITUDES, LATITUDES),
    (("x",), ("y",)),
    (("easting", "pointx", "xcoord", "coordx"), ("northing", "pointy", "ycoord", "coordy")),
)
#: Names under which programs number their rows.
COUNTER_NAMES = frozenset({"fid", "oid", "objectid", "rowid", "ogcfid"})
#: Names that show a row to be the header of a table of vertices.
HEADER_NAMES = frozenset(
    {*ID_NAMES, *LONGITUDES, *LATITUDES, "name", "label", "value", "signal", "time", "date"}
)


def key(name: str) -> str:
    """`name` without letter case or separators, so that "Node ID" is "node_id"."""
    return re.sub(r"[\s_]+|(?<=[^\W\d])[.-](?=[^\W\d])", "", name.casefold())


def suggests_ids(name: str) -> bool:
    """Whether `name` is like POLYID or STATE_FIPS, and not one of the usual row counters."""
    word = key(name)
    return word in ID_NAMES or (word.endswith(("id", "fips", "code")) and word not in COUNTER_NAMES)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Sequence[str], most: int = 5) -> str:
    """The first few of `items`, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
