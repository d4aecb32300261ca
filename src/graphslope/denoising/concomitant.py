"""The concomitant estimator, which finds σ and β together.

It minimises ‖y - β‖²/(2σ) + nσ/2 + the penalty at σ = 1, which is jointly convex.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.api import solve
from graphslope.solvers.fit import Fit

#: Under weak weights σ would sink to 0, so it stays above this share of the signal's own spread.
FLOOR = 1e-3
TOLERANCE = 1e-10
MOST_STEPS = 200


def concomitant_sigmas(mean_square: Callable[[Floats, Ints], Floats], spread: Floats) -> Floats:
    """Return for each problem the σ that equals the root mean square of its own fit's residuals.

    `mean_square(sigmas, which)` solves those problems. It is piecewise linear in σ², so secants
    within a bracket end in a few steps, where plain alternation can take thousands.
    """
    variance = spread**2
    which = np.flatnonzero(variance > 0)
    low, high = FLOOR**2 * variance[which], variance[which].copy()
    below, above = (mean_square(np.sqrt(end), which) - end for end in (low, high))
    variance[which] = np.where(below <= 0, low, high)
    is_open = (below > 0) & (above < -TOLERANCE * high)
    for step in range(MOST_STEPS):
        which = which[is_open]
        low, high, below, above = (a[is_open] for a in (low, high, below, above))
        if not len(which):
            break
        # Every other step halves the bracket, which brings both ends onto the last linear piece.
        trial = low + (high - low) * below / (below - above) if step % 2 else np.sqrt(low * high)
        excess = mean_square(np.sqrt(trial), which) - trial
        variance[which], rises = trial, excess > 0
        low, below = np.where(rises, (trial, excess), (low, below))
        high, above = np.where(rises, (high, above), (trial, excess))
        is_open = (np.abs(excess) > TOLERANCE * trial) & (high - low > TOLERANCE * low)
    return np.sqrt(variance)


def solve_concomitant(graph: Graph, rows: Floats, weights: Floats, **options: Any) -> Fit:
    """Solve each row with its own σ. Dividing a row by σ acts as multiplying the weights would."""

    def mean_square(sigmas: Floats, which: Ints) -> Floats:
        scaled = rows[which] / sigmas[:, None]
        residuals = scaled - solve(graph, scaled, weights, **options).beta
        return sigmas**2 * np.mean(residuals**2, axis=1)

    sigmas = concomitant_sigmas(mean_square, rows.std(axis=1))
    scale = np.where(sigmas > 0, sigmas, 1.0)[:, None]
    fit = solve(graph, rows / scale, weights, **options)
    return replace(fit, beta=scale * fit.beta, theta=scale * fit.theta, gap=sigmas**2 * fit.gap)
