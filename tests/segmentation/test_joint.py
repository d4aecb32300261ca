"""One set of regions for many columns."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks.columns import LAWS, correlated_columns, jointly, wandering_columns
from graphslope import Graph
from graphslope.seeds import stream

GRID = Graph.grid((20, 24))
TRUTH = np.indices((20, 24))[1].ravel() // 8


def table(count=12, seed=0):
    rows = correlated_columns(480, count, "Gaussian", np.random.default_rng(seed))
    rows /= rows.std(axis=1, keepdims=True)
    rows[0] += 2.5 * (TRUTH == 0)
    rows[1] -= 2.5 * (TRUTH == 2)
    return rows


@pytest.mark.parametrize("law", LAWS)
def test_twenty_correlated_columns_with_no_border_raise_few_alarms(law):
    rng = stream("test joint", law)
    fits = (jointly(g, correlated_columns(480, 20, law, rng)) for g in [GRID, Graph.grid(480)] * 15)
    assert sum(fitted.borders_["confirmed"].any() for fitted in fits) <= 3


def test_there_is_one_partition_and_one_test_a_border_which_names_its_signals():
    frame = pd.DataFrame(table(), [f"gene{j}" for j in range(12)])
    fitted = jointly(GRID, frame)
    assert adjusted_rand_score(TRUTH, fitted.regions_) > 0.93
    assert fitted.borders_["signals"].tolist() == ["gene0", "gene1"]
    assert fitted.borders_["confirmed"].all()
    assert (fitted.borders_["difference"] < -2).all()
    means = fitted.levels_.pivot(index="region", columns="signal", values="mean")[frame.index]
    np.testing.assert_allclose(means, frame.T.groupby(fitted.regions_).mean())
    assert fitted.coef_.shape == frame.shape


def test_units_and_doubled_columns_change_nothing():
    rows = table()
    changed = np.vstack([rows * np.logspace(-6, 6, 12)[:, None] + 7, rows[[0, 0, 5]], np.ones(480)])
    assert adjusted_rand_score(jointly(GRID, rows).regions_, jointly(GRID, changed).regions_) > 0.99


def test_columns_may_have_gaps():
    rows = np.where(np.random.default_rng(1).random((12, 480)) < 0.2, np.nan, table())
    fitted = jointly(GRID, rows)
    assert adjusted_rand_score(TRUTH, fitted.regions_) > 0.85
    assert fitted.levels_["mean"][0] == pytest.approx(np.nanmean(rows[0, fitted.regions_ == 0]))


def test_columns_may_outnumber_the_vertices_and_be_mostly_noise():
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((900, 480))
    rows[:60] += rng.normal(0, 0.6, (60, 3))[:, TRUTH]
    fitted = jointly(GRID, rows)
    assert adjusted_rand_score(TRUTH, fitted.regions_) > 0.95
    assert fitted.borders_["confirmed"].all()


def test_columns_of_counts_share_an_exposure():
    rng = np.random.default_rng(0)
    exposure, rates = rng.uniform(5, 50, 480), rng.uniform(0.5, 1.5, (6, 3))[:, TRUTH]
    cases = rng.poisson(rates * exposure)
    fitted = jointly(GRID, cases, exposure=exposure)
    assert adjusted_rand_score(TRUTH, fitted.regions_) > 0.93
    np.testing.assert_allclose(fitted.levels_.eval("total / exposure"), fitted.levels_["mean"])
    assert fitted.levels_["total"].sum() == cases.sum()


def test_a_step_in_one_column_is_confirmed_among_columns_that_wander():
    path, rng, found = Graph.grid(600), stream("test lone steps"), 0
    for _ in range(4):
        rows = wandering_columns(600, 6, rng)
        rows[5, 300:] += 3
        borders = jointly(path, rows).borders_.query("confirmed and abs(at - 300) <= 5")
        found += len(borders)
        assert borders["signals"].str.startswith("5").all()
        assert borders["step"].between(2, 4).all()
    assert found == 4
    untested = jointly(path, rows, fdr=None, random_state=1)
    assert untested.regions_.tolist() == jointly(path, rows).regions_.tolist()
    assert jointly(path, rows, n_regions=3).regions_.max() == 2
