"""Answer in closed form: if the least-norm flow D†y is feasible, each component takes its mean."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.core.batch import Batch, record, row_weights
from graphslope.solvers.core.certificate import ROUNDING, certify, new_gap_workspace
from graphslope.solvers.core.jit import compiled_or_interpreted, kernel
from graphslope.solvers.core.network import Network, differences
from graphslope.solvers.core.sorted_l1 import dual_norm
from graphslope.solvers.core.vectors import copy_into
from graphslope.solvers.linear.laplacian import Laplacian

SCREEN_ABOVE_SIZE = 20_000
SMOOTHING_STEPS = (4, 16)


def settle_constant_rows(laplacian: Laplacian, network: Network, batch: Batch, given: Ints) -> Ints:
    """Answer those of the `given` rows that have the closed form, and return the others."""
    rows = given
    if laplacian.size > SCREEN_ABOVE_SIZE or len(rows) == 1:
        rows = rows[[not _surely_varies(network, batch, row) for row in rows.tolist()]]
    if len(rows):
        potentials = laplacian.scaled_potentials(batch.y[rows] * network.vertex_weight)
        accept = compiled_or_interpreted(_accept, laplacian.size * len(rows))
        accept(network, batch, rows, potentials)
    return given[~batch.exact[given]]


def _surely_varies(network: Network, batch: Batch, row: int) -> bool:
    """Return whether a smoothed y is a descent direction at the constant; this needs no factor."""
    tail, head = network.tail.astype(np.intp), network.head.astype(np.intp)
    edge_weight, vertex_weight = network.edge_weight, network.vertex_weight
    n, smooth = len(vertex_weight), batch.y[row]
    degree = 1 + np.bincount(tail, minlength=n) + np.bincount(head, minlength=n)
    for steps in SMOOTHING_STEPS:
        for _ in range(steps):
            around = np.bincount(tail, smooth[head], n) + np.bincount(head, smooth[tail], n)
            smooth = (smooth + around) / degree
        jumps = np.sort(edge_weight * np.abs(smooth[tail] - smooth[head]))[::-1]
        with np.errstate(all="ignore"):
            penalty = np.sum(jumps * batch.weights) / batch.scale[row]
        if np.sum(vertex_weight * batch.y[row] * smooth) > penalty + ROUNDING:
            return True
    return False


@kernel
def _accept(network: Network, batch: Batch, rows: Ints, potentials: Floats) -> None:
    """Record the constant answer for each row whose least-norm flow is feasible."""
    gap_work, flow = new_gap_workspace(network), np.empty(len(network.tail))
    level = np.zeros(len(network.vertex_weight))
    for i in range(len(rows)):
        row, weights = rows[i], row_weights(network, batch, rows[i])
        differences(network, potentials[i], flow)
        if dual_norm(flow, weights, gap_work.flows) <= 1:
            gap, _ = certify(network, batch.y[row], weights, level, flow, gap_work)
            copy_into(batch.beta[row], level)
            copy_into(batch.theta[row], flow)
            # What gap there is comes from the linear solve, and is no doubt about the support.
            record(batch, row, gap, max(batch.target_gap[row], 1e-24), 0)
