"""The Gaussian field against dense formulas and scikit-learn, and its part in `auto`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from support.graphs import incidence

from benchmarks import fields
from graphslope import ConvergenceWarning, Graph, GraphDenoiser, InputError
from graphslope.denoising import auto, tuning
from graphslope.denoising.field import on_graphs, precision
from graphslope.denoising.field.likelihood import Likelihood
from graphslope.denoising.field.model import fit_field
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_points import PointSpace, point_space, points_of
from graphslope.denoising.field.posterior import VAGUE, Kriging, Laplace, Prior
from graphslope.families import FAMILIES, GAUSSIAN, POISSON
from graphslope.observations import Observations
from graphslope.seeds import stream

WEIGHTS = np.linspace(1, 3, 49)
SMALL = Graph.from_edges(Graph.grid((5, 6)).edges, edge_weights=WEIGHTS)
RNG = np.random.default_rng(0)
DESIGN, Y = np.c_[np.ones(30), RNG.normal(size=30)], RNG.normal(size=30)
MASS = np.arange(30) % 4 * 1.0


def dense_covariance(reach, power):
    steps = np.sign(incidence(SMALL))
    laplacian = steps.T @ np.diag(WEIGHTS / WEIGHTS.mean()) @ steps
    return np.linalg.matrix_power(np.linalg.inv(laplacian + np.eye(30) / reach**2), power)


def error(estimate, truth):
    return np.mean((estimate - truth) ** 2)


@pytest.fixture(params=["band", "factor", "iteration"])
def solver(request, monkeypatch):
    if request.param != "band":
        monkeypatch.setattr(precision, "MOST_BAND_ENTRIES", 0)
    if request.param == "iteration":
        monkeypatch.setattr(on_graphs, "MOST_ENTRIES", 0)


@pytest.mark.parametrize("power", [1, 2])
def test_the_posterior_is_universal_krigings(solver, power):
    fit = Kriging(Prior(GraphSpace(SMALL).precision(3, power), 0.7, DESIGN), Y[:, None], MASS)
    prior, seen = 0.7 * dense_covariance(3, power), MASS > 0
    system = np.block(
        [
            [prior[seen][:, seen] + np.diag(1 / MASS[seen]), DESIGN[seen]],
            [DESIGN[seen].T, np.zeros((2, 2))],
        ]
    )
    loads = np.r_[prior[seen], DESIGN.T]
    weights = np.linalg.solve(system, loads)
    np.testing.assert_allclose(fit.mean[:, 0], Y[seen] @ weights[:-2], atol=1e-6)
    np.testing.assert_allclose(fit.variance(), np.diag(prior - loads.T @ weights), atol=1e-6)


@pytest.mark.parametrize("power", [1, 2])
def test_the_likelihood_is_the_dense_restricted_one(power):
    likelihood = Likelihood(GraphSpace(SMALL), DESIGN, [(Y[:, None], MASS)], GAUSSIAN, None)
    seen, gaps = MASS > 0, []
    for reach, ratio in ((1, 0.3), (4, 2.0), (9, 0.05)):
        prior = Prior(GraphSpace(SMALL).precision(reach, power), ratio, DESIGN)
        ours, noise = likelihood._of_measurements(prior)
        total = noise * (ratio * dense_covariance(reach, power)[seen][:, seen])
        total += np.diag(noise / MASS[seen])
        contrasts = np.linalg.svd(DESIGN[seen])[0][:, 2:]
        total, values = contrasts.T @ total @ contrasts, Y[seen] @ contrasts
        gaps.append(np.linalg.slogdet(total)[1] + values @ np.linalg.solve(total, values) - ours)
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("family", ["counts", "shares"])
def test_counts_get_the_dense_laplace_approximation(family):
    mass = 6 * MASS
    counts = stream(family).binomial(mass.astype(int), expit(Y))
    prior = Prior(GraphSpace(SMALL).precision(3, 1), 0.4, DESIGN, unstructured=0.1)
    fit = Laplace(prior, counts / np.maximum(mass, 1), mass, FAMILIES[family])
    total = 0.4 * dense_covariance(3, 1) + 0.1 * np.eye(30) + DESIGN @ DESIGN.T / VAGUE
    inverse, is_share = np.linalg.inv(total), family == "shares"
    overall = (counts.sum() + 0.5) / (mass.sum() + is_share)
    centre = np.log(overall / (1 - is_share * overall))

    def cost(level):
        expected = np.log1p(np.exp(level)) if is_share else np.exp(level)
        return mass @ expected - counts @ level + (level - centre) @ inverse @ (level - centre) / 2

    mode = minimize(cost, np.zeros(30)).x
    curvature = mass * (expit(mode) * expit(-mode) if is_share else np.exp(mode))
    np.testing.assert_allclose(fit.mean[:, 0], mode, atol=1e-3)
    variance = np.diag(np.linalg.inv(inverse + np.diag(curvature)))
    np.testing.assert_allclose(fit.variance(), variance, rtol=0.02)
    evidence = 2 * cost(mode) + np.linalg.slogdet(np.eye(30) + total * curvature)[1]
    ours = fit.misfit + fit.log_determinant - prior.precision.log_determinant - 2 * np.log(VAGUE)
    assert ours == pytest.approx(evidence, abs=0.1)


@pytest.mark.parametrize("smoothness", PointSpace.smoothnesses)
@pytest.mark.parametrize(("n", "slack"), [(15, 1e-3), (300, 0.15)])
def test_points_get_scikit_learns_gaussian_process(smoothness, n, slack):
    """Exactly while all earlier points are parents, and else within a share of the deviation."""
    points, _, y = fields.draw("smooth", 0, n)
    seen = ~np.isnan(y)
    kernel = Matern(0.2, nu=smoothness) + ConstantKernel(1e5)
    peer = GaussianProcessRegressor(kernel, alpha=0.2, optimizer=None).fit(points[seen], y[seen])
    mean, deviation = peer.predict(points, return_std=True)
    prior = Prior(point_space(points, seen).precision(0.2, smoothness), 1.0, np.ones((n, 1)))
    fit = Kriging(prior, np.nan_to_num(y)[:, None], seen / 0.2)
    assert np.sqrt(error(fit.mean[:, 0] / deviation, mean / deviation)) < slack
    assert np.sqrt(error(np.sqrt(fit.variance()) / deviation, 1)) < slack


def test_the_parameters_are_near_scikit_learns():
    points, _, y = fields.draw("smooth", 1, 300)
    model, seen = GraphDenoiser(Graph.from_points(points), estimator="field").fit(y), ~np.isnan(y)
    kernel = ConstantKernel() * Matern(0.3, nu=model.smoothness_) + WhiteKernel(0.1)
    kernel += ConstantKernel(100, "fixed")
    found = GaussianProcessRegressor(kernel).fit(points[seen], y[seen]).kernel_.k1
    assert model.sigma_ == pytest.approx(np.sqrt(found.k2.noise_level), rel=0.05)
    assert model.range_ == pytest.approx(found.k1.k2.length_scale, rel=0.4)


def test_drawn_variances_agree_with_exact_ones(monkeypatch):
    system = precision.System(GraphSpace(Graph.grid((20, 20))).precision(5, 2), np.full(400, 0.3))
    exact = system.inverse_diagonal()
    monkeypatch.setattr(precision, "MOST_INVERTED", 0)
    ratios = system.inverse_diagonal() / exact
    assert abs(ratios.mean() - 1) < 0.06 and 0 < ratios.std() < 0.2


def test_patches_of_a_large_graph_tell_its_noise():
    truth = np.sin(np.indices((90, 90)).sum(axis=0).ravel() / 9)
    y = stream("patches").normal(truth, 0.5)
    model = GraphDenoiser(Graph.grid((90, 90)), estimator="field").fit(y)
    assert model.sigma_ == pytest.approx(0.5, rel=0.06)
    assert error(model.coef_, truth) < 0.01


def test_distances_serve_only_nearest_neighbours():
    points = stream("points").random((60, 2))
    nearest, tree = Graph.from_points(points), np.c_[np.arange(1, 60), np.arange(59) // 2]
    np.testing.assert_array_equal(points_of(nearest), points)
    assert points_of(Graph.grid((8, 8))) is None
    assert points_of(Graph.from_edges(tree, coordinates=points)) is None


def test_an_iteration_that_stops_short_is_not_silent(monkeypatch):
    monkeypatch.setattr(precision, "MOST_BAND_ENTRIES", 0)
    monkeypatch.setattr(on_graphs, "MOST_ENTRIES", 0)
    monkeypatch.setattr(precision, "MOST_STEPS", 1)
    with pytest.warns(ConvergenceWarning):
        assert not GraphDenoiser(SMALL, estimator="field").fit(Y).converged_


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(-60, 60), st.floats(-100, 100), st.integers(-8, 8))
def test_the_units_of_values_and_places_do_not_matter(exponent, offset, zoom):
    points, _, y = fields.draw("rough", 0, 30)
    first, second = (
        GraphDenoiser(Graph.from_points(places), estimator="field", intervals=True).fit(values)
        for places, values in ((points, y), (10.0**zoom * points, 10.0**exponent * (y + offset)))
    )
    np.testing.assert_allclose(second.high_ / 10.0**exponent - offset, first.high_, atol=1e-5)


def test_auto_beats_kriging_at_a_break_and_its_intervals_hold():
    errors, covered = [], []
    for points, truth, y in (fields.draw("smooth, with a break of 6σ", i, 300) for i in range(3)):
        model, seen = GraphDenoiser(Graph.from_points(points), intervals=True).fit(y), ~np.isnan(y)
        errors.append(
            [error(e[seen], truth[seen]) for e in (model.coef_, fields.kriging(points, y))]
        )
        covered.append((model.low_ <= truth) & (truth <= model.high_))
        assert np.mean((model.high_ - model.low_)[seen]) < np.mean(
            (model.high_ - model.low_)[~seen]
        )
    ours, kriged = np.mean(errors, axis=0)
    assert ours < 0.8 * kriged
    assert 0.9 < np.mean(covered) < 0.995
    np.testing.assert_array_equal(model.set_params(intervals=False).transform(y), model.coef_)


def test_a_gross_error_stays_out_of_the_gaps():
    points, truth, y = fields.draw("smooth", 2, 150)
    y[np.flatnonzero(~np.isnan(y))[0]] = -9999
    filled = GraphDenoiser(Graph.from_points(points)).fit(y).coef_
    assert error(filled[np.isnan(y)], truth[np.isnan(y)]) < 0.2


def test_sites_that_no_edge_joins_are_kriged():
    points = np.indices((20, 20)).reshape(2, -1).T + 0.1 * stream("sparse").random((400, 2))
    truth = np.sin(points[:, 0] / 5) + points[:, 1] / 10
    y = np.where((points.astype(int) % 3 == 0).all(axis=1), truth, np.nan)
    assert error(GraphDenoiser(Graph.from_points(points)).fit(y).coef_, truth) < 0.01


def test_a_large_image_does_not_wait_for_the_field(monkeypatch):
    monkeypatch.setattr(auto, "MOST_FOR_FIELD", 29)
    monkeypatch.setattr(tuning, "fit_field", None)
    assert "smooth" in GraphDenoiser(SMALL).fit(Y).risks_


@pytest.mark.parametrize("estimator", ["field", "auto"])
def test_areas_keep_their_own_rates_and_say_how_sure_they_are(estimator):
    rng, exposure = stream("own rates"), np.full(144, 300.0)
    rates = 0.2 * rng.lognormal(0, 0.4, 144)
    counts = rng.poisson(rates * exposure).astype(float)
    counts[5] = np.nan
    options = {"estimator": estimator, "exposure": exposure, "intervals": True}
    model, seen = GraphDenoiser(Graph.grid((12, 12)), **options).fit(counts), ~np.isnan(counts)
    assert error(model.coef_[seen], rates[seen]) < 1.05 * error(counts[seen] / 300, rates[seen])
    assert 0.9 <= np.mean((model.low_ <= rates) & (rates <= model.high_)) < 1
    overall = np.nanmean(counts) / 300
    np.testing.assert_array_equal(model.p_above_ > 0.975, model.low_ > overall)
    assert np.mean(rates[model.p_above_ > 0.9] > overall) > 0.9


def test_mean_rates_account_for_every_case():
    counts = stream("cases").poisson(np.exp(Y))
    data = Observations(SMALL, counts[None] / 2, np.full(30, 2.0), POISSON)
    estimate = fit_field(data).posterior(data, with_variance=True).estimate
    assert 2 * estimate.sum() == pytest.approx(counts.sum(), rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": "field", "alpha": 1}, "cannot go with field"),
        ({"estimator": "smooth", "intervals": True}, "for the estimators field and auto"),
        ({"intervals": True, "refit": True}, "cannot go with refit"),
    ],
)
def test_options_that_do_not_go_together_are_named(options, message):
    with pytest.raises(InputError, match=message):
        GraphDenoiser(SMALL, **options).fit(Y)
