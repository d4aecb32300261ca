from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.isotonic import isotonic_regression
from support.graphs import FAMILIES, decaying, from_networkx, incidence, stepped_signal

from benchmarks.accuracy import Referee
from benchmarks.baseline import Baseline
from benchmarks.baseline import incidence as sparse_incidence
from benchmarks.problems import Case
from graphslope import Graph, solve
from graphslope.solvers.core import jit
from graphslope.solvers.core.histogram import new_histogram, project_roughly
from graphslope.solvers.core.sorted_l1 import new_pools, project
from graphslope.solvers.linear.laplacian import laplacian_of, least_flow
from graphslope.solvers.linear.systems import step_solver

EXPANDER = from_networkx(nx.random_regular_graph(6, 1500, seed=0))
DENSE = from_networkx(nx.complete_graph(40))


def isotonic_projection(point, weights):
    order, shrunk = np.argsort(-np.abs(point)), np.empty(len(point))
    shrunk[order] = isotonic_regression(np.abs(point[order]) - weights, y_min=0, increasing=False)
    return point - np.sign(point) * shrunk


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32), st.integers(1, 400), st.sampled_from([0, 2, 12]), st.integers(0, 9))
def test_the_projection_matches_isotonic_regression(seed, length, decimals, spread):
    rng = np.random.default_rng(seed)
    point = (rng.standard_normal(length) * 10 ** rng.uniform(-spread, 1, length)).round(decimals)
    weights, theta = np.sort(rng.random(length))[::-1].copy(), np.empty(length)
    project(point, weights, new_pools(length), theta)
    np.testing.assert_allclose(theta, isotonic_projection(point, weights), atol=1e-12)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32), st.sampled_from([0.1, 1, 30]), st.sampled_from([1, 12]))
def test_the_rough_projection_is_near_isotonic_regression(seed, spread, decimals):
    rng, length = np.random.default_rng(seed), 4000
    point, theta = (spread * rng.standard_normal(length)).round(decimals), np.empty(length)
    weights = decaying(length)
    project_roughly(point, weights, new_histogram(weights, 1 + np.abs(point).max()), theta)
    exact = isotonic_projection(point, weights)
    assert np.linalg.norm(theta - exact) < 0.005 * np.linalg.norm(exact)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plain", [*(g for g in FAMILIES.values() if g.n_edges > 1), DENSE])
def test_a_first_small_solve_has_the_same_bits_before_its_kernels_are_compiled(monkeypatch, plain):
    y, weights = stepped_signal(plain), decaying(plain.n_edges, 50.0)

    def answer(is_compiled):
        monkeypatch.setattr(jit, "is_compiled", lambda _: is_compiled)
        monkeypatch.setattr(jit, "_interpreted", Counter())
        fit = solve(Graph.from_edges(plain.edges, plain.n_vertices), y, weights)
        return fit.beta.tobytes(), fit.theta.tobytes(), fit.gap, fit.n_iter

    assert answer(False) == answer(True)
    assert len(jit._interpreted) == 4


@pytest.mark.parametrize("family", FAMILIES)
def test_the_least_flow_matches_the_dense_pseudo_inverse(family):
    plain, rng = FAMILIES[family], np.random.default_rng(0)
    edge_weights = rng.choice([0, 0.5, 1, 7], plain.n_edges)
    graph = Graph.from_edges(plain.edges, plain.n_vertices, edge_weights=edge_weights)
    loads = rng.standard_normal((3, graph.n_vertices))
    np.testing.assert_allclose(
        least_flow(graph, loads), loads @ np.linalg.pinv(incidence(graph)), atol=1e-10
    )


@pytest.mark.parametrize(
    ("graph", "is_factored"),
    [(Graph.grid((60, 60)), True), (from_networkx(nx.wheel_graph(3000)), True), (EXPANDER, False)],
)
def test_larger_graphs_are_solved_with_a_factor_only_where_it_stays_sparse(graph, is_factored):
    assert (laplacian_of(graph).factor_entries is not None) == is_factored
    y = stepped_signal(graph)
    outflow = sparse_incidence(graph).T @ least_flow(graph, y)[0]
    np.testing.assert_allclose(outflow, y - y.mean(), atol=1e-9)

    weights = decaying(graph.n_edges, 0.3)
    admm, fista = (solve(graph, y, weights, method).beta for method in ("admm", "fista"))
    np.testing.assert_allclose(admm, fista, atol=1e-9)
    np.testing.assert_array_equal(graph.differences(admm) != 0, graph.differences(fista) != 0)


def test_the_benchmarks_referee_accepts_the_baseline_and_refuses_a_wrong_answer():
    graph = FAMILIES["caveman"]
    y, weights = stepped_signal(graph), decaying(graph.n_edges)
    referee = Referee(Case("caveman", graph, y[None], [weights]))
    assert 0 <= referee.worst_gap(Baseline(graph).solve(y, weights)[None]) < 1e-6
    with pytest.raises(SystemExit):
        referee.require_certified(solve(graph, y, weights).beta[None] + 1e-3)


@pytest.mark.parametrize("shape", [(5, 7), (2, 2), (3, 1, 4), (3, 4, 5)])
def test_the_cosine_transform_solves_a_lattices_system(shape):
    graph = Graph.grid(shape)
    laplacian, n = laplacian_of(graph), graph.n_vertices
    assert laplacian.lattice_shape == tuple(side for side in shape if side > 1)
    rhs, matrix = np.sin(np.arange(n)), incidence(graph)
    solution = step_solver(laplacian, np.full(n, 2.0), 3.0, np.zeros(1, bool))(rhs.copy())
    expected = np.linalg.solve(2 * np.eye(n) + 3 * matrix.T @ matrix, rhs)
    np.testing.assert_allclose(solution, expected, atol=1e-6)


def test_only_a_whole_unweighted_grid_is_a_lattice():
    edges = Graph.grid((4, 5)).edges
    others = [
        Graph.from_edges(edges[1:], 20),
        Graph.from_edges(np.r_[edges, [[4, 5]]], 20),
        Graph.from_edges(edges, 24),
        Graph.from_edges(edges, 20, edge_weights=1.0 + np.arange(len(edges)) % 2),
    ]
    assert [laplacian_of(graph).lattice_shape for graph in others] == [None] * 4
