"""Aggregation, intervals and verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from graphslope import InputError
from graphslope.study.summaries.aggregate import paired_differences, require_complete, summarise
from graphslope.study.summaries.claims import judge
from graphslope.study.summaries.intervals import proportion_interval
from graphslope.study.summaries.theorem_tables import coverage_table, event_table

NOISE = np.random.default_rng(0).normal(0, 0.01, (2, 40))
NOISE -= NOISE.mean(axis=1, keepdims=True)


def solves(slope, lasso):
    values = np.r_[slope + NOISE[0], lasso + NOISE[1]]
    columns = dict.fromkeys(["mse", "fdr", "tdr"], values) | {
        "sparsity": 1,
        "gap": 0.0,
        "exact": True,
    }
    return pd.DataFrame({"estimator": np.repeat(["slope", "lasso"], 40), **columns})


def judged(file, table, **claim):
    claims = {"c": {"experiment": "e", "statement": "s", **claim}}
    return judge(claims, {("e", file): table}, 0.95).iloc[0]


@pytest.mark.parametrize(
    ("limits", "slope", "verdict"),
    [
        ({"above": 0}, 0.6, "holds"),
        ({"above": 0}, 0.4, "fails"),
        ({"above": 0}, 0.5, "inconclusive"),
        ({"below": 0.05}, 0.52, "holds"),
        ({"below": 0.05}, 0.58, "fails"),
        ({"below": 0.05}, 0.55, "inconclusive"),
        ({"below": 0.1, "relative": True}, 0.52, "holds"),
        ({"below": 0.1, "relative": True}, 0.58, "fails"),
        ({"below": 0.1, "relative": True}, 0.55, "inconclusive"),
    ],
)
def test_a_comparison_flips_with_its_data(limits, slope, verdict):
    table = paired_differences(solves(slope, 0.5))
    assert (
        judged("paired.csv", table, compare=["slope", "lasso"], metric="fdr", **limits).verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("mse", "verdict"), [(0.5, "holds"), (0.3, "fails"), (0.7, "fails"), (0.625, "inconclusive")]
)
def test_a_published_figure_flips_with_its_data(mse, verdict):
    table = summarise(solves(mse, 9), ["estimator"])
    claim = {"published": {"estimator": "slope", "value": 0.5}, "metric": "mse", "relative": True}
    assert judged("oracle.csv", table, **claim, above=-0.25, below=0.25).verdict == verdict


@pytest.mark.parametrize(
    ("events", "share_broken", "strict", "verdict"),
    [
        (900, 0.0, 1, "holds"),
        (900, 0.3, 1, "fails"),
        (900, 0.1, 1, "inconclusive"),
        (900, 0.0, 0.1, "inconclusive"),
        (300, 0.3, 1, "not run"),
    ],
)
def test_coverage_flips_with_its_data(events, share_broken, strict, verdict):
    names = {"weights": "corollary", "bound": "theorem", "version": "stated"}
    errors = 0.5 + (np.arange(200) < 200 * share_broken)
    bounds = pd.DataFrame({**names, "mse": errors, "valid": 1, "strict": strict})
    counts = pd.DataFrame([{"weights": "corollary", "draws": 1000, "events": events}])
    table = coverage_table(bounds, event_table(counts, True, 0.95), 0.05, 0.95)
    assert judged("coverage.csv", table, coverage=names, above=0).verdict == verdict


def test_no_data_and_a_single_draw_decide_nothing():
    claim = {"compare": ["slope", "lasso"], "metric": "tdr", "above": 0}
    assert judged("other.csv", None, **claim).verdict == "not run"
    assert (
        judged("paired.csv", paired_differences(solves(9, 0).iloc[::40]), **claim).verdict
        == "inconclusive"
    )


def test_intervals_match_scipys():
    row = judged(
        "paired.csv",
        paired_differences(solves(0.6, 0.5)),
        compare=["slope", "lasso"],
        metric="tdr",
        above=0,
    )
    assert (row.low, row.high) == pytest.approx(
        stats.ttest_rel(0.1 + NOISE[0], NOISE[1]).confidence_interval()
    )
    for successes in (0, 7, 20):
        expected = stats.binomtest(successes, 20).proportion_ci(0.9)
        np.testing.assert_allclose(proportion_interval(successes, 20, 0.9), expected)


def test_missing_and_repeated_solves_are_refused():
    table = pd.DataFrame({"level": [0, 1], "replicate": 0, "estimator": "lasso"})
    with pytest.raises(InputError, match="lack 1 solves, the first at level 2"):
        require_complete(table, range(3), 1, ["lasso"])
    with pytest.raises(InputError, match="2 solves too many"):
        require_complete(pd.concat([table, table]), range(2), 1, ["lasso"])
