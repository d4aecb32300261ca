"""Read a table of vertices from a table or a layer, and recognise its header."""

import re
from collections.abc import Iterable, Sequence
from itertools import dropwhile
from pathlib import Path

import numpy as np

from graphslope.errors import InputError
from graphslope.graph import geometry
from graphslope.io.inputs import source_name
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.maps.formats import parse_layer
from graphslope.io.maps.layer import Layer, layer_table, open_layer
from graphslope.io.names import HEADER_NAMES, ID_NAMES, key
from graphslope.io.series.times import FEWEST_ACROSS, looks_like_time, time_in_name
from graphslope.io.tables.any_table import parse_table
from graphslope.io.tables.cells import is_number, parse
from graphslope.io.tables.header import HeaderTest, Row
from graphslope.io.tables.table import Table
from graphslope.io.text import read_bytes
from graphslope.options import Reading


def read_table(
    path: str | Path, options: Reading, index: VertexIndex | None = None, *, any_layer: bool = False
) -> tuple[Table, Layer | None]:
    """Read a table of signals, knowing its header by the names in `options` and `index`.

    With `any_layer`, the layer that the user named may belong to another file, and so be absent
    here.
    """
    names = [
        *options.taken_columns,
        *options.time,
        *options.coordinates,
        options.id_column,
        options.group,
    ]
    is_header = header_test([*names, index.key.name if index and index.key else None])
    rows = None if index is None else len(index.labels)
    table, layer = load_table(path, is_header, [], options, rows, any_layer=any_layer)
    if _may_have_numbered_header(table):
        table.notes.append(f"{table.place(0)} was read as data; delete it if it is pandas's header")
    return table, layer


def load_table(
    path: str | Path,
    is_header: HeaderTest,
    notes: list[str],
    options: Reading,
    expected_rows: int | None = None,
    *,
    any_layer: bool = False,
) -> tuple[Table, Layer | None]:
    """Return a file's table, and its layer if the rows have polygons or points."""
    data, source = read_bytes(path), source_name(path)
    file = parse_layer(data, source, notes, options, any_layer)
    if file is None:
        table = parse_table(data, source, is_header, notes, options, expected_rows=expected_rows)
        return table, None
    table = layer_table(file, notes, options)
    try:
        layer, shapes, _ = open_layer(file, notes)
    except InputError:
        # Here shapes are only for plots, so a layer with none, or with a mix, is just a table.
        return table, None
    if layer.kind == "lines" or (options.coordinates and table.coordinate_pairs()):
        return table, None
    table.located = geometry.placed(geometry.representative_points(shapes), layer.crs)
    return table, layer


def header_test(requested: Iterable[str | None] = ()) -> HeaderTest:
    """Return a test that knows a header by the usual column names, and by those `requested`."""
    # A short number, such as 2, is too likely to be a value.
    given = {key(name) for name in requested if name and (len(name) > 3 or not is_number(name))}

    def is_header(row: Row, below: Sequence[Row]) -> bool:
        keys = [key(cell) for cell in row]
        has_fractions = any(is_number(cell) and not cell.isdecimal() for cell in row)
        if not (ID_NAMES if has_fractions else HEADER_NAMES).isdisjoint(keys):
            return True
        if not given.isdisjoint(keys) and not all(map(is_number, row)):
            return True
        # Years, or pandas's 0, 1, 2, above rows that do not count up like that.
        pandas_series = list(row) == ["", "0"]
        counts_up = _counts_up(row) and not any(map(_counts_up, below))
        return (
            pandas_series or counts_up or _numbers_as_names(row, below) or _heads_times(row, below)
        )

    return is_header


def _counts_up(row: Row) -> bool:
    """Return whether `row` is consecutive years, or pandas's default column names 0, 1, 2."""
    cells = list(dropwhile(lambda cell: not is_number(cell), filter(None, row)))
    if len(cells) < 2 or not all(re.fullmatch(r"[0-9]{1,4}", cell) for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    is_year = 1800 <= numbers[0] <= 2100 and not is_number(row[0])
    from_zero = numbers[0] == 0 and len(cells) >= len(row) - 1 and (len(cells) > 3 or not row[0])
    return (is_year or from_zero) and numbers == list(range(numbers[0], numbers[-1] + 1))


def _heads_times(row: Row, below: Sequence[Row]) -> bool:
    """Return whether `row` names columns after times, or is words above times and units."""
    if not below or is_number(row[0]):
        return False
    if any(map(is_number, below[0])):
        counts = [
            sum(bool(time_in_name(cell)) for cell in cells[:50]) for cells in (row, *below[:3])
        ]
        return counts[0] >= FEWEST_ACROSS + max(counts[1:]) and len(set(row)) == len(row)
    are_words = all(cell[:1].isalpha() and not looks_like_time(cell) for cell in row)
    return are_words and any(map(looks_like_time, below[0]))


def _numbers_as_names(row: Row, below: Sequence[Row]) -> bool:
    """Return whether integers, such as station numbers, name the columns after the first."""
    rows = [other for other in below if len(other) == len(row)]
    names = row[1:]
    if len(rows) < 3 or not names or len(set(names)) < len(names):
        return False
    if is_number(row[0]) or not all(map(str.isdecimal, names)):
        return False
    first = [other[0] for other in rows]
    if all(first) and (
        not row[0] or (all(map(looks_like_time, first)) and not looks_like_time(row[0]))
    ):
        return True

    def is_outlier(j: int) -> bool:
        values = np.array([parse(other[j], ".") for other in rows], np.float64)
        values = values[np.isfinite(values)]
        return len(values) > 4 and abs(float(row[j]) - values.mean()) > 10 * np.ptp(values)

    return len(names) > 1 and all(map(is_outlier, range(1, len(row))))


def _may_have_numbered_header(table: Table) -> bool:
    """Return whether the first row of data is 0, 1, 2 and so on, above a row of decimals."""
    if table.has_header or table.is_array or len(table) < 2:
        return False
    texts = (table.text(j, slice(2)) for j in range(len(table.names)))
    return all(cells[0] == str(j) and "." in cells[1] for j, cells in enumerate(texts))
