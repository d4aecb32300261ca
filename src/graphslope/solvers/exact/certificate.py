"""The duality gap, which bounds ½ Σ mass (β - β*)²."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network, balance
from graphslope.solvers.core.sorted_l1 import dual_norm, is_flat
from graphslope.solvers.core.sorting import Ranking, new_ranking, rank

# Signals are scaled below 1, so these are relative.
ROUNDING = 2.0**-47
NEGLIGIBLE = 1e-24


class Audit(NamedTuple):
    """Scratch space of `certify`."""

    flows: Ranking
    jumps: Ranking
    vertex_values: Floats
    edge_values: Floats


@routine
def new_audit(network: Network) -> Audit:
    n, p = len(network.mass), len(network.tail)
    return Audit(new_ranking(p), new_ranking(p), np.empty(n), np.empty(p))


@routine
def certify(
    network: Network, y: Floats, weights: Floats, beta: Floats, theta: Floats, audit: Audit
) -> tuple[float, float]:
    """Shrink θ into the dual ball. Returns the gap, and the gap that rounding would explain."""
    tail, head, gain, mass = network
    overshoot = dual_norm(theta, weights, audit.flows)
    if overshoot > 1:
        for e in range(len(theta)):
            theta[e] /= overshoot

    held = audit.vertex_values
    balance(network, y, theta, held)
    misfit = 0.0
    for v in range(len(mass)):
        misfit += (mass[v] * beta[v] - held[v]) ** 2 / mass[v]

    jumps = audit.edge_values
    for e in range(len(tail)):
        jumps[e] = gain[e] * (beta[tail[e]] - beta[head[e]])
    order = audit.jumps.order
    if not is_flat(weights):
        rank(jumps, audit.jumps)
    # J(Dᵀβ) - ⟨θ, Dᵀβ⟩, edge by edge so that nothing large cancels.
    slack = rounding = 0.0
    for j in range(len(tail)):
        e = order[j]
        if jumps[e] != 0:
            slack += weights[j] * abs(jumps[e]) - theta[e] * jumps[e]
            rounding += weights[j] * gain[e]
    return misfit / 2 + max(slack, 0.0), ROUNDING * rounding + NEGLIGIBLE * len(mass)
