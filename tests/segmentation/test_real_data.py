"""What real data do: skew, zeros, copies, and rows in any order."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import chi2

from graphslope import Graph, GraphDenoiser, GraphSegmenter
from graphslope.noise.contraction import connected
from graphslope.seeds import stream

SKEWED = {
    "rain": lambda rng: (rng.random(1200) < 0.4) * rng.gamma(0.7, 10, 1200).round(1),
    "desert": lambda rng: (rng.random(1200) < 0.04) * rng.exponential(5, 1200),
    "detection limit": lambda rng: np.maximum(rng.normal(5, 1, 1200), 5.3),
    "lognormal": lambda rng: rng.lognormal(0, 1, 1200),
    "ceiling": lambda rng: 100 - rng.exponential(3, 1200),
}


@pytest.mark.parametrize("shape", [1200, (30, 40)])
@pytest.mark.parametrize("law", SKEWED)
def test_skewed_noise_stays_whole_and_keeps_its_mean(law, shape):
    graph, rng = Graph.grid(shape), stream("skewed", law)
    draws = [SKEWED[law](rng) for _ in range(6)]
    fits = [GraphSegmenter(graph).fit(y) for y in draws]
    assert sum(len(f.levels_) == 1 for f in fits) >= 4
    assert sum(f.borders_["confirmed"].any() for f in fits) <= 1
    for y, estimate in [
        *zip(draws, (f.coef_ for f in fits), strict=True),
        (draws[0], GraphDenoiser(graph).fit(draws[0]).coef_),
    ]:
        assert estimate.mean() == pytest.approx(y.mean(), abs=0.02 * y.std())


def test_a_seasons_rain_has_no_outliers():
    rng, wet = stream("seasonal rain"), 0.4 + 0.3 * np.cos(np.arange(1461) * 2 * np.pi / 365.25)
    rain = pd.Series(
        (rng.random(1461) < wet) * rng.gamma(0.7, 10, 1461), pd.date_range("2012", periods=1461)
    )
    fitted = GraphSegmenter("path").fit(rain)
    assert (fitted.season_, fitted.outliers_.sum()) == ([pytest.approx(365.24, abs=0.01)], 0)
    assert fitted.coef_.mean() == pytest.approx(rain.mean())


def test_a_rate_is_cases_over_exposure_however_overdispersed():
    rng, exposure = stream("rate"), np.r_[np.full(40, 1.0), np.full(4, 150.0)]
    cases = rng.poisson(exposure * np.where(exposure > 1, 0.6, rng.gamma(1, 3, 44)))
    level = GraphSegmenter("path", n_regions=1, exposure=exposure).fit(cases).levels_.iloc[0]
    assert (level["total"], level["exposure"]) == (cases.sum(), 640)
    assert level["mean"] == pytest.approx(cases.sum() / 640)


@pytest.mark.parametrize("cases", [[0] * 20, [3, 5, 4, 2] * 5])
def test_plain_counts_get_garwoods_interval(cases):
    model = GraphSegmenter("path", exposure=np.full(20, 2.0), noise="independent")
    level, total = model.fit(cases).levels_.iloc[0], sum(cases)
    assert level["low"] == pytest.approx(np.nan_to_num(chi2.ppf(0.025, 2 * total)) / 80)
    assert level["high"] == pytest.approx(chi2.ppf(0.975, 2 * total + 2) / 80)


@pytest.mark.parametrize("rounding", [9, 1])
@pytest.mark.parametrize("shape", [(120,), (14, 14)])
def test_copies_count_once_with_a_warning(shape, rounding):
    readings = np.random.default_rng(0).normal(0, 2, shape).round(rounding)
    y = np.kron(readings, np.ones((4,) * len(shape)))
    with pytest.warns(UserWarning, match="filled forward or enlarged"):
        fitted = GraphSegmenter(Graph.grid(y.shape)).fit(y)
    (level,) = fitted.levels_.itertuples()
    assert level.mean == pytest.approx(y.mean())
    assert level.high - level.low == pytest.approx(4 * 2 / np.sqrt(readings.size), rel=0.3)


def test_few_copies_pass_for_plateaus_but_not_in_silence():
    with pytest.warns(UserWarning, match="exact plateaus.*filled forward"):
        GraphSegmenter("path").fit(np.random.default_rng(0).normal(size=12).repeat(30))


def test_a_flat_answer_to_a_wandering_signal_says_why_and_its_advice_works():
    y = lfilter([1], [1, -0.6], np.random.default_rng(1).standard_normal(600))
    with pytest.warns(UserWarning, match="no border stands out.*independent"):
        assert len(GraphSegmenter("path").fit(y).levels_) == 1
    assert len(GraphSegmenter("path", noise="independent").fit(y).levels_) > 1


def test_a_flat_answer_to_uneven_rates_says_why_and_its_advice_works():
    rng, graph, exposure = np.random.default_rng(0), Graph.grid((10, 10)), np.full(100, 80.0)
    cases = rng.poisson(exposure * rng.gamma(8, 1 / 8, 100))
    with pytest.warns(UserWarning, match="times as much as chance"):
        assert len(GraphSegmenter(graph, exposure=exposure).fit(cases).levels_) == 1
    vouched = GraphSegmenter(graph, exposure=exposure, noise="independent").fit(cases)
    assert vouched.borders_["confirmed"].sum() > 5


def test_slight_borders_and_thinly_peopled_regions_can_be_refused():
    rng, graph = np.random.default_rng(0), Graph.grid((40, 6))
    rate, exposure = np.repeat([1, 1.6, 4, 7], [90, 90, 48, 12]), np.full(240, 100.0)
    cases = rng.poisson(rate * exposure)

    def sizes(**options):
        model = GraphSegmenter(graph, exposure=exposure, **options)
        return model.fit(cases).levels_["size"].tolist()

    assert sizes() == [90, 90, 48, 12]
    assert sizes(min_difference=1) == [180, 48, 12]
    assert sizes(min_exposure=1500) == [90, 90, 60]
    series = GraphSegmenter("path", exposure=exposure, min_exposure=1500).fit(cases)
    assert series.levels_["exposure"].min() >= 1500


@pytest.mark.parametrize("family", ["vertex_weights", "exposure"])
def test_the_order_of_rows_and_edges_and_the_seed_leave_the_regions(family):
    rng = np.random.default_rng(0)
    points, weights = rng.random((150, 2)), rng.uniform(5, 30, 150)
    y = rng.poisson(weights * (1 + (points[:, 0] > 0.5) + rng.gamma(4, 0.1, 150))) / (
        weights if family == "vertex_weights" else 1
    )
    y[::11], edges, names = (
        np.nan,
        Graph.from_points(points).edges,
        np.array([f"a{v}" for v in range(150)]),
    )

    def fit(order, edges, seed=0):
        graph = Graph.from_edges(np.argsort(order)[edges], labels=names[order].tolist())
        model = GraphSegmenter(graph, random_state=seed, **{family: weights[order]})
        return model.fit(pd.Series(y, names))

    first, second = (
        fit(np.arange(150), edges),
        fit(rng.permutation(150), rng.permutation(edges)[:, ::-1]),
    )
    assert len(first.borders_) > 0
    assert first.regions_.equals(second.regions_)
    pd.testing.assert_frame_equal(first.borders_, second.borders_)
    pd.testing.assert_frame_equal(first.levels_, second.levels_)
    assert first.regions_.equals(fit(np.arange(150), edges, 1).regions_)


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from(range(5)), st.booleans())
def test_any_input_gets_connected_regions_and_intervals_that_hold_their_levels(
    seed, n, kind, is_path
):
    rng, time = np.random.default_rng(seed), np.arange(n)
    graph = (
        Graph.grid(n)
        if is_path
        else Graph.from_edges(rng.integers(0, n, (rng.integers(0, 3 * n), 2)), n)
    )
    y = [rng.standard_t(2, n), rng.poisson(2, n), rng.random(n) < 0.4, time, 1e-30 * np.sin(time)][
        kind
    ]
    y = np.where(
        (rng.random(n) < 0.1) & (time > 0), np.nan, y * (1 + 9.0 * (time > n / 2) * (kind != 2))
    )
    fitted = GraphSegmenter(graph).fit(y)
    levels, borders, placed = fitted.levels_, fitted.borders_, fitted.regions_ >= 0
    assert len(set(connected(graph, fitted.regions_)[placed])) == len(levels)
    assert levels["size"].sum() == np.isfinite(fitted.fitted_).sum() == placed.sum()
    assert borders["edges"].sum() == np.count_nonzero(graph.differences(fitted.regions_))
    assert levels.eval("low <= mean <= high").all()
    assert borders.eval("low <= difference <= high and 0 <= p_value <= q_value <= 1").all()
