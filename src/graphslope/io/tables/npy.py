"""Read NumPy's .npy files."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphslope.errors import InputError
from graphslope.io.tables.table import Column, Table, check_cells
from graphslope.io.unreadable import reading

NPY = b"\x93NUMPY"


def read_array(data: bytes, source: str, axes: tuple[int, ...], wanted: str) -> NDArray[Any]:
    """Load a numeric array whose number of axes is in `axes`. Errors describe that as `wanted`."""
    with reading(source, "a NumPy array"):
        file = io.BytesIO(data)
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        if dtype.kind not in "biuf":
            raise InputError(f"{source} holds {dtype.name} values, but must hold real numbers")
        if len(shape) not in axes or 0 in shape:
            raise InputError(f"{source} has shape {shape}, but must be {wanted}")
        check_cells(math.prod(shape), source)
        if math.prod(shape) * dtype.itemsize > len(data):
            raise InputError(f"{source} is cut short: it declares the shape {shape}")
        return np.load(io.BytesIO(data), allow_pickle=False)


def read_npy(data: bytes, source: str, notes: list[str], expected_rows: int | None) -> Table:
    """Read an array as a table, transposed to have `expected_rows`, or else to be the taller."""
    array = read_array(data, source, (1, 2), "a vector or a matrix")
    array = array.reshape(len(array), -1)
    height, width = array.shape
    if height == width > 1:
        notes.append(f"{source} is square; each column was read as a signal")
    elif width == expected_rows or (height != expected_rows and width > height):
        array = array.T
    is_integer = array.dtype.kind in "iu"
    columns: list[Column] = list(array.T if is_integer else array.T.astype(np.float64))
    names = [f"column {j + 1}" for j in range(len(columns))]
    places = range(1, len(array) + 1)
    return Table(source, names, columns, places, has_header=False, is_array=True, notes=notes)
