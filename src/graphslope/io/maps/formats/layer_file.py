"""What every format of layers is read into."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class LayerFile:
    source: str
    name: str
    #: The attributes, as an Arrow table.
    columns: Any
    #: A GeoSeries, or None if the layer is only a table.
    shapes: Any
    #: The suffix of its format, and the file as that format's module keeps it. An output of the
    #: same format is this with columns added, so that nothing passes through a conversion.
    suffix: str = ""
    original: Any = None
    #: In words, what it holds that only its own format gets back.
    extras: list[str] = field(default_factory=list)
    #: The attribute that is the format's own numbering of the rows from 1, if there is one.
    counter: str | None = None
