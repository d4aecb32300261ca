"""Changes of the median and of the spread."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from benchmarks import medians, noises
from graphslope import Graph, GraphSegmenter
from graphslope.cli import main
from graphslope.seeds import stream
from graphslope.segmentation.intervals import Estimates, _widened

IS_LATE = np.arange(600) >= 300


def spiky_step(rng):
    return 100 + 3 * IS_LATE + rng.normal(0, 0.5, 600) + 40 * (rng.random(600) < 0.1)


def test_a_step_among_spikes_is_confirmed_and_its_levels_are_plain_medians():
    y = spiky_step(stream("spikes"))
    y[::50] = np.nan
    fitted = GraphSegmenter("path", statistic="median").fit(y)
    (border,) = fitted.borders_.itertuples()
    expected = pd.Series(y).groupby(fitted.regions_).median()
    assert border.confirmed
    assert border.earliest - 1 <= 300 <= border.latest + 1
    assert border.difference == pytest.approx(expected[1] - expected[0])
    np.testing.assert_allclose(fitted.levels_["median"], expected)
    np.testing.assert_allclose(fitted.coef_, expected[fitted.regions_])
    assert not fitted.outliers_.any()


def test_a_lone_regions_interval_is_that_of_the_sign_test():
    y = stream("sign test").lognormal(size=400)
    level = GraphSegmenter("path", statistic="median", noise="independent").fit(y).levels_.iloc[0]
    outside = binom.ppf(0.025, 400, 0.5)
    assert np.sum(y < level["low"]) == pytest.approx(outside, abs=1)
    assert np.sum(y > level["high"]) == pytest.approx(outside, abs=1)


@pytest.mark.parametrize("shape", [2400, (40, 60)])
def test_the_spread_is_the_noises_standard_deviation_whatever_the_level(shape):
    place = np.arange(2400)
    y = stream("spread").normal(50 * (place >= 600), np.where(place < 1200, 2, 8))
    fitted = GraphSegmenter(Graph.grid(shape), statistic="spread").fit(y)
    assert fitted.borders_["confirmed"].any()
    assert fitted.coef_[[100, 900, 2000]] == pytest.approx([2, 2, 8], rel=0.12)


def test_ranks_that_differ_where_the_medians_tie_confirm_nothing():
    rng, is_late = stream("ties"), np.arange(4000) >= 2000
    y = (rng.random(4000) < np.where(is_late, 0.4, 0.05)) * rng.exponential(size=4000)
    model = GraphSegmenter("path", statistic="median", n_regions=2, noise="independent")
    (border,) = model.fit(y).borders_.itertuples()
    assert border.at == pytest.approx(2000, abs=100)
    assert (border.difference, border.confirmed) == (0, False)


@pytest.mark.parametrize("statistic", ["median", "spread"])
def test_false_alarms_are_rare_and_intervals_cover(statistic):
    rng, alarms, audits = stream("test medians", statistic), [], []
    for noise in [*medians.NOISES, medians.OTHER_CHANGES] * 2:
        alarms.append(medians.audited(statistic, noise, "path", np.zeros(1000), rng)["confirmed"])
        audits.append(medians.audited(statistic, noise, "grid", noises.patches("grid", rng), rng))
    means = pd.DataFrame(audits).mean()
    assert np.count_nonzero(alarms) <= 2
    assert means["fdr"] <= 0.1
    assert means["confirmed"] > 1
    assert means["coverage"] > 0.9


@pytest.mark.parametrize("statistic", ["median", "spread"])
def test_the_default_names_the_statistic_that_changes(statistic):
    rng = np.random.default_rng(1)
    y = spiky_step(rng) if statistic == "median" else rng.normal(0, 1 + 3 * IS_LATE)
    with pytest.warns(UserWarning, match=f"the {statistic} changes.*--statistic {statistic}"):
        GraphSegmenter("path").fit(y)


@pytest.mark.filterwarnings("error")
def test_a_trend_is_not_taken_for_a_change_of_median():
    GraphSegmenter("path").fit(stream("trend").normal(np.arange(600) / 30))


@pytest.mark.parametrize("statistic", ["median", "spread"])
def test_the_commands_words_table_and_page_name_the_statistic(statistic, tmp_path, capsys):
    signal, regions, page = (tmp_path / name for name in ("ms.csv", "regions.csv", "page.html"))
    seconds = 1e-8 * stream("words").normal(5 + 9 * IS_LATE, 1 + 4 * IS_LATE)
    pd.DataFrame({"seconds": seconds}).to_csv(signal, index=False)
    outputs = ["-o", tmp_path / "out.csv", "--regions", regions, "--plot", page]
    assert main(["segment", "path", *map(str, [signal, "--statistic", statistic, *outputs])]) == 0
    assert re.search(rf": {statistic} from [\d.]+e-[89] to", "".join(capsys.readouterr()))
    assert list(pd.read_csv(regions))[:5] == ["region", "size", statistic, "low", "high"]
    assert ("distance from local median" in page.read_text()) == (statistic == "spread")


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 60), st.sampled_from(["median", "spread"]))
def test_any_input_gets_intervals_that_hold_their_levels(seed, n, statistic):
    rng, time = np.random.default_rng(seed), np.arange(n)
    edges = rng.integers(0, n, (rng.integers(0, 3 * n), 2))
    graph = Graph.grid(n) if seed % 2 else Graph.from_edges(edges, n)
    rows = np.array([rng.standard_t(1, n), rng.poisson(1, n), time > n / 3]) * (
        1 + 9 * (time > n / 2)
    )
    rows[(rng.random((3, n)) < 0.1) & (time > 0)] = np.nan
    fitted = GraphSegmenter(graph, statistic=statistic, joint=seed % 3 == 0).fit(rows)
    levels = fitted.levels_.dropna(subset=statistic)
    assert levels.eval(f"low <= {statistic} <= high").all()
    assert fitted.borders_.eval("0 <= p_value <= q_value <= 1").all()


def test_a_doubtful_neighbour_does_not_take_a_rates_interval_to_zero():
    rates = Estimates(*np.array([[[1.4], [0.3]], [[0.7], [0.02]], [[3.5], [2.9]]]))
    widened = _widened(rates, np.array([[100.0], [20.0]]), np.array([0]), np.array([1]))
    np.testing.assert_array_equal(widened.low, rates.low)
    assert widened.high[1, 0] > 2.9
