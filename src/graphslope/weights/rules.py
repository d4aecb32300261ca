"""Compute the weights that have a formula, on the scale of `solve`."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph

#: The paper's experimental weights can be read three ways, which differ by this power of n.
READINGS = {"practical": 0.0, "printed": 0.5, "algorithm": -0.5}
FORMULAS = ("corollary", *READINGS)


def decay(n_edges: int) -> Floats:
    """Return √(2 log(p/j)) for j = 1, …, p."""
    return np.sqrt(2 * np.log(n_edges / np.arange(1, n_edges + 1)))


def formula_weights(rule: str, graph: Graph, sigma: float, rho: float) -> Floats:
    """Return the weights of a rule in `FORMULAS`, for a known ρ."""
    p = graph.n_edges
    if rule == "corollary":
        return 8 * sigma * rho * np.sqrt(np.log(2 * p / np.arange(1, p + 1)))
    if rule not in READINGS:
        raise InputError(f"rule is {rule!r}, but must be one of {', '.join(FORMULAS)}")
    return sigma * rho * graph.n_vertices ** READINGS[rule] * decay(p)


def alpha_weights(graph: Graph, sigma: float) -> Floats:
    """Return σ √(2n log(p/j)), the weights that α multiplies."""
    return sigma * np.sqrt(graph.n_vertices) * decay(graph.n_edges)


def flat(weights: Floats) -> Floats:
    """Return Graph-Lasso's weights, which all equal the first of Graph-Slope's."""
    return np.full_like(weights, weights.max(initial=0.0))
