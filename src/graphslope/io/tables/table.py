"""Hold the named columns of a user's file, and parse them as numbers on demand."""

import re
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph.geometry import are_degrees
from graphslope.io.names import PLAIN_X_NAMES, coordinate_pairs, is_longitude, key, quoted, some
from graphslope.io.tables.cells import (
    MISSING,
    Number,
    Unreadable,
    as_cell,
    depends_on_mark,
    evident_mark,
    is_number,
    is_withheld,
    marks_of,
    mostly_numbers,
    parse,
    split_unit,
    unflagged,
)

MAX_CELLS = 100_000_000
_NUMBER_CHARACTERS = r"[0-9.eE+-]*"
_UNITS_LIKE_FLAGS = ({"s", "us", "ns"}, {"C", "F"})

#: A column is a list of cells, or an array if the file stores it as numbers.
Column = list[str] | Floats | Ints


def check_cells(count: int, source: str) -> None:
    """Raise an InputError if `count` cells are more than a table may have."""
    if count > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")


def take(cells: Any, rows: NDArray[Any]) -> Any:
    """Return these `rows` of a list or an array, as `numpy.take` does. None stays None."""
    if cells is None:
        return None
    return cells[rows] if isinstance(cells, np.ndarray) else [cells[i] for i in rows.tolist()]


@dataclass(eq=False)
class Table:
    """A table read from a file. Methods take a column's number, which `find` gives for a name."""

    source: str
    names: list[str]
    columns: list[Column]
    #: With `unit`, these name each row in messages, as in "line 7" or "vertex 'a'".
    places: Sequence[int] | Sequence[str]
    unit: str = "row"
    has_header: bool = True
    #: Whether this is a bare array of values, in which no column holds ids.
    is_array: bool = False
    separator: str | None = None
    decimal: str | None = None
    #: The words and numbers that the user says stand for no value.
    missing: Sequence[str] = ()
    #: The names of x and y, if the user gave them.
    coordinate_names: Sequence[str] = ()
    #: Whether only the plainest names, such as lon or x, are taken for coordinates.
    has_plain_coordinates: bool = False
    #: Maps the `key` of a name in a second header row to that column's name.
    aliases: dict[str, str] = field(default_factory=dict)
    #: For a layer's table, the result of `coordinates`, which comes from the shapes.
    located: tuple[Floats | None, bool] | None = None
    #: Messages that tell the user what was assumed.
    notes: list[str] = field(default_factory=list)
    #: The cached results of `is_numeric`.
    _numeric: dict[int, bool] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.places)

    def place(self, row: int) -> str:
        """Return the file and the row, as an error message names them."""
        return f"{self.source}, {self.unit} {self.places[row]!r}"

    def with_columns(self, columns: Iterable[int]) -> "Table":
        """Return a table of only these columns."""
        kept = list(columns)
        names = [self.names[j] for j in kept]
        return replace(self, names=names, columns=[self.columns[j] for j in kept])

    def with_rows(self, rows: Ints) -> "Table":
        """Return a table of only these rows."""

        columns = [take(cells, rows) for cells in self.columns]
        points, geographic = self.located or (None, False)
        located = self.located if points is None else (points[rows], geographic)
        return replace(self, columns=columns, places=take(self.places, rows), located=located)

    def distinct_rows(self, names: Sequence[str]) -> tuple[Ints, list[dict[str, str]]]:
        """Group the rows by the named columns. Return each row's group, and each group's cells."""
        columns = {self.names[j]: self.labels(j) for j in map(self.find, names)}
        for name, cells in columns.items():
            if "" in cells:
                problem = "is empty, but with --by every row needs a value"
                raise self.bad_cell(cells.index(""), self.find(name), problem)
        distinct = dict.fromkeys(zip(*columns.values(), strict=True))
        numbers = {row: number for number, row in enumerate(distinct)}
        codes = np.fromiter(map(numbers.get, zip(*columns.values(), strict=True)), np.int64)
        return codes, [dict(zip(columns, row, strict=True)) for row in numbers]

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for j, name in enumerate(self.names):
            columns.setdefault(key(name), []).append(j)
        return columns

    def named(self, name: str) -> list[int]:
        """Return the columns called exactly `name`, or else those with the same `key`."""
        alike = self._by_key.get(key(name), [])
        return [j for j in alike if self.names[j] == name] or alike

    def lookup(self, *names: str) -> int | None:
        """Return the column for the first of `names` that the table has, or None."""
        for name in names:
            if len(found := self.named(name)) > 1:
                raise InputError(f"{self.source} has {len(found)} columns named {quoted(name)}")
            if found:
                return found[0]
        return None

    def find(self, name: str) -> int:
        """Return the column called `name`, or raise. With no header, "1" is the first column."""
        column = self.lookup(name, self.aliases.get(key(name), name))
        numbered = re.fullmatch(r"(?:column)?([1-9][0-9]{0,8})", key(name))
        if column is None and numbered and not self.has_header:
            column = int(numbered[1]) - 1
        if column is None or column >= len(self.names):
            raise InputError(
                f"{self.source} has no column or attribute {quoted(name)}; "
                f"it has {some(self.names, 30) or 'none'}"
            )
        return column

    def text(self, column: int, rows: slice | None = None) -> list[str]:
        """Return a column, or some `rows` of it, as text."""
        cells = self.columns[column] if rows is None else self.columns[column][rows]
        if isinstance(cells, list):
            return cells
        if cells.dtype.kind != "f":
            return list(map(str, cells.tolist()))
        return ["" if x != x else repr(x).removesuffix(".0") for x in cells.tolist()]

    def cells(self, column: int) -> list[str]:
        """Return a column as cells that keep any stored numbers, to put into another table."""
        cells = self.columns[column]
        return cells if isinstance(cells, list) else list(map(as_cell, cells.tolist()))

    def labels(self, column: int) -> list[str]:
        """Return a column as plain strings, for ids or names. An unreadable cell is an error."""
        cells = self.text(column)
        if set(map(type, cells)) <= {str}:
            return cells
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise self.bad_cell(row, column, cell.problem)
        return list(map(str, cells))

    def is_numeric(self, column: int) -> bool:
        """Return whether a column is meant as numbers, even if a few of its cells are not."""
        cells = self.columns[column]
        if not isinstance(cells, list):
            return not np.isnan(cells).all()
        missing = MISSING | self.missing_words
        if column not in self._numeric:
            present = [cell for cell in cells if cell.lower() not in missing]
            self._numeric[column] = mostly_numbers(present[:: len(present) // 200 + 1])
        return self._numeric[column]

    def has_units(self, column: int) -> bool:
        """Return whether most of a column's cells are a number with a unit, such as 21.3 °C."""
        cells = [cell for cell in self.text(column, slice(200)) if cell.lower() not in MISSING]
        return 2 * sum(bool(split_unit(cell)[1]) for cell in cells) > len(cells)

    def numbers(self, column: int) -> Floats:
        """Return a column as finite floats, with NaN for missing values."""
        cells = self.columns[column]
        values = self._parse(column, cells) if isinstance(cells, list) else cells.astype(float)
        if np.isinf(values).any():
            raise self.bad_cell(int(np.isinf(values).argmax()), column, "is not finite")
        return values

    def bad_cell(self, row: int, column: int, problem: str) -> InputError:
        """Return an error that names a cell's place and text, followed by `problem`."""
        name, cell = quoted(self.names[column]), quoted(self.text(column)[row])
        return InputError(f"{self.place(row)}, column {name}: {cell} {problem}")

    def coordinate_pairs(self) -> list[tuple[int, int]]:
        """Return the pairs of numeric columns that are named like x and y, the likeliest first."""
        pairs = coordinate_pairs(self.names)
        if self.has_plain_coordinates:
            pairs = [(x, y) for x, y in pairs if key(self.names[x]) in PLAIN_X_NAMES]
        if self.coordinate_names:
            try:
                x, y = map(self.find, self.coordinate_names)
            except InputError:
                return []  # They may be in another of the files.
            is_swapped = is_longitude(self.names[y]) and not is_longitude(self.names[x])
            pairs = [(y, x) if is_swapped else (x, y), *pairs]
            if not (self.is_numeric(x) and self.is_numeric(y)):
                return []
        return [(x, y) for x, y in pairs if self.is_numeric(x) and self.is_numeric(y)]

    def coordinates(self) -> tuple[Floats | None, bool]:
        """Return the same as `points`, or (None, False) if there are no usable coordinates."""
        if self.located is not None:
            return self.located
        if not self.coordinate_pairs():
            return None, False
        try:
            return self.points()
        except InputError as error:
            # Coordinates are only used for plots, so bad ones need not stop the analysis.
            self.notes.append(f"{error}; the coordinates were not used")
            return None, False

    def points(self) -> tuple[Floats, bool]:
        """Return each row's coordinates, and whether they are longitude and latitude."""
        pair = self.coordinate_pairs()[0]
        names = [self.names[j] for j in pair]
        if not self.coordinate_names and key(names[0]) not in PLAIN_X_NAMES:
            self._note(f"the coordinates are {some(names)} (--coordinates chooses)")
        points = np.column_stack([self.numbers(column) for column in pair])
        for row, axis in np.argwhere(np.isnan(points))[:1]:
            raise self.bad_cell(row, pair[axis], "is no coordinate")
        return points, is_longitude(self.names[pair[0]]) and are_degrees(points)

    @cached_property
    def missing_words(self) -> set[str]:
        """Return the user's words for a missing value, in lower case."""
        return {word.strip().lower() for word in self.missing}

    def _parse(self, column: int, cells: list[str]) -> Floats:
        """Parse a column of text as floats, or raise an error that names the first bad cell."""
        if (
            not re.fullmatch(_NUMBER_CHARACTERS, "".join(cells))
            or ".." in cells
            or "..." in cells
            or self.missing
        ):
            cells = self._without_flags(self._without_unit(column, cells))
        joined = "".join(cells)
        if "." in joined or "," in joined:
            mark = self.decimal or evident_mark(cells) or self._assumed_mark(column, cells)
        else:
            mark = self.decimal or "."
        plain = mark == "." and set(map(type, cells)) == {str}
        # Plain numbers need none of the slower checks of `parse`.
        if plain and re.fullmatch(_NUMBER_CHARACTERS, joined):
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in cells])
        values = [parse(cell, mark) for cell in cells]
        if None in values:
            row = values.index(None)
            if isinstance(cell := cells[row], Unreadable):
                problem = cell.problem
            elif is_number(cell):
                problem = f"is not a number with {mark!r} as the decimal mark (--decimal)"
            elif split_unit(cell)[1]:
                problem = "is not a number: it has a unit that other cells lack; give them all one"
            else:
                words = dict.fromkeys(c for c, x in zip(cells, values, strict=True) if x is None)
                option = " ".join(f"--missing {shlex.quote(word[:60])}" for word in [*words][:5])
                problem = f"is not a number; if it stands for no value, give {option}"
                if row == 0 and self.unit != "vertex":
                    problem += "; if this row holds units, delete it"
            raise self.bad_cell(row, column, problem)
        if mark == "," and any(map(depends_on_mark, cells)):
            self._note("numbers were read with a decimal comma")
        return np.array(values, dtype=np.float64)

    def _without_unit(self, column: int, cells: list[str]) -> list[str]:
        """Return the cells without the unit that they share. Refuse a mixture of units."""
        if not self.has_units(column):
            return cells
        parts = {cell: split_unit(cell) for cell in cells if cell.lower() not in self.missing_words}
        # Zero is the same in any unit, and is often written with none.
        units = {
            unit: cell for cell, (bare, unit) in parts.items() if is_number(bare) and bare != "0"
        }
        are_flags = all(unflagged(cell) != cell for unit, cell in units.items() if unit)
        if are_flags and not any(set(units) <= alike for alike in _UNITS_LIKE_FLAGS):
            return cells
        if len(units) > 1:
            first, other, *_ = units.values()
            problem = f"is not in the unit of {quoted(first)}; convert the column to one unit"
            raise self.bad_cell(cells.index(other), column, problem)
        self._note(f"dropped the unit {some(list(units))} from {quoted(self.names[column])}")
        return [parts[cell][0] if cell in parts else cell for cell in cells]

    def _without_flags(self, cells: list[str]) -> list[str]:
        """Return the cells with suppressed values emptied, and flags stripped from numbers."""
        distinct = dict.fromkeys(cell for cell in cells if type(cell) is str)
        changed = {cell: "" for cell in distinct if cell.lower() in self.missing_words}
        others = [cell for cell in distinct if cell not in changed and not cell[-1:].isdigit()]
        if withheld := list(filter(is_withheld, others)):
            self._note(f"read {some(sorted(withheld))} as no value")
        flagged = {cell: bare for cell in others if (bare := unflagged(cell)) != cell}
        if flagged and not any("the flags after" in note for note in self.notes):
            self._note(f"ignored the flags after numbers, as in {some(list(flagged), 3)}")
        changed = flagged | changed | dict.fromkeys(withheld, "")
        return [changed.get(cell, cell) for cell in cells] if changed else cells

    def _note(self, text: str) -> None:
        if (note := f"{self.source}: {text}") not in self.notes:
            self.notes.append(note)

    def _assumed_mark(self, column: int, cells: list[str]) -> str:
        """Choose the decimal mark of a column whose numbers, like 1,234, parse with either."""
        for row, cell in enumerate(cells):
            if depends_on_mark(cell) and marks_of(cell):
                elsewhere = self._mark_of_other_columns
                # Text among stored numbers was typed by hand, so other columns say little of it.
                if elsewhere and not any(isinstance(other, Number) for other in cells):
                    return elsewhere
                if "," in cell or self.separator == ";" or elsewhere == ",":
                    problem = (
                        "may hold a decimal mark or thousands; give --decimal . or --decimal ,"
                    )
                    raise self.bad_cell(row, column, problem)
                break
        return "."

    @cached_property
    def _mark_of_other_columns(self) -> str | None:
        return evident_mark(chain(*(c for c in self.columns if isinstance(c, list))))
