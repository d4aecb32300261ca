"""Named columns from a user's file, which stay text until they are asked for as numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.io.cells import numerals
from graphslope.io.cells.names import LATITUDES, LONGITUDES, key, quoted, some

MAX_CELLS = 100_000_000

#: Text, or the values of a format that stores numbers as such.
Column = list[str] | Floats


def check_cells(count: int, source: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")


@dataclass(eq=False)
class Table:
    """Columns are given by number; `find` turns a name into one."""

    source: str
    names: list[str]
    columns: list[Column]
    #: What messages call each row, as in "line 7" or "vertex 'a'".
    places: Sequence[int] | Sequence[str]
    unit: str = "row"
    has_header: bool = True
    #: Whether this is a bare array of values, in which no column holds ids.
    is_array: bool = False
    separator: str | None = None
    decimal: str | None = None
    #: Where to tell the user what was assumed.
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.places)

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.places[row]!r}"

    def lookup(self, *names: str) -> int | None:
        """The column with the first of `names` that is present, in any letter case."""
        for name in names:
            found = [j for j, own in enumerate(self.names) if own == name]
            found = found or [j for j, own in enumerate(self.names) if key(own) == key(name)]
            if len(found) > 1:
                raise InputError(f"{self.source} has {len(found)} columns named {quoted(name)}")
            if found:
                return found[0]
        return None

    def find(self, name: str) -> int:
        column = self.lookup(name)
        if column is None:
            raise InputError(
                f"{self.source} has no column or attribute {quoted(name)}; "
                f"it has {some(self.names, 30) or 'none'}"
            )
        return column

    def text(self, column: int) -> list[str]:
        cells = self.columns[column]
        if isinstance(cells, list):
            return cells
        return ["" if np.isnan(x) else repr(x).removesuffix(".0") for x in cells.tolist()]

    def is_numeric(self, column: int) -> bool:
        """Whether the column is meant as numbers. A few bad cells do not hide it."""
        cells = self.columns[column]
        if not isinstance(cells, list):
            return not np.isnan(cells).all()
        present = [cell for cell in cells if not numerals.is_missing(cell)]
        return numerals.mostly_numbers(present[:: len(present) // 200 + 1])

    def numbers(self, column: int) -> Floats:
        """The column's finite values, with NaN where one is missing."""
        cells = self.columns[column]
        values = self._parse(column, cells) if isinstance(cells, list) else cells
        if np.isinf(values).any():
            raise self.bad_cell(int(np.isinf(values).argmax()), column, "is not finite")
        return values

    def bad_cell(self, row: int, column: int, problem: str) -> InputError:
        name, cell = quoted(self.names[column]), quoted(self.text(column)[row])
        return InputError(f"{self.place(row)}, column {name}: {cell} {problem}")

    def coordinate_columns(self) -> tuple[int, int] | None:
        for first, second in ((LONGITUDES, LATITUDES), (("x",), ("y",))):
            x, y = self.lookup(*first), self.lookup(*second)
            if x is not None and y is not None and self.is_numeric(x) and self.is_numeric(y):
                return x, y
        return None

    def coordinates(self) -> tuple[Floats | None, bool]:
        """A point a row if every row has one, and whether they are longitude and latitude."""
        pair = self.coordinate_columns()
        if pair is None:
            return None, False
        try:
            points = np.column_stack([self.numbers(column) for column in pair])
            for row, axis in np.argwhere(np.isnan(points))[:1]:
                raise self.bad_cell(row, pair[axis], "is no coordinate")
        except InputError as error:
            # Coordinates only serve to draw, so bad ones need not stop the work.
            self.notes.append(f"{error}; the coordinates were not used")
            return None, False
        return points, key(self.names[pair[0]]) in LONGITUDES and are_degrees(points)

    def _parse(self, column: int, cells: list[str]) -> Floats:
        mark = self.decimal or numerals.evident_mark(cells) or self._assumed_mark(column, cells)
        if mark == "." and re.fullmatch(r"[0-9.eE+-]*", "".join(cells)):
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in cells])
        values = [numerals.parse(cell, mark) for cell in cells]
        if None in values:
            row = values.index(None)
            problem = "is not a number; leave a missing value empty, or write NA"
            if numerals.is_number(cells[row]):
                problem = f"is not a number with {mark!r} as the decimal mark (--decimal)"
            elif row == 0 and self.unit != "vertex":
                problem = "is not a number; if this row holds units or more names, delete it"
            raise self.bad_cell(row, column, problem)
        note = f"{self.source}: numbers were read with a decimal comma"
        if mark == "," and note not in self.notes:
            self.notes.append(note)
        return np.array(values, dtype=np.float64)

    def _assumed_mark(self, column: int, cells: list[str]) -> str:
        """The mark of a column that does not show its own, because 1,234 reads both ways."""
        for row, cell in enumerate(cells):
            if ("." in cell or "," in cell) and cell != "." and numerals.marks_of(cell):
                if self._mark_elsewhere:
                    return self._mark_elsewhere
                if "," in cell or self.separator == ";":
                    problem = (
                        "may hold a decimal mark or thousands; give --decimal . or --decimal ,"
                    )
                    raise self.bad_cell(row, column, problem)
        return "."

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        return numerals.evident_mark(chain(*(c for c in self.columns if isinstance(c, list))))


def are_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())
