"""The algorithms that only large graphs reach, against those for small ones."""

import networkx as nx
import numpy as np
import pytest

from benchmarks.accuracy import Referee
from benchmarks.noises import discs
from benchmarks.problems import Case, tiles
from graphslope import ConvergenceWarning, Graph, solve
from graphslope.seeds import stream
from graphslope.solvers.algorithms import cycling
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.weights.rules import decay

LATTICE = Graph.grid((84, 84))


@pytest.mark.parametrize("weight", [1e-3, 2, 40, 1e9])
@pytest.mark.parametrize("is_broken", [False, True])
@pytest.mark.parametrize("is_rounded", [False, True])
def test_a_long_series_gets_the_answer_of_minimum_cuts(weight, is_rounded, is_broken):
    n, rng = 2000, np.random.default_rng(0)
    y, precision = rng.standard_normal((2, n)).cumsum(axis=1), rng.uniform(0.2, 5, n)
    graph = Graph.from_edges(Graph.grid(n).edges, edge_weights=rng.uniform(0.1, 3, n - 1))
    if is_broken:
        graph = Graph.from_edges(np.delete(graph.edges, [0, 5, 6, 900, n - 2], axis=0), n)
    if is_rounded:
        y, precision, graph = y.round(), None, Graph.from_edges(graph.edges, n)
    fit, other = (solve(graph, y, weight, m, vertex_weights=precision) for m in ("auto", "cuts"))
    assert fit.exact.all()
    np.testing.assert_allclose(fit.beta, other.beta, atol=1e-9)
    np.testing.assert_array_equal(
        graph.differences(fit.beta) == 0, graph.differences(other.beta) == 0
    )


def test_cycling_is_exact_by_an_independent_bound():
    y, weights = tiles(84)[1], 0.5 * decay(LATTICE.n_edges)
    fit = solve(LATTICE, y, weights)
    assert laplacian_of(LATTICE).size >= cycling.LEAST_SIZE
    assert fit.exact
    assert (
        abs(Referee(Case("", LATTICE, y[None], [weights]), [fit.theta]).worst_gap([fit.beta]))
        < 1e-12
    )


def test_cycling_with_equal_weights_has_the_support_of_minimum_cuts():
    y, precision = tiles(84)[1], 1.0 + np.arange(84 * 84) % 2
    fit, other = (
        solve(LATTICE, y, 1.0, m, vertex_weights=precision).beta for m in ("admm", "cuts")
    )
    np.testing.assert_allclose(fit, other, atol=1e-9)
    np.testing.assert_array_equal(LATTICE.differences(fit) == 0, LATTICE.differences(other) == 0)


def test_cycling_keeps_to_max_iter():
    with pytest.warns(ConvergenceWarning, match="after 5 iterations"):
        solve(LATTICE, tiles(84)[1], decay(LATTICE.n_edges), max_iter=5)


def test_long_chains_of_ties_are_settled():
    rng, graph = stream("release", 150), Graph.grid((150, 150))
    y = discs(rng, 150) + rng.standard_normal(graph.n_vertices)
    assert solve(graph, y, decay(graph.n_edges), max_iter=4000).exact


def test_cycling_takes_weights_that_vanish_on_the_signals_scale():
    y = 1e100 * tiles(84)[1]
    fit = solve(LATTICE, y, 1e-300 * decay(LATTICE.n_edges))
    np.testing.assert_allclose(fit.beta, y, atol=1e86)


@pytest.fixture
def without_plain_admm(monkeypatch):
    monkeypatch.setattr(cycling.admm, "solve_rows", lambda *_: pytest.fail("plain ADMM took over"))


def test_two_threads_take_the_same_steps_as_one():
    y, weights = [tiles(84, draw)[1] for draw in range(3)], 0.5 * decay(LATTICE.n_edges)
    one, two = (solve(LATTICE, y, weights, tol=1e-6, threads=threads) for threads in (1, 2))
    assert one.beta.tobytes() == two.beta.tobytes() and one.theta.tobytes() == two.theta.tobytes()
    case = Case("", LATTICE, np.array(y), [weights])
    assert Referee(case, list(one.theta)).worst_gap(one.beta) < 1e-6


@pytest.mark.parametrize("kind", ["faint", "tall", "rare events"])
def test_a_loose_solve_is_near_the_answer_from_a_cold_start_and_a_warm_one(kind):
    graph, rng = Graph.grid((50, 50)), stream("loose")
    y = (30 if kind == "tall" else 1) * discs(rng, 50) + rng.standard_normal(2500)
    y = 4.0 * (y > 2.2) if kind == "rare events" else y
    precision, fit = np.where(rng.random(2500) < 0.2, 0.0, 1.0), None
    for strength in (0.5, 0.6):
        weights = strength * decay(graph.n_edges)
        fit = solve(graph, y, weights, vertex_weights=precision, abs_gap=0.1, warm_start=fit)
        close = solve(graph, y, weights, vertex_weights=precision, abs_gap=1e-4)
        assert fit.n_iter < (300 if kind == "tall" else 100)
        assert precision @ (fit.beta - close.beta) ** 2 / 2 <= fit.gap <= 0.1


@pytest.mark.usefixtures("without_plain_admm")
@pytest.mark.parametrize(
    ("height", "gaps"),
    [(30, "none"), (10_000, "none"), (300, "scattered"), (3, "wide"), (3, "one")],
)
def test_cycling_meets_a_loose_gap_by_itself(height, gaps):
    rng, (rows, columns) = stream("tall"), np.indices((84, 84)).reshape(2, -1)
    y = height * (np.hypot(rows - 40, columns - 35) < 25) + rng.standard_normal(84**2)
    missing = {
        "none": rows < 0,
        "scattered": rng.random(84**2) < 0.2,
        "wide": np.abs(rows - columns) > 20,
        "one": rows + columns == 0,
    }[gaps]
    gap, weights = 5e-5 * np.sum(~missing), 0.5 * decay(LATTICE.n_edges)
    assert solve(LATTICE, y, weights, vertex_weights=1.0 - missing, abs_gap=gap).converged


@pytest.mark.usefixtures("without_plain_admm")
def test_cycling_needs_no_factor_on_a_lattice_or_among_hubs():
    hubs = Graph.from_networkx(nx.barabasi_albert_graph(3000, 5, seed=0))
    for graph in (Graph.grid((12, 13, 14)), hubs):
        n = graph.n_vertices
        y = 3.0 * (np.arange(n) < n / 2) + stream("no factor").standard_normal(n)
        assert solve(graph, y, n / graph.n_edges * decay(graph.n_edges), abs_gap=5e-5 * n).converged
        assert ("pattern" in vars(laplacian_of(graph))) == (graph is hubs)
    assert laplacian_of(hubs).factor_entries is None


def test_a_loose_estimate_has_about_the_jumps_of_the_exact_one():
    y, weights = tiles(84)[1], 0.5 * decay(LATTICE.n_edges)
    loose, exact = solve(LATTICE, y, weights, abs_gap=0.2), solve(LATTICE, y, weights)
    jumps, true_jumps = (LATTICE.differences(fit.beta) != 0 for fit in (loose, exact))
    assert not loose.exact
    assert np.sum(jumps != true_jumps) < 0.1 * np.sum(~true_jumps)


@pytest.mark.parametrize("shape", [(6000,), (70, 90)])
@pytest.mark.parametrize("method", ["auto", "cuts"])
def test_graph_lasso_is_exact_with_gaps_beside_long_regions(shape, method):
    graph, rng = Graph.grid(shape), stream("lasso with gaps")
    n = graph.n_vertices
    y = 5.0 * (np.arange(n) < n // 2) + rng.standard_normal(n)
    for missing in (rng.random(n) < 0.3, np.arange(n) == n // 2 - 1):
        assert solve(
            graph, y, 100 if len(shape) == 1 else 2, method, vertex_weights=1.0 - missing
        ).exact
