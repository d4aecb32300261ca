"""The study's estimators, each a choice of weights."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from graphslope.arrays import Floats
from graphslope.weights.rules import flat


def configured_weights(unit: pd.DataFrame, settings: Mapping[str, Any]) -> dict[str, Floats]:
    return estimator_weights(unit, settings["sigma"], settings["weights"], settings["estimators"])


def estimator_weights(
    unit: pd.DataFrame, sigma: float, reading: str, estimators: Sequence[str]
) -> dict[str, Floats]:
    """`unit` has a column for each rule at σ = 1, and `reading` names the paper's formula."""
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
