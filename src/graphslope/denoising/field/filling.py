"""Fill gaps by the field, but for the share that another estimate earns on held-out values.

The best smoothing of a value that was seen is not the best guess at one that was not.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.blending import held_out_share
from graphslope.denoising.field.model import FieldModel
from graphslope.denoising.method import Solution
from graphslope.observations import Observations


class Filling:
    """`tamed` is `data` without its outliers; `model` and `other` were fitted to that."""

    def __init__(
        self,
        data: Observations,
        tamed: Observations,
        model: FieldModel,
        other: Callable[[Observations], Solution],
        seed: int,
    ) -> None:
        data = _credible(data, tamed)
        is_same = np.array_equal(data.rows, tamed.rows, equal_nan=True)
        self.model = model if is_same else model.refitted(data)

        def by_other(own: Observations) -> Floats:
            return other(replace(own, rows=np.where(np.isnan(own.rows), np.nan, tamed.rows))).rows

        self.share = 1 - held_out_share(data, lambda own: self._by_field(own).rows, by_other, seed)

    def mend(self, other: Solution, data: Observations, tamed: Observations) -> Solution:
        field = self._by_field(_credible(data, tamed))
        filled = other.rows + self.share * (field.rows - other.rows)
        rows = np.where(np.isnan(data.rows), filled, other.rows)
        return Solution(rows, other.gap, other.converged and field.converged)

    def _by_field(self, data: Observations) -> Solution:
        belief = self.model.given(data, with_variance=self.model.family != "gaussian")
        return Solution(belief.estimate, 0.0, belief.converged)


def _credible(data: Observations, tamed: Observations) -> Observations:
    """Without the values that lie farther outside the ordinary range than that range is wide.

    Lesser outliers are often real peaks, which tell about the gaps around them.
    """
    low, high = (bound.reduce(tamed.rows, axis=1, keepdims=True) for bound in (np.fmin, np.fmax))
    is_gross = (data.rows < 2 * low - high) | (data.rows > 2 * high - low)
    return replace(data, rows=np.where(is_gross, np.nan, data.rows))
