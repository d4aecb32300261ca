"""Look at the noise before tuning: its level, its outliers, and the estimate of risk that suits."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.risk import RiskEstimator, bootstrap, sure
from graphslope.errors import InputError
from graphslope.families import GAUSSIAN, Family
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.noise.contraction import contract
from graphslope.noise.counts import Counts, as_counts
from graphslope.noise.differences import (
    edge_differences,
    live_ends,
    looks_correlated,
    mad_scale,
    rounding_step,
    trimmed_scale,
)
from graphslope.noise.outliers import Screening, screen, skew_of, winsorise_peaks
from graphslope.noise.repeats import is_noiseless
from graphslope.noise.sums import nearby_medians, quantile
from graphslope.noise.variance import CENTRE_VERTICES, local_precision
from graphslope.observations import Observations
from graphslope.segmentation.partitions.search import Constraints, PottsSearch
from graphslope.solvers.core.regions import region_means

#: Far values are spikes if they are over this share of the vertices beyond the first so many.
#: Rarer ones are left to be tiny regions.
SPIKED_SHARE, SMALL = 0.004, 1000
#: A level is one that the signal takes if this share of the values lie within σ of it.
COMMON_SHARE = 0.02
#: A smaller region would more likely be a few far values than truth.
LEAST_REGION = 5
#: The bootstrap permutes residuals within strata of this many vertices of like level.
STRATUM = 200
#: Noise whose g, in Tukey's sense, is beyond this is too skewed to be tuned as Gaussian.
SKEWED = 0.25
CORRELATED = (
    "the noise looks correlated between neighbours, or the signal is smooth and nearly clean. "
    "Tuning assumes independent noise, so σ is too low and the estimate keeps the noise's slow "
    "part; smooth more by giving sigma (or a single estimator's alpha), or segment, which "
    "models the correlation"
)

#: From a generator, a signal's supposed truth and a new draw around it, on its observed vertices.
Sampler = Callable[[np.random.Generator], list[Floats]]


class Signal(NamedTuple):
    """One signal, on the graph of its observed vertices."""

    graph: Graph
    values: Floats
    weights: Floats


class NoiseAnalysis:
    """The noise of some signals, as the differences across edges show it."""

    def __init__(self, data: Observations) -> None:
        self.data = data
        self.signals: dict[int, Signal] = {}
        for rows, weights in data.by_pattern():
            if (seen := weights > 0).any():
                graph = contract(data.graph, seen).graph
                for row in rows:
                    self.signals[row] = Signal(graph, data.rows[row, seen], weights[seen])

    def sigma(self) -> float:
        """Return the noise level, by the MAD of the differences, most of which are noise alone."""
        data = self.data
        differences = _interactions(data)
        if not len(differences):
            differences = edge_differences(data.graph, data.rows, data.vertex_weights)
        if not len(differences):
            raise InputError("no edge joins two observed vertices, so sigma must be given")
        are_clean = (is_noiseless(signal.graph, signal.values) for signal in self.signals.values())
        if not data.family.is_count and all(are_clean):
            return 0.0
        if self.is_skewed:
            # Most of a skewed noise's variance is in its tail, which a median does not see.
            limit = quantile(differences[differences > 0], 0.995)
            sigma = float(np.sqrt(np.mean(np.minimum(differences, limit) ** 2)))
        else:
            sigma = mad_scale(differences)
        # Neighbours may differ more than strangers do, as a hub and its followers can.
        return min(sigma, data.spread)

    @cached_property
    def is_skewed(self) -> bool:
        """Whether most of the signals are measurements with skewed noise."""
        if self.data.family.is_count:
            return False
        return sum(map(_is_skewed, self.signals.values())) > len(self.signals) / 2

    def screened(self) -> Observations:
        """Return the data with heavy tails winsorised and outliers left out."""
        if self.data.family.is_count:
            return self.data
        rows = self.data.rows.copy()
        for row, signal in self.signals.items():
            if not _is_discrete(signal) and (values := _without_spikes(signal)) is not None:
                rows[row, ~np.isnan(rows[row])] = values
        return self.data.with_rows(rows)

    def risk_estimator(
        self, sigma: float, seed: int, is_sigma_given: bool, is_screened: bool = False
    ) -> RiskEstimator:
        """Return SURE if the noise passes for Gaussian, and otherwise a bootstrap."""
        data, signals = self.data, self.signals.values()
        if is_sigma_given:
            return sure(data, sigma, seed, is_sigma_given)
        if np.mean([looks_correlated(*signal) for signal in signals]) > 0.5:
            warnings.warn(CORRELATED, stacklevel=8)
        are_unusual = [
            _is_discrete(signal) or (not is_screened and _without_spikes(signal) is not None)
            for signal in signals
        ]
        if not data.family.is_count and np.mean(are_unusual) < 1 / 3 and not self.is_skewed:
            return sure(data, sigma, seed, is_sigma_given)
        samplers = {row: _sampler(signal, data.family) for row, signal in self.signals.items()}

        def resample(row: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
            pair = np.full((2, data.graph.n_vertices), np.nan)
            pair[:, ~np.isnan(data.rows[row])] = samplers[row](rng)
            return pair[0], pair[1]

        return bootstrap(data, resample, sigma, seed)


def _interactions(data: Observations) -> Floats:
    """Return how a panel's changes differ between neighbours, in which all its levels cancel."""
    if not isinstance(panel := data.graph, Panel):
        return np.empty(0)
    tail, head = live_ends(panel.places)
    changes = np.diff(data.rows.reshape(-1, *panel.shape), axis=1)
    variances = 1 / np.where(data.vertex_weights, data.vertex_weights, np.nan).reshape(panel.shape)
    variances = variances[1:] + variances[:-1]
    differences = np.abs(changes[..., tail] - changes[..., head])
    differences /= np.sqrt(variances[:, tail] + variances[:, head])
    return differences[np.isfinite(differences)]


def _is_discrete(signal: Signal) -> bool:
    graph, values, _ = signal
    noise = mad_scale(edge_differences(graph, values, np.ones(len(values))))
    return rounding_step(values) > 0.7 * noise or as_counts(*signal, GAUSSIAN) is not None


def _is_skewed(signal: Signal) -> bool:
    graph, values, weights = signal
    centres = nearby_medians(graph, values[:, None], CENTRE_VERTICES)[:, 0]
    return abs(skew_of(values, (values - centres) * np.sqrt(weights))) > SKEWED


def _screen(signal: Signal) -> Screening:
    graph, values, weights = signal
    return screen(graph, values, local_precision(graph, values[:, None], weights))


def _without_spikes(signal: Signal) -> Floats | None:
    """Return the winsorised values with NaN for each outlier, or None if the tails are light."""
    outliers, values = _screen(signal)
    is_spiked = outliers.sum() > SPIKED_SHARE * (len(values) - SMALL) and outliers.any()
    if not is_spiked or _are_tiny_regions(signal, outliers, values):
        return None
    return np.where(outliers, np.nan, values)


def _are_tiny_regions(signal: Signal, outliers: Bools, winsorised: Floats) -> bool:
    """Return whether nearly all the far values lie at levels that the signal takes elsewhere."""
    ordinary, far = np.sort(winsorised[~outliers]), signal.values[outliers]
    sigma = mad_scale(edge_differences(signal.graph, winsorised, np.ones(len(winsorised))))
    n_alike = np.searchsorted(ordinary, far + sigma) - np.searchsorted(ordinary, far - sigma)
    return bool(np.mean(n_alike > COMMON_SHARE * len(ordinary)) >= 0.75)


def _sampler(signal: Signal, family: Family) -> Sampler:
    """Let a few regions stand for the truth, and draw noise like the signal's around them."""
    counts = as_counts(*signal, family)
    if counts is None:
        return _residual_bootstrap(signal)
    # Given an exposure, the aim is each area's particular rate, so chance is the only noise.
    if not family.is_count:
        counts = counts.with_overdispersion_between_neighbours(signal.graph)
    return _parametric_bootstrap(signal.graph, counts)


def _parametric_bootstrap(graph: Graph, counts: Counts) -> Sampler:
    search, weights = PottsSearch(graph), counts.effective_weights(counts.mean)
    region = search.find(search.region_graph(counts.rates[:, None], weights, counts.family))
    level = region_means(counts.rates, region, weights)
    around = counts.with_overdispersion_around(level, region.max() + 1)
    law = around if around.overdispersion < counts.overdispersion else counts
    return lambda rng: [law.offset + law.unit * rates for rates in (level, law.sample(level, rng))]


def _residual_bootstrap(signal: Signal) -> Sampler:
    graph, values, weights = signal
    n, level = len(values), region_means(values, _robust_regions(signal), weights)
    residuals = (values - level) * np.sqrt(weights)
    # What the regions missed is smooth, and so is no part of the steps between neighbours.
    at_ends = [residuals[end] for end in live_ends(graph)]
    if energy := np.sum(np.square(at_ends)):
        residuals *= np.sqrt(min(np.sum((at_ends[0] - at_ends[1]) ** 2) / energy, 1))

    def sample(rng: np.random.Generator) -> list[Floats]:
        order = np.lexsort((rng.random(n), level))
        strata = np.arange(n) * max(n // STRATUM, 1) // n
        errors = np.empty(n)
        errors[order] = residuals[order[np.lexsort((rng.random(n), strata))]]
        return [level, level + errors / np.sqrt(weights)]

    return sample


def _robust_regions(signal: Signal) -> Ints:
    graph, values, weights = signal
    search = PottsSearch(graph)
    if not _is_discrete(signal):
        values = _screen(signal).winsorised
    differences = edge_differences(graph, values, weights)
    if not differences.any():
        return search.components
    noise = trimmed_scale(differences)
    if _is_skewed(signal):
        winsorised, (noise,) = winsorise_peaks(graph, values[:, None], weights)
        values = winsorised[:, 0]
    regions = search.region_graph(((values - np.median(values)) / noise)[:, None], weights)
    return search.enforce(regions, search.find(regions), Constraints(None, LEAST_REGION))
