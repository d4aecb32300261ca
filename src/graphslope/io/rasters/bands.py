"""What every format of pictures is read into."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from graphslope.arrays import Bools
from graphslope.errors import InputError
from graphslope.graph import MAX_VERTICES
from graphslope.io.tables.table import check_cells

COLOURS = {"RGB": ("red", "green", "blue"), "CMYK": ("cyan", "magenta", "yellow", "black")}


@dataclass(eq=False)
class Bands:
    #: As stored, with the channels along the first axis.
    pixels: NDArray[Any]
    #: "PNG", "JPEG", "TIFF" or "NPY".
    kind: str
    names: tuple[str, ...] = ("value",)
    #: Kept as it is, and not denoised.
    alpha: NDArray[Any] | None = None
    #: Where the file says that there is no value, in the shape of `pixels`.
    masked: Bools | None = None
    no_data: float | None = None
    #: A value is `pixels * scales + offsets`, with one of each for a channel.
    scales: Any = 1.0
    offsets: Any = 0.0
    #: What an output of the same format gets back, as that format's module keeps it.
    details: dict[str, Any] = field(default_factory=dict)
    #: In words, what only such an output keeps, and what none does.
    extras: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)

    @property
    def colours(self) -> str | None:
        return next((mode for mode, names in COLOURS.items() if names == self.names), None)


def check_size(n_pixels: int, n_channels: int, source: str) -> None:
    if n_pixels > MAX_VERTICES:
        raise InputError(f"{source} has more than the limit of {MAX_VERTICES:,} pixels")
    check_cells(n_pixels * n_channels, source)
