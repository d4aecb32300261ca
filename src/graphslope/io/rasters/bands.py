"""Define the pixels and the metadata that the readers of all raster formats return."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Bools
from graphslope.errors import InputError
from graphslope.graph import MAX_VERTICES
from graphslope.io.names import counted
from graphslope.io.tables.table import check_cells

COLOURS = {"RGB": ("red", "green", "blue"), "CMYK": ("cyan", "magenta", "yellow", "black")}
#: A picture with a palette of no more colours than this is taken for a map of classes.
_MOST_CLASSES = 32


@dataclass(eq=False)
class Bands:
    """The bands of a raster, or the channels of an image, with their metadata."""

    #: The values as stored, with the bands along the first axis.
    pixels: NDArray[Any]
    #: "PNG", "JPEG", "TIFF" or "NPY".
    kind: str
    names: tuple[str, ...] = ("value",)
    #: The alpha band, which is written back unchanged.
    alpha: NDArray[Any] | None = None
    #: Where the file says that there is no value, in the shape of `pixels`.
    masked: Bools | None = None
    nodata: float | None = None
    #: A value is `pixels * scales + offsets`. They may differ between bands, and between pages.
    scales: Any = 1.0
    offsets: Any = 0.0
    #: What an output in the same format gets back, in a form that the format's reader chooses.
    metadata: dict[str, Any] = field(default_factory=dict)
    #: Phrases that describe what an output in another format would lose.
    lost_in_conversion: list[str] = field(default_factory=list)
    #: Phrases that describe what any output loses.
    always_lost: list[str] = field(default_factory=list)

    @property
    def colours(self) -> str | None:
        """Return "RGB" or "CMYK" if the bands are those colours, and otherwise None."""
        return next((mode for mode, names in COLOURS.items() if names == self.names), None)


def refuse_classes(source: str, evidence: str) -> NoReturn:
    """Raise the error for a raster whose values are the codes of classes."""
    raise InputError(
        f"{source} {evidence}, so its pixels are classes, and classes are not measurements. Give "
        "a band of 0 and 1 for one class; or if it is a picture, save it as RGB"
    )


def check_palette(indexes: NDArray[Any], source: str, is_on_a_map: bool) -> None:
    """Refuse a palette of colours that stand for classes, as a photograph's many do not."""
    n_colours = len(np.unique(indexes))
    if is_on_a_map or n_colours <= _MOST_CLASSES:
        refuse_classes(source, f"has a palette of {counted(n_colours, 'colour')}")


def check_size(n_pixels: int, n_channels: int, source: str) -> None:
    """Refuse a raster that has too many pixels or values."""
    if n_pixels > MAX_VERTICES:
        raise InputError(f"{source} has more than the limit of {MAX_VERTICES:,} pixels")
    check_cells(n_pixels * n_channels, source)
