import numpy as np
import pytest
from support.graphs import FAMILIES, decaying, stepped_signal
from support.oracles import assert_certified, cvxpy_minimiser, objective

from graphslope import Graph, solve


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
