import pickle

import numpy as np
import pandas as pd
import pytest

from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSegmenter, GraphSlope
from graphslope.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:the noise looks correlated")
RNG = np.random.default_rng(0)
DAYS = np.cumsum(RNG.choice([1, 2, 5, 20], 150))
DATES = pd.Timestamp("2020") + pd.to_timedelta(DAYS, "D")
TRUTH = 5 * np.sin(DAYS / 25)
Y = TRUTH + RNG.normal(0, 0.3, 150)
every = pytest.mark.parametrize("estimator", [GraphSlope, GraphLasso, GraphDenoiser])


def test_auto_fills_gaps_in_uneven_dates_as_well_as_straight_lines():
    hidden = np.arange(150) % 5 == 2
    estimate = GraphDenoiser("path").fit_transform(pd.Series(np.where(hidden, np.nan, Y), DATES))
    lines = np.interp(DAYS, DAYS[~hidden], Y[~hidden])
    assert np.linalg.norm((estimate - TRUTH)[hidden]) < np.linalg.norm((lines - TRUTH)[hidden])


def test_smoothing_weighs_each_edge_by_the_inverse_of_its_time():
    y, times = np.array([0.0, np.nan, 10.0, 10.0]), [0, 1, 10, 12]
    model = GraphDenoiser("path", estimator="smooth", sigma=1, alpha=1, times=times).fit(y)
    assert model.coef_[1] == pytest.approx(np.interp(1, [0, 10], model.coef_[[0, 2]]))


@every
@pytest.mark.parametrize("freq", ["h", "MS"])
def test_even_times_change_nothing(estimator, freq):
    series = pd.Series(Y, pd.date_range("2020", periods=150, freq=freq))
    np.testing.assert_array_equal(
        estimator("path").fit(series).coef_, estimator("path").fit(Y).coef_
    )


@every
def test_transform_and_pickles_keep_the_times(estimator):
    model = estimator("path").fit(pd.Series(Y, DATES)[::-1])
    np.testing.assert_array_equal(model.coef_[::-1], estimator("path", times=DAYS).fit(Y).coef_)
    assert not np.allclose(model.coef_[::-1], estimator("path").fit(Y).coef_)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(model)).transform(Y[::-1]), model.coef_)


@pytest.mark.parametrize("estimator", [GraphLasso, GraphDenoiser, GraphSegmenter])
@pytest.mark.parametrize("rows", [np.arange(150)[::-1], RNG.permutation(150)])
def test_the_order_of_dated_rows_changes_nothing(estimator, rows):
    dose, weights = np.cos(np.arange(150) ** 2), 1 + np.arange(150) % 3
    series = pd.Series(DAYS / 100 + 4 * (DAYS > 500) + dose + Y - TRUTH, DATES)

    def fitted(rows):
        model = estimator("path", covariates=dose[rows], vertex_weights=weights[rows])
        return model.fit(series.iloc[rows])

    model, expected = fitted(rows), fitted(np.arange(150))
    pd.testing.assert_series_equal(model.coef_.sort_index(), expected.coef_)
    if estimator is GraphSegmenter:
        pd.testing.assert_frame_equal(model.borders_, expected.borders_)
        np.testing.assert_allclose(model.levels_["slope"], 0.01, atol=0.002)


def test_intervals_come_back_in_the_users_order():
    series = pd.Series(Y, DATES)
    forwards, backwards = (
        GraphDenoiser("path", estimator="field", intervals=True).fit(series[::step])
        for step in (1, -1)
    )
    for name in ("low_", "high_", "new_low_", "new_high_"):
        pd.testing.assert_series_equal(getattr(backwards, name)[::-1], getattr(forwards, name))


def test_times_need_a_series_and_a_date_on_each_row():
    with pytest.raises(InputError, match="times are for a series"):
        GraphLasso(Graph.grid((10, 15)), times=DAYS).fit(Y)
    with pytest.raises(InputError, match="date number 3 is NaT"):
        GraphLasso("path").fit(pd.Series(Y, DATES.where(np.arange(150) != 3)))
