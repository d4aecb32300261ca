"""Compute the inverse scaling factor ρ, the largest norm of a column of (Dᵀ)†.

It was defined by Hütter and Rigollet (2016).
"""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.linear.laplacian import laplacian_of, potentials
from graphslope.weights.simulated import BLOCK_VALUES, noise_flows

#: Multiplications that the exact value may cost; about ten seconds' worth.
EXACT_BUDGET = 4e9
CG_STEPS = 100
PROBES = 256
FINALISTS = 128
MISS_PROBABILITY = 1e-3


@dataclass(frozen=True)
class Rho:
    """This holds ρ, or on a large graph a lower bound on it with its possible error."""

    #: The norm of a true column, so never above ρ.
    value: float
    #: ρ ≤ value * (1 + relative_error), with probability 0.999; 0 if every column was computed.
    relative_error: float


def inverse_scaling(graph: Graph, seed: int = 0) -> Rho:
    """Compute ρ, the largest norm of a column of (Dᵀ)†.

    It is exact where that takes about ten seconds or less. Otherwise random draws rank the columns,
    and only the leading ones are computed.

    Parameters
    ----------
    graph : Graph
        The graph, with n vertices and p edges.
    seed : int, default=0
        The seed of the random draws.

    Returns
    -------
    Rho
        Its `value` is never above ρ. With probability 0.999, ρ is at most `value * (1 +
        relative_error)`, and `relative_error` is 0 if every column was computed.

    References
    ----------
    Hütter and Rigollet (2016). Optimal rates for total variation denoising. Conference on Learning
    Theory.
    """
    laplacian = laplacian_of(graph)
    entries = laplacian.factor_entries
    solve_cost = CG_STEPS * laplacian.size if entries is None else entries + laplacian.size
    if graph.n_edges * solve_cost > EXACT_BUDGET and graph.n_edges > PROBES + FINALISTS:
        return sketched(graph, seed)
    return Rho(float(_column_norms(graph, np.arange(graph.n_edges)).max(initial=0.0)), 0.0)


def sketched(graph: Graph, seed: int) -> Rho:
    """Estimate ρ: rank the columns by the variance of g = D†ε, and compute the leading ones."""
    from scipy.special import chdtri

    squares = np.zeros(graph.n_edges)
    for flows in noise_flows(graph, PROBES, seed, "rho"):
        squares += np.sum(flows**2, axis=0)
    order = np.argsort(-squares, kind="stable")
    value = float(_column_norms(graph, order[:FINALISTS]).max())
    # The longest column's sum is ρ² times a χ²; if it is no finalist, that sum is at most this one.
    runner_up = squares[order[FINALISTS:]].max(initial=0.0)
    ceiling = np.sqrt(runner_up / chdtri(PROBES, 1 - MISS_PROBABILITY))
    return Rho(value, max(0.0, float(ceiling) / value - 1) if value else 0.0)


def _column_norms(graph: Graph, edges: Ints) -> Floats:
    norms = np.empty(len(edges))
    block_size = max(1, BLOCK_VALUES // (1 + graph.n_vertices))
    for first in range(0, len(edges), block_size):
        tails, heads = graph.edges[edges[first : first + block_size]].T
        rhs, rows = np.zeros((len(tails), graph.n_vertices)), np.arange(len(tails))
        rhs[rows, tails] += 1
        rhs[rows, heads] -= 1
        norms[first : first + block_size] = np.sqrt(np.sum(potentials(graph, rhs) ** 2, axis=1))
    return norms if graph.edge_weights is None else norms * graph.edge_weights[edges]
