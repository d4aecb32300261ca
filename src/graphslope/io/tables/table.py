"""Named columns from a user's file, whose text is parsed only when it is asked for as numbers."""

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
from graphslope.io.names import COORDINATES, LONGITUDES, key, quoted, some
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
    unflagged,
)

MAX_CELLS = 100_000_000
_PLAIN = r"[0-9.eE+-]*"

#: Cells, or the values of a column that its format stores as numbers.
Column = list[str] | Floats | Ints


def check_cells(count: int, source: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")


def take(cells: Any, rows: NDArray[Any]) -> Any:
    if cells is None:
        return None
    return cells[rows] if isinstance(cells, np.ndarray) else [cells[i] for i in rows.tolist()]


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
    #: The words and numbers that the user says stand for no value.
    missing: Sequence[str] = ()
    #: A column's name, by the `key` of its name in a second header.
    aliases: dict[str, str] = field(default_factory=dict)
    #: What `coordinates` gives, for the rows of a layer.
    located: tuple[Floats | None, bool] | None = None
    #: Where to tell the user what was assumed.
    notes: list[str] = field(default_factory=list)
    #: The cached results of `is_numeric`.
    _numeric: dict[int, bool] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.places)

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.places[row]!r}"

    def with_columns(self, columns: Iterable[int]) -> "Table":
        kept = list(columns)
        names, cells = [self.names[j] for j in kept], [self.columns[j] for j in kept]
        return replace(self, names=names, columns=cells)

    def with_rows(self, rows: Ints) -> "Table":

        columns = [take(cells, rows) for cells in self.columns]
        points, geographic = self.located or (None, False)
        located = self.located if points is None else (points[rows], geographic)
        return replace(self, columns=columns, places=take(self.places, rows), located=located)

    def distinct_rows(self, names: Sequence[str]) -> tuple[Ints, list[dict[str, str]]]:
        """Number the rows by their cells in these columns, and give the cells of each number."""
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
        """The columns spelt as `name`, or else those that are so in any letter case."""
        alike = self._by_key.get(key(name), [])
        return [j for j in alike if self.names[j] == name] or alike

    def lookup(self, *names: str) -> int | None:
        """The column with the first of `names` that is present."""
        for name in names:
            if len(found := self.named(name)) > 1:
                raise InputError(f"{self.source} has {len(found)} columns named {quoted(name)}")
            if found:
                return found[0]
        return None

    def find(self, name: str) -> int:
        """With no header, a column also goes by its number, from 1."""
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
        cells = self.columns[column] if rows is None else self.columns[column][rows]
        if isinstance(cells, list):
            return cells
        if cells.dtype.kind != "f":
            return list(map(str, cells.tolist()))
        return ["" if x != x else repr(x).removesuffix(".0") for x in cells.tolist()]

    def cells(self, column: int) -> list[str]:
        """As `text`, but stored numbers stay numbers, so that they can move to another table."""
        cells = self.columns[column]
        return cells if isinstance(cells, list) else list(map(as_cell, cells.tolist()))

    def labels(self, column: int) -> list[str]:
        """As `text`, for cells that are to name something, and so must be readable."""
        cells = self.text(column)
        if set(map(type, cells)) <= {str}:
            return cells
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise self.bad_cell(row, column, cell.problem)
        return list(map(str, cells))

    def is_numeric(self, column: int) -> bool:
        """Whether the column is meant as numbers. A few bad cells do not hide it."""
        cells = self.columns[column]
        if not isinstance(cells, list):
            return not np.isnan(cells).all()
        gaps = MISSING | self.missing_words
        if column not in self._numeric:
            present = [cell for cell in cells if cell.lower() not in gaps]
            self._numeric[column] = mostly_numbers(present[:: len(present) // 200 + 1])
        return self._numeric[column]

    def numbers(self, column: int) -> Floats:
        """The column's finite values, with NaN where one is missing."""
        cells = self.columns[column]
        values = self._parse(column, cells) if isinstance(cells, list) else cells.astype(float)
        if np.isinf(values).any():
            raise self.bad_cell(int(np.isinf(values).argmax()), column, "is not finite")
        return values

    def bad_cell(self, row: int, column: int, problem: str) -> InputError:
        name, cell = quoted(self.names[column]), quoted(self.text(column)[row])
        return InputError(f"{self.place(row)}, column {name}: {cell} {problem}")

    def coordinate_pairs(self) -> list[tuple[int, int]]:
        """The pairs of numeric columns that are named as x and y; the best comes first."""
        pairs: list[tuple[int, int]] = []
        for both in COORDINATES:
            xs, ys = ([j for name in names for j in self.named(name)] for names in both)
            pairs += zip(filter(self.is_numeric, xs), filter(self.is_numeric, ys), strict=False)
        return pairs

    def coordinates(self) -> tuple[Floats | None, bool]:
        """A point a row if every row has one, and whether they are longitude and latitude."""
        if self.located is not None:
            return self.located
        if not self.coordinate_pairs():
            return None, False
        try:
            return self.points()
        except InputError as error:
            # Coordinates only serve to draw, so bad ones need not stop the work.
            self.notes.append(f"{error}; the coordinates were not used")
            return None, False

    def points(self) -> tuple[Floats, bool]:
        """As `coordinates`, for a table that must have them."""
        pair = self.coordinate_pairs()[0]
        points = np.column_stack([self.numbers(column) for column in pair])
        for row, axis in np.argwhere(np.isnan(points))[:1]:
            raise self.bad_cell(row, pair[axis], "is no coordinate")
        return points, key(self.names[pair[0]]) in LONGITUDES and are_degrees(points)

    @cached_property
    def missing_words(self) -> set[str]:
        return {word.strip().lower() for word in self.missing}

    def _parse(self, column: int, cells: list[str]) -> Floats:
        if (
            not re.fullmatch(_PLAIN, "".join(cells))
            or ".." in cells
            or "..." in cells
            or self.missing
        ):
            cells = self._without_marks(cells)
        joined = "".join(cells)
        mark = self.decimal or ("" if "." in joined or "," in joined else ".")
        mark = mark or evident_mark(cells) or self._assumed_mark(column, cells)
        plain = mark == "." and set(map(type, cells)) == {str}
        if plain and re.fullmatch(_PLAIN, joined):
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in cells])
        values = [parse(cell, mark) for cell in cells]
        if None in values:
            row = values.index(None)
            if isinstance(cell := cells[row], Unreadable):
                problem = cell.problem
            elif is_number(cell):
                problem = f"is not a number with {mark!r} as the decimal mark (--decimal)"
            else:
                words = dict.fromkeys(c for c, x in zip(cells, values, strict=True) if x is None)
                option = " ".join(f"--missing {shlex.quote(word[:60])}" for word in [*words][:5])
                problem = f"is not a number; if it stands for no value, give {option}"
                problem += "; if this row holds units, delete it" * (
                    not row and self.unit != "vertex"
                )
            raise self.bad_cell(row, column, problem)
        if mark == "," and any(map(depends_on_mark, cells)):
            self._note("numbers were read with a decimal comma")
        return np.array(values, dtype=np.float64)

    def _without_marks(self, cells: list[str]) -> list[str]:
        """Empty where a value is withheld, and bare where a number has a flag."""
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
        """The mark of a column that does not show its own, because 1,234 reads both ways."""
        for row, cell in enumerate(cells):
            if depends_on_mark(cell) and marks_of(cell):
                elsewhere = self._mark_elsewhere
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
    def _mark_elsewhere(self) -> str | None:
        return evident_mark(chain(*(c for c in self.columns if isinstance(c, list))))
