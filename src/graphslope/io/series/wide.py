"""Turn a table whose times run across its header, so that they run down a column."""

from dataclasses import replace

import numpy as np

from graphslope.io.series import times
from graphslope.io.series.columns import likely_times
from graphslope.io.tables.table import Column, Table
from graphslope.options import Reading


def with_times_down(table: Table, options: Reading) -> Table:
    """Transpose a table that has a column for each time, so that each row becomes a signal.

    A table is unchanged if `options` name one of its columns, or if its rows have times. With `by`
    or `group`, whose columns tell its rows apart, it is melted into long form instead.
    """
    found = times_in_header(table, options.time_format)
    others = [j for j in range(len(table.names)) if j not in found]
    named = (*options.number_columns, *options.covariates, *options.time, options.id_column)
    if not found or any(map(table.named, filter(None, named))):
        return table
    if any(len(set(time.text)) > 1 for time in likely_times(table, others, None)):
        return table
    if keys := [table.find(name) for name in (*options.by, options.group) if name]:
        return _melted(table, keys, found)
    texts = [table.labels(j) for j in [j for j in others if not table.is_numeric(j)] or others[:1]]
    texts = texts or [[f"{table.unit} {place}" for place in table.places]]
    labels = next((text for text in texts if len(set(text) - {""}) == len(table)), None)
    if labels is None:
        labels = [" ".join(filter(None, row)) for row in zip(*texts, strict=True)]
    rows = zip(*map(table.cells, found), strict=True)
    table.notes.append(
        f"{table.source}: the times run across its columns, so each row was read as a signal"
    )
    columns: list[Column] = [list(found.values()), *map(list, rows)]
    places = [table.names[j] for j in found]
    return replace(table, names=["date", *labels], columns=columns, places=places, unit="time")


def times_in_header(table: Table, time_format: str | None) -> dict[int, str]:
    """Return the text of the time that names each column, if enough of them have one."""
    texts = (times.time_in_name(name, time_format) for name in table.names)
    found = {j: text for j, text in enumerate(texts) if text is not None}
    return found if len(found) >= times.FEWEST_ACROSS else {}


def _melted(table: Table, kept: list[int], found: dict[int, str]) -> Table:
    long = table.with_columns(kept).with_rows(np.arange(len(table)).repeat(len(found)))
    values = [cell for row in zip(*map(table.cells, found), strict=True) for cell in row]
    table.notes.append(f"{table.source}: the times run across its columns, so each row is a series")
    columns = [*long.columns, list(found.values()) * len(table), values]
    return replace(long, names=[*long.names, "date", "value"], columns=columns)
