"""Trends, seasons and covariates, against plain regressions."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import PoissonRegressor

from benchmarks import lines
from graphslope import Graph, GraphSegmenter, InputError
from graphslope.seeds import stream


def test_slopes_are_per_unit_of_uneven_time_and_the_table_says_what_changed_and_when():
    rng = np.random.default_rng(0)
    year = 1900 + np.cumsum(rng.uniform(0.2, 0.8, 240))
    truth = np.where(year < year[80], 0, 12) + 0.8 * np.maximum(year - year[160], 0)
    y = pd.Series(rng.normal(truth, 0.5), year)
    fitted = GraphSegmenter("path").fit(y)
    levels, borders = fitted.levels_, fitted.borders_
    assert borders[["change", "confirmed"]].to_numpy().tolist() == [
        ["level", True],
        ["trend", True],
    ]
    assert (borders["at"][0], levels["end"][0], levels["start"][0]) == (year[80], year[79], year[0])
    assert borders["earliest"][1] <= year[160] <= borders["latest"][1]
    last = y[levels["start"][2] :]
    line = np.polyfit(last.index, last, 1)
    assert levels["slope"].tolist() == [0, 0, pytest.approx(line[0])]
    np.testing.assert_allclose(fitted.fitted_[last.index], np.polyval(line, last.index))
    np.testing.assert_allclose(fitted.coef_[last.index], last.mean())
    assert borders["step"][0] == pytest.approx(12, abs=0.3)


def test_the_trend_can_be_fixed():
    y = np.random.default_rng(0).normal(np.r_[np.zeros(100), 9 + np.arange(100) / 10])
    slopes = {
        t: GraphSegmenter("path", trend=t).fit(y).levels_["slope"]
        for t in ("auto", "flat", "linear")
    }
    assert (slopes["auto"] != 0).tolist() == [False, True]
    assert (slopes["linear"] != 0).tolist() == [True, True]
    assert len(slopes["flat"]) > 2
    assert not slopes["flat"].any()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("noise", lines.NOISES)
def test_a_trend_and_a_season_are_no_change_and_a_steps_range_holds_it(noise):
    rng, background = stream("test lines", noise), lines.BACKGROUNDS["trend and season"]
    nulls = [lines.fitted(background + lines.NOISES[noise](rng)) for _ in range(20)]
    assert sum(f.borders_["confirmed"].any() for f in nulls) <= 4
    assert sum(f.season_ == [12] for f in nulls) >= 18
    step = 2.5 * (lines.TIME >= lines.AT)
    found = pd.DataFrame(
        lines.nearest_border(step + lines.NOISES[noise](rng), "level") for _ in range(40)
    )
    assert found["range_holds"].mean() >= 0.85
    assert found["range_length"].median() < 20


def test_dates_bring_the_day_and_the_week_and_slopes_per_day():
    hours = pd.date_range("2024-03-01", periods=24 * 7 * 8, freq="h", tz="Europe/Paris")
    day = np.arange(len(hours)) / 24
    truth = 3 * np.sin(2 * np.pi * day) + 2 * np.cos(2 * np.pi * day / 7) + day / 5
    y = (
        pd.Series(np.random.default_rng(0).normal(truth), hours)
        .sample(frac=0.8, random_state=0)
        .sort_index()
    )
    fitted = GraphSegmenter("path").fit(y)
    assert sorted(fitted.season_) == pytest.approx([1, 7])
    assert fitted.levels_["slope"].tolist() == [pytest.approx(0.2, abs=0.01)]
    assert fitted.levels_["end"][0] == y.index[-1]


def test_a_season_is_found_at_any_period_or_given_or_refused():
    time = np.arange(700)
    y = np.random.default_rng(0).normal(3 * np.sin(2 * np.pi * time / 23.4))
    assert GraphSegmenter("path").fit(y).season_ == [pytest.approx(23.4, abs=0.03)]
    given = GraphSegmenter("path", season=23.4).fit(y)
    assert (given.season_, len(given.levels_)) == ([23.4], 1)
    assert np.std(y - given.fitted_) == pytest.approx(1, abs=0.08)
    assert GraphSegmenter("path", season="none", n_regions=1).fit(y).season_ == []
    with pytest.raises(InputError, match="season of 900 cannot be seen"):
        GraphSegmenter("path", season=900).fit(y)


def test_covariates_leave_the_regions_that_remain_and_get_the_least_squares_effects():
    rng, (row, column) = np.random.default_rng(0), np.indices((20, 20)).reshape(2, -1)
    table = pd.DataFrame({"height": 2000 + 5 * (row > 9) + rng.normal(size=400)})
    table["soil"] = rng.choice(["sand", "clay"], 400, p=[0.7, 0.3])
    y = rng.normal(2 * table["height"] - 3 * (table["soil"] == "clay") + 4 * (column > 9))
    fitted = GraphSegmenter(Graph.grid((20, 20)), covariates=table).fit(y)
    assert fitted.regions_.tolist() == (1 * (column > 9)).tolist()
    design = np.c_[table["height"], table["soil"] == "clay", column > 9, column <= 9]
    effects, squares, *_ = np.linalg.lstsq(design, y)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 396)
    assert fitted.effects_["covariate"].tolist() == ["height", "soil=clay"]
    np.testing.assert_allclose(fitted.effects_["effect"], effects[:2], rtol=1e-3)
    np.testing.assert_allclose(
        fitted.effects_.eval("high - low"), 2 * 1.966 * errors[:2], rtol=0.05
    )
    np.testing.assert_allclose(fitted.fitted_, design @ effects, atol=0.02)
    assert fitted.borders_["confirmed"].all()


def test_with_counts_a_covariate_multiplies_the_rate():
    rng, half = np.random.default_rng(0), np.arange(200) >= 100
    x, exposure = rng.normal(size=200), rng.uniform(10, 60, 200)
    cases = rng.poisson(exposure * np.exp(0.5 * x) * (1 + half))
    fitted = GraphSegmenter(Graph.grid((20, 10)), exposure=exposure, covariates=x).fit(cases)
    assert fitted.regions_.tolist() == (1 * half).tolist()
    design = np.c_[x, half]
    peer = PoissonRegressor(alpha=0, tol=1e-10).fit(design, cases / exposure, exposure)
    _, ratio, low, high = fitted.effects_.iloc[0]
    assert low < np.exp(0.5) < high < 1.1 * low
    assert ratio == pytest.approx(np.exp(peer.coef_[0]), rel=1e-5)
    np.testing.assert_allclose(fitted.fitted_, peer.predict(design), rtol=1e-4)
    assert fitted.borders_["confirmed"].all()


def test_each_weekday_has_its_shape_which_multiplies_a_changing_level():
    hours = pd.date_range("2024-01-01", periods=24 * 7 * 10, freq="h")
    peaks = [np.exp(-(((hours.hour - at) / width) ** 2)) for at, width in ((8, 1.5), (14, 4))]
    shape = 0.02 + np.where(hours.day_of_week < 5, peaks[0], 0.4 * peaks[1])
    truth = shape * np.where(hours < "2024-02-05 08:00", 400, 150)
    rng = stream("commuters")
    y = pd.Series(rng.poisson(truth * rng.gamma(50, 1 / 50, len(hours))), hours)
    fitted = GraphSegmenter("path").fit(y)
    assert fitted.fitted_.min() > 0
    assert np.sum((fitted.fitted_ - truth) ** 2) < 0.3 * np.sum((y - truth) ** 2)
    (step,) = fitted.borders_.query("confirmed")["step"]
    assert step == pytest.approx(-250 * shape.mean(), rel=0.05)


def test_a_season_of_constant_size_still_adds_to_a_positive_signal():
    time = np.arange(480)
    truth = 10 + 30 * (time >= 240) + 4 * np.sin(2 * np.pi * time / 12)
    fitted = GraphSegmenter("path").fit(stream("adding").normal(truth))
    assert np.abs(fitted.fitted_ - truth).max() < 0.6
