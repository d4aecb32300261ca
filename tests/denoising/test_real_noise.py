"""Tuning on noise that is not Gaussian, not independent, or not there."""

import numpy as np
import pytest

from benchmarks import noises
from benchmarks.tuning import least_error
from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSlope, solve
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.methods.slope import Slope
from graphslope.denoising.risk import sure
from graphslope.noise.counts import as_counts
from graphslope.noise.outliers import screen
from graphslope.observations import Observations
from graphslope.seeds import stream
from graphslope.study.simulations.true_signals import infection

STEP = np.repeat([0.0, 1.0, 0.0], 200)
DRAWS = {
    "rare counts": lambda rng: (0.1 + 0.4 * STEP, rng.poisson(0.1 + 0.4 * STEP)),
    "binary": lambda rng: (0.1 + 0.6 * STEP, rng.binomial(1, 0.1 + 0.6 * STEP)),
    "rounded": lambda rng: (20 + STEP, np.round(rng.normal(20 + STEP, 0.3))),
    "heavy": lambda rng: (3 * STEP, 3 * STEP + rng.standard_t(3, 600)),
    "spikes": lambda rng: (3 * STEP, rng.normal(3 * STEP) + 12 * (rng.random(600) < 0.01)),
    "gaussian": lambda rng: (3 * STEP, rng.normal(3 * STEP)),
}


@pytest.mark.parametrize("estimator", [GraphLasso, GraphSlope])
@pytest.mark.parametrize("noise", DRAWS)
def test_the_default_comes_near_the_best_alpha(estimator, noise):
    graph, rng, ours, best = Graph.grid(600), stream("near", noise), 0, 0
    for truth, y in (DRAWS[noise](rng) for _ in range(12 if estimator is GraphLasso else 3)):
        fitted = estimator(graph).fit(y)
        ours += np.mean((fitted.coef_ - truth) ** 2)
        best += least_error(graph, y, fitted.weights_, truth)
    assert ours < 1.4 * best


@pytest.mark.parametrize("estimator", [GraphLasso, GraphDenoiser])
@pytest.mark.parametrize("shape", [900, (30, 30)])
@pytest.mark.parametrize("law", ["rain", "lognormal"])
def test_skewed_noise_is_smoothed_away_and_its_mean_kept(law, shape, estimator):
    rng, level = stream("skewed", law), np.repeat([1.0, 2.5], 450)
    unit = {
        "rain": (rng.random(900) < 0.4) * rng.gamma(0.7, 1 / 0.28, 900),
        "lognormal": rng.lognormal(-0.5, 1, 900),
    }
    y = level * unit[law]
    estimate = estimator(Graph.grid(shape)).fit(y).coef_
    assert np.mean((estimate - level) ** 2) < 0.1 * np.mean((y - level) ** 2)
    assert estimate.mean() == pytest.approx(y.mean(), rel=0.02)


def test_a_sigma_that_the_edges_put_too_low_is_revised():
    graph, rng = Graph.grid(300), stream("low sigma")
    draws = 3 * STEP[::2] + rng.standard_normal((60, 300))
    lowest = draws[np.argsort(np.median(np.abs(np.diff(draws)), axis=1))[:4]]
    fits = [GraphLasso(graph).fit(y) for y in lowest]
    assert max(fitted.sigma_ for fitted in fits) < 0.95
    ours = sum(np.mean((fitted.coef_ - 3 * STEP[::2]) ** 2) for fitted in fits)
    best = sum(
        least_error(graph, y, f.weights_, 3 * STEP[::2]) for y, f in zip(lowest, fits, strict=True)
    )
    assert ours < 1.4 * best


@pytest.mark.parametrize("estimator", [GraphLasso, GraphSlope, GraphDenoiser])
def test_a_clean_step_comes_back_unchanged(estimator):
    y = np.repeat([0.0, 100.0, 40.0], 10)
    fitted = estimator(Graph.grid(30)).fit(y)
    assert (fitted.sigma_, fitted.coef_.tolist()) == (0, y.tolist())


@pytest.mark.parametrize("name", ["path", "grid", "roads"])
def test_correlated_noise_is_pointed_out_and_plain_noise_is_not(name, recwarn):
    graph, rng = noises.graph_of(name), stream("warning", name)
    GraphLasso(graph).fit(noises.observe(graph, noises.patches(name, rng), "gaussian", rng)[1])
    assert not [w for w in recwarn if w.category is UserWarning]
    with pytest.warns(UserWarning, match="looks correlated.*σ is too low"):
        GraphLasso(graph).fit(
            noises.observe(graph, noises.patches(name, rng), "correlated", rng)[1]
        )


def test_both_risk_estimates_match_steins_formula_for_the_lasso():
    graph, rng = Graph.grid(3000), np.random.default_rng(0)
    y = np.repeat(rng.normal(0, 2, 60), 50) + rng.standard_normal(3000)
    data = Observations(graph, y[None], np.ones(3000))
    estimator, lasso = sure(data, 1.0, 0, True), Lasso.for_data(data, 1.0)
    for strength in (0.3, 1.0, 4.0):
        beta = solve(graph, y, strength).beta
        expected = np.mean((y - beta) ** 2) + 2 * len(set(beta)) / 3000 - 1
        assert estimator.risk(lasso.score(strength, estimator, {})) == pytest.approx(expected)
        by_copies = Slope.score(lasso, strength, estimator, {})
        assert estimator.risk(by_copies) == pytest.approx(expected, abs=0.03)


def test_regions_of_one_vertex_are_not_taken_for_spikes():
    graph, rng = noises.graph_of("roads"), stream("tiny regions")
    truth = 8 * infection(graph, 30, 0.75, 8, rng)
    y = rng.normal(truth)
    fitted = GraphLasso(graph).fit(y)
    assert screen(graph, y, np.ones(len(y))).outliers.sum() > 6
    assert np.mean((fitted.coef_ - truth) ** 2) < 1.1 * least_error(
        graph, y, fitted.weights_, truth
    )
    assert GraphDenoiser(graph).fit(y).n_outliers_ == 0


def test_whole_numbers_are_counts_only_if_their_variance_follows_their_level():
    graph, rng, level = Graph.grid((60, 60)), stream("counted"), np.repeat([70, 150], 1800)
    for y, is_counted in ((rng.poisson(level), True), (rng.normal(level, 10).round(), False)):
        assert (as_counts(graph, 1.0 * y, np.ones(3600), "gaussian") is not None) == is_counted
