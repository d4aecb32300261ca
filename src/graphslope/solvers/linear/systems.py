"""Prepare linear systems that are solved many times, in the quickest way that the graph allows.

The type-II cosine transform diagonalises a lattice's Laplacian (Strang, The discrete cosine
transform, SIAM Review 41, 1999). Other graphs take a Cholesky factor, or conjugate gradients.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from graphslope.arrays import Bools, Floats
from graphslope.graph import Graph
from graphslope.solvers.core.network import Network
from graphslope.solvers.linear.cholesky import factorise, new_factor
from graphslope.solvers.linear.laplacian import (
    SHIFTED_CG_REDUCTION,
    Laplacian,
    iterate_rows,
    substitute_rows,
)

#: From a right-hand side, which it may overwrite, to the solution.
Solver = Callable[[Floats], Floats]

#: The cosine transform serves if the weight around every vertex is this share of the largest.
LEAST_LOCAL_WEIGHT = 0.5
#: "Around" is by smoothing with (I + this × L)⁻¹, which reaches about five edges.
LOCAL_SMOOTHING = 25.0
#: Under a smaller τ, the weight at each vertex counts, and not that around it.
SMALL_TAU = 0.3
ROUGH_CG_REDUCTION = 0.1


def step_solver(laplacian: Laplacian, vertex_weight: Floats, tau: float, stop: Bools) -> Solver:
    """Return a solver of (W + τL)x = b that is accurate enough for the change in ADMM's β.

    On a lattice it raises all of W to the largest weight. That adds a proximal term to the step,
    which leaves the minimiser as it is, but holds back wide holes, and all gaps under a small τ.
    """
    if shape := laplacian.lattice_shape:
        share = vertex_weight / vertex_weight.max()
        if share.min() < LEAST_LOCAL_WEIGHT and tau >= SMALL_TAU:
            share = lattice_solver(shape, 1.0, LOCAL_SMOOTHING)(share)
        if share.min() >= LEAST_LOCAL_WEIGHT:
            return lattice_solver(shape, vertex_weight.max(), tau)
    return _on_graph(laplacian, vertex_weight, tau, stop, is_rough=True)


def gap_balancer(network: Network, stop: Bools) -> Callable[[Floats], Floats]:
    """Return a function that changes θ as little as leaves no net flow at an unobserved vertex."""
    is_gap = network.vertex_weight == 0
    if not is_gap.any():
        return np.copy
    edges = np.flatnonzero(is_gap[network.tail] | is_gap[network.head])
    edge_weight, n_gaps = network.edge_weight[edges], int(is_gap.sum())
    # All the observed vertices are one, which comes last and has potential 0.
    number = np.where(is_gap, np.cumsum(is_gap) - 1, n_gaps)
    tail, head = number[network.tail[edges]], number[network.head[edges]]
    is_inner = np.maximum(tail, head) < n_gaps
    inner = Graph.from_edges(
        np.c_[tail, head][is_inner], n_gaps, edge_weights=edge_weight[is_inner]
    )
    laplacian = Laplacian(inner)
    to_observed = np.zeros(n_gaps)
    np.add.at(to_observed, np.minimum(tail, head), ~is_inner * edge_weight**2)
    solver = _on_graph(laplacian, to_observed, laplacian.max_edge_weight**2, stop, is_rough=False)

    def balanced(theta: Floats) -> Floats:
        flow, result = edge_weight * theta[edges], theta.copy()
        outflow = np.bincount(tail, flow, n_gaps + 1) - np.bincount(head, flow, n_gaps + 1)
        potential = np.append(solver(outflow[:-1].astype(np.float64)), 0.0)
        result[edges] -= edge_weight * (potential[tail] - potential[head])
        return result

    return balanced


def lattice_solver(
    shape: tuple[int, ...], shift: float, tau: float, dtype: type = np.float32
) -> Solver:
    """Return a solver of (shift × I + τL)x = b on a full lattice, by the cosine transform."""
    angles = np.ix_(*(np.pi / 2 * np.arange(side) / side for side in shape))
    eigenvalues = sum(4 * np.sin(angle) ** 2 for angle in angles)
    gains: Floats = np.asarray(1 / (shift + tau * eigenvalues), dtype)

    def solve(rhs: Floats) -> Floats:
        spectrum = fft.dctn(rhs.astype(dtype).reshape(shape), overwrite_x=True)
        spectrum *= gains
        rhs[:] = fft.idctn(spectrum, overwrite_x=True).ravel()
        return rhs

    return solve


def _on_graph(
    laplacian: Laplacian, shift: Floats, tau: float, stop: Bools, is_rough: bool
) -> Solver:
    network, pattern = laplacian.network._replace(vertex_weight=shift), laplacian.pattern

    def iterate(rhs: Floats) -> Floats:
        reduction = ROUGH_CG_REDUCTION if is_rough else SHIFTED_CG_REDUCTION
        solution = np.zeros_like(rhs)
        iterate_rows(network, tau, rhs[None], solution[None], reduction, stop)
        return solution

    def substitute(rhs: Floats) -> Floats:
        substitute_rows(pattern, factor, rhs[None], stop)
        return rhs

    if laplacian.factor_entries is None:
        return iterate
    factor = new_factor(pattern)
    if is_rough:
        factor = factor._replace(values=np.empty(len(factor.values), np.float32))
    factorise(laplacian.adjacency, network.edge_weight, shift, tau, pattern, factor, stop)
    return substitute
