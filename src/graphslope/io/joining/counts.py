"""The exposures or trials that signals of counts are out of."""

from collections.abc import Sequence

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.io.names import counted, quoted
from graphslope.io.tables.cells.table import Table


def read_totals(
    table: Table,
    column: int,
    totals: Floats,
    signals: Sequence[int],
    counts: Floats,
    are_trials: bool,
) -> Floats:
    """`totals`, the numbers in `column`, checked against `counts`, the columns `signals`."""

    def refuse(wrong: Bools, where: int, problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise table.bad_cell(row, where, problem.replace("{total}", table.text(column)[row]))

    name = quoted(table.names[column])
    what = "a number of trials" if are_trials else "an exposure"
    refuse(totals < 0, column, f"is negative, but {what} must be 0 or more")
    for j, values in zip(signals, counts, strict=True):
        refuse(values < 0, j, "is negative, but a count must be 0 or more")
        if are_trials:
            refuse(values > totals, j, f"is more successes than the {{total}} trials in {name}")
        else:
            refuse(
                (values > 0) & (totals == 0),
                j,
                f"is a positive count, but its exposure in {name} is 0",
            )
    if np.isnan(totals).all():
        refuse(np.isnan(totals), column, "is missing, as on every other row")
    if (bare := np.isnan(totals) & ~np.isnan(counts).all(axis=0)).any():
        count = counted(int(bare.sum()), "row has", "rows have")
        table.notes.append(
            f"{table.place(int(bare.argmax()))}: from here, {count} a count but no {name}"
        )
    return totals
