"""Aggregation, intervals and verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from graphslope import InputError
from graphslope.study.tables.aggregate import (
    complete,
    paired_differences,
    proportion_interval,
    summarise,
)
from graphslope.study.tables.claims import verdict_table
from graphslope.study.tables.comparisons import best_mixture, fair_tables, rival_tables
from graphslope.study.tables.theorem import coverage_table, event_table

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
    return verdict_table(claims, {("e", file): table}, 0.95).iloc[0]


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
    places = pd.MultiIndex.from_product([[0, 2], range(3), ["a", "b"]])
    solves = places.to_frame(False, ["level", "replicate", "estimator"])

    def check(*pieces):
        return list(complete(pieces, range(0, 3, 2), 3, ["b", "a"]))

    assert len(check(solves[:4], solves[4:])) == 2
    with pytest.raises(InputError, match="first at level 2, replicate 0, estimator b"):
        check(solves.drop(7))
    with pytest.raises(InputError, match="first at level 2, replicate 2, estimator b"):
        check(solves[:-1])
    with pytest.raises(InputError, match="too many"):
        check(solves, solves[:2])


def random_solves(rng, **columns):
    places = pd.MultiIndex.from_product(columns.values()).to_frame(False, list(columns))
    scores = {metric: rng.random(len(places)) for metric in ("mse", "fdr", "tdr")}
    return places.assign(**scores, sparsity=1 + places["replicate"] % 3, gap=0.0, exact=True)


def test_summaries_in_pieces_are_those_of_the_whole_and_of_pandas():
    solves = random_solves(np.random.default_rng(0), replicate=range(40), estimator=["a", "b"])
    pieces, by = [solves[:2], solves[2:2], solves[2:30], solves[30:]], ["estimator", "sparsity"]
    table = summarise(iter(pieces), by)
    assert table.equals(summarise(solves, by))
    assert paired_differences(lambda: pieces).equals(paired_differences(solves))
    np.testing.assert_allclose(
        table[["mse", "mse_se"]], solves.groupby(by)["mse"].agg(["mean", "sem"])
    )


def test_the_envelope_mixes_only_neighbouring_alphas():
    fdr, tdr = np.array([0.6, 0.2, 0.5, 0.1]), np.array([1.0, 0.6, 0.55, 0.1])
    np.testing.assert_allclose(best_mixture(fdr, tdr, 0.4), [0.5, 0.5, 0, 0])
    np.testing.assert_allclose(best_mixture(fdr, tdr, 0.7), [1, 0, 0, 0])
    assert best_mixture(fdr, tdr, 0.05) is None


def test_the_fair_comparisons_on_a_worked_example():
    scores = {
        ("raw", 0): (4, 0.9, 1),
        ("lasso", 0.5): (2, 0.6, 0.9),
        ("lasso", 1): (40, 0.2, 0.5),
        ("slope", 0.5): (3, 0.8, 1),
        ("slope", 1): (20, 0.4, 0.6),
    }
    rows = [(*key, draw, *values) for key, values in scores.items() for draw in range(2)]
    solves = pd.DataFrame(rows, columns=["estimator", "alpha", "replicate", "mse", "fdr", "tdr"])
    solves = solves.assign(level=1, sparsity=1, gap=0.0, exact=True)
    paired = fair_tables(solves, is_oracle=False)[2].set_index(
        ["at", "estimator", "against", "metric"]
    )
    assert paired["relative"]["paper_weights", "slope", "raw", "mse"] == 20 / 4 - 1
    assert paired["relative"]["best_alpha", "slope", "lasso", "mse"] == 3 / 2 - 1
    assert paired["difference"]["equal_fdr", "slope", "lasso", "tdr"] == pytest.approx(0.6 - 0.7)
    assert all(table.empty for table in fair_tables(solves.assign(sparsity=0), is_oracle=False))


@pytest.mark.parametrize(
    ("false_shares", "verdict"),
    [([0] * 60, "holds"), ([0] * 5, "inconclusive"), ([1, 0] * 30, "fails")],
)
def test_the_segmenters_level_flips_with_its_data(false_shares, verdict):
    draws = range(len(false_shares))
    solves = random_solves(
        np.random.default_rng(0), estimator=["raw", "segmenter"], replicate=draws
    )
    solves = solves.assign(draw=solves["replicate"], sigma="estimated", fdr=false_shares * 2)
    claim = {"experiment": "e", "statement": "", "compare": ["segmenter", "level"], "at": "tuned"}
    tables = {("e", "rivals_paired.csv"): rival_tables(solves)[1]}
    assert (
        verdict_table({"c": claim | {"metric": "fdr", "below": 0}}, tables, 0.95)["verdict"][0]
        == verdict
    )
