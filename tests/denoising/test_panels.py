"""Places through time: the separable field against dense formulas, and the estimators on it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSlope, InputError, solve
from graphslope.denoising.field import on_panels
from graphslope.denoising.field.likelihood import Likelihood
from graphslope.denoising.field.on_panels import PanelSpace
from graphslope.denoising.field.posterior import Kriging, Prior
from graphslope.families import GAUSSIAN
from graphslope.graph.panel import Panel
from graphslope.seeds import stream

POINTS = stream("stations").random((12, 2))
STATIONS, AREAS = Graph.from_points(POINTS, 3), Graph.grid((3, 4))
TIMES = np.cumsum([0, 1, 1, 2, 1, 1, 5, 1, 1, 1.0])
SHAPE = memory, independent, time_level, alone, alike = 2.0, 0.3, 0.7, 1.5, 0.4

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def dense_covariance(places, reach):
    if places is STATIONS:
        in_space = np.exp(-cdist(POINTS, POINTS) / reach)
    else:
        incidence = places.differences(np.eye(12))
        in_space = np.linalg.inv(incidence @ incidence.T + np.eye(12) / reach**2)
        in_space /= np.diag(in_space).mean()
    in_time = np.exp(-abs(TIMES[:, None] - TIMES) / memory)
    in_space += independent * np.eye(12) + time_level
    levels = np.kron(np.ones((10, 10)), alone * np.eye(12) + alike * in_space)
    return np.kron(in_time, in_space) + levels


def draw(rng, n_times=25):
    """Return a truth with levels of both kinds and a drifting wave, and noisy readings of it."""
    wave = np.sin(4 * POINTS[:, 0] + np.arange(n_times)[:, None] / 3)
    truth = wave + 3 * rng.normal(size=12) + 2 * rng.normal(size=(n_times, 1))
    return truth, rng.normal(truth, 0.3)


@pytest.mark.parametrize("places", [STATIONS, AREAS])
@pytest.mark.parametrize("is_iterated", [False, True])
def test_the_posterior_is_ordinary_krigings(places, is_iterated, monkeypatch):
    if is_iterated:
        monkeypatch.setattr(on_panels, "MOST_DENSE", 0)
        monkeypatch.setattr(on_panels, "DRAWS", (400, 400))
    rng = stream("kriging")
    y, weights = rng.normal(size=120), rng.integers(4, size=120) * (np.arange(120) % 12 > 0) * 1.0
    precision = PanelSpace(Panel(places, TIMES)).precision(0.8, 1, *SHAPE)
    fit = Kriging(Prior(precision, 0.7, np.ones((120, 1))), y[:, None], weights)
    prior, seen = 0.7 * dense_covariance(places, 0.8), weights > 0
    system = np.pad(prior[seen][:, seen] + np.diag(1 / weights[seen]), (0, 1), constant_values=1)
    system[-1, -1] = 0
    sides = np.r_[prior[seen], np.ones((1, 120))]
    coefficients = np.linalg.solve(system, sides)
    np.testing.assert_allclose(fit.mean[:, 0], y[seen] @ coefficients[:-1], atol=1e-4)
    variance = np.diag(prior - sides.T @ coefficients)
    np.testing.assert_allclose(fit.variance(), variance, rtol=0.3 if is_iterated else 1e-6)
    assert np.mean(fit.variance() / variance) == pytest.approx(1, abs=0.03)


def test_the_likelihood_is_the_dense_restricted_one():
    rng, space, ones = stream("likelihood"), PanelSpace(Panel(STATIONS, TIMES)), np.ones((120, 1))
    y, seen = rng.normal(size=120), rng.random(120) < 0.8
    likelihood, differences = (
        Likelihood(space, ones, [(y[:, None], 1.0 * seen)], GAUSSIAN, None),
        [],
    )
    contrasts = np.linalg.svd(ones[seen])[0][:, 1:]
    for reach, ratio in ((0.2, 0.3), (1, 2.0), (3, 0.05)):
        prior = Prior(space.precision(reach, 1, *SHAPE), ratio, ones)
        ours, noise = likelihood._of_measurements(prior)
        total = noise * (ratio * dense_covariance(STATIONS, reach) + np.eye(120))[seen][:, seen]
        total, values = contrasts.T @ total @ contrasts, y[seen] @ contrasts
        theirs = np.linalg.slogdet(total)[1] + values @ np.linalg.solve(total, values)
        differences.append(theirs - ours)
    assert np.ptp(differences) < 1e-7


def test_a_penalty_is_that_of_the_product_graph():
    y = stream("product").normal(size=(10, 12))
    model = GraphLasso(AREAS, times=TIMES, weights=0.3).fit(y)
    edges = [(12 * t + u, 12 * t + v) for t in range(10) for u, v in AREAS.edges]
    weights = [1.0] * len(edges) + [model._model.time_weight / s for s in np.diff(TIMES).repeat(12)]
    product = Graph.from_edges([*edges, *((v, v + 12) for v in range(108))], edge_weights=weights)
    np.testing.assert_allclose(model.coef_.ravel(), solve(product, y.ravel(), 0.3).beta, atol=1e-8)


@pytest.mark.parametrize("estimator", [GraphLasso, GraphSlope])
def test_the_weight_of_an_edge_in_time_follows_the_signal(estimator):
    rng = stream("steady")
    steady, shared = (rng.normal(3 * rng.normal(size=s), size=(20, 12)) for s in (12, (20, 1)))
    first, second = (estimator(AREAS, times=range(20)).fit(y) for y in (steady, shared))
    assert first._model.time_weight > 1 > second._model.time_weight
    np.testing.assert_allclose(first.transform(steady), first.coef_)


@pytest.mark.parametrize("estimator", ["field", "auto"])
def test_gaps_outages_and_a_silent_station_are_filled(estimator):
    rng = stream("filling")
    truth, y = draw(rng)
    hidden = rng.random(y.shape) < 0.1
    hidden[5:15, 3] = True
    seen = np.where(hidden | (np.arange(12) == 7), np.nan, y)
    model = GraphDenoiser(STATIONS, estimator=estimator, times=range(25), intervals=True).fit(seen)
    hidden[:, 7] = False
    assert np.sqrt(np.mean((model.coef_ - truth)[hidden] ** 2)) < 0.35
    assert np.mean(((model.new_low_ <= y) & (y <= model.new_high_))[hidden]) > 0.85
    # The silent station follows the days, but its level is a guess.
    assert np.corrcoef(model.coef_[:, 7], truth[:, 7])[0, 1] > 0.9
    widths = (model.high_ - model.low_).mean(axis=0)
    assert widths[7] > 2 * np.median(widths)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).transform(seen), model.coef_)


def test_counts_and_covariates_go_by_place_time_or_cell():
    rng = stream("counts")
    exposure, x, holiday = (
        rng.uniform(20, 80, 12),
        rng.normal(size=(12, 12)),
        np.arange(12) % 3 == 0,
    )
    rates = np.exp(0.4 * x + 0.3 * rng.normal(size=12) - 0.8 * holiday[:, None])
    counts, covariates = rng.poisson(rates * exposure), {"x": x, "holiday": holiday[:, None]}
    options = {"estimator": "field", "times": range(12), "covariates": covariates}
    model = GraphDenoiser(AREAS, exposure=exposure, **options).fit(counts)
    np.testing.assert_allclose(model.effects_["effect"], np.exp([0.4, -0.8]), rtol=0.1)
    assert np.mean((model.coef_ - rates) ** 2) < 0.4 * np.mean((counts / exposure - rates) ** 2)


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.permutations(range(10)), st.permutations(range(12)))
def test_the_order_of_rows_and_columns_does_not_matter(rows, columns):
    dates = pd.Timestamp("2024-03-01") + pd.to_timedelta(TIMES, "D")
    table = pd.DataFrame(draw(stream("order"), 10)[1], dates)
    first, second = (
        GraphDenoiser(AREAS, estimator="smooth", times=frame.index).fit(frame).coef_
        for frame in (table, table.iloc[rows, columns])
    )
    pd.testing.assert_frame_equal(second, first.iloc[rows, columns])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": range(9)}, "10 finite numbers or dates, one for each row"),
        ({"times": [0, *range(9)]}, "two rows have the time 0"),
        ({"times": TIMES, "exposure": np.ones(10)}, r"a panel needs \(12,\), \(10, 1\)"),
    ],
)
def test_what_does_not_fit_the_panel_is_named(options, message):
    with pytest.raises(InputError, match=message):
        GraphLasso(AREAS, **options).fit(np.ones((10, 12)))
