"""Take the covariates' effects out of signals before they are denoised, and put them back after.

The effects are estimated beside a field, as in universal kriging, so that a pattern in space is not
taken for one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.field.model import HALF_WIDTH, FieldModel
from graphslope.observations import Observations


class Effects(NamedTuple):
    """The covariates' effects and their standard errors, with a row for each signal."""

    values: Floats
    errors: Floats
    #: Whether they are on the log rate or the log odds.
    are_logs: bool = False

    def with_intervals(self) -> dict[str, Floats]:
        """Return the effects and their 95% limits, as ratios if they are logarithms."""
        columns = {}
        for name, side in (("effects", 0), ("effect_lows", -1), ("effect_highs", 1)):
            limit = self.values + side * HALF_WIDTH * self.errors
            with np.errstate(over="ignore"):
                columns[name] = np.exp(limit) if self.are_logs else limit
        return columns


class Adjustment(NamedTuple):
    """Signals without their covariates' effects."""

    data: Observations
    effects: Effects
    #: What was taken from the values, or from the log rates.
    offset: Floats | float = 0.0

    def restore(self, rows: Floats) -> Floats:
        """Put the effects back into estimates of the adjusted signals."""
        return rows * np.exp(self.offset) if self.effects.are_logs else rows + self.offset


def adjusted(data: Observations, model: FieldModel | None) -> Adjustment:
    """Estimate the effects by `model`, and take them out. With no model there are none."""
    if model is None:
        nothing = np.empty((len(data.rows), 0))
        return Adjustment(data, Effects(nothing, nothing))
    posterior, family = model.posterior(data), model.family
    effects = Effects(posterior.effects, posterior.errors, family.is_count)
    offset = np.nan_to_num(posterior.effects) @ model.centred.T
    if not family.is_count:
        return Adjustment(replace(data, rows=data.rows - offset, family=family), effects, offset)
    if not family.has_log_link:
        # An effect on the odds is no change of the trials, so it is left for the field to model.
        return Adjustment(data, effects)
    # The rows share their exposure, and so their mean effect. A field mends what that leaves.
    factor = np.exp(offset.mean(axis=0))
    data = replace(data, rows=data.rows / factor, vertex_weights=data.vertex_weights * factor)
    return Adjustment(data, effects, np.log(factor))
