"""The algorithms work on batches of centred, scaled signals, and write their answers in place."""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Network

#: It is as far below an observation's weight as it is above rounding.
LIGHT_WEIGHT = 2.0**-27


class Batch(NamedTuple):
    """A batch has a row per signal. `beta` and `theta` hold the start, and then the answer."""

    #: An unobserved vertex holds its neighbours' mean, which decides between equal minimisers.
    y: Floats
    weights: Floats
    #: Each signal was divided by its scale, so its weights must be too.
    scale: Floats
    target_gap: Floats
    #: The steps to spend past the target on making the support exact; see `Settings`.
    patience: int
    max_iter: int
    #: Set from another thread to abandon the work.
    stop: Bools
    beta: Floats
    theta: Floats
    gap: Floats
    exact: Bools
    n_iter: Ints
    #: ADMM's penalty, kept for the next solve of a path; 0 until one is known.
    tau: Floats


def new_batch(
    y: Floats, weights: Floats, scale: Floats, target_gap: Floats, patience: int, max_iter: int
) -> Batch:
    """Return a batch that starts from β = 0 and θ = 0."""
    rows = len(y)
    return Batch(
        y,
        weights,
        scale,
        target_gap,
        patience,
        max_iter,
        stop=np.zeros(1, bool),
        beta=np.zeros(y.shape),
        theta=np.zeros((rows, len(weights))),
        gap=np.full(rows, np.inf),
        exact=np.zeros(rows, bool),
        n_iter=np.zeros(rows, np.int64),
        tau=np.zeros(rows),
    )


@kernel
def centre_and_scale(
    y: Floats, vertex_weight: Floats, component: Ints, offset: Floats, scale: Floats, energy: Floats
) -> None:
    """Remove each component's mean, and bring each row below 1 by an exact power of two."""
    n_components = offset.shape[1]
    mean, total = np.empty(n_components), np.zeros(n_components)
    for v in range(len(vertex_weight)):
        total[component[v]] += vertex_weight[v]
    for row in range(len(y)):
        signal, largest = y[row], 0.0
        # Removing one of the values first makes a constant component exactly zero.
        for v in range(len(vertex_weight)):
            if vertex_weight[v] > 0:
                offset[row, component[v]], mean[component[v]] = signal[v], 0.0
        for v in range(len(vertex_weight)):
            signal[v] -= offset[row, component[v]]
            mean[component[v]] += vertex_weight[v] / total[component[v]] * signal[v]
        for v in range(len(vertex_weight)):
            signal[v] = signal[v] - mean[component[v]] if vertex_weight[v] > 0 else 0.0
            largest = max(largest, abs(signal[v]))
        for c in range(n_components):
            offset[row, c] += mean[c]
        scale[row], energy[row] = 1.0, 0.0
        while scale[row] <= largest:
            scale[row] *= 2
        while 0 < 2 * largest < scale[row]:
            scale[row] /= 2
        for v in range(len(vertex_weight)):
            signal[v] /= scale[row]
            energy[row] += vertex_weight[v] * signal[v] ** 2


@routine
def row_weights(network: Network, batch: Batch, row: int) -> Floats:
    """Return the weights on a row's scale, capped where the answer is constant anyway."""
    total_weight, least_edge_weight = 0.0, 1.0
    for vertex_weight in network.vertex_weight:
        total_weight += vertex_weight
    for edge_weight in network.edge_weight:
        least_edge_weight = min(least_edge_weight, edge_weight)
    weights = np.empty(len(batch.weights))
    cap = total_weight / least_edge_weight
    if batch.weights[0] != batch.weights[-1]:
        cap *= len(weights)
    for j in range(len(weights)):
        weights[j] = min(batch.weights[j] / batch.scale[row], cap)
    return weights


@routine
def weights_with_light_gaps(network: Network, penalty: float) -> Floats:
    """Return the vertex weights, with one in the gaps that is too light to do more than break ties.

    The direct methods find the pattern of jumps under these, and the levels under the true ones.
    """
    weights = network.vertex_weight.copy()
    for v in range(len(weights)):
        if weights[v] == 0:
            weights[v] = min(LIGHT_WEIGHT, max(penalty / 1000, LIGHT_WEIGHT**4))
    return weights


@routine
def record(batch: Batch, row: int, gap: float, rounding: float, n_iter: int) -> None:
    """Store a row's gap and steps. It is exact if `rounding` explains the gap."""
    batch.gap[row], batch.exact[row], batch.n_iter[row] = gap, gap <= rounding, n_iter
