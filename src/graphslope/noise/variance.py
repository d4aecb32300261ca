"""How the noise's variance differs between vertices: with their weights, and by place."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends
from graphslope.noise.sums import nearby_means, nearby_medians, quantile

#: How many vertices, the nearest, give a vertex its local median, and how many its local variance.
CENTRE_VERTICES, VARIANCE_VERTICES = 7, 40
#: Departures are winsorised at this quantile, since larger ones may be jumps or spikes.
BULK = 0.98
#: A local standard deviation is taken for no less than this share of the usual one.
LEAST_SCALE = 0.25


def with_nugget(graph: Graph, values: Floats, weights: Floats) -> Floats:
    """Return the precisions 1 / (1/weight + nugget), with the nugget fitted to edge differences.

    The nugget is the variance that no weight or exposure lessens.
    """
    tail, head = live_ends(graph)
    steps = np.linalg.norm(values[tail] - values[head], axis=1)
    if not np.ptp(weights) or not steps.any():
        return weights

    def cost(nugget: float) -> float:
        scale = np.sqrt(1 / weights[tail] + 1 / weights[head] + 2 * nugget)
        sizes = steps / scale
        typical = np.minimum(sizes, quantile(sizes[sizes > 0], BULK)).mean()
        # The user's weights stand, unless the data speak clearly against them.
        penalty = 2 if nugget else 0
        return len(weights) * (np.log(typical) + np.log(scale).mean()) + penalty

    nuggets = [0.0, *3.0 ** np.arange(-3, 6) / quantile(weights, 0.5)]
    return 1 / (1 / weights + min(nuggets, key=cost))


def local_precision(graph: Graph, values: Floats, weights: Floats) -> Floats:
    """Return the weights over the local variance, where that differs by more than chance."""
    centres = nearby_medians(graph, values, CENTRE_VERTICES)
    departures = np.linalg.norm(values - centres, axis=1) * np.sqrt(weights)
    # Roots, so that a skewed noise's few large values do not pass for a noisy place.
    roots = np.sqrt(np.minimum(departures, quantile(departures, BULK)))
    powers = np.column_stack([roots, roots**2, (roots**2) ** 2])
    means, squares, variances = nearby_means(graph, powers, VARIANCE_VERTICES).T
    if not (usual := quantile(means, 0.5)):
        return weights
    # A place's variance counts only as far as its mean root is over 3 standard errors from usual.
    threshold = 3**2 * quantile(squares - means**2, 0.5) / usual**2 / VARIANCE_VERTICES
    distance = np.where(means > usual, np.log(np.maximum(means / usual, 1)), means / usual - 1)
    shrinkage = (1 - (threshold / (distance**2 + 1e-100)) ** 2).clip(0)
    return weights / np.maximum(variances / quantile(variances, 0.5), LEAST_SCALE**2) ** shrinkage
