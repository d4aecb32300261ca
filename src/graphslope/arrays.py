"""Name the array types, and check the numbers that every entry point receives."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphslope.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Unsigned, so that compiled code skips the test for a negative index.
Indices = NDArray[np.uint32]


def real_array(values: ArrayLike, name: str) -> Floats:
    """Return a fresh C-ordered float64 copy of `values`, in which masked entries are NaN."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"found {array.dtype.name}")
        return np.array(np.ma.filled(array.astype(np.float64), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def require(holds: Bools, values: NDArray[np.generic], name: str, rule: str) -> None:
    """Raise an InputError that names the first entry of `values` at which `holds` is false."""
    if not holds.all():
        place = np.unravel_index(np.argmin(holds), holds.shape)
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise InputError(f"{name}{index} is {values[place]}, but {rule}")


def non_negative_vector(values: ArrayLike, length: int, name: str, per: str) -> Floats:
    """Return `values` as `length` finite, non-negative numbers, one for each `per`."""
    vector = real_array(values, name)
    if vector.shape != (length,):
        raise InputError(f"{name} has shape {vector.shape}, but needs ({length},): one per {per}")
    require(np.isfinite(vector), vector, name, "it must be finite")
    require(vector >= 0, vector, name, "it must not be negative")
    return vector


def sums_at_ends(tail: Ints | Indices, head: Ints | Indices, values: Floats, n: int) -> Floats:
    """Return, for each of n vertices, the total of `values` over the edges that meet it."""
    return np.bincount(np.r_[tail, head], np.tile(values, 2), n).astype(np.float64, copy=False)
