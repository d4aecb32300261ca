"""Tuning on patches of a large graph, and on the core of a clipped one."""

import numpy as np
import pytest
from scipy.ndimage import binary_dilation
from skimage import data as images

from graphslope import Graph, GraphDenoiser, solve
from graphslope.denoising import auto
from graphslope.denoising.methods.cropped import Cropped, cropped
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.patches import sampled
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.denoising.selection import least_risk_shares
from graphslope.observations import Observations

SIDE = 290
LARGE = Graph.grid((SIDE, SIDE))
PHOTOGRAPH = images.camera()[60 : 60 + SIDE, 120 : 120 + SIDE].ravel() / 25.5
NOISE = np.random.default_rng(0).standard_normal(SIDE**2)


def observed(graph, y):
    return Observations(graph, y[None], np.ones(len(y)))


def test_patches_lose_little_and_threads_change_nothing(monkeypatch):
    y = PHOTOGRAPH + NOISE
    assert sampled(observed(LARGE, y), 1, 0).graph.n_vertices < len(y) / 2
    one, three = (GraphDenoiser(LARGE, threads=threads).fit(y) for threads in (1, 3))
    assert len(one.blend_) > 1 and one.converged_
    assert one.coef_.tobytes() == three.coef_.tobytes() == one.transform(y).tobytes()
    monkeypatch.setattr(auto, "sampled", lambda data, *_: data)
    whole = GraphDenoiser(LARGE).fit(y)
    errors = [np.mean((fit.coef_ - PHOTOGRAPH) ** 2) for fit in (one, whole)]
    assert errors[0] < 1.02 * errors[1]


def test_no_sample_stands_for_a_few_stars():
    sky = np.zeros((SIDE, SIDE))
    sky[40:43, 70:73] = sky[200:203, 150:153] = 30
    data = observed(LARGE, sky.ravel() + NOISE)
    assert sampled(data, 1, 0) is data


@pytest.mark.parametrize("faint", [0.0, 0.6])
def test_a_sample_stands_for_a_sky_with_little_to_miss(faint):
    side = 600
    sky = np.random.default_rng(3).standard_normal((side, side))
    sky[100:110, 200:260] += 2 * faint
    assert (
        sampled(observed(Graph.grid(sky.shape), sky.ravel()), 1, 0).vertex_weights.size
        < side**2 / 5
    )


def test_no_sample_stands_for_a_graph_without_neighbourhoods():
    shortcuts = np.random.default_rng(1).integers(0, SIDE**2, (SIDE**2, 2))
    data = observed(Graph.from_edges(np.r_[LARGE.edges, shortcuts]), PHOTOGRAPH + NOISE)
    assert sampled(data, 1, 0) is data


def test_outliers_in_the_patches_are_sought_everywhere():
    spikes = np.random.default_rng(2).random(SIDE**2) < 0.02
    fit = GraphDenoiser(LARGE).fit(PHOTOGRAPH + NOISE + 60 * spikes)
    assert fit.n_outliers_ > 0.9 * spikes.sum()


@pytest.fixture
def clipped():
    down, across = np.divmod(np.arange(1600), 40)
    truth = 3.0 * (across > 20) + 2.0 * (down > 15)
    y = np.where(np.hypot(down - 20, across - 20) < 13, truth + NOISE[:1600], np.nan)
    # The last two vertices are a component with no observation.
    return Graph.from_edges([*Graph.grid((40, 40)).edges, (1600, 1601)]), np.r_[y, np.nan, np.nan]


def test_a_cropped_solve_is_that_of_the_core_and_fills_the_rest(clipped):
    graph, y = clipped
    data, seen = observed(graph, y), ~np.isnan(y)
    method = cropped(Lasso.for_data(data, 1.0), data)
    for own in (seen, seen & (np.arange(len(y)) < 900)):
        (estimate,) = method.estimate(0.8, observed(graph, np.where(own, y, np.nan))).rows
        core = np.r_[
            binary_dilation(own[:1600].reshape(40, 40), iterations=2).ravel(), False, False
        ]
        cut = Graph.from_edges(graph.edges[core[graph.edges].all(axis=1)], len(y))
        expected = solve(cut, y, 0.8, vertex_weights=own.astype(float)).beta
        np.testing.assert_allclose(estimate[own], expected[own], atol=1e-8)
        assert np.flatnonzero(np.isnan(estimate)).tolist() == [1600, 1601]
        assert estimate[0] == pytest.approx(0, abs=0.7)


@pytest.mark.filterwarnings("ignore:2 vertices stay empty")
def test_auto_denoises_a_clipped_raster_on_its_core(clipped):
    graph, y = clipped
    fit = GraphDenoiser(graph).fit(y)
    assert any(isinstance(term.method, Cropped) for term in fit._model.blend.terms.values())
    assert np.nanmean((fit.coef_ - y)[:1600] ** 2) > 0.7
    assert np.nanmean((fit.coef_[:1600] - (y[:1600] - NOISE[:1600])) ** 2) < 0.15


def test_scattered_observations_keep_their_gaps():
    data = observed(LARGE, np.where(NOISE > 2.3, PHOTOGRAPH, np.nan))
    method = Lasso.for_data(data, 1.0)
    assert cropped(method, data) is method


def test_shares_are_found_when_every_candidate_nearly_interpolates():
    scores = {"a": Score(np.full(4, 0.1), 8500.0), "b": Score(np.full(4, 0.2), 8800.0)}
    assert least_risk_shares(RiskEstimator(LARGE, [], 1.0, 1.0), scores) == {"a": 1.0}
