from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from support.graphs import FAMILIES, decaying, incidence

from graphslope import Graph, InputError, theory
from graphslope.study.simulations.true_signals import project
from graphslope.theory import approximation_errors
from graphslope.weights.rules import formula_weights


@pytest.mark.parametrize("seed", range(3))
def test_the_dual_norm_is_the_supremum_over_the_unit_ball(seed):
    theta, weights, x = np.random.default_rng(seed).standard_normal(8), decaying(8), cp.Variable(8)
    supremum = cp.Problem(cp.Maximize(theta @ x), [cp.dotsort(cp.abs(x), weights) <= 1]).solve()
    assert theory.dual_norm(theta, weights) == pytest.approx(supremum, rel=1e-5)


def test_lambda_lies_in_its_range():
    norms = theory.lambda_norms(formula_weights("corollary", Graph.grid(200), 0.6, 5))
    low, high = theory.corollary_lambda_range(199, 0.6, 5)
    assert norms[0] == pytest.approx(low[0])
    assert np.all((low[1:] < norms[1:]) & (norms[1:] < high[1:]))


@pytest.mark.parametrize("graph", [*FAMILIES.values(), Graph.grid(300)], ids=[*FAMILIES, "long"])
def test_the_kappa_bracket_starts_at_the_operator_norm_and_closes(graph):
    lower, upper = theory.kappa_bracket(graph, decaying(graph.n_edges))
    np.testing.assert_allclose(lower, 1 / np.linalg.norm(incidence(graph), 2), rtol=1e-6)
    assert np.all(lower <= upper)
    assert np.isfinite(upper).all()
    assert upper[-1] == pytest.approx(lower[-1], rel=1e-6)


def test_the_roughest_signal_is_outside_a_narrow_cone():
    lower, upper = theory.kappa_bracket(Graph.grid(300), np.ones(299))
    # A single spike is in the cone, and has the ratio 1/√2.
    assert 1.001 * lower[0] < upper[0] <= 2**-0.5


def test_the_terms_on_a_worked_example():
    # Λ(2) = 5 and r = 2(1 + 2·2) = 10.
    arguments = np.full(2, 0.5), 25, 2.0, np.exp(-2)
    assert theory.theorem_term(np.array([4, 3]), *arguments, "stated")[1] == pytest.approx(
        17**2 / 50
    )
    assert theory.theorem_term(np.array([4, 3]), *arguments, "proved")[1] == pytest.approx(25)
    expected = 4 / 25 * (48 * 9 * 2 / 0.25 * np.log(2 * np.e) + 2 + 16 * 2)
    assert theory.corollary_term(3, *arguments, "stated")[1] == pytest.approx(expected)
    with pytest.raises(InputError, match="'stated' or 'proved'"):
        theory.corollary_term(3, *arguments, "hoped")


def test_the_proved_corollary_follows_from_the_proved_theorem():
    arguments = np.full(99, 0.5), 100, 0.6, 0.05, "proved"
    theorem = theory.theorem_term(formula_weights("corollary", Graph.grid(100), 0.6, 5), *arguments)
    corollary = theory.corollary_term(5, *arguments)
    assert np.all((theorem <= corollary) & (corollary < 3 * theorem))


@pytest.mark.parametrize("graph", [Graph.grid(8), Graph.grid((2, 4))])
def test_approximation_errors_are_attained_by_some_set_of_fused_edges(graph):
    signal = np.random.default_rng(0).standard_normal(8)
    fused = np.array(list(product([False, True], repeat=graph.n_edges)))
    candidates = project(graph, fused, np.tile(signal, (len(fused), 1)))
    jumps = np.count_nonzero(graph.differences(candidates), axis=1)
    errors = np.mean((candidates - signal) ** 2, axis=1)
    (greedy,) = approximation_errors(graph, signal)
    assert all(np.isclose(errors[jumps <= s], error).any() for s, error in enumerate(greedy))
    assert (greedy[0], greedy[-1]) == (pytest.approx(signal.var()), 0)


def test_the_infimum_prefers_an_approximation_that_drops_a_tiny_jump():
    bound = theory.oracle_bound(Graph.grid(4), np.array([[0, 0.2, 9, 9]]), np.array([1.0, 2, 3]))
    assert bound == pytest.approx([1 + 0.02 / 4])
