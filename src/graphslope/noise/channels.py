"""Turn many columns into the few directions in which the signal stands out from the noise.

They are the minimum noise fraction's (Green, Berman, Switzer and Craig, 1988), each in units of
its noise, which is independent of the others'.
"""

import numpy as np
from scipy.linalg import eigh

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends, two_steps
from graphslope.noise.outliers import winsorise_peaks

#: A direction is kept if its variance is this many times its noise's, beyond what chance gives.
STANDS_OUT = 1.1
MOST_COMPONENTS = 60
VERTICES_PER_COMPONENT = 8
MOST_CHANNELS = 20


def minimum_noise_fraction(graph: Graph, values: Floats, weights: Floats) -> Floats:
    """Return the channels as columns, the clearest first. `values` has a row for each vertex."""
    first, _, last = two_steps(graph)
    # Two steps apart, so that noise which next neighbours share is noise too.
    first, last = (first, last) if len(first) else live_ends(graph)
    # About two pairs for each vertex will do. An odd stride takes all of a lattice's directions.
    n = len(values)
    stride = max(len(first) // (2 * n), 1) | 1
    first, last = first[::stride], last[::stride]
    values = winsorise_peaks(graph, values, weights)[0]
    if not (varies := np.ptp(values, axis=0) > 0).any():
        return np.zeros((n, 1))
    values = values[:, varies]
    values = values - values.mean(axis=0)
    # Only so many directions can be told from so many vertices. Those of most variance stay.
    values /= (
        np.sqrt(np.mean((values[first] - values[last]) ** 2, axis=0))
        + 1e-6 * values.std(0)
        + 1e-300
    )
    left, sizes, _ = np.linalg.svd(values, full_matrices=False)
    count = min(
        np.sum(sizes > 1e-8 * sizes[0]), MOST_COMPONENTS, max(n // VERTICES_PER_COMPONENT, 2)
    )
    components = left[:, :count] * np.sqrt(n)
    steps = components[first] - components[last]
    fractions, directions = eigh(steps.T @ steps / (2 * len(steps)))
    fractions = np.maximum(fractions, 1e-12)
    kept = np.sum(fractions * (STANDS_OUT + np.sqrt(count / n)) < 1).clip(1, MOST_CHANNELS)
    result = components @ directions[:, :kept] / np.sqrt(fractions[:kept])
    # Signs and last digits depend on the linear algebra library, and must not reach the answer.
    return np.round(result * np.sign(np.sum(result**3, axis=0) + 1e-300), 7)
