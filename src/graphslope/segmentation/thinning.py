"""Segment counts: deal each event to the part that finds the regions, or the part that tests.

The parts are independent, also when the counts are overdispersed and dealt as from an urn
(Neufeld, Dharamshi, Gao and Witten, "Data thinning for convolution-closed distributions").
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtr, xlogy

from graphslope.arrays import Floats, Ints, sums_by
from graphslope.noise.contraction import contract
from graphslope.noise.correlation import neighbour_correlation
from graphslope.noise.counts import Counts
from graphslope.segmentation.findings import (
    COVERAGE,
    FINDING_SHARE,
    Borders,
    Estimates,
    Findings,
    Noise,
    region_averages,
)
from graphslope.segmentation.partitions.energy import BINOMIAL, POISSON
from graphslope.segmentation.partitions.search import Search, Wishes

PILOT_ROUNDS = 2


class Pilot(NamedTuple):
    """The counts with their scatter, and each vertex's level, from all the data."""

    counts: Counts
    level: Floats
    noise: Noise


def pilot_of(search: Search, counts: Counts) -> Pilot:
    # From the neighbours' scatter, which errs high. Too little would hide itself in false regions.
    counts = counts.with_scatter_between_neighbours(search.graph)
    level = np.full(len(counts.size), counts.mean)
    for _ in range(PILOT_ROUNDS):
        region = _regions(search, counts, level, None)
        level = region_averages(region, counts.rates, counts.effective_size(level))[region]
        counts = counts.with_scatter_around(level, region.max() + 1)
    variance = counts.variance(level)
    residuals = (counts.rates - level) / np.sqrt(np.where(variance > 0, variance, 1.0))
    noise = Noise(
        "shares" if counts.is_share else "counts",
        float(np.sqrt(np.average(variance, weights=counts.size))),
        neighbour_correlation(search.graph, residuals),
        float(np.mean(counts.size / counts.effective_size(level))),
    )
    return Pilot(counts, level, noise)


def segment_counts(
    search: Search, pilot: Pilot, wishes: Wishes, rng: np.random.Generator | None
) -> Findings:
    """Without `rng`, all the data find the regions and nothing is tested."""
    counts, level, noise = pilot
    if rng is None:
        region = _regions(search, counts, level, wishes)
        return Findings.untested(search.graph, region, _pooled(counts, region)[0], noise)
    finding, testing = _deal(counts, level, search.whole, rng)
    region = _regions(search, finding, level, wishes)
    borders, means = Borders.between(search.graph, region), _pooled(counts, region)[0]
    rate, size = _pooled(testing, region, means)

    a, b, rises = borders.a, borders.b, borders.rises(rate)
    levels, differences = (
        valid.widened(usual)
        for valid, usual in zip(
            _intervals(rate, size, borders, counts.is_share),
            _intervals(*_pooled(counts, region), borders, counts.is_share),
            strict=True,
        )
    )
    direction = np.sign(borders.rises(_pooled(finding, region)[0])) * np.sign(rises)
    common = (rate[a] * size[a] + rate[b] * size[b]) / np.maximum(size[a] + size[b], 1e-300)
    deviance = sum(size[r] * _deviance(rate[r], common, counts.is_share) for r in (a, b))
    p_values = ndtr(-direction * np.sqrt(np.maximum(deviance, 0)))
    return Findings(region, levels, borders, differences, p_values, noise)


def _regions(search: Search, counts: Counts, level: Floats, wishes: Wishes | None) -> Ints:
    """With no `wishes`, the quicker ones that serve as a pilot."""
    kept = counts.size > 0
    graph, owner = contract(search.graph, kept)
    own = search if kept.all() else Search(graph, sums_by(owner, search.size))
    # Never above the overall rate's precision, which a level of 0 would otherwise claim.
    mass = counts.effective_size(np.maximum(level, counts.mean / 2))[kept]
    energy = own.energy(counts.rates[kept], mass, family=BINOMIAL if counts.is_share else POISSON)
    if wishes is None:
        return own.settle(energy, own.start(energy))[owner]
    return own.grant(energy, own.find(energy), wishes)[owner]


def _deal(
    counts: Counts, level: Floats, component: Ints, rng: np.random.Generator
) -> tuple[Counts, Counts]:
    def dealt(total: Floats, concentration: Floats) -> Floats:
        share = np.full(len(total), FINDING_SHARE)
        if counts.scatter:
            shape = np.clip(concentration / counts.scatter, 1e-3, 1e12)
            share = rng.beta(FINDING_SHARE * shape, (1 - FINDING_SHARE) * shape)
        whole = np.floor(total + 1e-9)
        return rng.binomial(whole.astype(np.int64), share) + share * np.maximum(total - whole, 0)

    events = counts.rates * counts.size
    if counts.is_share:
        found = dealt(events, level * (1 - counts.scatter))
        size = found + dealt(counts.size - events, (1 - level) * (1 - counts.scatter))
        # A component with nothing to find its regions on is left whole, and is not tested.
        bare = (np.bincount(component, size) == 0)[component]
        found, size = np.where(bare, events, found), np.where(bare, counts.size, size)
    else:
        found, size = dealt(events, np.ones_like(level)), FINDING_SHARE * counts.size

    def part(events: Floats, size: Floats, share: float) -> Counts:
        size = np.where(size > 1e-9 * counts.size, size, 0.0)
        rates = np.divide(events, size, out=np.zeros_like(size), where=size > 0)
        spread = counts.scatter * (1 - share) if counts.is_share else 0.0
        rates = rates.clip(0, 1 if counts.is_share else None)
        return replace(counts, rates=rates, size=size, scatter=counts.scatter / (share + spread))

    rest = events - found, counts.size - size
    return part(found, size, FINDING_SHARE), part(*rest, 1 - FINDING_SHARE)


def _pooled(counts: Counts, region: Ints, level: Floats | None = None) -> tuple[Floats, Floats]:
    """Each region's rate, and the size at which plain counts would tell as much."""
    if level is None:
        level = np.nan_to_num(region_averages(region, counts.rates, counts.size))
    mass = counts.effective_size(level[region])
    return np.nan_to_num(region_averages(region, counts.rates, mass)), sums_by(region, mass)


def _intervals(
    rate: Floats, size: Floats, borders: Borders, is_share: bool
) -> tuple[Estimates, Estimates]:
    """Of the rates, and of their differences, for which the sides add in quadrature (Newcombe)."""
    (low, high), (a, b, _), rises = (
        _exact_interval(rate, size, is_share),
        borders,
        borders.rises(rate),
    )
    below, above = (
        np.hypot((rate - low)[b], (high - rate)[a]),
        np.hypot((high - rate)[b], (rate - low)[a]),
    )
    return Estimates(rate, low, high), Estimates(rises, rises - below, rises + above)


def _exact_interval(rate: Floats, size: Floats, is_share: bool) -> tuple[Floats, Floats]:
    """Clopper and Pearson's, or Garwood's."""
    tail, events = (1 - COVERAGE) / 2, rate * size
    if is_share:
        others = size - events
        low = np.where(events > 0, betaincinv(events, others + 1, tail), 0.0)
        return low, np.where(others > 0, betaincinv(events + 1, others, 1 - tail), 1.0)
    low = np.where(events > 0, gammaincinv(events, tail), 0.0)
    return low / size, gammaincinv(events + 1, 1 - tail) / size


def _deviance(rate: Floats, level: Floats, is_share: bool) -> Floats:
    own = 2 * (xlogy(rate, rate / np.maximum(level, 1e-300)) - rate + level)
    return own + _deviance(1 - rate, 1 - level, False) if is_share else own
