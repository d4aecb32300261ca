"""Read a table as a series, or as a series for each group."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.joining.id_column import IdChoice, is_unnamed_index
from graphslope.io.joining.ids import normalise_id
from graphslope.io.names import counted, key, some
from graphslope.io.series import checks
from graphslope.io.series.columns import CHROMOSOMES, Time, find_time, label_column, rises, within
from graphslope.io.series.genomes import Genome, genome_of
from graphslope.io.series.times import AXIS_NAMES
from graphslope.io.tables.table import Table, take


@dataclass(frozen=True)
class SeriesAxis:
    """The time and the group of each vertex of a series. Each list has an entry for each vertex."""

    time_name: str | None
    #: The times as the user wrote them.
    time_text: list[str] | None
    #: float64 or datetime64, to plot against; the row's number from 0 if there is no such time.
    position: NDArray[Any]
    group_name: str | None
    groups: list[str] | None
    #: The columns that the output should carry: the group, and the time or the start and end.
    carried: dict[str, list[str]]
    #: The default `trend` of a segmentation: whether regions may slope.
    trend: str = "auto"
    genome: Genome | None = None

    @property
    def times(self) -> NDArray[Any]:
        """Return the times for slopes and seasons. With no time, each group counts from 0."""
        if self.time_name is not None or self.groups is None:
            return self.position
        return pd.Series(self.position).groupby(self.groups).cumcount().to_numpy(np.float64)

    def of_rows(self, rows: Ints) -> "SeriesAxis":
        """Return the axis of only these rows."""

        return replace(
            self,
            time_text=take(self.time_text, rows),
            position=self.position[rows] if self.time_name else np.arange(len(rows), dtype=float),
            groups=take(self.groups, rows),
            carried={name: take(cells, rows) for name, cells in self.carried.items()},
            genome=self.genome and self.genome.of_rows(rows),
        )


@dataclass(frozen=True)
class Series:
    """A table read as a series: its column of ids and its axis."""

    ids: IdChoice
    axis: SeriesAxis
    #: Caches the last graph, so that analyses with the same axis share what is computed from it.
    _last: dict[Any, Graph] = field(default_factory=dict)

    def graph(self, axis: SeriesAxis, labels: list[str] | None) -> Graph:
        """Return the graph that has a path through each group of `axis`."""
        n, groups = len(axis.position), axis.groups
        if (cache_key := (n, tuple(labels or ()), tuple(groups or ()))) not in self._last:
            edges = _edges(n, None if groups is None else within(None, groups))
            self._last.clear()
            self._last[cache_key] = Graph.from_edges(edges, n, labels=labels or map(str, range(n)))
        return self._last[cache_key]


def read_series(
    table: Table, free: list[int], group: str | None, ids: IdChoice | None, by: Sequence[str] = ()
) -> Series:
    """Find a table's times, groups and labels, and warn if its rows are out of order.

    `free` are the columns to which the user gave no role, and `ids` is the user's choice of labels.
    """
    if len(table) < 2:
        raise InputError(f"{table.source} has one row, but a series needs a row for each value")
    group_column = None if group is None else _group_column(table, group)
    groups = None if group_column is None else _groups(table, group_column)
    free = [j for j in free if j != group_column]
    analysis_codes = table.distinct_rows(by)[0] if by else None
    series_codes = analysis_codes if groups is None else within(analysis_codes, groups)
    time = None if len(table.names) == 1 or table.is_array else find_time(table, free, series_codes)
    checks.refuse_totals(table, time)
    if group_column is not None and groups is not None and "" in groups:
        raise table.bad_cell(
            groups.index(""), group_column, "is empty, but every row needs a group"
        )
    suggested = checks.likely_group(table, free, time, analysis_codes) if groups is None else None
    checks.warn_of_disorder(table, time, _edges(len(table), series_codes), suggested)

    axes = {*(time.columns if time else ()), *_other_axes(table, free, series_codes)}
    not_signals = [
        j for j in (*axes, group_column, suggested, *_cnvkit_extras(table)) if j is not None
    ]
    if ids is None:
        ids = IdChoice(
            label_column(table, [j for j in free if j != suggested], axes, time, analysis_codes)
        )
    if time is not None:
        names = some([table.names[j] for j in time.columns])
        table.notes.append(f"{table.source}: the series runs along {names}")
    if groups is not None:
        count = counted(len(set(groups)), "group")
        table.notes.append(f"{table.source}: {count} were kept apart")
    choice = IdChoice(ids.column, not_signals, time=time.columns[0] if time else None)
    return Series(choice, _axis(table, time, group_column, groups))


def _group_column(table: Table, name: str) -> int:
    # A bedGraph has no header, so any usual name finds its column of chromosomes.
    column = table.lookup(name, *CHROMOSOMES) if key(name) in CHROMOSOMES else None
    return table.find(name) if column is None else column


def _groups(table: Table, column: int) -> list[str]:
    """Return each row's group. Names that normalise to the same id take the first spelling."""
    cells = table.labels(column)
    first: dict[str, str] = {}
    spelling = {cell: first.setdefault(normalise_id(cell), cell) for cell in dict.fromkeys(cells)}
    if variants := [f"{cell} as {usual}" for cell, usual in spelling.items() if cell != usual]:
        table.notes.append(f"{table.source}: among the groups, read {some(variants)}")
    return [spelling[cell] for cell in cells]


def _other_axes(table: Table, free: list[int], groups: Ints | None) -> list[int]:
    """Return the rising numeric columns that are named like a position, and so are not signals."""
    if len(table.names) == 1 or table.is_array:
        return []
    named = [j for j in free if key(table.names[j]) in AXIS_NAMES or is_unnamed_index(table, j)]
    return [j for j in named if table.is_numeric(j) and rises(table, j, groups)]


def _cnvkit_extras(table: Table) -> list[int]:
    """Return the columns of a CNVkit table other than log2, which only describe the bins."""
    if not all(map(table.named, ("chromosome", "start", "end", "gene", "log2"))):
        return []
    return [j for j, name in enumerate(table.names) if key(name) != "log2"]


def _edges(n: int, groups: Ints | None) -> Ints:
    """Return an edge from each row to the next of its group, sorted by that next row."""
    codes = np.zeros(n, np.int64) if groups is None else groups
    order = np.argsort(codes, kind="stable")
    edges = np.column_stack([order[:-1], order[1:]])[np.diff(codes[order]) == 0]
    return edges[np.argsort(edges[:, 1], kind="stable")]


def _axis(
    table: Table, time: Time | None, group_column: int | None, groups: list[str] | None
) -> SeriesAxis:
    columns = [*([] if group_column is None else [group_column]), *(time.columns if time else [])]
    position = None if time is None else time.position
    return SeriesAxis(
        time.name if time else None,
        time.text if time else None,
        np.arange(len(table), dtype=np.float64) if position is None else position,
        None if group_column is None else table.names[group_column],
        groups,
        {table.names[j]: table.labels(j) for j in columns},
        "flat" if time and time.is_genomic else "auto",
        genome_of(table, time),
    )
