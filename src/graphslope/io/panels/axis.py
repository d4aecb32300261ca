"""The times of a panel."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.series.columns import read_named_time
from graphslope.io.tables.table import Table, take
from graphslope.options import Reading


@dataclass(frozen=True)
class PanelAxis:
    """A panel's times in rising order, and the input's columns that its output carries."""

    #: float64 or datetime64.
    position: NDArray[Any]
    #: The columns of the time as the user wrote them, with an entry for each time.
    time_columns: dict[str, list[str]]
    #: The coordinates, with an entry for each place, if nothing else tells the places apart.
    place_columns: dict[str, list[str]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " and ".join(self.time_columns)

    @property
    def text(self) -> list[str]:
        return [" ".join(parts) for parts in zip(*self.time_columns.values(), strict=True)]

    def refuse_one_time(self, source: str) -> None:
        if len(self.position) < 2:
            raise InputError(f"{source} has only the {self.name} {self.text[0]}; leave out --time")

    def of_times(self, times: Ints) -> "PanelAxis":
        """Return the axis of only these times."""
        columns = {name: take(cells, times) for name, cells in self.time_columns.items()}
        return replace(self, position=self.position[times], time_columns=columns)

    def by_cell(self, n_places: int) -> dict[str, NDArray[np.object_]]:
        """Return the carried columns, with an entry for each cell."""
        columns = {
            name: np.array(cells, object).repeat(n_places)
            for name, cells in self.time_columns.items()
        }
        for name, cells in self.place_columns.items():
            columns[name] = np.tile(np.array(cells, object), len(self.position))
        return columns


def read_axis(table: Table, options: Reading, places: Ints | None) -> tuple[PanelAxis, Ints]:
    """Return the distinct times of the rows, which are at these `places`, and each row's time."""
    time = read_named_time(table, options, places)
    assert time.position is not None
    if len(untimed := np.flatnonzero(pd.isna(time.position))):
        raise table.bad_cell(untimed[0], time.columns[0], "is no time, but every reading needs one")
    position, rows, time_of_row = np.unique(time.position, return_index=True, return_inverse=True)
    columns = {table.names[j]: take(table.labels(j), rows) for j in time.columns}
    return PanelAxis(position, columns), time_of_row
