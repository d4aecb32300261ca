"""The columns that a signal is adjusted for: numbers, or categories."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphslope.io.tables.cells.codes import without_codes
from graphslope.io.tables.cells.numerals import is_missing
from graphslope.io.tables.cells.table import Table
from graphslope.results import Columns


def read_covariates(table: Table, names: Sequence[str], observed: Any) -> Columns:
    """Floats with NaN, or text with None, where a row that is not `observed` has no value."""
    covariates: Columns = {}
    for j in map(table.find, names):
        name = table.names[j]
        if table.is_numeric(j):
            values = without_codes(table.numbers(j)[None], table.missing, table.source, [name])[0]
            absent = np.isnan(values)
        else:
            cells, words = table.labels(j), {word.strip().lower() for word in table.missing}
            # Among categories, None is as likely to be a level as a gap.
            gaps = {c for c in set(cells) if c.lower() in words or (is_missing(c) and c != "None")}
            absent = np.array([cell in gaps for cell in cells])
            values = np.array([None if cell in gaps else cell for cell in cells], object)
        if (wrong := absent & observed).any():
            others = f", here and on {wrong.sum() - 1:,} more" * bool(wrong.sum() > 1)
            problem = f"is no value, but a covariate needs one wherever a signal has one{others}"
            raise table.bad_cell(int(wrong.argmax()), j, problem)
        covariates[name] = values
    return covariates
