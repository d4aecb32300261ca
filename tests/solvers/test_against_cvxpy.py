import warnings

import numpy as np
import pytest
from support.graphs import FAMILIES, decaying, stepped_signal
from support.oracles import assert_certified, cvxpy_minimiser, objective

from graphslope import ConvergenceWarning, Graph, solve
from graphslope.solvers.algorithms import cycling


def weight_kinds(p):
    return {
        "lasso": np.full(p, 0.35),
        "slope": decaying(p, 0.7),
        "tied": np.repeat([0.8, 0.3, 0.0], p)[::3],
    }


@pytest.mark.parametrize("kind", ["lasso", "slope", "tied"])
@pytest.mark.parametrize("family", FAMILIES)
def test_values_and_support(family, kind):
    graph = FAMILIES[family]
    y, weights = stepped_signal(graph), weight_kinds(graph.n_edges)[kind]
    expected = cvxpy_minimiser(graph, y, weights)
    jumps = np.abs(graph.differences(expected))
    assert not np.any((jumps > 1e-7) & (jumps < 1e-5)), "the reference's support is ambiguous"
    for method in ["auto", "fista", "admm"] + ["cuts"] * (kind == "lasso"):
        fit = solve(graph, y, weights, method)
        assert_certified(graph, y, weights, fit)
        assert fit.exact
        np.testing.assert_allclose(fit.beta, expected, atol=1e-6)
        np.testing.assert_array_equal(graph.differences(fit.beta) != 0, jumps > 1e-6)


@pytest.mark.parametrize("method", ["auto", "fista", "admm"])
@pytest.mark.parametrize("kind", ["lasso", "slope"])
@pytest.mark.parametrize("family", ["path", "tree", "grid", "hubs", "multigraph"])
def test_edge_and_vertex_weights_with_unobserved_vertices(family, kind, method):
    rng = np.random.default_rng(1)
    plain = FAMILIES[family]
    edge_weights = rng.uniform(0.2, 3, plain.n_edges)
    graph = Graph.from_edges(plain.edges, plain.n_vertices, edge_weights=edge_weights)
    y, weights = stepped_signal(graph), weight_kinds(graph.n_edges)[kind]
    precision = rng.uniform(0.3, 8, graph.n_vertices)
    fit = solve(graph, y, weights, method, vertex_weights=precision)
    assert_certified(graph, y, weights, fit, precision)
    np.testing.assert_allclose(fit.beta, cvxpy_minimiser(graph, y, weights, precision), atol=1e-6)

    y[1:9:2], precision[1:9:2] = np.nan, 0
    fit, expected = (
        solve(graph, y, weights, method, vertex_weights=precision),
        cvxpy_minimiser(graph, y, weights, precision),
    )
    assert_certified(graph, y, weights, fit, precision)
    np.testing.assert_allclose(fit.beta[precision > 0], expected[precision > 0], atol=1e-6)
    assert objective(graph, y, weights, fit.beta, precision) == pytest.approx(
        objective(graph, y, weights, expected, precision), rel=1e-8
    )


@pytest.mark.parametrize("steps", [3, 24, 10_000])
@pytest.mark.parametrize("is_cycled", [False, True])
@pytest.mark.parametrize("gaps", ["scattered", "wide"])
@pytest.mark.parametrize("family", ["path", "tree", "grid", "hubs", "multigraph"])
def test_a_loose_gap_bounds_the_excess_with_gaps(monkeypatch, family, gaps, is_cycled, steps):
    if is_cycled:
        monkeypatch.setattr(cycling, "LEAST_SIZE", 0)
    graph = FAMILIES[family]
    y, weights = stepped_signal(graph), weight_kinds(graph.n_edges)["slope"]
    place = np.arange(len(y))
    precision = 1.0 * (
        place % 5 != 1 if gaps == "scattered" else np.abs(place / len(y) - 0.4) > 0.2
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fit = solve(graph, y, weights, vertex_weights=precision, abs_gap=1e-3, max_iter=steps)
    best = cvxpy_minimiser(graph, y, weights, precision)
    # An isolated vertex with no observation has no estimate.
    found = np.nan_to_num(fit.beta)
    reached, least = (objective(graph, y, weights, beta, precision) for beta in (found, best))
    assert precision @ (found - best) ** 2 / 2 - 1e-7 <= reached - least <= fit.gap + 1e-7
    assert fit.converged or steps < 10_000


@pytest.mark.parametrize("method", ["tree", "cuts"])
@pytest.mark.parametrize("length", [3, 30])
def test_among_equal_minimisers_a_gap_takes_its_neighbours_mean(method, length):
    y, precision = 4.0 * (np.arange(length) > 1), 1.0 * (np.arange(length) != 1)
    fit = solve(Graph.grid(length), y, 0.5, method, vertex_weights=precision)
    assert fit.exact
    np.testing.assert_allclose(fit.beta[:3], [0.5, 2, 4 - 0.5 / (length - 2)], atol=1e-12)


def test_graph_lasso_with_gaps_beside_far_lighter_observations():
    graph, precision = Graph.grid(5), np.array([1, 1e-12, 0, 1e-12, 1])
    y = np.array([0.0, 1, 0, 1, 5])
    fit = solve(graph, y, 1e-3, vertex_weights=precision)
    assert fit.converged
    assert_certified(graph, y, 1e-3, fit, precision)
