"""Solve a problem whose vertices are all observed: to the kernels' scale, and back."""

import numpy as np

from graphslope.solvers import choice
from graphslope.solvers.checks import Problem, Settings
from graphslope.solvers.core.batch import centre_and_scale, new_batch
from graphslope.solvers.core.sorted_l1 import is_flat
from graphslope.solvers.fit import Fit
from graphslope.solvers.linear.laplacian import laplacian_of

#: A tolerance this small or smaller also asks for the exact support.
EXACT_TOLERANCE = 1e-10


def seeks_exact(settings: Settings) -> bool:
    return settings.abs_gap is None and settings.tol <= EXACT_TOLERANCE


def solve_observed(problem: Problem, settings: Settings, start: Fit | None) -> Fit:
    """`start` and the result have a row per signal."""
    laplacian = laplacian_of(problem.graph)
    live, component, rows = laplacian.live, laplacian.component, len(problem.y)
    # Idle edges never jump, so they take the smallest weights away with them.
    weights = problem.weights[: len(laplacian.network.tail)]
    method = choice.resolve(settings.method, laplacian, flat=bool(is_flat(weights)))
    if not weights[:1].any():
        theta, done = np.zeros((rows, problem.graph.n_edges)), np.ones(rows, bool)
        return Fit(problem.y.copy(), theta, np.zeros(rows), np.zeros(rows, int), done, done.copy())

    unit_mass = problem.vertex_weights.mean()
    network = laplacian.network._replace(mass=problem.vertex_weights / unit_mass)
    y, offset = problem.y.copy(), np.empty((rows, laplacian.n_components))
    scale, energy = np.empty(rows), np.empty(rows)
    centre_and_scale(y, network.mass, component, offset, scale, energy)
    unit_flow, unit_gap = unit_mass / laplacian.top_gain, unit_mass * scale**2
    with np.errstate(over="ignore", divide="ignore"):
        target = settings.tol * energy if settings.abs_gap is None else settings.abs_gap / unit_gap
        weights = weights / unit_flow
    batch = new_batch(y, weights, scale, target, seeks_exact(settings), int(settings.max_iter))
    if start is not None:
        # Clipping bounds the harm of a start from an unrelated problem.
        beta = np.nan_to_num(start.beta - offset[:, component])
        batch.beta[:] = np.clip(beta / scale[:, None], -1, 1)
        limit = np.minimum(weights[0] / scale[:, None], laplacian.size)
        batch.theta[:] = np.clip(start.theta[:, live] / (unit_flow * scale[:, None]), -limit, limit)
        batch.tau[:] = 0.0 if start._tau is None else start._tau

    choice.run(method, laplacian, network, batch, settings.threads)

    # In place, since on a long series these copies would take as long as the solve.
    beta, theta = batch.beta, batch.theta
    beta *= scale[:, None]
    beta += offset if laplacian.n_components == 1 else offset[:, component]
    theta *= unit_flow * scale[:, None]
    if len(weights) < len(live):
        theta = np.zeros((rows, len(live)))
        theta[:, live] = batch.theta
    gap, converged = batch.gap * unit_gap, batch.gap <= target
    return Fit(beta, theta, gap, batch.n_iter, converged, batch.exact, batch.tau)
