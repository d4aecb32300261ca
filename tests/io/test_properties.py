"""Whatever the bytes, a reader returns or raises InputError; and what is written is read back."""

import csv
import gzip
import io
import warnings
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.files import GRAPHS, OSM

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph
from graphslope.io.sources import read_problem

QUICK = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
FRAME = pd.DataFrame({"id": [3, 1, 2, 4], "x": 0.5, "y": 2, "value": [1.5, None, -2, 1e5]})


def saved(save, *arguments):
    file = io.BytesIO()
    save(file, *arguments)
    return file.getvalue()


GRAPH_FILES = {name: text.encode() for name, text in {**GRAPHS, "osm": OSM}.items()}
GRAPH_FILES["gzip"] = gzip.compress(GRAPH_FILES["csv"], mtime=0)
TABLE_FILES = {
    "csv": FRAME.to_csv(index=False).encode(),
    "semicolons": FRAME.to_csv(sep=";", decimal=",").encode(),
    "values": b"1.5\n2\nNA\n-4\n",
    "npy": saved(np.save, FRAME.to_numpy()),
    "parquet": saved(FRAME.to_parquet),
    "xlsx": saved(FRAME.to_excel),
}
PIECES = [*',;\t \n"#%[]<>{}-.0', "", "NA", "id", "1e999", "9" * 13, "9" * 5000, "²", "\u2028"]


@st.composite
def mangled(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 10, len(data)]))
        piece = draw(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=2))
        data = data[:start] + piece + data[end:]
    return data


@pytest.mark.parametrize("name", GRAPH_FILES)
@QUICK
@given(data=st.data(), edge_weight=st.sampled_from([None, "weight"]))
def test_a_mangled_graph_raises_only_input_errors(write, name, data, edge_weight):
    path = write(data.draw(mangled(GRAPH_FILES[name])))
    with suppress(InputError):
        graph = read_graph(path, edge_weight=edge_weight).graph
        assert len(graph.labels) == graph.n_vertices
        assert (graph.edges[:, 0] != graph.edges[:, 1]).all()


@pytest.mark.parametrize("name", TABLE_FILES)
@QUICK
@given(data=st.data())
def test_a_mangled_table_raises_only_input_errors(write, name, data):
    path, edges = write(data.draw(mangled(TABLE_FILES[name]))), write(GRAPHS["csv"], "edges")
    for graph, signal, nodes in (("path", path, None), (edges, path, None), (edges, None, path)):
        with suppress(InputError):
            problem = read_problem(graph, signal, nodes=nodes)
            assert problem.values.shape == (len(problem.names), problem.graph.n_vertices)
            assert not np.isinf(problem.values).any()


@QUICK
@given(
    values=st.dictionaries(
        st.text('ab01 ,;"#é', min_size=1, max_size=6).map(
            lambda text: " ".join(text.split()) or "c"
        ),
        st.floats(allow_nan=False, allow_infinity=False),
        min_size=2,
    ),
    separator=st.sampled_from(",;\t"),
    data=st.data(),
)
def test_ids_and_values_survive_a_round_trip(write, values, separator, data):
    def as_csv(name, rows):
        file = io.StringIO()
        csv.writer(file, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        return write(file.getvalue(), name)

    ids = list(values)
    edges = as_csv("edges", [("source", "target"), *pairwise(ids)])
    rows = data.draw(st.permutations(list(values.items())))
    signal = as_csv("signal", [("id", "value"), *rows])
    with warnings.catch_warnings(action="ignore"):
        problem = read_problem(edges, signal, decimal=".", missing=["NA"])
    assert dict(zip(problem.graph.labels, problem.values[0], strict=True)) == values
