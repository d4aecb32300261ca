"""Recognise columns by their names, and format names and counts for messages."""

import re
from collections.abc import Sequence
from functools import lru_cache

#: Names that can only mean a vertex's id.
ID_NAMES = frozenset({"id", "node", "nodeid", "vertex", "vertexid", "osmid"})
LONGITUDES = ("lon", "longitude", "lng", "long")
LATITUDES = ("lat", "latitude")
CHROMOSOMES = ("chromosome", "chrom", "chr", "seqnames", "seqname", "contig", "scaffold")
#: What may stand beside the name of an axis, as in x_centroid, Location_Center_X or UTM_East (m).
_PLACE = (
    "(?:cent(?:roid|er|re)|coord(?:inate)?s?|pos(?:ition)?|loc(?:ation|al)?|point|global|spatial|cell"
    "|utm|wgs|deg(?:rees)?|decimal|dd|px|pixels?|microns?|[uμkc]?m|ft)*"
)
#: Patterns for the letters in the names of x and of y, in order of preference. In a pair of
#: columns, what they capture is the same.
_COORDINATES = (
    (f"(.*?)(?:{'|'.join(LONGITUDES)})[xe]?({_PLACE})", f"(.*?)(?:latitude|lat)[yn]?({_PLACE})"),
    (f"({_PLACE})x({_PLACE})", f"({_PLACE})y({_PLACE})"),
    (f"({_PLACE})easting({_PLACE})", f"({_PLACE})northing({_PLACE})"),
    ("utme(?:ast)?", "utmn(?:orth)?"),
    ("(pxl|image)col(infullres)?", "(pxl|image)row(infullres)?"),
    ("arraycol", "arrayrow"),
)
#: The names of x that can be nothing but a place.
PLAIN_X_NAMES = (*LONGITUDES, "x", "easting", "pointx", "xcoord", "coordx")
#: Names under which programs number their rows.
COUNTER_NAMES = frozenset({"fid", "oid", "objectid", "rowid", "ogcfid"})
#: Names that show a row to be the header of a table of vertices.
HEADER_NAMES = frozenset(
    {*ID_NAMES, *LONGITUDES, *LATITUDES, "name", "label", "value", "signal", "time", "date"}
    | {"chrom", "chromosome"}
)
# Words that only happen to end in "id".
_NO_ID = re.compile(
    r"\w*(opioid|steroid|thyroid|typhoid|[aeiou]noid|[yl]loid|troid|droid|[mn]atoid|phoid|sigmoid"
    r"|myeloid|covid|acid|lipid|fluid|liquid|solid|humid|valid|rapid|paid|hybrid|medicaid|pyramid"
    r"|morbid|turbid|plasmid|ploid)|aid|bid|mid|kid|arid|void|avoid|aphid|orchid|squid|madrid|david"
)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return `name` without letter case or separators, so that "Node ID" matches "node_id"."""
    return re.sub(r"[\s_]+|(?<=[^\W\d])[.-](?=[^\W\d])", "", name.casefold())


def coordinate_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the places in `names` of each x and its y, the likeliest pair first."""
    letters = [_letters(name) for name in names]
    pairs = []
    for patterns in _COORDINATES:
        xs, ys = (
            {
                found.groups(): j
                for j in reversed(range(len(names)))
                if (found := pattern.fullmatch(letters[j]))
            }
            for pattern in map(re.compile, patterns)
        )
        pairs += sorted((xs[rest], ys[rest]) for rest in xs if rest in ys)
    # A bare x is likelier than x_centroid, and x1 and y1 are only variables.
    pairs = [pair for pair in pairs if not re.fullmatch(r"x\W?\d+", key(names[pair[0]]))]
    return sorted(pairs, key=lambda pair: key(names[pair[0]]) not in PLAIN_X_NAMES)


def is_longitude(name: str) -> bool:
    """Return whether `name` is like lon, decimalLongitude or Longitude (x)."""
    return re.fullmatch(_COORDINATES[0][0], _letters(name)) is not None


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name[:60].casefold())


def suggests_ids(name: str) -> bool:
    """Return whether `name` is like POLYID or STATE_FIPS, and not a row counter such as FID."""
    word = key(name)
    last = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip())[-1].casefold()
    if word in COUNTER_NAMES or _NO_ID.fullmatch(last):
        return False
    return word in ID_NAMES or word.endswith(("id", "fips", "code"))


def free_name(name: str, taken: set[str], longest: int | None = None) -> str:
    """Return `name`, or name_2 and so on, so that it is not in `taken` and fits `longest` bytes.

    The result is added to `taken`, which holds names in lower case.
    """

    def truncated(n_bytes: int | None) -> str:
        return name.encode()[:n_bytes].decode(errors="ignore")

    free = truncated(longest)
    number = 1
    while free.lower() in taken:
        number += 1
        free = truncated(longest and longest - len(f"_{number}")) + f"_{number}"
    taken.add(free.lower())
    return free


def quoted(text: str) -> str:
    """Return `text` in quotes, truncated if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Sequence[str], most: int = 5) -> str:
    """List the first `most` items in quotes, and say how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return a number with its noun in the singular or the plural, as in "1 row" or "2 rows"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
