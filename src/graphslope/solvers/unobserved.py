"""Solve with unobserved vertices by the proximal point method (Rockafellar, 1976).

Each such vertex gets a pseudo-observation of small weight, its stand-in. The stand-in is moved to
the vertex's estimate, and the problem solved again, until it no longer affects the answer.
"""

from dataclasses import replace

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.graph import Graph
from graphslope.solvers.checks import Problem, Settings
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.dispatch import seeks_exact, solve_observed
from graphslope.solvers.fit import Fit
from graphslope.solvers.linear.laplacian import laplacian_of

STAND_IN_WEIGHT = 3e-2
MAX_LIGHTENING = 1e5
MAX_ROUNDS = 200
# A stand-in has come to rest once it moves by less than this share of the observed range.
AT_REST = 1e-12


def solve_unobserved(problem: Problem, settings: Settings, start: Fit | None) -> Fit:
    """Solve a problem in which some vertex weights are 0, with a row of `start` per signal."""
    fits = []
    for row in range(len(problem.y)):
        here = slice(row, row + 1)
        row_start = start and replace(
            start, beta=start.beta[here], theta=start.theta[here], _tau=None
        )
        fits.append(_solve_one(replace(problem, y=problem.y[here]), settings, row_start))
    names = ("beta", "theta", "gap", "n_iter", "converged", "exact")
    return Fit(**{name: np.concatenate([getattr(fit, name) for fit in fits]) for name in names})


def _solve_one(problem: Problem, settings: Settings, fit: Fit | None) -> Fit:
    laplacian = laplacian_of(problem.graph)
    component, vertex_weight = laplacian.component, problem.vertex_weights
    observed = vertex_weight > 0
    component_weight = np.bincount(component, vertex_weight)
    # Work on deviations from each component's mean, so that a large offset costs no accuracy.
    anchor = np.zeros(laplacian.n_components)
    anchor[component[observed]] = problem.y[0, observed]
    y = problem.y[0] - anchor[component]
    totals = np.bincount(component, vertex_weight * y)
    mean = totals / np.where(component_weight > 0, component_weight, 1)
    y, offset = np.where(observed, y - mean[component], 0.0), (anchor + mean)[component]
    low, high = y.min(), y.max()
    target = settings.abs_gap or settings.tol * np.sum(vertex_weight * y**2)

    _fill_from_neighbours(laplacian.adjacency, observed, y)
    if fit is not None:
        fit = replace(fit, beta=fit.beta - offset)
    light = _stand_in_weight(problem, laplacian.max_edge_weight, high - low)
    inner = replace(settings, tol=settings.tol / 4, abs_gap=settings.abs_gap and target / 4)
    n_iter, lightening, last_move = 0, 1.0, np.inf
    for _ in range(MAX_ROUNDS):
        with_stand_ins = np.where(observed, vertex_weight, light / lightening)
        fit = solve_observed(replace(problem, y=y[None], vertex_weights=with_stand_ins), inner, fit)
        n_iter += fit.n_iter[0]
        # A minimiser lies in the observed range, which keeps the dual finite at a weight of 0.
        estimate, outflow = fit.beta[0, ~observed], _outflow(problem, fit.theta[0])[~observed]
        gap = fit.gap[0] + np.sum(outflow * (estimate - np.where(outflow > 0, low, high)))
        move = np.abs(estimate - y[~observed]).max()
        at_rest = move <= AT_REST * lightening * (high - low)
        if not fit.converged[0] or (gap <= target and (at_rest or not seeks_exact(settings))):
            break
        if move > last_move / 2:
            # Convergence is slow here, and a lighter stand-in makes each round's step longer.
            lightening = min(4 * lightening, MAX_LIGHTENING)
        y[~observed], last_move = np.clip(estimate, low, high), move
    assert fit is not None
    beta = np.where(component_weight[component] > 0, fit.beta + offset, np.nan)
    gaps = np.array([max(gap, 0.0)])
    return Fit(beta, fit.theta, gaps, np.array([n_iter]), gaps <= target, fit.exact & at_rest)


def filled_from_neighbours(graph: Graph, observed: Bools, signals: Floats) -> Floats:
    """Return a copy with each missing value filled from its neighbours, or with 0 if none can."""
    filled = np.where(observed, signals, 0.0)
    for row in filled.reshape(-1, len(observed)) if not observed.all() else ():
        _fill_from_neighbours(laplacian_of(graph).adjacency, observed, row)
    return filled


def _stand_in_weight(problem: Problem, edge_weight: float, spread: float) -> float:
    """Return a weight that is small beside both the observations' and the penalty's."""
    weight = problem.vertex_weights.mean() or 1.0
    if spread and problem.weights.any():
        weight = min(weight, problem.weights.mean() * edge_weight / spread)
    return float(STAND_IN_WEIGHT * weight)


def _outflow(problem: Problem, theta: Floats) -> Floats:
    """Return Dθ, the net flow out of each vertex."""
    graph = problem.graph
    flow = theta if graph.edge_weights is None else theta * graph.edge_weights
    tail, head = graph.edges.T
    leaving, arriving = (np.bincount(end, flow, graph.n_vertices) for end in (tail, head))
    return np.subtract(leaving, arriving, dtype=np.float64)


@kernel
def _fill_from_neighbours(adjacency: Adjacency, observed: Bools, y: Floats) -> None:
    """Spread values outwards: each vertex takes the mean of its neighbours nearer to the data."""
    distance, queue, found = np.full(len(y), -1), np.empty(len(y), np.int64), 0
    for v in range(len(y)):
        if observed[v]:
            distance[v], queue[found] = 0, v
            found += 1
    scanned = 0
    while scanned < found:
        v, scanned = queue[scanned], scanned + 1
        total, count = 0.0, 0
        for u in adjacency.neighbour[adjacency.starts[v] : adjacency.starts[v + 1]]:
            if distance[u] < 0:
                distance[u], queue[found] = distance[v] + 1, u
                found += 1
            elif distance[u] < distance[v]:
                total, count = total + y[u], count + 1
        if count:
            y[v] = total / count
