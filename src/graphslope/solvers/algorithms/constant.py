"""The closed form: if the least flow D†y is feasible, every component takes its mean."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.solvers.core.batch import Batch, record, row_weights
from graphslope.solvers.core.jit import kernel, soonest
from graphslope.solvers.core.network import Network, differences
from graphslope.solvers.core.sorted_l1 import dual_norm
from graphslope.solvers.core.vectors import copy_into
from graphslope.solvers.exact.certificate import ROUNDING, certify, new_audit
from graphslope.solvers.linear.laplacian import Laplacian

SCREEN_ABOVE_SIZE = 20_000
SMOOTHING_STEPS = (4, 16)


def settle_constant_rows(laplacian: Laplacian, network: Network, batch: Batch) -> Ints:
    """Answer the rows that have the closed form, and return the others."""
    rows = np.arange(len(batch.y))
    if laplacian.size > SCREEN_ABOVE_SIZE or len(rows) == 1:
        rows = rows[[not _surely_varies(network, batch, row) for row in rows.tolist()]]
    if len(rows):
        potentials = laplacian.scaled_potentials(batch.y[rows] * network.mass)
        soonest(_accept, laplacian.size * len(rows))(network, batch, rows, potentials)
    return np.flatnonzero(~batch.exact)


def _surely_varies(network: Network, batch: Batch, row: int) -> bool:
    """Whether a smoothed y is a direction of descent from the constant, which spares a factor."""
    tail, head = network.tail.astype(np.intp), network.head.astype(np.intp)
    gain, mass = network.gain, network.mass
    n, smooth = len(mass), batch.y[row]
    degree = 1 + np.bincount(tail, minlength=n) + np.bincount(head, minlength=n)
    for steps in SMOOTHING_STEPS:
        for _ in range(steps):
            around = np.bincount(tail, smooth[head], n) + np.bincount(head, smooth[tail], n)
            smooth = (smooth + around) / degree
        jumps = np.sort(gain * np.abs(smooth[tail] - smooth[head]))[::-1]
        with np.errstate(all="ignore"):
            penalty = np.sum(jumps * batch.weights) / batch.scale[row]
        if np.sum(mass * batch.y[row] * smooth) > penalty + ROUNDING:
            return True
    return False


@kernel
def _accept(network: Network, batch: Batch, rows: Ints, potentials: Floats) -> None:
    audit, flow = new_audit(network), np.empty(len(network.tail))
    level = np.zeros(len(network.mass))
    for i in range(len(rows)):
        row, weights = rows[i], row_weights(network, batch, rows[i])
        differences(network, potentials[i], flow)
        if dual_norm(flow, weights, audit.flows) <= 1:
            gap, _ = certify(network, batch.y[row], weights, level, flow, audit)
            copy_into(batch.beta[row], level)
            copy_into(batch.theta[row], flow)
            # What gap there is comes from the linear solve, and is no doubt about the support.
            record(batch, row, gap, max(batch.target_gap[row], 1e-24), 0)
