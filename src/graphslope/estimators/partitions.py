"""The mean of several partitions, each found on the signal plus a little more noise."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.estimators.method import Method, Solution
from graphslope.seeds import stream
from graphslope.segmentation.findings import region_averages
from graphslope.segmentation.search import Search
from graphslope.tuning.contraction import contract
from graphslope.tuning.risk import Judge
from graphslope.tuning.strength import Choice

PARTITIONS = 8
#: The added noise, as a share of σ.
JITTER = 0.5
#: Averaging forgives a false region, so prices are this share of the segmenter's.
DISCOUNT = 0.65


class Partitions(Method):
    """It has no strength to choose. Its risk estimate holds for Gaussian noise."""

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Solution:
        return Solution(np.array([self._average(row, mass)[0] for row in rows]), 0.0, True)

    def tune(self, judge: Judge, guess: float | None = None, progress: bool = False) -> Choice:
        pairs = [[self._average(row, t.weight) for row in t.stack[0]] for t in judge.trials]
        estimates = [np.nan_to_num([[estimate for estimate, _ in own]]) for own in pairs]
        return Choice(1.0, judge.score(estimates, sum(f for own in pairs for _, f in own)))

    def _average(self, row: Floats, mass: Floats) -> tuple[Floats, float]:
        """The estimate, and its degrees of freedom by Stein's identity on the added noise."""
        seen = mass > 0
        if not seen.any():
            return np.full(len(row), np.nan), 0.0
        graph, owner = contract(self.graph, seen)
        search, values = Search(graph, np.ones(graph.n_vertices)), row[seen] - np.median(row[seen])
        precision = mass[seen] / (self.unit_mass * self.spread**2)
        # In opposite pairs, so that the added noise cancels where the partition stays.
        jitters = stream("partitions").standard_normal((PARTITIONS // 2, len(values)))
        total, freedom = np.zeros(len(values)), 0.0
        for jitter in np.concatenate([jitters, -jitters]) * JITTER / np.sqrt(precision):
            energy = search.energy(values + jitter, precision / DISCOUNT / (1 + JITTER**2))
            region = search.improve(energy, search.start(energy, 1 / np.sqrt(DISCOUNT)))
            levels = region_averages(region, values + jitter, precision)[region]
            total += levels
            freedom += np.sum(precision * jitter * levels) / (JITTER**2 * PARTITIONS)
        return np.r_[total / PARTITIONS + np.median(row[seen]), np.nan][owner], freedom
