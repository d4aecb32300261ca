import io
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from graphslope.errors import InputError


def saved(table):
    file = io.BytesIO()
    pq.write_table(table, file)
    return file.getvalue()


def test_an_index_that_was_left_out_is_forgotten(read):
    table = pa.Table.from_pandas(pd.DataFrame({"id": ["a", "b"], "v": [1.0, 2]}).set_index("id"))
    assert read("path", saved(table.select(["v"]))).values.tolist() == [[1, 2]]


def test_stored_numbers_ignore_the_decimal_mark_and_text_obeys_it(read):
    columns = {
        "exact": [Decimal("1.234"), Decimal("2.500")],
        "text": ["1,234", "2,500"],
        "never": pa.array([2**62, 0], pa.timestamp("ms")),
    }
    data = saved(pa.table(columns))
    assert read("path", data, decimal=",").values.tolist() == [[1.234, 2.5]] * 2
    with pytest.raises(InputError, match="--decimal"):
        read("path", data)
