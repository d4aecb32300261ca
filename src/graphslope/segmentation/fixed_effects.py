"""Fixed effects: the season and the covariates, which all the regions share.

They add to a level or, as in Poisson regression, multiply it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.differences import live_ends
from graphslope.segmentation.lines import Lines
from graphslope.segmentation.regions import Regions
from graphslope.segmentation.sample import Sample

HUBER_STEPS = 10
MOST_SCORING_STEPS = 30


@dataclass(frozen=True)
class FixedEffects:
    #: A row for each vertex, and a column for each term.
    design: Floats
    multiplies: bool
    #: A row for each term, and a column for each signal.
    effects: Floats

    @classmethod
    def from_neighbours(cls, sample: Sample, design: Floats, multiplies: bool) -> Self:
        """Estimate the effects before any region is known.

        It is Huber's regression on the differences across edges, which few borders disturb.
        """
        values, weights = sample.values, sample.weights
        tail, head = live_ends(sample.graph)
        effects = np.zeros((design.shape[1], values.shape[1]))
        if design.size and len(tail):
            root = 1 / np.sqrt(1 / weights[tail] + 1 / weights[head])[:, None]
            terms, steps = (root * (each[tail] - each[head]) for each in (design, values))
            norms = np.linalg.norm(terms, axis=0) + 1e-300
            inverse = np.linalg.pinv(terms / norms, 1e-9) / norms[:, None]
            for _ in range(HUBER_STEPS):
                residuals = steps - terms @ effects
                limit = 2 * np.quantile(np.abs(residuals), 0.9, axis=0)
                effects += inverse @ residuals.clip(-limit, limit)
            if multiplies:
                effects /= np.average(values[:, 0], weights=weights) or 1.0
                effects /= max(np.abs(design @ effects).max() / 2, 1)
        return cls(design, multiplies, effects)

    def at(self, rows: Ints | Bools) -> Self:
        """Return the same effects, at some of the vertices."""
        return replace(self, design=self.design[rows])

    def removed(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return the values and their weights as they would be without these effects."""
        if not self.design.size:
            return values, weights
        if self.multiplies:
            factor = self._factor()
            return values / factor, weights * factor[:, 0]
        return values - self.design @ self.effects, weights

    def restored(self, levels: Floats) -> Floats:
        """Return the levels with these effects put back."""
        return levels * self._factor() if self.multiplies else levels + self.design @ self.effects

    def _factor(self) -> Floats:
        """Return what multiplies each level. Its mean is 1, so a level keeps the values' scale."""
        factor = np.exp(self.design @ self.effects)
        return factor / factor.mean()

    def refitted(self, values: Floats, weights: Floats, regions: Regions) -> Self:
        """Estimate the effects within the regions: by least squares, or by Fisher's scoring."""
        if not self.design.size:
            return self
        fixed = self
        for _ in range(MOST_SCORING_STEPS):
            adjusted, adjusted_weights = fixed.removed(values, weights)
            lines = regions.lines(adjusted_weights)
            step = fixed.linearised(lines, adjusted)[1] @ (adjusted - lines.fitted(adjusted))
            # A least-squares step is exact. A step in a logarithm is cut to a length of 1.
            length = np.abs(self.design @ step).max() if self.multiplies else 0.0
            fixed = replace(fixed, effects=fixed.effects + step / max(length, 1))
            if length < 1e-8:
                break
        return fixed

    def linearised(
        self, lines: Lines, values: Floats, precision: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return the Jacobian of the fit in the effects, and the map from residuals to effects."""
        jacobian, weights = self.design, lines.weights[:, None]
        if not jacobian.size:
            return jacobian, jacobian.T
        if self.multiplies:
            level = np.maximum(lines.fitted(values), 1e-3 * values.mean() or 1.0)
            jacobian, weights = jacobian * level, weights / level
        elif precision is not None:
            lines = Lines(lines.region, precision * (lines.weights > 0), lines.offset, lines.sloped)
            weights = lines.weights[:, None]
        within = jacobian - lines.fitted(jacobian)
        # An effect that the regions leave no way to tell stays as it is.
        ridge = 1e-10 * np.diag(np.sum(weights * jacobian**2, axis=0) + 1e-290)
        influence = np.linalg.solve((weights * within).T @ within + ridge, (weights * within).T)
        return jacobian, influence.astype(np.float64, copy=False)
