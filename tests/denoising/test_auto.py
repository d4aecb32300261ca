"""The adaptive, smooth and blended estimators, and counts."""

import cvxpy as cp
import numpy as np
import pytest
from support.graphs import incidence

from benchmarks import noises
from benchmarks.rates import empirical_bayes
from graphslope import ConvergenceWarning, Graph, GraphDenoiser, GraphLasso, GraphSlope, InputError
from graphslope.denoising.blend import Blend
from graphslope.denoising.concomitant import solve_concomitant
from graphslope.denoising.methods import Solution
from graphslope.seeds import stream

SMALL = Graph.from_edges(Graph.grid((4, 5)).edges, edge_weights=np.linspace(1, 3, 31))
MASS = 1.0 + np.arange(20) % 3
Y = 3.0 * (np.arange(20) > 9) + np.random.default_rng(0).standard_normal(20)
LATTICE = Graph.grid((48, 48))


def error(model, y, truth):
    return np.mean((model.fit(y).coef_ - truth) ** 2)


def test_smooth_solves_its_dense_system_around_gaps():
    y = np.where(np.arange(20) % 7, Y, np.nan)
    fitted = GraphDenoiser(SMALL, estimator="smooth", vertex_weights=MASS).fit(y)
    mass, gradient = np.where(np.isnan(y), 0, MASS), np.sign(incidence(SMALL))
    laplacian = gradient.T @ np.diag(SMALL.edge_weights) @ gradient
    system = np.diag(mass) + fitted._model.blend.terms["smooth"].strength * laplacian
    np.testing.assert_allclose(fitted.coef_, np.linalg.solve(system, mass * np.nan_to_num(y)))
    assert fitted.converged_


def test_adaptive_is_three_reweighted_solves_by_cvxpy():
    fitted = GraphDenoiser(SMALL, estimator="adaptive", sigma=0.8, alpha=0.7).fit(Y)
    strength, beta = fitted._model.blend.terms["adaptive"].strength, cp.Variable(20)
    weights = np.full(31, 0.55 * strength)
    for _ in range(3):
        penalty = weights @ cp.abs(incidence(SMALL) @ beta)
        cp.Problem(cp.Minimize(cp.sum_squares(Y - beta) / 2 + penalty)).solve(cp.CLARABEL)
        weights = strength / (1 + np.abs(np.sign(incidence(SMALL)) @ beta.value) / (0.6 * 0.8))
    np.testing.assert_allclose(fitted.coef_, beta.value, atol=1e-4)


def test_auto_suits_sharp_patches_and_smooth_fields_alike():
    rng, (row, column) = stream("auto"), np.indices((48, 48)).reshape(2, -1) / 8
    discs, field = noises.discs(rng, 48), np.sin(row) + np.cos(column)
    model, y = GraphDenoiser(LATTICE), discs + 0.5 * rng.standard_normal(48 * 48)
    assert error(model, y, discs) < 0.7 * error(GraphLasso(LATTICE), y, discs)
    assert model.estimator_ in ("adaptive", "partitions")
    assert model.risks_.keys() == {
        "slope",
        "lasso",
        "adaptive",
        "field",
        "broken_field",
        "partitions",
    }
    assert sum(model.blend_.values()) == pytest.approx(1)
    np.testing.assert_array_equal(model.transform(y), model.coef_)
    y = field + 0.5 * rng.standard_normal(48 * 48)
    assert error(model, y, field) < 0.8 * error(
        GraphDenoiser(LATTICE, estimator="smooth"), y, field
    )
    assert model.estimator_ == "field"


def test_auto_sets_spikes_aside():
    graph, rng = noises.graph_of("grid"), stream("spikes")
    truth, y = noises.observe(graph, noises.patches("grid", rng), "spikes", rng)
    model = GraphDenoiser(graph)
    assert error(model, y, truth) < 0.5 * error(GraphLasso(graph), y, truth)
    assert model.n_outliers_ == pytest.approx(np.sum(np.abs(y - truth) > 6), abs=4)


@pytest.mark.parametrize("spread", [0.01, 0.3])
def test_rates_beat_the_raw_ones_and_empirical_bayes(spread):
    rng, truth = stream("rates", str(spread)), np.repeat([1e-3, 4e-3, 2e-3], [40, 30, 30])
    exposure, errors = rng.lognormal(7.7, 0.9, 100), []
    for _ in range(4):
        rates = truth * rng.gamma(spread**-2, spread**2, 100)
        counts = rng.poisson(exposure * rates)
        ours = GraphDenoiser(Graph.grid((10, 10)), exposure=exposure).fit(counts).coef_
        estimates = np.array([ours, empirical_bayes(counts, exposure), counts / exposure])
        errors.append(np.mean((estimates - rates) ** 2, axis=1))
    assert np.all(np.diff(np.mean(errors, axis=0)) > 0)


@pytest.mark.parametrize("estimator", [GraphSlope, GraphLasso, GraphDenoiser])
def test_shares_stay_in_range(estimator):
    trials = np.tile([0, 1, 30], 20)
    successes = np.random.default_rng(0).binomial(trials, np.repeat([0, 0.5, 1], 20))
    shares = estimator(Graph.grid(60), trials=trials).fit(successes).coef_
    assert shares.min() >= 0
    assert shares.max() <= 1
    np.testing.assert_allclose(shares[[10, 30, 50]], [0, 0.5, 1], atol=0.2)


@pytest.mark.parametrize("estimator", [GraphSlope, GraphLasso])
def test_the_concomitant_estimate_is_cvxpys(estimator):
    fitted = estimator(Graph.grid((4, 5)), weights="practical", sigma="concomitant").fit(Y)
    unit = estimator(Graph.grid((4, 5)), weights="practical", sigma=1).fit(Y).weights_
    beta, sigma = cp.Variable(20), cp.Variable(nonneg=True)
    penalty = cp.dotsort(cp.abs(incidence(Graph.grid((4, 5))) @ beta), unit)
    cp.Problem(cp.Minimize(cp.quad_over_lin(Y - beta, sigma) / 2 + 10 * sigma + penalty)).solve(
        cp.CLARABEL
    )
    assert 0.1 < fitted.sigma_ == pytest.approx(sigma.value, rel=1e-3)
    np.testing.assert_allclose(fitted.coef_, beta.value, atol=2e-3)
    both = solve_concomitant(Graph.grid((4, 5)), np.array([Y, 3 * Y, 0 * Y]), unit).beta
    np.testing.assert_allclose(both, np.outer([1, 3, 0], fitted.coef_), atol=1e-7)


def test_a_solve_that_stops_short_is_reported_in_the_estimators_own_terms(monkeypatch):
    monkeypatch.setattr(Blend, "estimate", lambda _, data, *__: Solution(data.rows, 0.5, False))
    with pytest.warns(ConvergenceWarning, match="gap of 0.5") as caught:
        assert not GraphLasso(SMALL).fit(Y).converged_
    assert "max_iter" not in str(caught[0].message)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (GraphDenoiser(SMALL, estimator="ridge"), "not auto, adaptive, smooth or field"),
        (GraphDenoiser(SMALL, alpha=1), "cannot go with auto"),
        (GraphDenoiser(SMALL, sigma="concomitant"), "slope and lasso"),
        (GraphSlope(SMALL, sigma="concomitant"), "needs weights"),
    ],
)
def test_options_that_do_not_go_together_are_named(model, message):
    with pytest.raises(InputError, match=message):
        model.fit(Y)


def test_gaps_beside_sharp_steps_are_not_left_to_the_field():
    rng, truth = stream("gaps at steps"), np.repeat([0.0, 9, 3, 12, 0, 6], 60)
    errors = {"auto": 0.0, "field": 0.0}
    for _ in range(8):
        y = np.where(rng.random(360) < 0.2, np.nan, rng.normal(truth))
        for name in errors:
            estimate = GraphDenoiser("path", estimator=name).fit(y).coef_
            errors[name] += np.mean((estimate - truth)[np.isnan(y)] ** 2)
    # Were the gaps left to the field, the two would be equal.
    assert errors["auto"] < 0.99 * errors["field"]
