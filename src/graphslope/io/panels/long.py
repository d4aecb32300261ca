"""Read a panel from a long table, which has a row for each place and time."""

import warnings
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.joining.selection import free_columns, named_ids, select_signals
from graphslope.io.names import ID_NAMES, key, quoted, some, suggests_ids
from graphslope.io.panels.axis import read_axis
from graphslope.io.panels.cells import on_panel
from graphslope.io.problem import Problem
from graphslope.io.series.checks import GROUP_NAMES, as_argument
from graphslope.io.series.columns import may_hold_time, within
from graphslope.io.tables.table import Table, take
from graphslope.options import Reading

#: The one signal of the table of places, by which each vertex tells its place after the join.
PLACE_NUMBER = "number of the place"
#: A column describes the places if this share of its rows agree with their place's first.
MOSTLY = 0.9
#: A table is refused if its places have less than this share of the times, on average.
SPARSEST = 0.02
#: Without `--time`, only this many columns are tried as the time of a long table.
MOST_TRIED = 6
#: A table seems long if it has this many rows for each place, and readings in this share of cells.
LEAST_ROWS_PER_PLACE = 1.6
LEAST_DENSITY = 0.25


class LongPanel:
    """A long table. Its `places` have a row each, and are to be read with `place_options`."""

    def __init__(self, table: Table, options: Reading) -> None:
        time_columns = list(dict.fromkeys(map(table.find, options.time)))
        analyses = table.distinct_rows(options.by)[0] if options.by else None
        stamps = _codes(table, time_columns)
        # A covariate that the table lacks may be an attribute of the graph's vertices.
        of_graph = [name for name in options.covariates if not table.named(name)]
        options = replace(options, covariates=[n for n in options.covariates if n not in of_graph])
        free = [j for j in free_columns(table, options) if j not in time_columns]
        identifying, places = _find_places(table, options, free, within(analyses, stamps))
        self.table = table
        self.place_of_row = within(analyses, places)
        #: The first row of each place.
        self.rows = np.unique(self.place_of_row, return_index=True)[1]

        # Each spelling of a time is read once, however many places have it.
        rows = np.unique(stamps, return_index=True)[1]
        spellings = table.with_columns(time_columns).with_rows(rows)
        options = replace(options, time=spellings.names)
        self.axis, times = read_axis(spellings, options, self.place_of_row[rows])
        self.axis.refuse_one_time(table.source)
        self.time_of_row = times[stamps]
        self._refuse_repeats(identifying)

        coordinates = [j for pair in table.coordinate_pairs()[:1] for j in pair]
        agreement = {j: self._agreement(j) for j in {*free, *coordinates, *identifying}}
        if moving := [table.names[j] for j in coordinates if agreement[j] < 1]:
            warnings.warn(
                f"{table.source}: a place's {some(moving)} differ between its rows, so its first "
                "were used",
                stacklevel=2,
            )
        self.coordinates = coordinates if identifying == coordinates else []
        describing = {j for j, share in agreement.items() if share >= MOSTLY}
        self.places = self._table_of_places({*describing, *coordinates}, options)
        self.options = options
        self.place_options = replace(
            options,
            columns=[PLACE_NUMBER],
            covariates=of_graph,
            weight_column=None,
            exposure=None,
            trials=None,
            missing=(),
            time=(),
            time_format=None,
        )
        # What never changes at any place, such as its height, is no signal unless it is named.
        constant = [j for j, share in agreement.items() if share == 1]
        not_signals = [*time_columns, *identifying, *constant]
        self.signals = select_signals(table, self.options, IdChoice(None, not_signals))

    def places_of(self, rows: Ints | None) -> Ints | None:
        """Return the places of these rows. None stands for all."""
        return None if rows is None else np.unique(self.place_of_row[rows])

    def problem(self, places: Problem) -> Problem:
        """Return the panel of the rows whose places are in `places`."""
        table, signals = self.table, self.signals
        known = np.flatnonzero(~np.isnan(places.values[0]))
        numbers = places.values[0, known].astype(np.int64)
        vertex_of_place = np.full(len(self.rows), -1)
        vertex_of_place[numbers] = known
        rows = np.flatnonzero(vertex_of_place[self.place_of_row] >= 0)
        times, time_of_row = np.unique_inverse(self.time_of_row[rows])
        if len(rows) < SPARSEST * len(known) * len(times):
            raise InputError(
                f"{table.source}: its {len(rows):,} rows are at {len(known):,} places and "
                f"{len(times):,} times, so the places share few times; round the times, as to the "
                "hour or the day"
            )
        carried = {
            table.names[j]: take(table.labels(j), self.rows[numbers])
            for j in self.coordinates
            if len(known) == places.graph.n_vertices
        }
        axis = replace(self.axis.of_times(times), place_columns=carried)
        panel = on_panel(places, axis, table.source)
        shape = len(times), places.graph.n_vertices
        cells = np.ravel_multi_index((time_of_row, vertex_of_place[self.place_of_row[rows]]), shape)

        def by_cell(column: NDArray[Any], absent: float | None = np.nan) -> NDArray[Any]:
            result = np.full(panel.graph.n_vertices, absent, column.dtype)
            result[cells] = column[rows]
            return result

        values = np.array([by_cell(signal) for signal in signals.values])
        is_gap = np.isnan(values).all(axis=0)
        covariates = {
            name: _carried_over(by_cell(column, None), is_gap, shape)
            for name, column in signals.covariates.items()
        }
        weighing: dict[str, Any] = {}
        if signals.weights is not None:
            weighing["vertex_weights"] = by_cell(signals.weights, 0.0)
        if signals.totals is not None:
            name = "trials" if self.options.exposure is None else "exposure"
            weighing[name] = _carried_over(by_cell(signals.totals), is_gap, shape)
        return replace(
            panel,
            names=signals.names,
            values=values,
            covariates=covariates | panel.covariates,
            notes=list(dict.fromkeys([*table.notes, *panel.notes])),
            **weighing,
        )

    def _agreement(self, column: int) -> float:
        """Return the share of the rows that have the same cell as their place's first."""
        codes = _codes(self.table, [column])
        return float(np.mean(codes == codes[self.rows][self.place_of_row]))

    def _table_of_places(self, columns: set[int], options: Reading) -> Table:
        kept = sorted({*columns, *map(self.table.find, options.by)})
        places = self.table.with_columns(kept).with_rows(self.rows)
        return replace(
            places,
            names=[*places.names, PLACE_NUMBER],
            columns=[*places.columns, np.arange(len(self.rows))],
        )

    def _refuse_repeats(self, identifying: list[int]) -> None:
        table, cells = self.table, within(self.place_of_row, self.time_of_row)
        first = np.unique(cells, return_index=True)[1][cells]
        if not len(repeats := np.flatnonzero(first != np.arange(len(table)))):
            return
        row = repeats[0]
        place = " and ".join(f"{table.names[j]} {quoted(table.text(j)[row])}" for j in identifying)
        time = f"{self.axis.name} {quoted(self.axis.text[self.time_of_row[row]])}"
        more = f", and {len(repeats) - 1:,} more rows repeat another" if len(repeats) > 1 else ""
        raise InputError(
            f"{table.place(row)}: {place or 'this place'} at {time} is also on {table.unit} "
            f"{table.places[first[row]]}{more}. Keep one row for each place and time, name each "
            "part of the time with --time, or divide the rows with --by"
        )


def long_table_advice(table: Table, options: Reading) -> str | None:
    """Return what to do if the table seems to have a row for each place and time, or else None."""
    taken = {j for name in options.taken_columns for j in table.named(name)}
    free = [j for j in range(len(table.names)) if j not in taken]
    for j in sorted(free, key=lambda j: not may_hold_time(table, j))[:MOST_TRIED]:
        times = _codes(table, [j])
        if not 0 < times.max() < len(table) / 2:
            continue
        try:
            _, places = _find_places(table, options, [k for k in free if k != j], times)
        except InputError:
            continue
        n_places = places.max() + 1
        is_dense = len(table) > LEAST_DENSITY * n_places * (times.max() + 1)
        places_repeat = len(table) > LEAST_ROWS_PER_PLACE * n_places
        cells_are_distinct = within(times, places).max() + 1 > MOSTLY * len(table)
        if is_dense and places_repeat and cells_are_distinct:
            name = as_argument(table.names[j]) if may_hold_time(table, j) else "COLUMN"
            return (
                f"{table.source} seems to have a row for each place and time: give --time {name} "
                f"to denoise it as one panel, or --by {name} to analyse each time by itself. For "
                "a table with a column for each time, give --time header"
            )
    return None


def _codes(table: Table, columns: list[int]) -> Ints:
    """Number the distinct rows of some columns, in the order in which they first appear."""
    return reduce(within, (table.columns[j] for j in columns), np.zeros(len(table), np.int64))


def _find_places(
    table: Table, options: Reading, free: list[int], times: Ints
) -> tuple[list[int], Ints]:
    """Return the columns that tell the places apart, and the number of each row's place.

    They are those that give the fewest places and repeats of a place at a time, added up. So a
    column that numbers the rows loses, and so does one of regions.
    """
    named = named_ids(table, options)
    if named and named.column is not None:
        return [named.column], _codes(table, [named.column])
    coordinates = [j for pair in table.coordinate_pairs()[:1] for j in pair]
    singles = [] if named else [[j] for j in free if j not in coordinates]
    candidates = [(columns, _codes(table, columns)) for columns in singles]
    if table.located and (points := table.located[0]) is not None:
        candidates.append(([], within(within(None, points[:, 0]), points[:, 1])))
    elif coordinates:
        candidates.append((coordinates, _codes(table, coordinates)))

    def cost(candidate: tuple[list[int], Ints]) -> float:
        columns, places = candidate
        repeats = len(table) - within(times, places).max() - 1
        is_measurement = len(columns) == 1 and not _may_name_places(table, columns[0])
        return float(places.max() + 1 + repeats) * (2 if is_measurement else 1)

    if not candidates:
        raise InputError(f"{table.source} has no column of places; name it with --id-column")
    return min(candidates, key=cost)


def _may_name_places(table: Table, column: int) -> bool:
    name = table.names[column]
    is_named = key(name) in ID_NAMES or suggests_ids(name) or GROUP_NAMES.fullmatch(key(name))
    return bool(is_named) or column == 0 or not table.is_numeric(column)


def _carried_over(column: NDArray[Any], is_gap: Bools, shape: tuple[int, int]) -> NDArray[Any]:
    """Fill a column's gaps, if it has one value for each place or one for each time."""
    codes, distinct = pd.factorize(column)
    grid, result = codes.reshape(shape), column.copy()
    for axis in (0, 1):
        shared = np.broadcast_to(grid.max(axis, keepdims=True), shape).ravel()
        if ((codes == shared) | (codes < 0)).all():
            is_filled = is_gap & (shared >= 0)
            result[is_filled] = distinct[shared[is_filled]]
    return result
