"""Answers and checks that share no code with the solvers."""

import warnings

import cvxpy as cp
import numpy as np
from support.graphs import incidence


def cvxpy_minimiser(graph, y, weights, vertex_weights=None):
    weights = np.broadcast_to(weights, graph.n_edges)
    mass = np.ones(len(y)) if vertex_weights is None else vertex_weights
    beta = cp.Variable(len(y))
    jumps = cp.abs(incidence(graph) @ beta)
    penalty = weights[0] * cp.sum(jumps) if np.ptp(weights) == 0 else cp.dotsort(jumps, weights)
    loss = mass @ cp.square(beta - np.nan_to_num(y)) / 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cp.Problem(cp.Minimize(loss + penalty)).solve(
            cp.CLARABEL, tol_gap_abs=1e-13, tol_gap_rel=1e-13, tol_feas=1e-13
        )
    return beta.value


def objective(graph, y, weights, beta, vertex_weights=None):
    mass = np.ones(len(y)) if vertex_weights is None else vertex_weights
    jumps = np.sort(np.abs(incidence(graph) @ beta))[::-1]
    return mass @ (beta - np.nan_to_num(y)) ** 2 / 2 + np.sum(jumps * weights)


def assert_certified(graph, y, weights, fit, vertex_weights=None):
    """Recompute feasibility and the gap from their definitions."""
    weights = np.broadcast_to(weights, graph.n_edges)
    mass = np.ones(len(y)) if vertex_weights is None else vertex_weights
    seen = mass > 0
    flows = np.sort(np.abs(fit.theta))[::-1]
    assert np.all(np.cumsum(flows) <= np.cumsum(weights) * (1 + 1e-12))
    centre = np.average(np.asarray(y)[seen], weights=mass[seen])
    y, beta = np.where(seen, y - centre, 0), np.nan_to_num(fit.beta - centre)
    outflow = incidence(graph).T @ fit.theta
    dual = np.sum(outflow[seen] * y[seen] - outflow[seen] ** 2 / (2 * mass[seen]))
    dual += np.sum(np.minimum(outflow * y.min(), outflow * y.max())[~seen])
    gap, energy = objective(graph, y, weights, beta, mass) - dual, mass @ y**2
    assert fit.converged
    assert 0 <= fit.gap <= 1e-10 * energy
    assert abs(gap - fit.gap) <= 1e-11 * energy + 1e-25
