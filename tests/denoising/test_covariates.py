import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphslope import Graph, InputError
from graphslope.observations.covariates import design_of

GRAPH = Graph.from_edges(Graph.grid(6).edges, 6, labels=list("abcdef"))
ALL = np.ones(6, bool)
HEIGHT = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0]


def test_none_gives_no_columns():
    design = design_of(GRAPH, None, ALL)
    assert design.names == [] and design.matrix.shape == (6, 0)


@pytest.mark.parametrize(
    ("covariates", "name"),
    [
        (HEIGHT, "x0"),
        (np.c_[HEIGHT], "x0"),
        ({"height": HEIGHT}, "height"),
        (pd.Series(HEIGHT, list("abcdef"), name="height")[::-1], "height"),
        (pd.DataFrame({"height": HEIGHT}, list("abcdef"), dtype="Int64")[::-1], "height"),
    ],
)
def test_every_form_gives_the_numbers_in_the_graphs_order(covariates, name):
    design = design_of(GRAPH, covariates, ALL)
    assert design.names == [name]
    np.testing.assert_array_equal(design.matrix, np.c_[HEIGHT])


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_categories_are_set_against_the_commonest(dtype):
    soil = pd.Series(["clay", "peat", "peat", "sand", "peat", "clay"], list("abcdef"), dtype)
    design = design_of(GRAPH, {"soil": soil}, ALL)
    assert design.names == ["soil=clay", "soil=sand"]
    np.testing.assert_array_equal(design.matrix.T, [[1, 0, 0, 0, 0, 1], [0, 0, 0, 1, 0, 0]])


def test_a_gap_is_an_error_only_where_the_signal_was_observed():
    table = pd.DataFrame({"height": HEIGHT[:5], "soil": list("ppqpq")}, list("abcde"))
    with pytest.raises(InputError, match="'height' has no value at the observed vertex 'f'"):
        design_of(GRAPH, table, ALL)
    np.testing.assert_allclose(design_of(GRAPH, table, np.arange(6) < 5).matrix[5], [2.8, 0.4])


@pytest.mark.parametrize(
    ("values", "cause"),
    [([7] * 6, "constant"), (["u"] * 6, "constant"), (1e9 - 2 * np.array(HEIGHT), "collinear")],
)
def test_a_column_that_adds_nothing_is_named_and_left_out(values, cause):
    with pytest.warns(UserWarning, match=f"'idle' is left out: it is {cause}"):
        assert design_of(GRAPH, {"height": HEIGHT, "idle": values}, ALL).names == ["height"]


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"h": HEIGHT[:4]}, "'h' has 4 values, but there are 6"),
        ({"h": [*HEIGHT[:5], np.inf]}, "'h' is infinite at the vertex 'f'"),
        ({"h": list("uvwxyz")}, "6 levels"),
        (pd.Series(HEIGHT, list("abcdez")), "match no vertex: 'z'"),
        ("height", "must be a DataFrame"),
    ],
)
def test_bad_covariates_are_named(covariates, message):
    with pytest.raises(InputError, match=message):
        design_of(GRAPH, covariates, ALL)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 2), min_size=6, max_size=6), min_size=1, max_size=7))
def test_what_is_kept_is_a_basis_of_what_was_given(columns):
    table, observed = np.array(columns, float).T, np.arange(6) > 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        kept = design_of(GRAPH, table, observed).matrix
    ranks = [np.linalg.matrix_rank(np.c_[np.ones(6), m][observed]) for m in (kept, table)]
    assert ranks == [kept.shape[1] + 1] * 2
