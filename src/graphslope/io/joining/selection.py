"""Select and validate a table's signals, weights, exposures or trials, and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.io.joining.id_column import (
    IdChoice,
    is_unnamed_index,
    match_id_column,
    partial_id_column,
)
from graphslope.io.joining.ids import VertexIndex, distinct_ids
from graphslope.io.joining.matching import match_column, matched_rows
from graphslope.io.names import (
    COUNTER_NAMES,
    ID_NAMES,
    counted,
    key,
    quoted,
    some,
    suggests_ids,
)
from graphslope.io.notes import Routine
from graphslope.io.tables.cells import is_missing
from graphslope.io.tables.missing_codes import column_without_codes, without_codes
from graphslope.io.tables.table import Table
from graphslope.options import Reading
from graphslope.results import Columns


def free_columns(table: Table, options: Reading) -> list[int]:
    """Return the columns to which the user gave no role."""
    taken = set(map(table.find, options.taken_columns))
    return [j for j in range(len(table.names)) if j not in taken]


def named_ids(table: Table, options: Reading) -> IdChoice | None:
    """Return the choice of ids that the options settle, or None if it has to be inferred."""
    name = options.id_column
    if name is None:
        return IdChoice(None) if table.is_array else None
    no_ids = key(name) == "none" and table.lookup(name) is None
    return IdChoice(None if no_ids else table.find(name), chosen=True)


@dataclass(frozen=True)
class SignalTable:
    """The chosen columns of a table, with its rows still in the file's order."""

    table: Table
    names: list[str]
    #: (signals, rows), with NaN for a missing value.
    values: Floats
    choice: IdChoice
    ids: list[str] | None
    weights: Floats | None
    #: The exposures or the trials.
    totals: Floats | None
    coordinates: Floats | None
    geographic: bool
    covariates: Columns


def signals_for(table: Table, options: Reading, index: VertexIndex) -> SignalTable:
    """Find the ids of a table that is to be joined to a graph, and select its signals."""
    free = free_columns(table, options)
    ids = named_ids(table, options)
    if options.unmatched == "drop":
        ids = ids or partial_id_column(table, free, index)
        if ids and ids.column is not None:
            vertices = match_column(table, ids.column, index, ids.chosen).vertices
            # If no row matches, all are kept, so that the join can report why.
            table = matched_rows(table, vertices, ids.column) if vertices.max() >= 0 else table
    ids = ids or match_id_column(table, free, index)
    return select_signals(table, options, ids)


def signal_columns(table: Table, options: Reading, ids: IdChoice) -> list[int]:
    """Return the columns that the user named as signals, or else the default ones."""
    chosen = list(dict.fromkeys(table.find(name) for name in options.columns))
    roles = {"what they are out of": [options.exposure, options.trials]}
    roles |= {"a covariate": [*options.covariates], "what divides the analyses": [*options.by]}
    for role, names in roles.items():
        for j in set(map(table.find, filter(None, names))).intersection(chosen):
            what = "the counts" if role.endswith("out of") else "a signal"
            name = quoted(table.names[j])
            raise InputError(f"{table.source}: {name} cannot be both {what} and {role}")
    if chosen:
        return chosen
    return _default_columns(table, {*map(table.find, options.taken_columns), ids.column}, ids)


def _coordinate_pairs(table: Table, ids: IdChoice) -> list[tuple[int, int]]:
    # In a series, x may be the time and y the signal.
    pairs = table.coordinate_pairs()
    return [(x, y) for x, y in pairs if ids.column not in (x, y) and ids.time != x]


def select_signals(
    table: Table, options: Reading, ids: IdChoice, chosen: list[int] | None = None
) -> SignalTable:
    """Parse and validate the signals and their other columns. `chosen` overrides the signals."""
    weight = None if options.weight_column is None else table.find(options.weight_column)
    total_name = options.trials if options.exposure is None else options.exposure
    total = None if total_name is None else table.find(total_name)
    chosen = chosen or signal_columns(table, options, ids)
    coordinate_columns = set(next(iter(_coordinate_pairs(table, ids)), ()))
    numeric_columns = [*chosen, *(j for j in (weight, total) if j is not None)]
    numbers = np.array([table.numbers(j) for j in numeric_columns])
    numbers = without_codes(
        numbers, options.missing, table.source, [table.names[j] for j in numeric_columns]
    )
    values = numbers[: len(chosen)]
    for j, signal in zip(chosen, values, strict=True):
        # One of many analyses may lack a signal, and still have its others.
        if np.isnan(signal).all() and not options.by:
            raise InputError(f"{table.source}, column {quoted(table.names[j])} has no values")
    weights = None
    if weight is not None:
        weights = np.where(np.isnan(numbers[-1]) & np.isnan(values).all(axis=0), 0, numbers[-1])
        if not (weights >= 0).all():
            problem = "is no weight: each row with a value needs a number, 0 or more"
            raise table.bad_cell(int(np.argmin(weights >= 0)), weight, problem)
    totals = None
    if total is not None:
        totals = numbers[-1]
        _check_totals(table, total, totals, chosen, values, options.trials is not None)
    has_coordinates = table.located or (
        coordinate_columns and coordinate_columns.isdisjoint(chosen)
    )
    coordinates, geographic = table.coordinates() if has_coordinates else (None, False)
    labels = None if ids.column is None else distinct_ids(table, ids.column)
    names = [table.names[j] for j in chosen]
    if len(table.names) == 1 and not table.has_header:
        names = ["value"]
    observed = ~np.isnan(values).all(axis=0)
    if weights is not None:
        observed &= weights > 0
    if totals is not None:
        observed &= totals > 0
    covariates = read_covariates(table, options.covariates, observed)
    return SignalTable(
        table, names, values, ids, labels, weights, totals, coordinates, geographic, covariates
    )


def _default_columns(table: Table, reserved: set[int | None], ids: IdChoice) -> list[int]:
    """Return the numeric columns that are not ids, coordinates or `reserved`, and note them."""

    def holds_ids(j: int) -> bool:
        if not suggests_ids(table.names[j]):
            counter = key(table.names[j]) in (*COUNTER_NAMES, "siteno", "stationno")
            return counter or is_unnamed_index(table, j)
        are_integers = all(cell.isdecimal() or is_missing(cell) for cell in table.text(j))
        return are_integers or key(table.names[j]) in ID_NAMES

    coordinates = {j for pair in _coordinate_pairs(table, ids) for j in pair}
    excluded = coordinates.union(ids.rivals)
    free = [j for j in range(len(table.names)) if j not in reserved]
    chosen = [j for j in free if j not in excluded and table.is_numeric(j) and not holds_ids(j)]
    chosen = chosen or [j for j in free if j not in excluded and table.has_units(j)]
    if not chosen:
        shown = [f"{table.names[j]}: {table.text(j, slice(1))[0]}" for j in free]
        raise InputError(
            f"{table.source} has no column or attribute of numbers to take as the signal, ids and "
            f"coordinates aside; name one with --column. It begins {some(shown, 10) or 'with ids'}"
        )
    for j in chosen:
        table.lookup(table.names[j])  # Refuses a name that two columns share.
    if len(table.names) > 1:
        note = f"{table.source}: took {counted(len(chosen), 'signal')}, "
        note += some([table.names[j] for j in chosen])
        # A column of text that has another use is not worth naming.
        unused = [j for j in free if j not in chosen and (j not in excluded or table.is_numeric(j))]
        if unused:
            note += f"; left out {some([table.names[j] for j in unused])}"
        # In a series, x and y may well be signals.
        has_other_use = set(ids.rivals) if ids.is_series else excluded
        is_guess = len(chosen) > 1 or not has_other_use.issuperset(unused)
        table.notes.append(f"{note} (--column chooses)" if is_guess else Routine(note))
    return chosen


def _check_totals(
    table: Table,
    column: int,
    totals: Floats,
    signals: Sequence[int],
    counts: Floats,
    are_trials: bool,
) -> None:
    """Check `totals`, the exposures or trials in `column`, against the `counts` in `signals`."""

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
    if (lacks_total := np.isnan(totals) & ~np.isnan(counts).all(axis=0)).any():
        count = counted(int(lacks_total.sum()), "row has", "rows have")
        table.notes.append(
            f"{table.place(int(lacks_total.argmax()))}: from here, {count} a count but no {name}"
        )


def read_covariates(table: Table, names: Sequence[str], observed: Any) -> Columns:
    """Read the named covariates, which must have a value on every `observed` row.

    A numeric covariate has NaN for a missing value, and a categorical one has None.
    """
    covariates: Columns = {}
    for j in map(table.find, names):
        name = table.names[j]
        if table.is_numeric(j):
            values = column_without_codes(table, j)
            absent = np.isnan(values)
        else:
            cells = table.labels(j)
            words = table.missing_words
            # Among categories, None is as likely to be a level as a missing value.
            missing = {
                c for c in set(cells) if c.lower() in words or (is_missing(c) and c != "None")
            }
            absent = np.array([cell in missing for cell in cells])
            values = np.array([None if cell in missing else cell for cell in cells], object)
        if (wrong := absent & observed).any():
            others = f", here and on {wrong.sum() - 1:,} more" if wrong.sum() > 1 else ""
            problem = f"is no value, but a covariate needs one wherever a signal has one{others}"
            raise table.bad_cell(int(wrong.argmax()), j, problem)
        covariates[name] = values
    return covariates
