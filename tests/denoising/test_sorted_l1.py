import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pygsp
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support.graphs import decaying

from graphslope import Graph, GraphLasso, GraphSlope, InputError, solve, solve_path
from graphslope.weights.named import RULES, named_weights

PATH = Graph.grid(60)
TRUTH = np.repeat([0.0, 3.0, 1.0], 20)
Y = TRUTH + 0.5 * np.random.default_rng(0).standard_normal(60)
both = pytest.mark.parametrize("estimator", [GraphSlope, GraphLasso])


@both
def test_the_default_comes_close_to_the_oracle(estimator):
    truth = np.kron([[0, 2, 1], [1, 0, 2], [2, 2, 0]], np.ones((12, 12))).ravel()
    graph, y = Graph.grid((36, 36)), truth + 0.8 * np.random.default_rng(0).standard_normal(36 * 36)
    fitted = estimator(graph).fit(y)
    rivals = solve_path(graph, y, fitted.weights_, np.geomspace(0.4, 2.5, 13), tol=1e-7)
    best = min(np.mean((fit.beta - truth) ** 2) for fit in rivals)
    assert np.mean((fitted.coef_ - truth) ** 2) < 1.1 * best
    assert fitted.sigma_ == pytest.approx(0.8, rel=0.1)
    assert fitted.converged_


@pytest.mark.parametrize(("sigma", "step"), [(1.0, 1e-9), (0.3, 1), (0.8, 1), (1.5, 1)])
def test_sigma_survives_rounding_and_jumps(sigma, step):
    rng = np.random.default_rng(0)
    noise = step * np.round(sigma * rng.standard_normal(5000) / step)
    y = np.repeat(100 * np.arange(50), 100) + noise
    assert GraphLasso(Graph.grid(5000), alpha=1).fit(y).sigma_ == pytest.approx(
        noise.std(), rel=0.07
    )


@both
def test_units_do_not_matter(estimator):
    expected = estimator(PATH).fit(Y).coef_
    np.testing.assert_allclose(
        (estimator(PATH).fit(1e6 * Y + 1e9).coef_ - 1e9) / 1e6, expected, atol=1e-8
    )
    heavy = Graph.from_edges(PATH.edges, edge_weights=np.full(59, 40.0))
    np.testing.assert_allclose(
        estimator(heavy, vertex_weights=np.full(60, 9)).fit(Y).coef_, expected, atol=1e-8
    )


@both
@pytest.mark.parametrize(
    ("graph", "y"), [(PATH, [2.0] * 60), (Graph.from_edges([], 2), [1.0, 2.0])]
)
def test_a_signal_with_nothing_to_learn_comes_back_unchanged(estimator, graph, y):
    assert estimator(graph).fit(y).coef_.tolist() == y


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_can_be_chosen(rule):
    weights = named_weights(rule, PATH, 0.5)
    np.testing.assert_array_equal(
        GraphSlope(PATH, weights=rule, sigma=0.5).fit(Y).coef_, solve(PATH, Y, weights).beta
    )


def test_refitting_gives_each_region_its_weighted_mean():
    mass = 1.0 + np.arange(60) % 3
    shrunk, refitted = (
        GraphLasso(PATH, weights=4, refit=r, vertex_weights=mass).fit(Y) for r in (False, True)
    )
    for region in np.unique(shrunk.regions_):
        inside = shrunk.regions_ == region
        np.testing.assert_allclose(
            refitted.coef_[inside], np.average(Y[inside], weights=mass[inside])
        )
    assert np.ptp(refitted.coef_) > np.ptp(shrunk.coef_)


@both
@pytest.mark.parametrize("refit", [False, True])
def test_gaps_are_filled_and_an_unobserved_component_stays_empty(estimator, refit):
    graph, y = Graph.from_edges([*PATH.edges, [60, 61]]), np.r_[Y, np.nan, np.nan]
    y[[5, 30, 31]] = np.nan
    with pytest.warns(UserWarning, match="2 vertices stay empty"):
        fitted = estimator(graph, refit=refit).fit(y)
    assert np.flatnonzero(fitted.filled_).tolist() == [5, 30, 31]
    np.testing.assert_allclose(fitted.coef_[[5, 30, 31]], [0, 3, 3], atol=0.7)
    assert np.isnan(fitted.coef_[60:]).all()
    assert fitted.regions_[60:].tolist() == [-1, -1]
    assert fitted.converged_


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_other_libraries_graphs_give_the_same_answer():
    network = nx.path_graph(60)
    adjacency = nx.to_scipy_sparse_array(network)
    expected = GraphSlope(PATH, alpha=0.1).fit(Y).coef_
    for graph in (network, nx.MultiDiGraph(network), adjacency, pygsp.graphs.Path(60)):
        np.testing.assert_allclose(GraphSlope(graph, alpha=0.1).fit(Y).coef_, expected)


def test_a_series_is_aligned_by_label():
    labels = [f"v{i}" for i in range(60)]
    series = (
        pd.Series(Y, labels, name="level", dtype="Float64")
        .drop("v7")
        .sample(frac=1, random_state=0)
    )
    coef = GraphSlope(nx.path_graph(labels)).fit(series).coef_
    assert (coef.name, list(coef.index)) == ("level", [*series.index, "v7"])
    expected = GraphSlope(PATH).fit(np.where(np.arange(60) == 7, np.nan, Y)).coef_
    np.testing.assert_array_equal(coef[labels], expected)


@both
def test_scikit_learns_conventions(estimator):
    rows = TRUTH + 0.5 * np.random.default_rng(1).standard_normal((4, 60))
    model = clone(estimator(PATH, refit=True)).set_params(refit=False)
    with pytest.raises(NotFittedError):
        model.transform(rows)
    pipeline = pickle.loads(pickle.dumps(make_pipeline(model, StandardScaler()).fit(rows)))
    expected = solve(PATH, rows, model.weights_).beta
    np.testing.assert_array_equal(model.coef_, expected)
    np.testing.assert_allclose(pipeline.transform(rows), StandardScaler().fit_transform(expected))
    np.testing.assert_array_equal(model.transform(rows[2]), expected[2])
    frame = model.transform(pd.DataFrame(rows).iloc[:, ::-1])
    np.testing.assert_array_equal(frame[range(60)], expected)


@pytest.mark.parametrize(
    ("model", "y", "message"),
    [
        (GraphSlope(PATH), Y[1:], r"needs \(60,\)"),
        (GraphSlope(PATH), Y * np.nan, "no observation"),
        (GraphSlope(PATH), np.r_[np.inf, Y[1:]], r"signal\[0\] is inf"),
        (GraphSlope(PATH), pd.Series({"x": 1.0}), "match no vertex: 'x'"),
        (GraphSlope(PATH), pd.Series([1.0, 2.0], [3, 3]), "appear twice: 3"),
        (GraphSlope(PATH), np.where(np.arange(60) % 2, Y, np.nan), "sigma must be given"),
        (GraphSlope(PATH, sigma=-1), Y, "sigma is -1"),
        (GraphSlope(PATH, weights="best"), Y, "one of sure"),
        (GraphSlope(PATH, weights="tight", alpha=1), Y, "either alpha or weights"),
        (GraphLasso(PATH, weights=decaying(59)), Y, "equal weights"),
        (GraphSlope(PATH.edges), Y, "Graph.from_edges"),
    ],
)
def test_bad_input_is_named(model, y, message):
    with pytest.raises(InputError, match=message):
        model.fit(y)
