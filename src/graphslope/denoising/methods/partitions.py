"""Bagged Potts estimates: the mean of partitions, each found on the signal plus a little noise."""

import hashlib
from functools import cached_property, partial

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.denoising.methods import ScaledMethod, Solution, UntunedMethod, WarmStarts
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.graph import Graph
from graphslope.noise.contraction import contract
from graphslope.noise.spectrum import diffusion_of
from graphslope.seeds import stream
from graphslope.segmentation.partitions.merging import merge
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.segmentation.partitions.search import PottsSearch
from graphslope.solvers.core.regions import components, region_means
from graphslope.solvers.core.running import shared_out
from graphslope.solvers.linear.laplacian import laplacian_of

#: The added noise, as a share of σ.
JITTER = 0.5
#: Averaging forgives a false region, so the penalties are this share of the segmenter's.
PENALTY_SHARE = 0.65
#: Averaging forgives a rough border too, so these two rounds of merging and redrawing serve.
MERGE_LIMITS = (0.3, 0.8)
#: A rough partition first merges the smoothed signal, up to this share of the penalty.
ROUGH_MERGE_LIMIT = 0.1


class Partitions(UntunedMethod, ScaledMethod):
    """The segmenter's search finds each partition. The score holds for Gaussian noise only."""

    n_partitions = 6
    # They keep the threads busy by themselves, and need much memory.
    runs_alone = True

    def solve(self, graph: Graph, strength: float, rows: Floats, weights: Floats) -> Solution:
        estimates = []
        for row in rows:
            known = self._scored.pop(_fingerprint(row, weights), None)
            estimates.append(self._average(graph, row, weights)[0] if known is None else known)
        return Solution(np.array(estimates), 0.0, True)

    def score(self, strength: float, estimator: RiskEstimator, starts: WarmStarts) -> Score:
        estimates, freedom = [], 0.0
        for group in estimator.groups:
            rows = group.stack[0]
            averages = [self._average(estimator.graph, row, group.weights) for row in rows]
            for row, (estimate, _) in zip(rows, averages, strict=True):
                self._scored[_fingerprint(row, group.weights)] = estimate
            estimates.append(np.nan_to_num([[estimate for estimate, _ in averages]]))
            freedom += sum(row_freedom for _, row_freedom in averages)
        return estimator.score(estimates, freedom)

    @cached_property
    def _scored(self) -> dict[bytes, Floats]:
        """The estimates that scoring made, since the same signals are usually solved next."""
        return {}

    def _average(self, graph: Graph, row: Floats, weights: Floats) -> tuple[Floats, float]:
        """Return the estimate, and its degrees of freedom by Stein's identity on the jitter."""
        seen = weights > 0
        if not seen.any():
            return np.full(len(row), np.nan), 0.0
        graph, owner = contract(graph, seen)
        search, centre = PottsSearch(graph), np.median(row[seen])
        values = row[seen] - centre
        precision = weights[seen] / (self.mean_weight * self.noise_level**2)
        # Antithetic pairs make the jitter cancel wherever the partition stays the same.
        draws = stream("partitions").standard_normal((self.n_partitions // 2, len(values)))
        jitters = np.concatenate([draws, -draws]) * JITTER / np.sqrt(precision)
        search_weights = precision / PENALTY_SHARE / (1 + JITTER**2)

        def levels_with(jitter: Floats) -> Floats:
            jittered = values + jitter
            regions = search.region_graph(jittered[:, None], search_weights)
            return region_means(jittered, self._partition(search, regions), precision)

        tasks = [partial(levels_with, jitter) for jitter in jitters]
        levels = np.array(shared_out(tasks, self.threads, graph.n_edges))
        freedom = float(np.sum(precision * jitters * levels)) / (JITTER**2 * self.n_partitions)
        return np.r_[levels.mean(axis=0) + centre, np.nan][owner], freedom

    def _partition(self, search: PottsSearch, regions: RegionAdjacencyGraph) -> Ints:
        return search.find(regions, limits=MERGE_LIMITS)


class RoughPartitions(Partitions):
    """Merging alone finds them. They add as much to a photograph, in a tenth of the time."""

    n_partitions = 4

    def _partition(self, search: PottsSearch, regions: RegionAdjacencyGraph) -> Ints:
        diffusion = diffusion_of(search.graph)
        smoothed = regions._replace(sums=diffusion @ regions.sums)
        weight, total = (diffusion @ smoothed.sums).T
        seeds = _joined_to_nearest(search.graph, total / weight)
        return merge(regions, merge(smoothed, seeds, ROUGH_MERGE_LIMIT))


def _joined_to_nearest(graph: Graph, values: Floats) -> Ints:
    """Return the regions in which each vertex joins its most similar neighbour (a Borůvka step)."""
    tail, head = graph.edges.T
    distance = np.where(laplacian_of(graph).live, np.abs(values[tail] - values[head]), np.nan)
    least = np.full(len(values), np.inf)
    for end in (tail, head):
        np.fmin.at(least, end, distance)
    return components(graph, (distance == least[tail]) | (distance == least[head]))


def _fingerprint(row: Floats, weights: Floats) -> bytes:
    return hashlib.sha256(np.where(weights > 0, row, 0.0).tobytes() + weights.tobytes()).digest()
