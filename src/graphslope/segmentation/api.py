"""Segment a signal, or several at once: judge the noise, find the regions, and test the borders."""

import hashlib
from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.families import FAMILIES
from graphslope.graph import Graph
from graphslope.noise.channels import channels
from graphslope.noise.counts import as_counts
from graphslope.noise.judging import Noise, judge, no_noise
from graphslope.noise.repeats import is_noiseless
from graphslope.seeds import stream
from graphslope.segmentation.answer import findings_of
from graphslope.segmentation.findings import Findings, Request, Signals
from graphslope.segmentation.fitting import fit_of
from graphslope.segmentation.ordering import in_canonical_order
from graphslope.segmentation.partitions.search import PottsSearch
from graphslope.segmentation.regions import Finder
from graphslope.segmentation.sample import Sample, sample_of
from graphslope.segmentation.seasons import cycles_of, waves_of
from graphslope.segmentation.shared import Shared
from graphslope.segmentation.testing import Evidence
from graphslope.solvers.linear.laplacian import laplacian_of


def segment(graph: Graph, signals: Signals, request: Request) -> Findings:
    graph, order = in_canonical_order(graph, signals.time is not None)
    signals, is_series = signals.in_order(order), laplacian_of(graph).is_series
    if not is_series and (request.trend == "linear" or not isinstance(request.season, str)):
        raise InputError("a linear trend or a season needs a series, and this graph is none")
    sample = sample_of(graph, signals, request)
    is_exact = _is_exact(sample, signals)

    # What the regions share: a season, and the covariates.
    may_vary = is_series and not is_exact
    cycles = cycles_of(sample, signals.is_dated, request.season) if may_vary else []
    design = np.hstack([signals.covariates, waves_of(cycles, signals.clock)])
    design -= design[sample.source].mean(axis=0)
    multiplies = signals.family != "gaussian" and sample.values.shape[1] == 1
    shared = Shared.from_neighbours(sample, design[sample.source], multiplies)

    # The noise is judged around the regions, which are found again as it becomes known.
    trend = request.trend if may_vary else "flat"
    search = PottsSearch(sample.graph, sample.size, sample.time, trend)
    finder, noise = _judged(search, sample, shared, signals.family, request, is_exact)
    finder.settle(noise, request.constraints)
    fit = fit_of(
        finder, noise, signals, sample, replace(shared, design=design), request.min_difference
    )

    # Each border is tested on data that a search of its own did not see.
    evidence = None
    if request.seed is not None:
        evidence = Evidence.of(finder, noise, _splitting_stream(request.seed, sample.values[:, 0]))
    periods = [cycle.period for cycle in cycles]
    return findings_of(fit, evidence, request.constraints, periods).in_order(order)


def _is_exact(sample: Sample, signals: Signals) -> bool:
    """With no noise there is no doubt. With no edge, there is no telling how much there is."""
    if not (np.ptp(sample.values, axis=0).any() and laplacian_of(sample.graph).live.any()):
        return True
    is_bare = signals.family == "gaussian" and not signals.covariates.size
    return is_bare and is_noiseless(sample.graph, sample.values)


def _judged(
    search: PottsSearch,
    sample: Sample,
    shared: Shared,
    family: str,
    request: Request,
    is_exact: bool,
) -> tuple[Finder, Noise]:
    graph, finder = search.graph, Finder(search, sample, sample.values, shared)
    values, mass = shared.removed(sample.values, sample.mass)
    is_single, counts = values.shape[1] == 1, None
    if is_single and (shared.multiplies or not (shared.design.size or is_exact)):
        counts = as_counts(graph, sample.values[:, 0], sample.mass, FAMILIES[family])
    if is_exact:
        # Counts are unsure even where they all agree.
        kind = "none" if counts is None else family
        return finder, replace(no_noise(graph, values, mass), kind=kind, counts=counts)
    if not is_single:
        values = channels(graph, values, mass)
        shared = replace(shared, effects=np.zeros((len(shared.effects), values.shape[1])))
        finder = Finder(search, sample, values, shared)
    return finder, judge(graph, values, mass, counts, finder, request.is_independent)


def _splitting_stream(seed: int, values: Floats) -> np.random.Generator:
    """Named by the data's ranks too, so that one seed gives each signal a split of its own."""
    order = np.argsort(values, kind="stable").astype("<i8")
    return stream(seed, "split", hashlib.sha256(order.tobytes()).hexdigest())
