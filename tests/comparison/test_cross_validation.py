"""The folds, the scores and their intervals, through `graphslope.compare`."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from graphslope import ConvergenceWarning, Graph, GraphDenoiser, InputError, compare
from graphslope.comparison import scoring
from graphslope.comparison.folds import fold_of
from graphslope.comparison.summaries import beats_the_mean, verdict
from graphslope.families import BINOMIAL, POISSON
from graphslope.graph.panel import Panel
from graphslope.observations import observe
from graphslope.options import ESTIMATORS, CompareOptions

N = 64
LATTICE = Graph.grid((8, 8))
HUBS = Graph.from_networkx(nx.barabasi_albert_graph(N, 2, seed=0))
WAVE = np.sin(np.arange(N) / 10)
SIZES = np.arange(N) % 9 * 4.0 + 1


def noisy(seed=0, sigma=0.3):
    return WAVE + np.random.default_rng(seed).normal(0, sigma, N)


def folds_of(data, **options):
    options = CompareOptions(**options)
    return [fold_of(data, options, number) for number in range(options.folds)]


def by_estimator(*arguments, **keywords):
    return compare(*arguments, **{"estimators": ["mean"]} | keywords).set_index("estimator")


@pytest.fixture
def predictions(monkeypatch):
    """What each estimator predicted in each fold, in the order of the work."""
    seen, losses = [], scoring._losses

    def spy(held_out, predicted, means):
        seen.append(np.array(np.broadcast_arrays(predicted, means, held_out.rows)[:2]))
        return losses(held_out, predicted, means)

    monkeypatch.setattr(scoring, "_losses", spy)
    return seen


@pytest.mark.parametrize("hide", ["vertices", "blocks"])
def test_each_observation_is_held_out_once_and_a_block_is_connected(hide):
    network = nx.disjoint_union_all([nx.grid_2d_graph(15, 15), nx.path_graph(2), nx.empty_graph(1)])
    rows = np.ones((2, 228))
    rows[0, ::7] = np.nan
    folds = folds_of(observe(Graph.from_networkx(network), rows), hide=hide)
    assert np.array_equal(sum(fold.mask for fold in folds), ~np.isnan(rows))
    units = np.unique(folds[0].unit)
    assert len(units) == 228 if hide == "vertices" else 20 <= len(units) <= 22
    for unit in units:
        members = np.flatnonzero(folds[0].unit[1] == unit)
        assert nx.is_connected(network.subgraph(members))
        assert sum(fold.mask[1, members].all() for fold in folds) == 1


@pytest.mark.parametrize(
    ("hide", "joint", "estimators"),
    [("vertices", False, ESTIMATORS), ("blocks", True, ["field", "smooth"])],
)
def test_no_hidden_value_reaches_a_fit_or_its_tuning(hide, joint, estimators, predictions):
    rows = np.array([noisy(), noisy(1)][: 1 + joint]) + 5
    given = {"hide": hide, "joint": joint, "estimators": estimators, "folds": 2}
    hidden = folds_of(observe(LATTICE, rows), **given)[0].mask
    covariates = {"x": noisy(2, 1)}
    for values in (rows, np.where(hidden, -30 * rows, rows)):
        compare(LATTICE, values, **given, covariates=covariates)
    before, after = np.reshape(predictions, (2, 2, len(estimators) + 2, -1))
    assert np.array_equal(before[0], after[0])
    # In the other fold those values are training data, and every estimator notices.
    assert (before[1] != after[1]).any(axis=1).all()


def test_no_held_out_event_reaches_a_fit_or_its_tuning(monkeypatch, predictions):
    parts = np.random.default_rng(0).poisson(SIZES * np.exp(WAVE), (2, N)) * 1.0
    for held_out in (parts[0], 9 * parts[0][::-1]):
        events = np.array([held_out, parts[1]])
        split = events, np.array([SIZES, SIZES]) / 2
        monkeypatch.setattr(type(POISSON), "thin", lambda *_, split=split: split)
        compare(LATTICE, events.sum(axis=0), exposure=SIZES, folds=2)
    before, after = np.reshape(predictions, (2, 2, 8, -1))
    assert np.array_equal(before[0], after[0])
    assert (before[1] != after[1]).any(axis=1).all()


@pytest.mark.parametrize("family", [POISSON, BINOMIAL])
def test_thinning_divides_the_counts_into_independent_parts(family):
    sizes = np.full(4000, 20.0)
    counts = family.sample(np.full(4000, 0.4), sizes, np.random.default_rng(0)) * sizes
    folds = folds_of(observe(Graph.grid(4000), counts.round()[None], sizes, family))
    parts = [np.nan_to_num(fold.held_out.rows[0]) * fold.held_out.vertex_weights for fold in folds]
    assert np.allclose(sum(parts), counts)
    training, held_out, mask, *_ = folds[0]
    assert np.allclose(training.vertex_weights + held_out.vertex_weights, sizes)
    assert abs(np.corrcoef(training.rows[mask], held_out.rows[mask])[0, 1]) < 0.05


def test_fractional_counts_are_hidden_since_thinning_would_give_them_away():
    fold = folds_of(observe(LATTICE, (WAVE + 1)[None], SIZES, POISSON))[0]
    assert fold.kind == "vertices"
    assert np.isnan(fold.training.rows[fold.mask]).all()


def test_leaving_one_out_agrees_with_closed_forms():
    y, weights = noisy(), SIZES / SIZES.mean()
    adjacency = nx.to_numpy_array(nx.barabasi_albert_graph(N, 2, seed=0))
    losses = {
        name: weights * (y - (others @ (weights * y)) / (others @ weights)) ** 2
        for name, others in (("mean", 1 - np.eye(N)), ("neighbours", adjacency))
    }
    table = by_estimator(HUBS, y, folds=N, vertex_weights=SIZES)
    assert table["error"].to_dict() == pytest.approx({k: v.mean() for k, v in losses.items()})
    best, other = table.index
    difference = losses[other] - losses[best]
    limits = stats.t.interval(0.95, N - 1, difference.mean(), np.sqrt(2) * stats.sem(difference))
    assert tuple(table.loc[other, ["low", "high"]]) == pytest.approx(limits)


@pytest.mark.parametrize("family", [POISSON, BINOMIAL])
def test_the_deviance_is_twice_a_log_likelihood_ratio(family):
    events, size, mean = np.arange(8), 7, 0.3
    law = stats.binom if family is BINOMIAL else lambda size, mean: stats.poisson(size * mean)
    ratio = law(size, events / size).logpmf(events) - law(size, mean).logpmf(events)
    assert np.allclose(size * family.deviance(events / size, mean), 2 * ratio)


def test_an_estimator_is_scored_as_a_user_would_fit_it_at_uneven_shuffled_times():
    rng = np.random.default_rng(0)
    times = rng.permutation(np.cumsum(rng.uniform(0.2, 3, N)))
    y = np.sin(times / 9) + rng.normal(0, 0.1, N)
    errors, held = [], []
    for fold in folds_of(observe(Graph.grid(N), y[None])):
        hidden = fold.mask[0]
        model = GraphDenoiser("path", estimator="field", intervals=True, times=times)
        model.fit(np.where(hidden, np.nan, y))
        errors += list((y - model.coef_)[hidden] ** 2)
        held += list(((model.new_low_ <= y) & (y <= model.new_high_))[hidden])
    table = by_estimator("path", y, times=times, estimators=["field"])
    assert table["error"]["field"] == pytest.approx(np.mean(errors))
    assert table["coverage"]["field"] == pytest.approx(np.mean(held))
    assert table["coverage"].drop("field").isna().all()
    assert table["error"]["neighbours"] < table["error"]["mean"] / 5


def test_the_range_of_a_thinned_count_is_for_the_exposure_that_was_held_out():
    exposure = np.full(N, 2000.0)
    counts = np.random.default_rng(0).poisson(exposure * np.exp(WAVE))
    table = by_estimator("path", counts, exposure=exposure, estimators=["field"])
    assert 0.91 < table["coverage"]["field"] < 0.99


@pytest.mark.parametrize("graph", [LATTICE, HUBS], ids=["lattice", "hubs"])
@pytest.mark.parametrize("noise", ["measurements", "counts"])
def test_on_pure_noise_nothing_beats_the_mean(graph, noise):
    wins = 0
    for draw in range(10):
        rng = np.random.default_rng(draw)
        given = {"y": rng.normal(size=N)}
        if noise == "counts":
            given = {"y": rng.poisson(SIZES), "exposure": SIZES}
        table = compare(graph, **given, estimators=["smooth", "lasso"], folds=3, random_state=draw)
        wins += beats_the_mean(table)
    assert wins <= 1


@pytest.mark.parametrize(
    ("low", "words"),
    [
        ([0.1, 0.1], "Use field, with 75% less error than the mean"),
        ([-0.1, 0.1], "the data cannot tell it from slope."),
        ([0.1, -0.1], "Nothing beats the mean"),
    ],
)
def test_the_three_verdicts(low, words):
    columns = {"estimator": ["field", "slope", "mean"], "error": [1, 2, 4], "high": [0, 2, 6]}
    assert words in verdict(pd.DataFrame(columns | {"low": [0, *low]}))


def test_labelled_signals_are_aligned_and_compared_separately():
    network = nx.relabel_nodes(nx.path_graph(N), lambda v: f"v{v}")
    signals = pd.DataFrame([noisy(), np.full(N, 0.1)], ["wave", "flat"], list(network))
    table = compare(network, signals.iloc[:, ::-1], estimators=["smooth"])
    assert ",".join(table) == "signal,estimator,error,difference,low,high,coverage"
    alone = compare(Graph.grid(N), noisy(), estimators=["smooth"])
    assert np.allclose(table["error"][:3], alone["error"])
    assert "not quite denoising" in table.attrs["summary"]["wave"]
    assert table.attrs["summary"]["flat"].startswith("Nothing beats the mean")


def test_a_panel_loses_single_cells_or_outages_at_one_place():
    places, times = Graph.grid((3, 3)), np.arange(40.0)
    rng = np.random.default_rng(0)
    values = np.sin(times / 3)[:, None] + rng.normal(size=9) + rng.normal(0, 0.1, (40, 9))
    folds = folds_of(observe(Panel(places, times), values.reshape(1, -1)), hide="blocks")
    assert (sum(fold.mask for fold in folds) == 1).all()
    hidden = folds[0].mask.reshape(10, 4, 9)
    assert np.array_equal(hidden.any(axis=1), hidden.all(axis=1))
    assert not hidden.all(axis=2).any()
    for hide in ("vertices", "blocks"):
        given = {"hide": hide, "estimators": ["field"], "folds": 3}
        table = compare(places, values[::-1], times=times[::-1], **given)
        assert verdict(table).startswith("Use field")
        assert len(table) == 3


def test_islands_and_rates_of_zero_leave_every_error_finite():
    graph = Graph.from_edges(Graph.grid(N - 2).edges, N)
    ones = np.ones(N)
    rare = (np.arange(N) % 30 == 3) * 1.0
    for given in ({}, {"exposure": ones}, {"trials": ones}, {"exposure": ones, "hide": "blocks"}):
        table = by_estimator(graph, rare, estimators=["lasso"], **given)
        assert np.isfinite(table[["error", "low", "high"]]).all(axis=None)


def test_too_few_observations_are_refused():
    with pytest.raises(InputError, match="3 observed vertices cannot fill 5 folds"):
        compare("path", [1, 2, np.nan, 3])
    with pytest.raises(InputError, match="one fold holds all of a signal's"):
        compare("path", [noisy(), np.r_[1, np.full(N - 1, np.nan)]], joint=True, folds=2)


def test_a_solve_that_stops_short_is_not_silent(monkeypatch):
    denoise = scoring.denoise

    def short(*arguments, **keywords):
        model, fits = denoise(*arguments, **keywords)
        return model, [replace(fit, converged=False) for fit in fits]

    monkeypatch.setattr(scoring, "denoise", short)
    with pytest.warns(ConvergenceWarning, match="a solve of smooth"):
        compare("path", noisy(), estimators=["smooth"], folds=2)
