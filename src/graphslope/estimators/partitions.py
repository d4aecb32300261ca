"""The mean of several partitions, each found on the signal plus a little more noise."""

import hashlib

import numpy as np

from graphslope.arrays import Floats
from graphslope.estimators.method import Method, Solution
from graphslope.noise.contraction import contract
from graphslope.seeds import stream
from graphslope.segmentation.partitions.search import Search
from graphslope.solvers.core.regions import region_means
from graphslope.tuning.observations import Observations
from graphslope.tuning.risk import Judge
from graphslope.tuning.strength import Choice

PARTITIONS = 6
#: The added noise, as a share of σ.
JITTER = 0.5
#: Averaging forgives a false region, so prices are this share of the segmenter's.
DISCOUNT = 0.65
#: And it forgives a rough border, so fewer rounds of merging and redrawing serve.
TRIAL_LIMITS = (0.3, 0.8)


class Partitions(Method):
    """It has no strength to choose. Its risk estimate holds for Gaussian noise."""

    def __init__(self, data: Observations, sigma: float, threads: int = 1) -> None:
        super().__init__(data, sigma, threads)
        # The signal that was scored is usually the next to be estimated.
        self._scored: dict[bytes, tuple[Floats, float]] = {}

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Solution:
        scored = [self._scored.pop(_key(row, mass), None) for row in rows]
        pairs = [own or self._average(row, mass) for own, row in zip(scored, rows, strict=True)]
        return Solution(np.array([estimate for estimate, _ in pairs]), 0.0, True)

    def tune(self, judge: Judge, guess: float | None = None, progress: bool = False) -> Choice:
        estimates, freedom = [], 0.0
        for trial in judge.trials:
            pairs = [self._average(row, trial.weight) for row in trial.stack[0]]
            self._scored |= zip((_key(r, trial.weight) for r in trial.stack[0]), pairs, strict=True)
            estimates.append(np.nan_to_num([[estimate for estimate, _ in pairs]]))
            freedom += sum(own for _, own in pairs)
        return Choice(1.0, judge.score(estimates, freedom))

    def _average(self, row: Floats, mass: Floats) -> tuple[Floats, float]:
        """The estimate, and its degrees of freedom by Stein's identity on the added noise."""
        seen = mass > 0
        if not seen.any():
            return np.full(len(row), np.nan), 0.0
        graph, owner = contract(self.graph, seen)
        search, values = Search(graph), row[seen] - np.median(row[seen])
        precision = mass[seen] / (self.unit_mass * self.spread**2)
        # In opposite pairs, so that the added noise cancels where the partition stays.
        jitters = stream("partitions").standard_normal((PARTITIONS // 2, len(values)))
        total, freedom = np.zeros(len(values)), 0.0
        for jitter in np.concatenate([jitters, -jitters]) * JITTER / np.sqrt(precision):
            atlas = search.atlas((values + jitter)[:, None], precision / DISCOUNT / (1 + JITTER**2))
            region = search.find(atlas, limits=TRIAL_LIMITS)
            levels = region_means(values + jitter, region, precision)
            total += levels
            freedom += np.sum(precision * jitter * levels) / (JITTER**2 * PARTITIONS)
        return np.r_[total / PARTITIONS + np.median(row[seen]), np.nan][owner], freedom


def _key(row: Floats, mass: Floats) -> bytes:
    return hashlib.sha256(np.where(mass > 0, row, 0.0).tobytes() + mass.tobytes()).digest()
