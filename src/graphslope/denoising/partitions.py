"""The mean of several partitions, each found on the signal plus a little more noise."""

import hashlib
from functools import partial

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.denoising.method import Method, Solution
from graphslope.denoising.risk import Judge
from graphslope.denoising.strength import Choice
from graphslope.noise.contraction import contract
from graphslope.noise.spectrum import diffusion_of
from graphslope.observations import Observations
from graphslope.seeds import stream
from graphslope.segmentation.partitions.merging import merge
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.segmentation.partitions.search import PottsSearch
from graphslope.solvers.core.regions import region_means
from graphslope.solvers.core.running import shared_out

#: The added noise, as a share of σ.
JITTER = 0.5
#: Averaging forgives a false region, so prices are this share of the segmenter's.
DISCOUNT = 0.65
#: And it forgives a rough border, so fewer rounds of merging and redrawing serve.
TRIAL_LIMITS = (0.3, 0.8)
#: A sketch merges the smoothed signal up to this share of the price, and then the signal itself.
SKETCH_LIMIT = 0.1


class Partitions(Method):
    """It has no strength to choose. Its risk estimate holds for Gaussian noise."""

    count = 6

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
        search, values = PottsSearch(graph), row[seen] - np.median(row[seen])
        precision = mass[seen] / (self.unit_mass * self.spread**2)
        # In opposite pairs, so that the added noise cancels where the partition stays.
        draws = stream("partitions").standard_normal((self.count // 2, len(values)))
        jitters = np.concatenate([draws, -draws]) * JITTER / np.sqrt(precision)

        def levels_with(jitter: Floats) -> Floats:
            rag = search.region_graph(
                (values + jitter)[:, None], precision / DISCOUNT / (1 + JITTER**2)
            )
            return region_means(values + jitter, self._find(search, rag), precision)

        tasks = [partial(levels_with, jitter) for jitter in jitters]
        levels = np.array(shared_out(tasks, self.threads, graph.n_edges))
        freedom = float(np.sum(precision * jitters * levels)) / (JITTER**2 * self.count)
        return np.r_[levels.mean(axis=0) + np.median(row[seen]), np.nan][owner], freedom

    def _find(self, search: PottsSearch, rag: RegionAdjacencyGraph) -> Ints:
        return search.find(rag, limits=TRIAL_LIMITS)


class Sketches(Partitions):
    """Partitions by merging alone. They add as much to a photograph, in a fifth of the time."""

    count = 4

    def _find(self, search: PottsSearch, rag: RegionAdjacencyGraph) -> Ints:
        smoothed = rag._replace(sums=diffusion_of(search.graph) @ rag.sums)
        return merge(rag, merge(smoothed, limit=SKETCH_LIMIT))


def _key(row: Floats, mass: Floats) -> bytes:
    return hashlib.sha256(np.where(mass > 0, row, 0.0).tobytes() + mass.tobytes()).digest()
