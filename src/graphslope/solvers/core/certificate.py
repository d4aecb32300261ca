"""Compute the duality gap, which bounds ½ Σ vertex_weight (β - β*)²."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network, balance, differences
from graphslope.solvers.core.sorted_l1 import Ranking, dual_norm, is_flat, new_ranking, rank

# Signals are scaled below 1, so these are relative.
ROUNDING = 2.0**-47
NEGLIGIBLE = 1e-24


class GapWorkspace(NamedTuple):
    """This is the scratch space of `certify`."""

    flows: Ranking
    jumps: Ranking
    vertex_values: Floats
    edge_values: Floats


@routine
def new_gap_workspace(network: Network) -> GapWorkspace:
    n, p = len(network.vertex_weight), len(network.tail)
    return GapWorkspace(new_ranking(p), new_ranking(p), np.empty(n), np.empty(p))


@routine
def certify(
    network: Network,
    y: Floats,
    weights: Floats,
    beta: Floats,
    theta: Floats,
    gap_work: GapWorkspace,
) -> tuple[float, float]:
    """Shrink θ into the dual ball, and return the gap and the gap that rounding would explain."""
    _, _, edge_weight, vertex_weight = network
    overshoot = dual_norm(theta, weights, gap_work.flows)
    if overshoot > 1:
        for e in range(len(theta)):
            theta[e] /= overshoot

    net_supply = gap_work.vertex_values
    balance(network, y, theta, net_supply)
    misfit = rounding = 0.0
    for v in range(len(vertex_weight)):
        if vertex_weight[v] > 0:
            misfit += (vertex_weight[v] * beta[v] - net_supply[v]) ** 2 / vertex_weight[v]
        else:
            # A minimiser lies between -1 and 1, as the data do, which keeps the dual finite.
            misfit += 2 * (abs(net_supply[v]) - net_supply[v] * beta[v])
            rounding += min(weights[0], 1.0)

    jumps = gap_work.edge_values
    differences(network, beta, jumps)
    order = gap_work.jumps.order
    if not is_flat(weights):
        rank(jumps, gap_work.jumps)
    # J(Dᵀβ) - ⟨θ, Dᵀβ⟩, edge by edge so that nothing large cancels.
    slack = 0.0
    for j in range(len(jumps)):
        e = order[j]
        if jumps[e] != 0:
            slack += weights[j] * abs(jumps[e]) - theta[e] * jumps[e]
            rounding += weights[j] * edge_weight[e]
    return max(misfit, 0.0) / 2 + max(slack, 0.0), ROUNDING * rounding + NEGLIGIBLE * len(
        vertex_weight
    )
