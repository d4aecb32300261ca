import networkx as nx
import numpy as np
import pytest
from scipy.stats import norm
from support.graphs import FAMILIES, from_networkx, incidence

from graphslope import Graph
from graphslope.theory import dual_norm
from graphslope.weights.named import named_weights
from graphslope.weights.rho import inverse_scaling, sketched
from graphslope.weights.rules import decay
from graphslope.weights.simulated import (
    merged_weights,
    monte_carlo_weights,
    noise_flows,
    tight_weights,
    top_draws,
)

CAVEMAN = FAMILIES["caveman"]


def dense_rho(graph):
    return np.linalg.norm(np.linalg.pinv(incidence(graph)), axis=0).max()


@pytest.mark.parametrize("family", FAMILIES)
def test_rho_matches_the_dense_formula(family):
    plain = FAMILIES[family]
    for gains in (None, 1 + np.arange(plain.n_edges) % 3):
        graph = Graph.from_edges(plain.edges, plain.n_vertices, edge_weights=gains)
        rho = inverse_scaling(graph)
        assert (rho.value, rho.relative_error) == (pytest.approx(dense_rho(graph)), 0)


@pytest.mark.parametrize(
    "graph", [Graph.grid((20, 20)), from_networkx(nx.random_labeled_tree(500, seed=0))]
)
def test_a_sketch_brackets_rho(graph):
    truth = dense_rho(graph)
    for rho in (sketched(graph, seed) for seed in range(3)):
        assert rho.value - 1e-9 <= truth <= rho.value * (1 + rho.relative_error) + 1e-9
        assert rho.relative_error < 0.2


def test_a_long_path_is_sketched_close_to_its_closed_form():
    rho = inverse_scaling(Graph.grid(40_000))
    assert 95 < rho.value <= 100 + 1e-6 <= rho.value * (1 + rho.relative_error)


@pytest.mark.parametrize(
    ("rule", "factor"), [("practical", 1), ("printed", 10), ("algorithm", 0.1)]
)
def test_the_readings_on_a_path_whose_rho_is_five(rule, factor):
    expected = factor * 0.6 * 5 * np.sqrt(2 * np.log(99 / np.arange(1, 100)))
    np.testing.assert_allclose(named_weights(rule, Graph.grid(100), 0.6), expected)


def test_monte_carlo_on_one_edge_is_a_normal_quantile():
    expected = 2 * 3 * norm.ppf(1 - 1 / 6) / np.sqrt(2)
    assert monte_carlo_weights(Graph.grid(2), 3, 100_000)[0] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("n_shards", [1, 2, 7])
def test_shards_merge_to_the_quantile_of_all_the_draws(n_shards):
    p, n_draws = CAVEMAN.n_edges, 10_000
    flows = np.concatenate(list(noise_flows(CAVEMAN, n_draws, 5, "monte_carlo")))
    ranks = 2 * np.sort(np.abs(flows))[:, ::-1]
    expected = np.quantile(ranks, 1 - 1 / (3 * p), axis=0, method="inverted_cdf")
    tops = [top_draws(CAVEMAN, n_draws, 5, shard, n_shards) for shard in range(n_shards)]
    assert max(map(len, tops)) <= n_draws / (3 * p) + 2
    np.testing.assert_array_equal(merged_weights(tops, n_draws, p), expected)


def test_too_few_draws_warn():
    with pytest.warns(UserWarning, match="sample maximum"):
        monte_carlo_weights(CAVEMAN, 1, 10)


def test_tight_weights_give_the_event_even_odds_on_fresh_dense_draws():
    weights = tight_weights(CAVEMAN, decay(CAVEMAN.n_edges), 0.3, 20_000)
    noise = 0.3 * np.random.default_rng(0).standard_normal((20_000, CAVEMAN.n_vertices))
    flows = noise @ np.linalg.pinv(incidence(CAVEMAN))
    assert np.mean(dual_norm(flows, weights) <= 0.5) == pytest.approx(0.5, abs=0.02)
