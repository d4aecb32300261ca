"""The algorithms that only large graphs reach, against those for small ones."""

import numpy as np
import pytest

from benchmarks.accuracy import Referee
from benchmarks.noises import discs
from benchmarks.problems import Case, tiles
from graphslope import ConvergenceWarning, Graph, solve
from graphslope.seeds import stream
from graphslope.solvers.algorithms import cycling, stepping
from graphslope.solvers.api import SKETCH_ITER, sketch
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


@pytest.mark.parametrize("attempts", [cycling.ATTEMPTS, 1])
def test_cycling_is_exact_by_an_independent_bound(monkeypatch, attempts):
    monkeypatch.setattr(cycling, "ATTEMPTS", attempts)
    y, weights = tiles(84)[1], 0.5 * decay(LATTICE.n_edges)
    fit = solve(LATTICE, y, weights)
    assert cycling.suits(laplacian_of(LATTICE))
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


def test_cycling_settles_long_chains_of_ties_by_itself(monkeypatch):
    monkeypatch.setattr(cycling.admm, "solve_rows", lambda *_: pytest.fail("plain ADMM took over"))
    rng, graph = stream("release", 150), Graph.grid((150, 150))
    y = discs(rng, 150) + rng.standard_normal(graph.n_vertices)
    assert solve(graph, y, decay(graph.n_edges), max_iter=4000).exact


def test_cycling_takes_weights_that_vanish_on_the_signals_scale():
    y = 1e100 * tiles(84)[1]
    fit = solve(LATTICE, y, 1e-300 * decay(LATTICE.n_edges))
    np.testing.assert_allclose(fit.beta, y, atol=1e86)


@pytest.mark.parametrize("pieces", [1, 2])
def test_two_threads_take_the_same_steps_as_one(monkeypatch, pieces):
    monkeypatch.setattr(stepping, "SHARED_VERTICES", 0)
    edges, n = Graph.grid((180, 180)).edges, 180**2
    graph = Graph.from_edges(edges[np.ptp(edges * pieces // n, axis=1) == 0], n)
    y, weights = tiles(180)[1], 0.5 * decay(graph.n_edges)
    assert (np.diff(laplacian_of(graph).pattern.parts)[:2] > n / 3).all()
    one, two = (solve(graph, y, weights, tol=1e-6, threads=threads) for threads in (1, 2))
    assert one.beta.tobytes() == two.beta.tobytes() and one.theta.tobytes() == two.theta.tobytes()
    # Plain ADMM, which takes over if the steps lead nowhere, would need many more.
    assert one.n_iter < 200
    assert Referee(Case("", graph, y[None], [weights]), [one.theta]).worst_gap([one.beta]) < 1e-5


@pytest.mark.parametrize("kind", ["faint", "tall", "rare events"])
def test_a_sketch_is_near_the_answer_from_a_cold_start_and_a_warm_one(kind):
    graph, rng = Graph.grid((50, 50)), stream("sketch")
    y = (30 if kind == "tall" else 1) * discs(rng, 50) + rng.standard_normal((1, 2500))
    y = 4.0 * (y > 2.2) if kind == "rare events" else y
    precision, fit = np.where(rng.random(2500) < 0.2, 0.01, 1.0), None
    for strength in (0.5, 0.6):
        weights = strength * decay(graph.n_edges)
        fit = sketch(graph, y, weights, precision, 0.2, fit, 1)
        exact = solve(graph, y, weights, vertex_weights=precision, tol=1e-9)
        assert fit.n_iter < (100 if kind == "faint" else SKETCH_ITER)
        assert np.mean((fit.beta - exact.beta)[0, precision == 1] ** 2) < 2e-4


@pytest.mark.parametrize("height", [30, 300])
def test_a_sketch_balances_tall_steps_by_itself(monkeypatch, height):
    monkeypatch.setattr(cycling.admm, "solve_rows", lambda *_: pytest.fail("plain ADMM took over"))
    rows, columns = np.indices((84, 84))
    disc = (np.hypot(rows - 40, columns - 35) < 25).ravel()
    y = height * disc + stream("tall sketch").standard_normal((1, disc.size))
    sketch(LATTICE, y, 0.5 * decay(LATTICE.n_edges), np.ones(disc.size), 1e-4 * disc.size, None, 1)
