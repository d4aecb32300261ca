"""Read a panel from a table that has a row for each place and a column for each time."""

import re
from dataclasses import replace

import numpy as np

from graphslope.errors import InputError
from graphslope.io.names import key, some
from graphslope.io.panels.axis import read_axis
from graphslope.io.panels.cells import on_panel
from graphslope.io.problem import Problem
from graphslope.io.series.times import time_in_name
from graphslope.io.tables.cells import is_missing
from graphslope.io.tables.table import Table
from graphslope.options import Reading

#: As the value of `--time`, this says that the columns are named after the times.
HEADER = "header"
_NUMBERED = re.compile(r"(.*?)(\d+(?:\.\d+)?)")


def asks_for_header(options: Reading) -> bool:
    return list(map(key, options.time)) == [HEADER]


class WidePanel:
    """A wide table. Read with `place_options`, it has a signal for each time."""

    def __init__(self, table: Table, options: Reading) -> None:
        self.source = table.source
        found = _times_of_columns(table, options)
        names = [table.names[j] for j in found]
        header = Table(table.source, ["time"], [list(found.values())], names, "column")
        self.axis, times = read_axis(header, replace(options, time=["time"]), None)
        if (counts := np.bincount(times)).max() > 1:
            repeated = [names[j] for j in np.flatnonzero(times == counts.argmax())]
            raise InputError(f"{table.source}: the columns {some(repeated)} are for the same time")
        # A signal needs a value, but a time may have none.
        used = [i for i, j in enumerate(found) if not all(map(is_missing, table.text(j)))]
        self.times = times[used]
        columns = [names[i] for i in used] or names
        self.place_options = replace(options, columns=columns, time=(), time_format=None)

    def problem(self, places: Problem) -> Problem:
        """Return the panel whose one signal is those of `places`, one after another."""
        panel = on_panel(places, self.axis, self.source)
        values = np.full((len(self.axis.position), places.graph.n_vertices), np.nan)
        values[self.times] = places.values
        return replace(panel, names=["value"], values=values.reshape(1, -1))


def _times_of_columns(table: Table, options: Reading) -> dict[int, str]:
    """Return the time in each name: a date, or else a number after a word that they all share."""
    taken = {*map(table.lookup, filter(None, (*options.taken_columns, options.id_column)))}
    free = [j for j in range(len(table.names)) if j not in taken] if table.has_header else []
    names = {j: table.names[j] for j in [*map(table.find, options.columns)] or free}
    dates = {j: text for j, n in names.items() if (text := time_in_name(n, options.time_format))}
    runs: dict[str, dict[int, str]] = {}
    for j, name in names.items():
        if options.time_format is None and (match := _NUMBERED.fullmatch(name)):
            runs.setdefault(match[1], {})[j] = match[2]
    several = [run for run in runs.values() if len(run) > 1]
    # Of the numbers 1 to 5000, some look like years.
    if len(dates) > 1 and len(dates) >= max(map(len, several), default=0):
        return dates
    if len(several) == 1:
        return several[0]
    examples = some([names[next(iter(run))] for run in several])
    problem = f"they may be like any of {examples}" if several else f"it has {some(table.names)}"
    raise InputError(
        f"{table.source}: --time header needs columns that are named after times, but {problem}; "
        "choose them with --column, or give their spelling, such as --time-format cases_%Y"
    )
