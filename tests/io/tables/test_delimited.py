import io
import sys
import time

import pytest

from graphslope.errors import InputError
from graphslope.io.sources import read_problem
from graphslope.io.tables import table
from graphslope.io.tables.delimited import check_text_cells
from graphslope.options import Reading


@pytest.mark.parametrize(
    "text", ['2,2\n"id","z"\n2,0.3\n1,0.1\n', '2,1\n"z"\n0.1\n0.3\n', "2,2\nid,z\n1,0.1\n2,0.3"]
)
def test_geodas_line_of_counts_is_no_data(observed, text):
    assert observed("1 2\n", text) == {"1": 0.1, "2": 0.3}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "   "])
def test_cells_are_counted_before_the_text_is_split(monkeypatch, separator, encoding):
    row = separator.join(["1.5", '"a, b, c;d"', "2"])
    data = ("# x, y, z\r\n" + f"{row}\r\n" * 10).encode(encoding)
    monkeypatch.setattr(table, "MAX_CELLS", 31)
    check_text_cells(data, "table", Reading(), 1)
    monkeypatch.setattr(table, "MAX_CELLS", 29)
    with pytest.raises(InputError, match="limit of 29 cells"):
        check_text_cells(data, "table", Reading(), 1)


def test_decimal_commas_are_no_cells(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_CELLS", 12)
    assert read("path", "v\n" + "1,5\n" * 11).values.tolist() == [[1.5] * 11]


def test_an_edge_list_is_held_to_the_limit(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_CELLS", 12)
    with pytest.raises(InputError, match="limit of 12 cells"):
        read("1 2\n" * 7)


def test_time_is_linear_in_the_columns(read):
    def seconds(width):
        rows = [["id", *(f"s{j}" for j in range(width))]]
        rows += [[name] + ["1.5"] * width for name in "abc"]
        start = time.process_time()
        assert len(read("a,b\nb,c\n", "\n".join(map(",".join, rows))).names) == width
        return time.process_time() - start

    assert seconds(5000) < 30 * seconds(500)


def test_a_dash_is_standard_input(write, monkeypatch):
    def piped(data, *files):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return read_problem(*files)

    assert piped(b"1\n2\n", "path", "-").values.tolist() == [[1, 2]]
    assert piped(b"a,b\n", "-", write("id,v\nb,2\na,1\n")).values.tolist() == [[1, 2]]
    with pytest.raises(InputError, match="standard input, line 2"):
        piped(b"1\nx\n3\n", "path", "-")
    with pytest.raises(InputError, match="only one file"):
        piped(b"", "-", "-")
