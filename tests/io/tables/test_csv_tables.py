"""Tables as text."""

import numpy as np
import pandas as pd
import pytest

from graphslope.io.tables.writing import csv_text


@pytest.mark.parametrize("digits", [None, 3])
@pytest.mark.parametrize("names", [["x"], ["x", "single", "text"]])
def test_numbers_are_spelt_as_pandas_spells_them(digits, names):
    x = np.array([0.0, -0.0, np.nan, -np.inf, 1e16, 1e15, 1e-5, 1e-4, 1 / 3, 1 / 3, -2.0])
    table = pd.DataFrame({"x": x, "single": x.astype(np.float32), "text": "a,b"}, [0] * len(x))
    form = digits and f"%.{digits}g"
    assert csv_text(table[names], digits) == table[names].to_csv(index=False, float_format=form)
