"""Compute any rule's weights from the rule's name."""

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.weights.rho import inverse_scaling
from graphslope.weights.rules import FORMULAS, decay, formula_weights
from graphslope.weights.simulated import monte_carlo_weights, tight_weights

RULES = (*FORMULAS, "monte_carlo", "tight")
#: On a large graph the draws stop short of their full number, at about a minute's work.
DRAWN_VALUES = 1_000_000_000
FEWEST_DRAWS = 100


def named_weights(rule: str, graph: Graph, sigma: float, seed: int = 0) -> Floats:
    """Compute a rule's weights, on the scale of `solve`.

    Parameters
    ----------
    rule : {"corollary", "practical", "printed", "algorithm", "monte_carlo", "tight"}
        The rule. "corollary" is 8σρ √log(2p/j), and "practical" is σρ √(2 log(p/j)), which
        "printed" multiplies and "algorithm" divides by √n. The last two are simulated by
        `monte_carlo_weights` and `tight_weights`, with fewer draws on large graphs.
    graph : Graph
        The graph, with n vertices and p edges.
    sigma : float
        The noise's standard deviation σ.
    seed : int, default=0
        The seed of the random draws.

    Returns
    -------
    ndarray of shape (p,)
        The non-increasing weights.

    References
    ----------
    Bellec, Salmon and Vaiter (2017). A sharp oracle inequality for Graph-Slope. Electronic Journal
    of Statistics 11(2).
    """
    affordable = max(FEWEST_DRAWS, DRAWN_VALUES // (graph.n_vertices + graph.n_edges))
    if rule == "monte_carlo":
        return monte_carlo_weights(graph, sigma, min(100_000, affordable), seed)
    if rule == "tight":
        return tight_weights(graph, decay(graph.n_edges), sigma, min(20_000, affordable), seed)
    return formula_weights(rule, graph, sigma, inverse_scaling(graph, seed).value)
