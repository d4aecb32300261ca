"""Networks with hubs, estimates that are constant, and the range of a new measurement."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from graphslope import Graph, GraphDenoiser, GraphLasso
from graphslope.seeds import stream

HUBS = Graph.from_networkx(nx.powerlaw_cluster_graph(700, 3, 0.5, seed=0))
DEGREE = np.bincount(HUBS.edges.ravel())
GRID = Graph.grid((20, 20))
WAVE = np.sin(np.arange(400) // 20 / 3) + np.cos(np.arange(400) % 20 / 4)


def coverage(model, y):
    return (model.new_low_ <= y) & (y <= model.new_high_)


@pytest.mark.parametrize("estimator", ["field", "auto"])
def test_values_that_rise_with_the_degree_are_filled_better_than_by_the_mean(estimator):
    rng = stream("degree")
    y, hidden = rng.normal(2 * np.log(DEGREE)), rng.random(700) < 0.3
    model = GraphDenoiser(HUBS, estimator=estimator, intervals=True)
    model.fit(np.where(hidden, np.nan, y))
    assert np.mean((model.coef_ - y)[hidden] ** 2) < 0.65 * y[hidden].var()
    assert coverage(model, y)[hidden].mean() > 0.88
    assert model.effects_.empty


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("estimator", ["smooth", "field", "auto", "lasso"])
def test_sigma_is_never_above_the_spread(estimator):
    # Neighbours differ more than strangers do.
    y = stream("chequered").normal(np.indices((20, 20)).sum(axis=0).ravel() % 2, 0.3)
    model = GraphLasso(GRID) if estimator == "lasso" else GraphDenoiser(GRID, estimator=estimator)
    assert model.fit(y).sigma_ <= y.std() * (1 + 1e-9)


def test_a_constant_estimate_says_so_and_no_other_does(recwarn):
    y = stream("constant").normal(WAVE, 0.3)
    GraphLasso(GRID).fit(y)
    GraphLasso(GRID).fit(np.ones(400))
    assert not [caught for caught in recwarn if "constant" in str(caught.message)]
    with pytest.warns(UserWarning, match="one constant"):
        GraphLasso(GRID, alpha=100).fit(y)


def test_the_range_of_a_new_measurement_is_krigings():
    weights = 1.0 + np.arange(400) % 4
    y = stream("kriging").normal(WAVE, weights**-0.5)
    model = GraphDenoiser(GRID, estimator="field", intervals=True, vertex_weights=weights).fit(y)
    variance = ((model.high_ - model.coef_) / 1.959964) ** 2 + model.sigma_**2 / weights
    expected = stats.norm.interval(0.95, model.coef_, np.sqrt(variance))
    np.testing.assert_allclose([model.new_low_, model.new_high_], expected, atol=1e-5)


@pytest.mark.parametrize("parameter", ["vertex_weights", "exposure", "trials"])
def test_new_measurements_fall_in_their_range(parameter):
    rng, size, truth = stream("new", parameter), 5 + np.arange(400) % 60, 0.4 + WAVE / 8
    draw = {
        "vertex_weights": lambda: rng.normal(truth, size**-0.5) * size,
        "exposure": lambda: rng.poisson(truth * size),
        "trials": lambda: rng.binomial(size, truth),
    }[parameter]
    y = draw() / size if parameter == "vertex_weights" else draw()
    model = GraphDenoiser(GRID, intervals=True, **{parameter: size}).fit(y)
    assert 0.93 < np.mean([coverage(model, draw() / size) for _ in range(10)]) < 0.985


@pytest.mark.parametrize("joint", [False, True])
def test_autos_limits_are_not_negative_if_the_data_are_not(joint):
    rows = stream("rain").gamma(0.5, np.exp(WAVE), (2, 400))
    model = GraphDenoiser(GRID, intervals=True, joint=joint).fit(rows)
    assert model.new_low_.min() == 0
    assert np.all((model.new_low_ <= model.low_) & (model.low_ <= model.coef_))
    np.testing.assert_array_equal(model.transform(rows), model.coef_)


def test_other_stations_fill_an_outage():
    rng = stream("outage")
    weather = lfilter([1], [1, -0.6], rng.standard_normal(120))
    y = rng.normal(rng.normal(size=(12, 1)) + weather, 0.3)
    since = np.arange(120) - rng.integers(100, size=(12, 1))
    hidden = (since >= 0) & (since < 14)
    model = GraphDenoiser("path", estimator="field", joint=True, intervals=True)
    seen = np.where(hidden, np.nan, y)
    by_others, by_mean = model.fit(seen).coef_, np.nanmean(seen, axis=1, keepdims=True)
    assert np.mean((by_others - y)[hidden] ** 2) < np.mean((by_mean - y)[hidden] ** 2) / 4
    assert coverage(model, y)[hidden].mean() > 0.88
