"""Take the covariates' effects out of signals before they are denoised, and put them back after.

The effects are estimated beside a field, so that a pattern in space is not taken for one.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.denoising.field.intervals import HALF_WIDTH
from graphslope.denoising.field.model import FieldModel
from graphslope.observations import Observations
from graphslope.observations.covariates import Design


class Effects(NamedTuple):
    names: list[str]
    #: A row for each signal, of effects and of their standard errors.
    values: Floats
    errors: Floats
    #: Whether they are on the log rate or the log odds.
    are_logs: bool = False

    def table(self, signals: Any) -> pd.DataFrame:
        """`signals` names the rows, if there are several."""
        columns: dict[str, Any] = {
            "covariate": np.tile(np.array(self.names, str), len(self.values))
        }
        for name, side in (("effect", 0), ("low", -1), ("high", 1)):
            own = (self.values + side * HALF_WIDTH * self.errors).ravel()
            with np.errstate(over="ignore"):
                columns[name] = np.exp(own) if self.are_logs else own
        if signals is not None:
            columns["signal"] = pd.Index(signals).repeat(len(self.names))
        return pd.DataFrame(columns)


class Adjusted(NamedTuple):
    data: Observations
    effects: Effects
    #: What was taken from the values, or from the log rates.
    taken: Floats

    def restore(self, rows: Floats) -> Floats:
        return rows * np.exp(self.taken) if self.effects.are_logs else rows + self.taken


class Adjustment:
    def __init__(self, data: Observations, design: Design, sigma: float | None) -> None:
        self.names, self.model = design.names, FieldModel(data, design.matrix, sigma)

    def of(self, data: Observations) -> Adjusted:
        belief, family = self.model.given(data), self.model.family
        effects = Effects(self.names, belief.effects, belief.errors, family != "gaussian")
        taken = np.nan_to_num(belief.effects) @ self.model.centred.T
        if family == "gaussian":
            return Adjusted(
                Observations(data.graph, data.rows - taken, data.vertex_weights), effects, taken
            )
        if family == "shares":
            # An effect on the odds is no change of the trials, so only the field can bear it.
            return Adjusted(data, effects, np.zeros(1))
        # The rows share their exposure, and so their mean effect. A field mends what that leaves.
        factor = np.exp(taken.mean(axis=0))
        adjusted = replace(
            data, rows=data.rows / factor, vertex_weights=data.vertex_weights * factor
        )
        return Adjusted(adjusted, effects, np.log(factor))


def unadjusted(data: Observations) -> Adjusted:
    nothing = np.empty((len(data.rows), 0))
    return Adjusted(data, Effects([], nothing, nothing), np.zeros(1))
