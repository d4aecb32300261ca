"""What every estimator owes to scikit-learn, and to the types that users hold."""

from contextlib import suppress
from functools import partial
from unittest import SkipTest

import geopandas
import libpysal
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSegmenter, GraphSlope, InputError

ESTIMATORS = [GraphSlope, GraphLasso, GraphDenoiser, GraphSegmenter]
ESTIMATORS += [partial(GraphDenoiser, estimator=name) for name in ("adaptive", "smooth")]
every = pytest.mark.parametrize("estimator", ESTIMATORS)
NAMES = [f"v{i}" for i in range(24)]
ROWS = np.arange(24) // 12 * np.arange(1, 7)[:, None] + np.random.default_rng(0).normal(
    0, 0.3, (6, 24)
)
Y = ROWS[-1]
INAPPLICABLE = {
    "check_complex_data": "the error has our words",
    "check_dtype_object": "the error has our words",
    "check_estimators_empty_data_messages": "the error has our words",
    "check_n_features_in_after_fitting": "the error has our words",
    "check_fit1d": "one signal is 1-D",
    "check_fit2d_predict1d": "one signal is 1-D",
}


@every
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_common_checks(estimator):
    model = estimator("path")
    options = {"expected_failed_checks": INAPPLICABLE, "mark": "skip", "legacy": True}
    for instance, check in estimator_checks.estimator_checks_generator(model, **options):
        with suppress(SkipTest):
            check(instance)


@every
def test_reordered_columns_reach_the_next_step_in_the_fitted_order(estimator):
    frame, target = pd.DataFrame(ROWS, columns=NAMES), np.arange(6.0)
    pipeline = make_pipeline(estimator(nx.path_graph(NAMES)), Ridge()).set_output(
        transform="pandas"
    )
    pipeline.fit(frame.iloc[:, np.r_[5:24, :5]], target)
    assert pipeline[0].feature_names_in_.tolist() == NAMES[5:] + NAMES[:5]
    np.testing.assert_allclose(pipeline.predict(frame.iloc[:, ::-1]), pipeline.predict(frame))
    np.testing.assert_allclose(pipeline.predict(frame), target, atol=0.4)


@every
def test_a_dated_series_stays_one_with_any_output_and_seed(estimator):
    series = pd.Series(Y, pd.date_range("2020", periods=24), name="level")
    model = estimator(Graph.grid(24), random_state=None).set_output(transform="pandas")
    estimate = model.fit_transform(series)
    assert (estimate.name, estimate.index.equals(series.index)) == ("level", True)
    pd.testing.assert_series_equal(model.transform(series), estimate)
    with pytest.raises(InputError, match="to_numpy"):
        model.fit(series[::-1])
    with pytest.raises(NotFittedError):
        model.transform(series)


@every
def test_a_lattice_takes_an_array_in_its_own_shape(estimator):
    model = estimator(Graph.grid((4, 6)))
    flat = model.fit(Y).coef_
    np.testing.assert_array_equal(model.fit(Y.reshape(4, 6)).coef_, flat.reshape(4, 6))
    assert model.regions_.shape == (4, 6)
    assert model.transform(ROWS.reshape(6, 4, 6)).shape == (6, 4, 6)
    with pytest.raises(InputError, match="needs"):
        model.fit(Y.reshape(6, 4))


def test_libpysal_and_geopandas_give_the_same_graph():
    frame = geopandas.GeoDataFrame(
        geometry=[shapely.box(i, 0, i + 1, 1) for i in range(24)], index=NAMES
    )
    weights = libpysal.weights.Rook.from_dataframe(frame, use_index=True)
    weights.transform = "r"
    expected, series = GraphLasso(Graph.grid(24)).fit(Y).coef_, pd.Series(Y, NAMES)[::-1]
    for graph in (frame, weights, libpysal.graph.Graph.build_contiguity(frame)):
        np.testing.assert_allclose(GraphLasso(graph).fit(series).coef_[NAMES], expected)


def test_columns_keep_their_meaning_whatever_holds_them():
    graph = Graph.from_edges(Graph.grid(6).edges, labels="abcdef")
    frame = pd.DataFrame([[0.0, 9, 0, 9, 0, 9]] * 2, columns=list("adbecf"))
    model = GraphLasso(graph, alpha=3.0, sigma=0.5).fit(frame)
    expected = model.transform(frame).to_numpy()
    assert expected[0, 1] > expected[0, 0] + 4
    with pytest.warns(UserWarning, match="order of the fitted table"):
        np.testing.assert_allclose(model.transform(frame.to_numpy()), expected)
    np.testing.assert_allclose(model.fit_transform(pa.Table.from_pandas(frame)), expected)
    assert model.feature_names_in_.tolist() == list("adbecf")
    columns = ColumnTransformer([("g", model, list("adbec"))], verbose_feature_names_out=False)
    assert columns.fit_transform(frame).shape == (2, 6)
    assert columns.get_feature_names_out().tolist() == list("adbecf")
