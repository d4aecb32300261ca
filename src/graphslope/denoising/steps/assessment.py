"""Look at the noise before tuning, and choose the estimate of risk that suits it."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.risk import Judge, gaussian_judge, resampling_judge
from graphslope.errors import InputError
from graphslope.families import GAUSSIAN, Family
from graphslope.graph import Graph
from graphslope.noise import differences as noise
from graphslope.noise.contraction import contract
from graphslope.noise.counts import as_counts
from graphslope.noise.outliers import Screening, screen, skew_of, winsorise_peaks
from graphslope.noise.repeats import is_noiseless
from graphslope.noise.sums import nearby_medians, quantile
from graphslope.noise.variance import CENTRE_VERTICES, local_precision
from graphslope.observations import Observations
from graphslope.segmentation.partitions.search import Constraints, PottsSearch
from graphslope.solvers.core.regions import region_means

#: Rarer far values than this, beyond the first so many vertices, are left to be tiny regions.
SPIKED_SHARE, SMALL = 0.004, 1000
#: A level is one that the signal takes if this share of the values lie within σ of it.
COMMON_SHARE = 0.02
#: A smaller region would more likely be a few far values than truth.
LEAST_REGION = 5
#: Residuals are exchanged within groups of this many vertices of like level.
GROUP = 200
#: Noise whose g, in Tukey's sense, is beyond this is too skewed to be tuned as Gaussian.
SKEWED = 0.25
CORRELATED = (
    "the noise looks correlated between neighbours, or the signal is smooth and nearly clean. "
    "Tuning assumes independent noise, so σ is too low and the estimate keeps the noise's slow "
    "part; smooth more by giving sigma or alpha, or segment, which models the correlation"
)


class Seen(NamedTuple):
    """One signal, on the graph of its observed vertices."""

    graph: Graph
    observed: Bools
    values: Floats
    mass: Floats


class Assessment:
    def __init__(self, data: Observations) -> None:
        self.data, self.signals = data, {}
        for rows, mass in data.by_pattern():
            if (observed := mass > 0).any():
                graph = contract(data.graph, observed).graph
                for row in rows:
                    self.signals[row] = Seen(
                        graph, observed, data.rows[row, observed], mass[observed]
                    )

    def sigma(self) -> float:
        """The noise level, from the differences across edges, most of which are noise alone."""
        data = self.data
        differences = noise.edge_differences(data.graph, data.rows, data.vertex_weights)
        if not len(differences):
            raise InputError("no edge joins two observed vertices, so sigma must be given")
        clean = (is_noiseless(s.graph, s.values) for s in self.signals.values())
        if data.family.name == "gaussian" and all(clean):
            return 0.0
        if not self.is_skewed:
            return noise.mad_scale(differences)
        # Most of a skewed noise's variance is in its tail, which a median does not see.
        reach = quantile(differences[differences > 0], 0.995)
        return float(np.sqrt(np.mean(np.minimum(differences, reach) ** 2)))

    @cached_property
    def is_skewed(self) -> bool:
        skewed = map(
            _is_skewed, self.signals.values() if self.data.family.name == "gaussian" else ()
        )
        return sum(skewed) > len(self.signals) / 2

    def judge(self, sigma: float, seed: int, is_given: bool, is_tamed: bool = False) -> Judge:
        if is_given:
            return gaussian_judge(self.data, sigma, seed, True)
        signals = self.signals.values()
        if np.mean([noise.looks_correlated(s.graph, s.values, s.mass) for s in signals]) > 0.5:
            warnings.warn(CORRELATED, stacklevel=6)
        odd = [_is_discrete(s) or (not is_tamed and _tamed(s) is not None) for s in signals]
        if self.data.family.name == "gaussian" and np.mean(odd) < 1 / 3 and not self.is_skewed:
            return gaussian_judge(self.data, sigma, seed, False)
        models = {row: _Resampler(seen, self.data.family) for row, seen in self.signals.items()}
        return resampling_judge(self.data, lambda row, rng: models[row].redraw(rng), sigma, seed)

    def tamed(self) -> Observations:
        """The data with heavy tails drawn in and outliers left out."""
        rows = self.data.rows.copy()
        for row, seen in self.signals.items() if self.data.family.name == "gaussian" else ():
            if not _is_discrete(seen) and (values := _tamed(seen)) is not None:
                rows[row, seen.observed] = values
        return replace(self.data, rows=rows)


def _is_discrete(seen: Seen) -> bool:
    differences = noise.edge_differences(seen.graph, seen.values, np.ones(len(seen.values)))
    is_coarse = noise.rounding_step(seen.values) > 0.7 * noise.mad_scale(differences)
    return is_coarse or as_counts(seen.graph, seen.values, seen.mass, GAUSSIAN) is not None


def _is_skewed(seen: Seen) -> bool:
    graph, _, values, mass = seen
    centres = nearby_medians(graph, values[:, None], CENTRE_VERTICES)[:, 0]
    return abs(skew_of(values, (values - centres) * np.sqrt(mass))) > SKEWED


def _screened(seen: Seen) -> Screening:
    graph, _, values, mass = seen
    return screen(graph, values, local_precision(graph, values[:, None], mass))


def _tamed(seen: Seen) -> Floats | None:
    """With NaN for each outlier; None if the noise shows no heavy tails."""
    outliers, values = _screened(seen)
    is_spiked = outliers.sum() > SPIKED_SHARE * (len(values) - SMALL) and outliers.any()
    if not is_spiked or _are_tiny_regions(seen, outliers, values):
        return None
    return np.where(outliers, np.nan, values)


def _are_tiny_regions(seen: Seen, outliers: Bools, tamed: Floats) -> bool:
    """Whether nearly all the far values lie at levels that the signal takes elsewhere."""
    ordinary = np.sort(tamed[~outliers])
    sigma = noise.mad_scale(noise.edge_differences(seen.graph, tamed, np.ones(len(tamed))))
    far = seen.values[outliers]
    companions = np.searchsorted(ordinary, far + sigma) - np.searchsorted(ordinary, far - sigma)
    return bool(np.mean(companions > COMMON_SHARE * len(ordinary)) >= 0.75)


class _Resampler:
    """A few regions stand for the truth, and the data's own noise is drawn again around them."""

    def __init__(self, seen: Seen, family: Family) -> None:
        self.seen, self.counts = seen, as_counts(seen.graph, seen.values, seen.mass, family)
        search = PottsSearch(seen.graph)
        if self.counts is not None:
            counts = self.counts
            # Given an exposure, the aim is each area's own rate, so chance is the only noise.
            if not family.is_count:
                counts = counts.with_overdispersion_between_neighbours(seen.graph)
            size = counts.effective_weights(counts.mean)
            region = search.find(search.region_graph(counts.rates[:, None], size, counts.family))
            self.level = region_means(counts.rates, region, size)
            around = counts.with_overdispersion_around(self.level, region.max() + 1)
            self.counts = min(counts, around, key=lambda own: own.overdispersion)
            return
        self.level = region_means(seen.values, self._regions(search), seen.mass)
        residuals, (tail, head) = seen.values - self.level, noise.live_ends(seen.graph)
        self.residuals = residuals * np.sqrt(seen.mass)
        # What the regions missed is smooth, and so is no part of the steps between neighbours.
        ends = self.residuals[tail], self.residuals[head]
        if energy := np.sum(np.square(ends)):
            self.residuals *= np.sqrt(min(np.sum(np.subtract(*ends) ** 2) / energy, 1))

    def redraw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        pair = np.full((2, len(self.seen.observed)), np.nan)
        if self.counts is None:
            n = len(self.level)
            order = np.lexsort((rng.random(n), self.level))
            groups = np.arange(n) * max(n // GROUP, 1) // n
            errors = np.empty(n)
            errors[order] = self.residuals[order[np.lexsort((rng.random(n), groups))]]
            both = np.array([self.level, self.level + errors / np.sqrt(self.seen.mass)])
        else:
            both = np.array([self.level, self.counts.sample(self.level, rng)])
            both = self.counts.offset + self.counts.unit * both
        pair[:, self.seen.observed] = both
        return pair[0], pair[1]

    def _regions(self, search: PottsSearch) -> Ints:
        graph, _, values, mass = self.seen
        if not _is_discrete(self.seen):
            values = _screened(self.seen).winsorised
        steps = noise.edge_differences(graph, values, mass)
        if not steps.any():
            return search.components
        spread = noise.trimmed_scale(steps)
        if _is_skewed(self.seen):
            tamed, (spread,) = winsorise_peaks(graph, values[:, None], mass)
            values = tamed[:, 0]
        scores = (values - np.median(values)) / spread
        rag = search.region_graph(scores[:, None], mass)
        return search.enforce(rag, search.find(rag), Constraints(None, LEAST_REGION))
