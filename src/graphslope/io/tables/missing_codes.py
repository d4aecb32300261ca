"""Numbers that stand for no value, such as -9999."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.io.names import counted, some
from graphslope.io.tables.cells import parse
from graphslope.io.tables.table import Table

# Nines; any one digit over and over, as the Census writes; and the least integer of a type.
_CODE = re.compile(r"-?9{2,}\.9+|9{3,}|-9{2,}|-(\d)\1{3,}|-888|-777|-3276[78]|-214748364[78]")
# Floats are filled with a power of ten, their type's largest, or NetCDF's or Surfer's own.
_FILL = re.compile(r"-?(1|9\.99+|3\.40*(28\d*)?|1\.79769\d*|9\.96921|1\.70141\d*)e\+\d+")
_HUGE = 1e15
#: How many times the range of the other values lies between them and a code: a negative one, a
#: positive one, and a value that only its repeats and its distance make suspect.
_FAR_BELOW, _FAR_ABOVE, _FAR_UNKNOWN = 3, 10, 100
_MOST_CODES = 8


def without_codes(
    values: Floats, missing: Sequence[str], source: str, names: Sequence[str] = ()
) -> Floats:
    """Rows of `values`, with NaN for the numbers in `missing`, or else for any plain codes."""
    for word in missing:
        if (code := parse(word.strip(), ".")) is None:
            code = parse(word.strip(), ",")
        if code is not None:
            values = np.where(_is(values, code), np.nan, values)
    plain, doubtful = np.zeros((2, *values.shape), bool)
    for row, signal in enumerate(values):
        for marks, far in zip((plain, doubtful), _far_values(signal), strict=True):
            marks[row] = len(far) and np.isin(signal, far)

    def warn(found: Bools, outcome: str) -> None:
        if found.any():
            codes = [_spelt(code) for code in np.unique(values[found])[:_MOST_CODES]]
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
        plain, doubtful = np.zeros_like(plain), doubtful | plain
    warn(plain, ", and was read so; {} says so, and --missing NA keeps it as a value")
    warn(doubtful, ", but was read as a value; if it is one, give {}")
    return np.where(plain, np.nan, values)


def column_without_codes(table: Table, column: int) -> Floats:
    values = table.numbers(column)[None]
    return without_codes(values, table.missing, table.source, [table.names[column]])[0]


def _is(values: Floats, code: float) -> Bools:
    """A code may have been stored with 32 bits, and a huge one is seldom typed in full."""
    if abs(code) >= _HUGE:
        return np.isclose(values, code, rtol=1e-4, atol=0)
    return (values == code) | ((values == float(np.float32(code))) & (code % 1 != 0))


def _spelt(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < _HUGE else f"{value:.7g}"


@np.errstate(over="ignore")
def _far_values(signal: Floats) -> tuple[Floats, Floats]:
    """Those that are spelt as codes are, and the others that are repeated."""
    distinct, counts = np.unique(signal[~np.isnan(signal)], return_counts=True)
    is_code = np.zeros(len(distinct), bool)
    for i in {*range(len(distinct))[:_MOST_CODES], *range(len(distinct))[-_MOST_CODES:]}:
        text = _spelt(distinct.item(i))
        is_code[i] = bool(_CODE.fullmatch(text) or _FILL.fullmatch(text))
    rest, is_plain = distinct[~is_code], np.zeros(len(distinct), bool)
    if 1 < len(rest) < len(distinct):
        low, high = rest[0], rest[-1]
        below = (low - distinct > _FAR_BELOW * (high - low)) | (
            (low >= 0) & (distinct < 0) & (counts > 1)
        )
        above = (distinct - high > _FAR_ABOVE * (high - low)) & ((counts > 1) | (distinct >= _HUGE))
        is_plain = is_code & (below | above)
    tail = max(1, len(distinct) // 10)
    codes, inner = distinct[is_plain], distinct[~is_plain][tail:-tail]
    if len(inner) < 3:
        return codes, distinct[:0]
    beyond = np.maximum(inner[0] - distinct, distinct - inner[-1])
    far = beyond / _FAR_UNKNOWN > inner[-1] - inner[0]
    return codes, distinct[far & (counts > 1) & ~is_plain]
