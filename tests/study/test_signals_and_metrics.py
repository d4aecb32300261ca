import networkx as nx
import numpy as np
import pytest
from scipy.linalg import null_space
from support.graphs import FAMILIES, incidence

from graphslope import Graph
from graphslope.study.simulations.metrics import score
from graphslope.study.simulations.sweep import Sweep
from graphslope.study.simulations.true_signals import infection, project


@pytest.mark.parametrize("family", FAMILIES)
def test_the_projection_matches_the_dense_null_space(family):
    graph, rng = FAMILIES[family], np.random.default_rng(0)
    fused, values = rng.random((4, graph.n_edges)) < 0.5, rng.random((4, graph.n_vertices))
    for kept, row, projected in zip(fused, values, project(graph, fused, values), strict=True):
        basis = null_space(incidence(graph) * kept[:, None])
        np.testing.assert_allclose(projected, basis @ (basis.T @ row), atol=1e-12)
        assert not graph.differences(projected)[kept].any()


def test_a_draw_depends_on_its_coordinates_alone():
    sweep = Sweep(Graph.grid(400), 1, "a", 0.5, 8)
    draws = sweep.draw([(0, 0), (7, 0), (7, 1), (399, 0)])
    assert np.count_nonzero(np.diff(draws.truth), axis=1).tolist() == [0, 7, 7, 399]
    assert np.std(draws.noisy - draws.truth) == pytest.approx(0.5, rel=0.1)
    assert np.std(draws.truth[3]) == pytest.approx(8, rel=0.15)
    np.testing.assert_array_equal(sweep.draw([(7, 1)]).noisy[0], draws.noisy[2])
    others = [
        Sweep(sweep.graph, *names, 0.5, 8).draw([(7, 1)]).noisy[0] for names in [(2, "a"), (1, "b")]
    ]
    assert not np.isin([draws.noisy[1], *others], draws.noisy[2]).any()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_certain_infection_goes_one_arc_a_round(kind):
    network = nx.cycle_graph(30, kind)
    graph = Graph.from_edges(list(network.edges), directed=network.is_directed())
    (source,) = np.flatnonzero(infection(graph, 1, 1.0, 0, np.random.default_rng(3)))
    reached = np.flatnonzero(infection(graph, 1, 1.0, 4, np.random.default_rng(3)))
    assert set(reached) == set(nx.single_source_shortest_path_length(network, source, 4))


def test_an_infection_crosses_with_its_probability():
    pairs = Graph.from_edges(np.arange(40_000).reshape(-1, 2))
    new = infection(pairs, 1000, 0.75, 1, np.random.default_rng(0)).sum() - 1000
    assert new == pytest.approx(0.75 * 975, rel=0.07)


def test_scores_on_worked_examples():
    truth = np.array([[0, 0, 1, 1, 2], [0, 0, 0, 0, 0], [0, 1, 1, 1, 1]], float)
    beta = np.array([[1, 0, 1, 2, 2], [0, 0, 0, 0, 1], [1, 1, 1, 1, 1]], float)
    scores = score(Graph.grid(5), truth, beta)
    np.testing.assert_allclose(scores["mse"], [0.4, 0.2, 0.2])
    np.testing.assert_allclose(scores["fdr"], [2 / 3, 1, 0])
    np.testing.assert_allclose(scores["tdr"], [0.5, 0, 0])
