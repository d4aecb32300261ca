"""These vector operations replace NumPy's in kernels, for speed and for reproducible rounding."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.core.jit import routine

# In compiled code int() leaves an unsigned number unsigned, and mixing the two gives floats.
signed: Any = np.int64


@routine
def dot(a: Floats, b: Floats) -> float:
    """Return the inner product, rounded alike on any processor and any number of threads."""
    s0 = s1 = s2 = s3 = 0.0
    blocks = len(a) // 4
    for block in range(blocks):
        i = 4 * block
        s0 += a[i] * b[i]
        s1 += a[i + 1] * b[i + 1]
        s2 += a[i + 2] * b[i + 2]
        s3 += a[i + 3] * b[i + 3]
    for i in range(4 * blocks, len(a)):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


@routine
def copy_into(target: Floats, source: Floats) -> None:
    """Copy in a loop, since numba compiles and runs slice assignment several times more slowly."""
    for i in range(len(target)):
        target[i] = source[i]


@routine
def filled(length: int, value: int) -> Ints:
    """Return `length` integers that all equal `value`."""
    array = np.empty(length, np.int64)
    for i in range(length):
        array[i] = value
    return array


@routine
def offset_dot(a: Floats, i: np.uint64, b: Floats, j: np.uint64, length: np.uint64) -> float:
    """Return the inner product of a[i:] and b[j:], read backwards as its caller reads `a`."""
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    s0 = s1 = s2 = s3 = 0.0
    while length >= four:
        length -= four
        s0 += a[i + length] * b[j + length]
        s1 += a[i + length + one] * b[j + length + one]
        s2 += a[i + length + two] * b[j + length + two]
        s3 += a[i + length + three] * b[j + length + three]
    while length > 0:
        length -= one
        s0 += a[i + length] * b[j + length]
    return (s0 + s1) + (s2 + s3)
