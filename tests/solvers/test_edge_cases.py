import json
from pathlib import Path

import numpy as np
import pytest
from support.graphs import FAMILIES, decaying, stepped_signal
from support.oracles import assert_certified

from graphslope import ConvergenceWarning, Graph, InputError, solve, solve_path
from graphslope.solvers.api import printed_iterate

GRID = FAMILIES["grid"]
Y, WEIGHTS = stepped_signal(GRID), decaying(GRID.n_edges, 0.7)
each_method = pytest.mark.parametrize("method", ["auto", "admm", "cuts", "fista", "tree"])


@each_method
@pytest.mark.parametrize(("weight", "expected"), [(1, [1, 3]), (2, [2, 2]), (1e300, [2, 2])])
def test_one_edge_has_a_closed_form(method, weight, expected):
    fit = solve(Graph.from_edges([[0, 1]]), [0, 4], weight, method)
    np.testing.assert_allclose(fit.beta, expected, atol=1e-14)


@each_method
@pytest.mark.parametrize(
    ("graph", "y", "weight"),
    [
        (Graph.from_edges([], 3), [1, 5, 2], 1),
        (Graph.from_edges([], 0), [], 1),
        (Graph.from_edges([[0, 0], [1, 1]]), [1, 5], 1),
        (Graph.grid(7), [0.1] * 7, 1),
        (Graph.grid(3), [0.1, 5, 2], 0),
    ],
)
def test_nothing_to_smooth_returns_y_itself(method, graph, y, weight):
    fit = solve(graph, y, weight, method)
    assert (fit.beta.tolist(), fit.gap, fit.converged) == (y, 0, True)


@pytest.mark.parametrize("side", [5, 120])
@pytest.mark.parametrize("method", ["admm", "fista"])
def test_a_feasible_least_flow_needs_no_iteration(method, side):
    graph = Graph.grid((side, side))
    y = np.random.default_rng(0).standard_normal(side * side)
    fit = solve(graph, y, decaying(graph.n_edges, 20), method)
    assert fit.n_iter == 0
    assert np.ptp(fit.beta) == 0
    assert fit.beta[0] == pytest.approx(y.mean())


def test_a_small_jump_is_found_beside_a_huge_one():
    y = np.r_[stepped_signal(FAMILIES["path"]), 1e7]
    graph, weights = Graph.grid(31), decaying(30)
    expected = solve(graph, np.minimum(y, 100), weights).beta
    beta = solve(graph, y, weights).beta
    np.testing.assert_array_equal(np.diff(beta) != 0, np.diff(expected) != 0)
    np.testing.assert_allclose(beta[:-1], expected[:-1], atol=1e-6)


@pytest.mark.parametrize("weights", [WEIGHTS, 0.3])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_batch_gives_each_rows_own_bits(weights, threads):
    signals = np.array([stepped_signal(GRID, seed) * 3.0 ** (seed % 5 - 2) for seed in range(20)])
    batch = solve(GRID, signals, weights, threads=threads)
    singles = [solve(GRID, y, weights) for y in signals]
    for field in ("beta", "theta", "gap", "n_iter"):
        np.testing.assert_array_equal(getattr(batch, field), [getattr(s, field) for s in singles])


def test_an_empty_batch_has_empty_answers():
    assert solve(GRID, np.empty((0, 30)), WEIGHTS).theta.shape == (0, GRID.n_edges)


@pytest.mark.parametrize("method", ["admm", "fista"])
def test_a_warm_start_saves_iterations(method):
    cold = solve(GRID, Y, WEIGHTS, method)
    assert solve(GRID, Y, WEIGHTS, method, warm_start=cold).n_iter < cold.n_iter


@pytest.mark.parametrize("weights", [WEIGHTS, 0.3])
def test_a_path_is_its_solves(weights):
    alphas = [0, 0.1, 0.5, 3, 100, 1]
    for alpha, fit in zip(alphas, solve_path(GRID, Y, weights, alphas), strict=True):
        np.testing.assert_allclose(fit.beta, solve(GRID, Y, alpha * weights).beta, atol=1e-10)


def test_an_absolute_gap_stops_sooner():
    graph = Graph.grid(400)
    y, weights = stepped_signal(graph), decaying(399, 8)
    loose = solve(graph, y, weights, "fista", abs_gap=1e-1)
    assert 1e-8 < loose.gap <= 1e-1
    assert loose.converged
    assert not loose.exact
    assert loose.n_iter < solve(graph, y, weights, "fista").n_iter


def test_the_printed_iterate_is_near_the_answer_but_not_fused():
    exact, raw = solve(GRID, Y, 0.3), printed_iterate(GRID, Y, 0.3, 1e-2)
    assert np.sum((raw.beta - exact.beta) ** 2) / 2 <= raw.gap <= 1e-2
    assert len(np.unique(raw.beta)) > len(np.unique(exact.beta))


@pytest.mark.parametrize("method", ["admm", "fista"])
def test_giving_up_warns_and_still_bounds_the_error(method):
    with pytest.warns(ConvergenceWarning, match="1 of 1 solves"):
        fit = solve(GRID, Y, WEIGHTS, method, max_iter=2)
    assert (fit.converged, fit.n_iter) == (False, 2)
    assert 0 < np.sum((fit.beta - solve(GRID, Y, WEIGHTS).beta) ** 2) / 2 <= fit.gap


def test_a_component_with_no_observation_stays_empty():
    graph = Graph.from_edges([[0, 1], [1, 2], [3, 4]])
    y, precision = np.array([1, np.nan, 1, np.nan, np.nan]), np.array([1.0, 0, 1, 0, 0])
    fit = solve(graph, y, 0.1, vertex_weights=precision)
    np.testing.assert_array_equal(fit.beta, [1, 1, 1, np.nan, np.nan])
    assert_certified(graph, y, 0.1, fit, precision)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": [0, np.nan, 1]}, r"y\[1\] is nan"),
        ({"y": [0, 1, np.inf]}, r"y\[2\] is inf"),
        ({"y": [0, 1e300, 1]}, "the limit is"),
        ({"y": [0, 1]}, "the graph has 3 vertices"),
        ({"y": ["a", "b", "c"]}, "real numbers"),
        ({"y": [1j, 0, 0]}, "real numbers"),
        ({"y": np.ma.masked_equal([0, 1, 2], 1)}, r"y\[1\] is nan"),
        ({"weights": -1}, "weights is -1"),
        ({"weights": [1, -1]}, "must not be negative"),
        ({"weights": [1, 2]}, "must not increase"),
        ({"weights": [np.nan, 1]}, "finite"),
        ({"weights": [1]}, "one per edge"),
        ({"method": "newton"}, "one of auto"),
        ({"method": "cuts"}, "equal weights"),
        (
            {"graph": Graph.from_edges([[0, 1], [1, 0]], 3), "weights": 1, "method": "tree"},
            "no cycle",
        ),
        ({"graph": [[0, 1], [1, 2]]}, "must be a graphslope.Graph"),
        ({"tol": 0}, "tol is 0"),
        ({"max_iter": 2.5}, "positive integer"),
        ({"vertex_weights": [1, -1, 1]}, "must not be negative"),
        ({"warm_start": np.zeros(3)}, "earlier Fit"),
    ],
)
def test_bad_input_is_named(changes, message):
    arguments = {"graph": Graph.grid(3), "y": [0, 1, 2], "weights": [2, 1]} | changes
    with pytest.raises(InputError, match=message):
        solve(**arguments)


def test_a_start_from_another_graph_is_refused():
    with pytest.raises(InputError, match="do not fit"):
        solve(Graph.grid(3), [0, 1, 2], 1, warm_start=solve(GRID, Y, 1))


@pytest.mark.parametrize("method", ["admm", "fista"])
def test_ties_that_force_their_jumps_to_zero_leave_none_of_rounding_size(method):
    # A draw of the caveman sweep, under its Monte Carlo weights. CVXPY, slowly, finds 47 jumps.
    case = json.loads(Path(__file__).with_name("collapsed_ties.json").read_bytes())
    y, weights = np.array(case["y"]), np.array(case["weights"])
    graph = Graph.from_edges(case["edges"])
    fit = solve(graph, y, weights, method)
    assert_certified(graph, y, weights, fit)
    assert np.count_nonzero(graph.differences(fit.beta)) == 47
