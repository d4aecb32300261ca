import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support.oracles import assert_certified

from graphslope import Graph, solve

seeded = settings(max_examples=150, deadline=None, derandomize=True, database=None)


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, is_tree = draw(st.integers(2, 40)), draw(st.booleans())
    if is_tree:
        edges = np.c_[np.arange(1, n), rng.integers(0, np.arange(1, n))]
    else:
        edges = rng.integers(0, n, (draw(st.integers(1, 4 * n)), 2))
    p = len(edges)
    edge_weights = rng.choice([0.5, 1, 3], p) if draw(st.booleans()) else None
    # Small integers make ties and degenerate solutions common.
    y = rng.integers(0, 4, n) if draw(st.booleans()) else rng.standard_normal(n)
    shapes = [np.ones(p), rng.random(p), rng.integers(0, 3, p), rng.random(p) ** 2]
    weights = draw(st.sampled_from([0.05, 0.25, 1, 4])) * np.sort(shapes[draw(st.integers(0, 3))])
    methods = ["admm", "fista"]
    if np.ptp(weights) == 0:
        methods += ["cuts"] + ["tree"] * is_tree
    return Graph.from_edges(edges, n, edge_weights=edge_weights), y, weights[::-1], methods


def assert_same_answer(graph, beta, expected, tolerance=1e-9):
    np.testing.assert_allclose(beta, expected, rtol=0, atol=tolerance)
    np.testing.assert_array_equal(graph.differences(beta) != 0, graph.differences(expected) != 0)


@seeded
@given(problems())
def test_all_methods_agree_in_values_and_support(problem):
    graph, y, weights, methods = problem
    expected = solve(graph, y, weights).beta
    for method in methods:
        fit = solve(graph, y, weights, method)
        assert_certified(graph, y, weights, fit)
        assert fit.exact
        assert_same_answer(graph, fit.beta, expected)


@seeded
@given(problems(), st.sampled_from([1e-7, 1e7]))
def test_scale_and_offset_change_nothing(problem, factor):
    graph, y, weights, _ = problem
    expected = solve(graph, y, weights).beta
    assert_same_answer(graph, solve(graph, factor * y, factor * weights).beta / factor, expected)
    assert_same_answer(graph, solve(graph, y + 1e4, weights).beta - 1e4, expected)


@seeded
@given(problems())
def test_renumbering_and_flipping_edges_change_nothing(problem):
    graph, y, weights, _ = problem
    edge_weights = None if graph.edge_weights is None else graph.edge_weights[::-1]
    edges = graph.n_vertices - 1 - graph.edges[::-1, ::-1]
    mirrored = Graph.from_edges(edges, graph.n_vertices, edge_weights=edge_weights)
    beta = solve(mirrored, y[::-1], weights).beta[::-1]
    assert_same_answer(graph, beta, solve(graph, y, weights).beta)


@seeded
@given(problems())
def test_a_start_from_another_problem_changes_nothing(problem):
    graph, y, weights, methods = problem
    unrelated = solve(graph, 50 * y[::-1], 9 * weights)
    expected = solve(graph, y, weights).beta
    for method in methods:
        assert_same_answer(
            graph, solve(graph, y, weights, method, warm_start=unrelated).beta, expected
        )


@seeded
@given(problems(), st.integers(2, 4))
def test_the_certificate_holds_with_unobserved_vertices(problem, period):
    graph, y, weights, _ = problem
    precision = (np.arange(len(y)) % period != 1) * (1.0 + np.arange(len(y)) % 3)
    assert_certified(
        graph, y, weights, solve(graph, y, weights, vertex_weights=precision), precision
    )
