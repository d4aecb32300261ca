"""Scale a problem, run an algorithm on its rows, and scale the answer back."""

from collections.abc import Callable
from functools import partial

import numpy as np

from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.solvers.algorithms import admm, cuts, cycling, fista, paths, trees
from graphslope.solvers.algorithms.constant import settle_constant_rows
from graphslope.solvers.checks import Problem, Settings
from graphslope.solvers.core.batch import Batch, centre_and_scale, new_batch
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.running import run_in_threads
from graphslope.solvers.core.sorted_l1 import is_flat
from graphslope.solvers.fit import Fit
from graphslope.solvers.linear.laplacian import Laplacian, laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours

METHODS = ("auto", "admm", "cuts", "fista", "tree")
#: The paper's iteration with no finish. It is for studying that iteration, and is not public.
PRINTED = "printed"


def solve_problem(problem: Problem, settings: Settings, start: Fit | None) -> Fit:
    """Solve a problem, with a row of `start` per signal."""
    graph = problem.graph
    laplacian = laplacian_of(graph)
    live, component, rows = laplacian.live, laplacian.component, len(problem.y)
    # Loops and edges of weight 0 never jump, so the smallest weights fall to them and drop out.
    weights = problem.weights[: len(laplacian.network.tail)]
    # A component with no observation is solved as if it were all 0.
    is_empty = (np.bincount(component, problem.vertex_weights) == 0)[component]
    observed = (problem.vertex_weights > 0) | is_empty
    method = _resolve(settings.method, laplacian, bool(is_flat(weights)), not observed.all())
    if not (rows and weights[:1].any()):
        beta = np.where(is_empty, np.nan, filled_from_neighbours(graph, observed, problem.y))
        theta, done = np.zeros((rows, graph.n_edges)), np.ones(rows, bool)
        return Fit(beta, theta, np.zeros(rows), np.zeros(rows, int), done, done.copy())

    mean_weight = problem.vertex_weights[observed].mean() or 1.0
    vertex_weight = problem.vertex_weights / mean_weight + is_empty
    network = laplacian.network._replace(vertex_weight=vertex_weight)
    y, offset = problem.y.copy(), np.empty((rows, laplacian.n_components))
    scale, energy = np.empty(rows), np.empty(rows)
    centre_and_scale(y, vertex_weight, component, offset, scale, energy)
    if not observed.all():
        y = filled_from_neighbours(graph, observed, y)
    unit_flow, unit_gap = mean_weight / laplacian.max_edge_weight, mean_weight * scale**2
    with np.errstate(over="ignore", divide="ignore"):
        target = settings.tol * energy if settings.abs_gap is None else settings.abs_gap / unit_gap
        weights = weights / unit_flow
    batch = new_batch(y, weights, scale, target, settings.patience, int(settings.max_iter))
    if start is not None:
        # Clipping bounds the harm of a start from an unrelated problem.
        beta = np.nan_to_num(start.beta - offset[:, component])
        batch.beta[:] = np.clip(beta / scale[:, None], -1, 1)
        limit = np.minimum(weights[0] / scale[:, None], laplacian.size)
        batch.theta[:] = np.clip(start.theta[:, live] / (unit_flow * scale[:, None]), -limit, limit)
        batch.tau[:] = 0.0 if start._tau is None else start._tau

    _run(method, laplacian, network, batch, np.arange(rows), settings.threads)
    if method in ("cuts", "tree") and not observed.all():
        # Beside observations that are lighter still, the gaps' light weights can mislead these.
        missed = np.flatnonzero(~batch.exact & (batch.gap > target))
        _run("admm", laplacian, network, batch, missed, settings.threads)

    # In place, since on a long series these copies would take as long as the solve.
    beta, theta = batch.beta, batch.theta
    beta *= scale[:, None]
    beta += offset if laplacian.n_components == 1 else offset[:, component]
    beta[:, is_empty] = np.nan
    theta *= unit_flow * scale[:, None]
    if len(weights) < len(live):
        theta = np.zeros((rows, len(live)))
        theta[:, live] = batch.theta
    gap, converged = batch.gap * unit_gap, batch.gap <= target
    return Fit(beta, theta, gap, batch.n_iter, converged, batch.exact, batch.tau)


def _resolve(method: str, laplacian: Laplacian, flat: bool, has_gaps: bool) -> str:
    """Return the method that "auto" stands for, or check that the one named applies."""
    if method == "fista" and has_gaps:
        # Its gradient divides by the vertex weights.
        return "admm"
    if method == "auto":
        if not flat:
            return "admm"
        return "tree" if laplacian.is_forest else "cuts"
    if method in ("cuts", "tree") and not flat:
        raise InputError(f"method {method!r} needs equal weights; use 'auto'")
    if method == "tree" and not laplacian.is_forest:
        raise InputError("method 'tree' needs a graph with no cycle or parallel edges; use 'auto'")
    return method


def _run(
    method: str, laplacian: Laplacian, network: Network, batch: Batch, rows: Ints, threads: int
) -> None:
    """Solve the given rows of the batch in place, divided among the threads."""
    # ADMM reaches a loose gap about as soon as the closed form could be checked.
    if method == "fista" or (method == "admm" and batch.patience):
        rows = settle_constant_rows(laplacian, network, batch, rows)
    if not len(rows):
        return
    count = min(threads, len(rows))
    algorithm = _algorithm(method, laplacian, network)

    def solve_share(share: Ints, stop: Bools) -> None:
        algorithm(batch._replace(stop=stop), share)

    # Interleaved, because neighbouring rows tend to be equally hard.
    tasks = [partial(solve_share, rows[first::count].copy()) for first in range(count)]
    run_in_threads(tasks, laplacian.size * len(rows))


def _algorithm(
    method: str, laplacian: Laplacian, network: Network
) -> Callable[[Batch, Ints], None]:
    """Return the function that solves given rows of a batch by `method`."""
    if method == "admm" and laplacian.size >= cycling.LEAST_SIZE:
        return partial(cycling.solve_rows, laplacian, network)
    if method == "admm":
        return partial(admm.solve_rows, network, laplacian.adjacency, laplacian.pattern)
    is_long_series = laplacian.is_series and len(network.vertex_weight) >= paths.LEAST_VERTICES
    if method == "tree" and is_long_series:
        return partial(paths.solve_rows, network)
    if method in ("cuts", "tree"):
        module = cuts if method == "cuts" else trees
        return partial(module.solve_rows, network, laplacian.adjacency)
    return partial(fista.iterate_rows if method == PRINTED else fista.solve_rows, network)
