"""Detect numbers that are codes for a missing value, such as -9999."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.io.names import counted, some
from graphslope.io.tables.cells import parse
from graphslope.io.tables.table import Table

# All nines, a repeated digit as the US Census uses, or the minimum of an integer type.
_CODE = re.compile(r"-?9{2,}\.9+|9{3,}|-9{2,}|-(\d)\1{3,}|-888|-777|-3276[78]|-214748364[78]")
# Fill values of floats: a power of ten, the type's maximum, or NetCDF's or Surfer's default.
_FILL = re.compile(r"-?(1|9\.99+|3\.40*(28\d*)?|1\.79769\d*|9\.96921|1\.70141\d*)e\+\d+")
_HUGE = 1e15
# A code must lie this many times the range of the other values away from them.
_FAR_BELOW = 3
_FAR_ABOVE = 10
_FAR_UNKNOWN = 100  # For a repeated value that is not one of the usual codes.
_MOST_CODES = 8


def without_codes(
    values: Floats, missing: Sequence[str], source: str, names: Sequence[str] = ()
) -> Floats:
    """Return `values`, which has a row for each signal, with NaN in place of missing-value codes.

    The codes are the numbers in `missing`. If that is empty, they are the usual codes that lie far
    from the other values. A warning names any code that was assumed, or only suspected.
    """
    for word in missing:
        if (code := parse(word.strip(), ".")) is None:
            code = parse(word.strip(), ",")
        if code is not None:
            values = np.where(_equals_code(values, code), np.nan, values)
    certain, possible = np.zeros((2, *values.shape), bool)
    for row, signal in enumerate(values):
        for mask, found_codes in zip((certain, possible), _find_codes(signal), strict=True):
            mask[row] = len(found_codes) and np.isin(signal, found_codes)

    def warn(found: Bools, outcome: str) -> None:
        if found.any():
            codes = [_format_code(code) for code in np.unique(values[found])[:_MOST_CODES]]
            columns = [name for name, row in zip(names, found, strict=False) if row.any()]
            where = f"{source}, column {some(columns)}" if columns else source
            cells = counted(int(found.sum()), "cell")
            option = " ".join(f"--missing {code}" for code in codes)
            warnings.warn(
                f"{where}: {', '.join(codes)}, far from the rest in {cells}, "
                f"looks like a code for missing data{outcome.format(option)}",
                stacklevel=3,
            )

    if missing:
        certain, possible = np.zeros_like(certain), possible | certain
    warn(certain, ", and was read so; {} says so, and --missing NA keeps it as a value")
    warn(possible, ", but was read as a value; if it is one, give {}")
    return np.where(certain, np.nan, values)


def column_without_codes(table: Table, column: int) -> Floats:
    """Return a table's column as floats, with NaN in place of missing-value codes."""
    values = table.numbers(column)[None]
    return without_codes(values, table.missing, table.source, [table.names[column]])[0]


def _equals_code(values: Floats, code: float) -> Bools:
    """Compare with `code`, which may have been stored as float32, or be huge and typed in short."""
    if abs(code) >= _HUGE:
        return np.isclose(values, code, rtol=1e-4, atol=0)
    return (values == code) | ((values == float(np.float32(code))) & (code % 1 != 0))


def _format_code(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < _HUGE else f"{value:.7g}"


@np.errstate(over="ignore")
def _find_codes(signal: Floats) -> tuple[Floats, Floats]:
    """Return the outliers that look like usual codes, and the other outliers that are repeated."""
    distinct, counts = np.unique(signal[~np.isnan(signal)], return_counts=True)
    is_code = np.zeros(len(distinct), bool)
    for i in {*range(len(distinct))[:_MOST_CODES], *range(len(distinct))[-_MOST_CODES:]}:
        text = _format_code(distinct.item(i))
        is_code[i] = bool(_CODE.fullmatch(text) or _FILL.fullmatch(text))
    rest = distinct[~is_code]
    is_certain = np.zeros(len(distinct), bool)
    if 1 < len(rest) < len(distinct):
        low, high = rest[0], rest[-1]
        below = (low - distinct > _FAR_BELOW * (high - low)) | (
            (low >= 0) & (distinct < 0) & (counts > 1)
        )
        above = (distinct - high > _FAR_ABOVE * (high - low)) & ((counts > 1) | (distinct >= _HUGE))
        is_certain = is_code & (below | above)
    tail = max(1, len(distinct) // 10)
    codes = distinct[is_certain]
    inner = distinct[~is_certain][tail:-tail]
    if len(inner) < 3:
        return codes, distinct[:0]
    beyond = np.maximum(inner[0] - distinct, distinct - inner[-1])
    far = beyond / _FAR_UNKNOWN > inner[-1] - inner[0]
    return codes, distinct[far & (counts > 1) & ~is_certain]
