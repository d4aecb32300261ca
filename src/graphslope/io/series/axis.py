"""Read a table as a series, or as a series for each group."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.joining.id_column import IdChoice, is_unnamed_index
from graphslope.io.joining.ids import are_positions, normalise_id
from graphslope.io.joining.selection import free_columns, named_ids
from graphslope.io.names import CHROMOSOMES, ID_NAMES, counted, key, quoted, some
from graphslope.io.notes import Routine
from graphslope.io.series import checks
from graphslope.io.series.columns import AXIS_NAMES, Time, read_time, rises, within
from graphslope.io.series.genomes import Genome, descriptive_columns, genome_of
from graphslope.io.tables.table import Table, take
from graphslope.observations.times import time_order
from graphslope.options import Reading


@dataclass(frozen=True)
class SeriesAxis:
    """The time and the group of each vertex of a series. Each list has an entry for each vertex."""

    #: None if the rows are counted.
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
    #: The row of the file that each vertex comes from, unless that is simply the next.
    file_rows: Ints | None = None

    @property
    def times(self) -> NDArray[Any]:
        """Return the times for slopes and seasons. With no time, each group counts from 0."""
        if self.time_name is not None or self.groups is None:
            return self.position
        return pd.Series(self.position).groupby(self.groups).cumcount().to_numpy(np.float64)

    def file_order(self) -> Ints:
        """Return the vertex of each row of the file; for a row in pieces, the middle one."""
        if self.file_rows is None:
            return np.arange(len(self.position))
        _, first, count = np.unique(self.file_rows, return_index=True, return_counts=True)
        return first + count // 2

    def of_rows(self, rows: Ints) -> "SeriesAxis":
        """Return the axis of only these rows."""

        return replace(
            self,
            time_text=take(self.time_text, rows),
            position=self.position[rows] if self.time_name else np.arange(len(rows), dtype=float),
            groups=take(self.groups, rows),
            carried={name: take(cells, rows) for name, cells in self.carried.items()},
            genome=self.genome and self.genome.of_rows(rows),
            file_rows=take(self.file_rows, rows),
        )


@dataclass(frozen=True)
class Series:
    """A table read as a series: its rows in the order of time, its column of ids and its axis."""

    table: Table
    ids: IdChoice
    axis: SeriesAxis
    #: Caches the last graph, so that analyses with the same axis share what is computed from it.
    _last: dict[Any, Graph] = field(default_factory=dict)

    def graph(self, axis: SeriesAxis, labels: list[str] | None) -> Graph:
        """Return the graph that has a path through each group of `axis`."""
        n, groups = len(axis.position), axis.groups
        if labels is None and axis.file_rows is not None:
            labels = list(map(str, axis.file_rows.argsort().argsort()))
        if (cache_key := (n, tuple(labels or ()), tuple(groups or ()))) not in self._last:
            edges = _edges(n, None if groups is None else within(None, groups))
            self._last.clear()
            self._last[cache_key] = Graph.from_edges(edges, n, labels=labels or map(str, range(n)))
        return self._last[cache_key]


def read_series(table: Table, options: Reading) -> Series:
    """Find a table's times, groups and labels, and put the rows of each series in time's order."""
    if len(table) < 2:
        raise InputError(f"{table.source} has one row, but a series needs a row for each value")
    group_column = None if options.group is None else _group_column(table, options.group)
    groups = None if group_column is None else _groups(table, group_column)
    free = [j for j in free_columns(table, options) if j != group_column]
    analysis_codes = table.distinct_rows(options.by)[0] if options.by else None
    series_codes = analysis_codes if groups is None else within(analysis_codes, groups)
    time = read_time(table, free, options, series_codes)
    checks.refuse_totals(table, time)
    if group_column is not None and groups is not None and "" in groups:
        raise table.bad_cell(
            groups.index(""), group_column, "is empty, but every row needs a group"
        )
    suggested = checks.likely_group(table, free, time, analysis_codes) if groups is None else None

    rows = _rows_in_order(table, time, series_codes, suggested)
    is_moved = not np.array_equal(rows, np.arange(len(table)))
    if time is not None and is_moved:
        table = table.with_rows(rows)
        time = replace(time, text=take(time.text, rows), position=take(time.position, rows))
        groups, analysis_codes, series_codes = (
            take(cells, rows) for cells in (groups, analysis_codes, series_codes)
        )
    axis = replace(_axis(table, time, group_column, groups), file_rows=rows if is_moved else None)

    axes = {*(time.columns if time else ())}
    if not axis.genome:
        axes.update(_other_axes(table, free, series_codes))
    not_signals = [j for j in (*axes, group_column, suggested) if j is not None]
    not_signals += descriptive_columns(table, axis.genome) if axis.genome else []
    ids = named_ids(table, options) or IdChoice(
        _label_column(table, [j for j in free if j != suggested], axes, time, analysis_codes)
    )
    if groups is not None:
        table.notes.append(
            Routine(f"{table.source}: {counted(len(set(groups)), 'group')} were kept apart")
        )
    choice = IdChoice(
        ids.column, not_signals, is_series=True, time=time.columns[0] if time else None
    )
    return Series(table, choice, axis)


def _rows_in_order(
    table: Table, time: Time | None, series_codes: Ints | None, suggested: int | None
) -> Ints:
    """Return the rows that have a time, in its order, and warn of whatever is amiss with them.

    `suggested` is a column that seems to tell several series apart, which are then not mixed.
    """
    rows = np.arange(len(table))
    codes = np.zeros_like(rows) if series_codes is None else series_codes
    order = rows
    if time is not None and time.position is not None:
        if (is_bad := pd.isna(time.position)).any():
            first, *others = np.flatnonzero(is_bad).tolist()
            more = f", and {counted(len(others), 'more such row')}" if others else ""
            warnings.warn(
                f"{table.place(first)}: the {table.names[time.columns[0]]} "
                f"{quoted(time.text[first])} cannot be read, so this row was left out{more}",
                stacklevel=2,
            )
            rows = rows[~is_bad]
        apart = codes if suggested is None else within(codes, table.text(suggested))
        order = rows[time_order(time.position[rows], apart[rows])]
    checks.warn_of_disorder(table, time, rows[_edges(len(rows), codes[rows])], suggested)
    return order


def _label_column(
    table: Table, free: list[int], axes: set[int], time: Time | None, analysis_codes: Ints | None
) -> int | None:
    """Return the column of ids, or else the first time or text that is unique in each analysis."""
    for j in free:
        # In SEG, the column ID names the sample.
        if key(table.names[j]) in ID_NAMES and not table.named("loc.start"):
            return j
    options = [j for j in free if j in axes or not (table.is_numeric(j) or table.has_units(j))]
    if time is not None:
        # A column that only numbers the rows gives way to the time.
        options.sort(key=lambda j: j not in time.columns and _counts_rows(table, j))
    for j in options if len(table.names) > 1 else ():
        cells = table.text(j)
        if "" not in cells and within(analysis_codes, cells).max() + 1 == len(table):
            return j
    return None


def _counts_rows(table: Table, column: int) -> bool:
    return are_positions(table.text(column)) or (
        is_unnamed_index(table, column) and table.is_numeric(column)
    )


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
    axis = SeriesAxis(
        time_name=None,
        time_text=time.text if time else None,
        position=np.arange(len(table), dtype=np.float64),
        group_name=None if group_column is None else table.names[group_column],
        groups=groups,
        carried={table.names[j]: table.labels(j) for j in columns},
        trend="flat" if time and time.is_genomic else "auto",
    )
    if time is None or time.position is None:
        return axis
    genome = genome_of(table, time.columns, time.position) if time.is_genomic else None
    name = table.names[time.columns[0]]
    return replace(axis, time_name=name, position=time.position, genome=genome)
