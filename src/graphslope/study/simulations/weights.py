"""A graph's weights under every rule, and the study's estimators, each a choice of weights."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.weights.rules import FORMULAS, flat, formula_weights
from graphslope.weights.simulated import merged_weights, tight_weights


def unit_weights(
    graph: Graph, rho: float, tops: Iterable[Floats], n_draws: int, tight_draws: int, seed: int
) -> pd.DataFrame:
    """Return the weights for σ = 1, with a column for each rule."""
    rules = {rule: formula_weights(rule, graph, 1.0, rho) for rule in FORMULAS}
    rules["monte_carlo"] = merged_weights(tops, n_draws, graph.n_edges)
    rules["tight"] = tight_weights(graph, rules["practical"], 1.0, tight_draws, seed)
    return pd.DataFrame(rules)


def configured_weights(unit: pd.DataFrame, settings: Mapping[str, Any]) -> dict[str, Floats]:
    """Return the weights of each estimator that an experiment's settings name."""
    return estimator_weights(unit, settings["sigma"], settings["weights"], settings["estimators"])


def estimator_weights(
    unit: pd.DataFrame, sigma: float, reading: str, estimators: Sequence[str]
) -> dict[str, Floats]:
    """Return the weights of each of these estimators.

    `unit` is the table of `unit_weights`, and `reading` names the rule taken as the paper's.
    """
    rules = {rule: sigma * unit[rule].to_numpy() for rule in unit}
    slope, monte_carlo = rules[reading], rules["monte_carlo"]
    known = {
        "lasso": flat(slope),
        "slope": slope,
        "slope_concomitant": slope,
        "slope_mc": monte_carlo * (slope[0] / monte_carlo[0]),
        "slope_tight": rules["tight"],
        "slope_corollary": rules["corollary"],
    }
    return {name: known[name] for name in estimators}
