"""Solve (diag(shift) + τL) x = b by conjugate gradients (Hestenes and Stiefel, 1952).

This is for graphs on which a Cholesky factor would fill in.
"""

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.vectors import dot


@routine
def conjugate_gradients(
    network: Network, shift: Floats, tau: float, b: Floats, x: Floats, reduction: float, stop: Bools
) -> None:
    """Take Jacobi-preconditioned steps from x, until the residual has shrunk by `reduction`."""
    n = len(x)
    residual, scaled, image = np.empty(n), np.empty(n), np.empty(n)
    direction, preconditioner = np.zeros(n), shift.copy()
    for e in range(len(network.tail)):
        preconditioner[network.tail[e]] += tau * network.edge_weight[e] ** 2
        preconditioner[network.head[e]] += tau * network.edge_weight[e] ** 2
    _multiply(network, shift, tau, x, image)
    for v in range(n):
        preconditioner[v] = 1 / preconditioner[v] if preconditioner[v] > 0 else 0.0
        residual[v] = b[v] - image[v]
        scaled[v] = preconditioner[v] * residual[v]
    size = last_size = dot(residual, scaled)
    goal = size * reduction**2
    for _ in range(10 * n):
        if size <= goal or stop[0]:
            return
        for v in range(n):
            direction[v] = scaled[v] + size / last_size * direction[v]
        _multiply(network, shift, tau, direction, image)
        curvature = dot(direction, image)
        if not curvature > 0:
            return
        for v in range(n):
            x[v] += size / curvature * direction[v]
            residual[v] -= size / curvature * image[v]
            scaled[v] = preconditioner[v] * residual[v]
        last_size, size = size, dot(residual, scaled)


@routine
def _multiply(network: Network, shift: Floats, tau: float, x: Floats, out: Floats) -> None:
    tail, head, edge_weight, _ = network
    for v in range(len(x)):
        out[v] = shift[v] * x[v]
    for e in range(len(tail)):
        flow = tau * edge_weight[e] ** 2 * (x[tail[e]] - x[head[e]])
        out[tail[e]] += flow
        out[head[e]] -= flow
