import networkx as nx
import numpy as np
import pandas as pd
import pytest

from graphslope import Graph, GraphSegmenter, InputError

PATH = Graph.grid(90)
TRUTH = np.repeat([0.0, 5.0, 2.0], 30)
Y = TRUTH + 0.5 * np.random.default_rng(0).standard_normal(90)
THIRDS = np.repeat([0, 1, 2], 30).tolist()


def test_the_tables_describe_the_regions():
    fitted = GraphSegmenter(PATH).fit(Y)
    means = Y.reshape(3, 30).mean(axis=1)
    assert fitted.regions_.tolist() == THIRDS
    np.testing.assert_allclose(fitted.coef_, means.repeat(30))
    assert list(fitted.levels_) == [
        "region",
        "size",
        "mean",
        "low",
        "high",
        "start",
        "end",
        "slope",
    ]
    np.testing.assert_allclose(fitted.borders_["difference"], np.diff(means))
    columns = ["region_a", "region_b", "edges", "confirmed"]
    assert fitted.borders_[columns].to_numpy().tolist() == [[0, 1, 1, True], [1, 2, 1, True]]
    assert fitted.noise_.sigma == pytest.approx(0.5, rel=0.15)


def test_the_seed_decides_the_splits_and_units_do_not():
    y = Y - 0.7 * TRUTH
    first, again, other = (GraphSegmenter(PATH, random_state=s).fit(y).borders_ for s in (1, 1, 2))
    assert first.equals(again)
    assert not first["p_value"].equals(other["p_value"])
    scaled = GraphSegmenter(PATH, random_state=1).fit(1e6 * y + 1e12).borders_
    np.testing.assert_allclose(scaled["p_value"], first["p_value"], rtol=1e-5)
    np.testing.assert_allclose(scaled["low"] / 1e6, first["low"], atol=1e-6)


def test_without_a_rate_nothing_is_tested():
    fitted = GraphSegmenter(PATH, fdr=None).fit(Y)
    assert fitted.regions_.tolist() == THIRDS
    assert not fitted.borders_["confirmed"].any()
    assert fitted.borders_[["low", "p_value", "q_value"]].isna().all(axis=None)


def test_spikes_gaps_and_held_readings_move_no_border():
    y = Y.copy()
    y[[10, 45]], y[[20, 21, 70]] = (60, -40), np.nan
    fitted = GraphSegmenter(PATH).fit(y)
    assert fitted.regions_.tolist() == THIRDS
    assert np.flatnonzero(fitted.outliers_).tolist() == [10, 45]
    assert np.flatnonzero(fitted.filled_).tolist() == [20, 21, 70]
    np.testing.assert_allclose(fitted.coef_, TRUTH, atol=0.3)
    held = np.repeat(Y, np.tile([1, 9], 45))
    with pytest.warns(UserWarning, match="filled forward"):
        assert len(GraphSegmenter("path").fit(held).levels_) == 3


@pytest.mark.parametrize(
    ("graph", "y", "regions"),
    [
        (PATH, np.full(90, 0.1), [0] * 90),
        (PATH, TRUTH / 7, THIRDS),
        (Graph.grid((9, 10)), TRUTH > 4, THIRDS),
        (Graph.grid(4), [0, 0, 5, 5], [0, 0, 1, 1]),
        (Graph.grid(1), [3.0], [0]),
        (Graph.from_edges([], 3), [3.0, 1.0, 1.0], [0, 1, 2]),
    ],
)
def test_a_signal_without_noise_or_edges_comes_back_as_it_is(graph, y, regions):
    fitted = GraphSegmenter(graph).fit(y)
    assert fitted.regions_.tolist() == regions
    assert fitted.coef_.tolist() == list(y)
    assert fitted.borders_["confirmed"].all()


def test_components_are_kept_apart_and_an_unobserved_one_stays_empty():
    graph = Graph.from_edges([*np.delete(PATH.edges, 14, axis=0), [90, 91]])
    with pytest.warns(UserWarning, match="2 vertices stay empty"):
        fitted = GraphSegmenter(graph).fit(np.r_[Y, np.nan, np.nan])
    assert fitted.levels_["size"].tolist() == [15, 15, 30, 30]
    assert (len(fitted.borders_), fitted.regions_[-1], np.isnan(fitted.coef_[-1])) == (2, -1, True)


def test_weights_of_vertices_and_edges_count():
    weights = 1.0 + np.arange(90) % 3
    fitted = GraphSegmenter(PATH, vertex_weights=weights).fit(Y)
    assert fitted.coef_[0] == pytest.approx(np.average(Y[:30], weights=weights[:30]))
    # Vertex 30 lies halfway, so the weaker of its two edges is the one that is cut.
    y = np.r_[np.zeros(30), 1, np.full(59, 2)] + 0.5 * np.resize([1, -1, 0.3, -0.3], 90)
    y[29:32] = 0, 1, 2
    for weak in (29, 30):
        graph = Graph.from_edges(PATH.edges, edge_weights=np.where(np.arange(89) == weak, 1, 99))
        assert GraphSegmenter(graph, None, season="none").fit(y).levels_["size"][0] == weak + 1


def test_labels_and_several_signals():
    names = [f"v{i}" for i in range(90)]
    frame = pd.DataFrame([Y, Y[::-1]], ["a", "b"], names).iloc[:, ::-1]
    fitted = GraphSegmenter(nx.path_graph(names)).fit(frame)
    assert fitted.regions_.loc["a", names].tolist() == THIRDS
    assert fitted.levels_["signal"].tolist() == ["a"] * 3 + ["b"] * 3


@pytest.mark.parametrize("graph", [PATH, Graph.grid((9, 10))])
@pytest.mark.parametrize(
    ("n_regions", "min_size"), [(1, 1), (2, 1), (7, 1), (5, 8), (90, 1), (None, 31)]
)
def test_wishes_are_granted(graph, n_regions, min_size):
    levels = GraphSegmenter(graph, n_regions=n_regions, min_size=min_size).fit(Y).levels_
    assert len(levels) == (n_regions or len(levels))
    assert levels["size"].min() >= min_size


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({"fdr": 1}, Y, "between 0 and 1"),
        ({"n_regions": 0}, Y, "n_regions is 0"),
        ({"min_size": 1.5}, Y, "min_size is 1.5"),
        ({"noise": "white"}, Y, "not auto or independent"),
        ({"trend": "cubic"}, Y, "not auto, flat or linear"),
        ({"season": -7}, Y, "season is -7"),
        ({"min_difference": np.nan}, Y, "min_difference is nan"),
        ({"min_difference": 1, "n_regions": 2}, Y, "only one of"),
        ({"min_exposure": -1}, Y, "min_exposure is -1"),
        ({"min_exposure": 5}, Y, "needs an exposure"),
        ({"min_exposure": 91, "exposure": np.ones(90)}, TRUTH, "cannot have an exposure of 91"),
        ({"times": [1, 2]}, Y, "times must be 90"),
        ({"covariates": np.r_[np.nan, Y[1:]]}, Y, "has no value"),
        ({"n_regions": 91}, Y, "1 to 90"),
        ({"n_regions": 4, "min_size": 30}, Y, "1 to 3"),
        ({"min_size": 91}, Y, "cannot have 91"),
        ({"exposure": np.ones(90)}, Y, "cannot be negative"),
        ({"trials": np.ones(90)}, TRUTH, r"\[30\] is 5.0, but that is more than its trials"),
        ({"exposure": np.zeros(90)}, TRUTH, "its exposure is 0"),
        ({"trials": TRUTH, "exposure": TRUTH}, TRUTH, "only one of"),
    ],
)
def test_what_is_impossible_is_named(options, y, message):
    with pytest.raises(InputError, match=message):
        GraphSegmenter(PATH, **options).fit(y)
