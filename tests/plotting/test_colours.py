"""The colour scale that figures and pages share."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pages import Page, noise, page_of, write_rates

from graphslope import Graph, GraphSegmenter
from graphslope.families import BINOMIAL, GAUSSIAN, POISSON
from graphslope.plotting.colours import value_scale


def fit_of(observed, estimate, overall_rate=np.nan):
    observed, estimate = np.asarray(observed, float), np.asarray(estimate, float)
    return SimpleNamespace(observed=observed, estimate=estimate, overall_rate=overall_rate)


@pytest.mark.parametrize("count", [12, 50, 1000])
def test_one_extreme_value_does_not_set_the_scale_even_if_the_estimate_follows_it(count):
    values = np.r_[12.9, np.linspace(0.5, 1.5, count)]
    scale = value_scale(GAUSSIAN, fit_of(values, values))
    assert (scale.low, scale.high) == (0.5, 1.5)
    assert scale.exceeded(values) == (False, True)


def test_a_small_patch_on_a_flat_ground_still_shows():
    values = np.r_[np.zeros(999), 7]
    assert value_scale(GAUSSIAN, fit_of(values, values))[:2] == (0, 7)
    assert value_scale(GAUSSIAN, fit_of(values + noise(1000), values + noise(1000) / 50)).high > 6.9


def test_shares_diverge_by_their_odds_and_stay_shares():
    shares = np.linspace(0.6, 1, 41)
    scale = value_scale(BINOMIAL, fit_of(shares, shares, 0.9))
    assert 0 < scale.low < 0.9 < scale.high < 1
    assert scale.low / (1 - scale.low) * scale.high / (1 - scale.high) == pytest.approx(9**2)


def test_rates_near_zero_do_not_wash_out_the_high_ones():
    rates = np.geomspace(1e-6, 5, 100)
    assert value_scale(POISSON, fit_of(rates, rates, 1.0))[:2] == pytest.approx((0.1, 10))


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(st.sampled_from([0, 1, np.nan]) | st.floats(1e-9, 1), max_size=30),
    st.sampled_from([0, 1]) | st.floats(1e-9, 1),
    st.sampled_from([GAUSSIAN, POISSON, BINOMIAL]),
)
def test_any_values_have_a_scale_with_two_ends(values, first, family):
    values = np.r_[first, values]
    scale = value_scale(family, fit_of(values, np.nan_to_num(values), np.nanmean(values)))
    assert np.isfinite(scale.ends).all() and scale.low < scale.high


def test_a_plot_and_a_page_put_rates_on_one_ratio_scale_around_the_overall_rate():
    tracts = write_rates()
    overall = tracts["cases"].sum() / tracts["expected"].sum()
    page = Page(page_of("segment", "rates.gpkg", "--column", "cases", "--exposure", "expected"))
    low, high = (page.views[0]["scale"][end] for end in ("low", "high"))
    assert low * high == pytest.approx(overall**2)
    assert 1.9 < high / overall < 2.6

    figure = GraphSegmenter(tracts, exposure=tracts["expected"]).fit(tracts["cases"]).plot()
    observed, estimate = (axes.collections[0] for axes in figure.axes[:2])
    assert np.exp(observed.get_clim()) == pytest.approx([low, high])
    # The tract at 13 and the one with no case take the last colours, and the bar has arrows.
    assert observed.get_array()[:2].tolist() == pytest.approx(np.log([2 / 0.155, low]))
    assert estimate.colorbar.extend == "both"
    assert estimate.colorbar.ax.get_yticklabels()[2].get_text() == f"{overall:.2f}\noverall"


def test_a_scale_that_holds_every_value_has_no_arrow():
    values = np.repeat([0.0, 5.0], 24).reshape(6, 8)
    figure = GraphSegmenter(Graph.grid((6, 8))).fit(values).plot()
    assert figure.axes[1].images[0].colorbar.extend == "neither"
    figure = GraphSegmenter(Graph.grid((6, 8))).fit(values + noise(6, 8)).plot()
    assert figure.axes[1].images[0].colorbar.extend == "both"
