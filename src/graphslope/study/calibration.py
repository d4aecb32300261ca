"""A graph's weights under every rule."""

from collections.abc import Iterable

import pandas as pd

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.weights.rules import FORMULAS, formula_weights
from graphslope.weights.simulated import merged_weights, tight_weights


def unit_weights(
    graph: Graph, rho: float, tops: Iterable[Floats], n_draws: int, tight_draws: int, seed: int
) -> pd.DataFrame:
    """A column for each rule, for σ = 1."""
    rules = {rule: formula_weights(rule, graph, 1.0, rho) for rule in FORMULAS}
    rules["monte_carlo"] = merged_weights(tops, n_draws, graph.n_edges)
    rules["tight"] = tight_weights(graph, rules["practical"], 1.0, tight_draws, seed)
    return pd.DataFrame(rules)
