"""What the names of columns mean, and how messages quote names."""

import re
from collections.abc import Sequence
from functools import lru_cache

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
# Words that only happen to end in "id".
_NO_ID = re.compile(
    r"\w*(opioid|steroid|thyroid|typhoid|[aeiou]noid|[yl]loid|troid|droid|[mn]atoid|phoid|sigmoid"
    r"|myeloid|covid|acid|lipid|fluid|liquid|solid|humid|valid|rapid|paid|hybrid|medicaid|pyramid"
    r"|morbid|turbid|plasmid|ploid)|aid|bid|mid|kid|arid|void|avoid|aphid|orchid|squid|madrid|david"
)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """`name` without letter case or separators, so that "Node ID" is "node_id"."""
    return re.sub(r"[\s_]+|(?<=[^\W\d])[.-](?=[^\W\d])", "", name.casefold())


def suggests_ids(name: str) -> bool:
    """Whether `name` is like POLYID or STATE_FIPS, and not one of the usual row counters."""
    word = key(name)
    last = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip())[-1].casefold()
    if word in COUNTER_NAMES or _NO_ID.fullmatch(last):
        return False
    return word in ID_NAMES or word.endswith(("id", "fips", "code"))


def free_name(name: str, taken: set[str], longest: int | None = None) -> str:
    """`name`, or name_2 and so on if it is among `taken`, which it then joins in lower case.

    `longest` is in bytes.
    """

    def cut(room: int | None) -> str:
        return name.encode()[:room].decode(errors="ignore")

    free, number = cut(longest), 1
    while free.lower() in taken:
        number += 1
        free = cut(longest and longest - len(f"_{number}")) + f"_{number}"
    taken.add(free.lower())
    return free


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Sequence[str], most: int = 5) -> str:
    """The first few of `items`, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
