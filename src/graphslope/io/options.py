"""What the user says about how files are to be read."""

from dataclasses import dataclass

from graphslope.errors import InputError


@dataclass(frozen=True)
class FileOptions:
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    layer: str | None = None
    #: Whether another file has that layer, so that this one need not.
    layer_is_optional: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}, but must be '.' or ','")
