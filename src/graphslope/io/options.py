"""What the user says about how files are to be read. It is light, so that any module may use it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from graphslope.errors import InputError


@dataclass(frozen=True)
class Reading:
    """Each field is a keyword of `read_problem`, a command's option and a config key."""

    # Of any file.
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    layer: str | None = None
    missing: Sequence[str] = ()

    # Of the graph.
    nodes: str | Path | None = None
    edge_weight: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    keep_arcs: bool = False
    contiguity: str = "queen"
    neighbours: int = 5
    snap: float | None = None
    connect: bool = False

    # Of the signals' table.
    columns: Sequence[str] = ()
    id_column: str | None = None
    weight_column: str | None = None
    exposure: str | None = None
    trials: str | None = None
    group: str | None = None
    unmatched: str = "error"
    covariates: Sequence[str] = ()
    by: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}, but must be '.' or ','")
        if self.unmatched not in ("error", "drop"):
            raise InputError(f"unmatched is {self.unmatched!r}, but must be 'error' or 'drop'")
        if self.snap is not None and not 0 <= self.snap < float("inf"):
            raise InputError(f"--snap is {self.snap}, but must be a distance, 0 or more")
        if sum(name is not None for name in (self.weight_column, self.exposure, self.trials)) > 1:
            raise InputError("give only one of --weight-column, --exposure and --trials")
        if (self.source_column is None) != (self.target_column is None):
            raise InputError("--source-column and --target-column must be given together")

    @property
    def ends(self) -> tuple[str, str] | None:
        if self.source_column is None or self.target_column is None:
            return None
        return self.source_column, self.target_column

    @property
    def number_columns(self) -> list[str]:
        """The named columns that hold numbers."""
        names = (*self.columns, self.weight_column, self.exposure, self.trials)
        return [name for name in names if name is not None]

    @property
    def taken_columns(self) -> list[str]:
        """Those that can be neither ids nor times."""
        return [*self.number_columns, *self.covariates, *self.by]


OPTION_NAMES = tuple(field.name for field in fields(Reading))
