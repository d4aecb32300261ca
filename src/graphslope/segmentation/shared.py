"""What all the regions share: a season and covariates, which add to a level or multiply a rate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.noise.differences import live_ends
from graphslope.segmentation.lines import Lines
from graphslope.segmentation.sample import Sample

MOST_STEPS = 30


@dataclass(frozen=True)
class Shared:
    #: A row for each vertex, and a column for each term.
    design: Floats
    multiplies: bool
    #: A row for each term, and a column for each signal.
    effects: Floats

    @classmethod
    def from_neighbours(cls, sample: Sample, design: Floats, multiplies: bool) -> Self:
        """A first estimate, from the differences across edges, which few borders disturb."""
        values, mass, (tail, head) = sample.values, sample.mass, live_ends(sample.graph)
        effects = np.zeros((design.shape[1], values.shape[1]))
        if design.size and len(tail):
            root = 1 / np.sqrt(1 / mass[tail] + 1 / mass[head])[:, None]
            terms, steps = (root * (each[tail] - each[head]) for each in (design, values))
            norms = np.linalg.norm(terms, axis=0) + 1e-300
            inverse = np.linalg.pinv(terms / norms, 1e-9) / norms[:, None]
            for _ in range(MOST_STEPS // 3):
                left = steps - terms @ effects
                reach = 2 * np.quantile(np.abs(left), 0.9, axis=0)
                effects += inverse @ left.clip(-reach, reach)
            if multiplies:
                effects /= np.average(values[:, 0], weights=mass) or 1.0
                effects /= max(np.abs(design @ effects).max() / 2, 1)
        return cls(design, multiplies, effects)

    def removed(self, values: Floats, mass: Floats) -> tuple[Floats, Floats]:
        """The values and their weights, as they would be without these terms."""
        if not self.design.size:
            return values, mass
        shift = self.design @ self.effects
        if self.multiplies:
            return values / np.exp(shift), mass * np.exp(shift[:, 0])
        return values - shift, mass

    def restored(self, levels: Floats) -> Floats:
        shift = self.design @ self.effects
        return levels * np.exp(shift) if self.multiplies else levels + shift

    def refitted(
        self, values: Floats, mass: Floats, region: Ints, time: Floats, sloped: Bools
    ) -> Self:
        """Within these regions: by least squares, or by Poisson's likelihood."""
        shared = self
        for _ in range(0 if not self.design.size else MOST_STEPS if self.multiplies else 1):
            own, weight = shared.removed(values, mass)
            lines = Lines(region, weight, time, sloped)
            step = shared.influence(lines, own)[1] @ (own - lines.fitted(own))
            reach = np.abs(self.design @ step).max() if self.multiplies else 0.0
            shared = replace(shared, effects=shared.effects + step / max(reach, 1))
            if reach < 1e-8:
                break
        return shared

    def influence(
        self, lines: Lines, values: Floats, precision: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """How the effects move the fit to `values`, and how its residuals move the effects."""
        terms, weight = self.design, lines.weights[:, None]
        if not terms.size:
            return terms, terms.T
        if self.multiplies:
            level = np.maximum(lines.fitted(values), 1e-3 * values.mean() or 1.0)
            terms, weight = terms * level, weight / level
        elif precision is not None:
            lines = Lines(lines.region, precision * (lines.weights > 0), lines.offset, lines.sloped)
            weight = lines.weights[:, None]
        within = terms - lines.fitted(terms)
        # An effect that the regions leave no way to tell stays as it is.
        ridge = 1e-10 * np.diag(np.sum(weight * terms**2, axis=0) + 1e-290)
        influence = np.linalg.solve((weight * within).T @ within + ridge, (weight * within).T)
        return terms, influence.astype(np.float64, copy=False)
