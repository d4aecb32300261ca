"""Segment one signal: judge what its noise is, and take the route that suits it."""

import hashlib
from dataclasses import replace

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.noise.chains import chain_of
from graphslope.noise.contraction import contract
from graphslope.noise.counts import Counts, as_counts
from graphslope.noise.differences import held_readings, is_noiseless, live_ends
from graphslope.noise.outliers import screen
from graphslope.seeds import stream
from graphslope.segmentation.findings import Borders, Estimates, Findings, Noise, region_averages
from graphslope.segmentation.fission import segment_measurements
from graphslope.segmentation.partitions.redrawing import connected
from graphslope.segmentation.partitions.search import Search, Wishes
from graphslope.segmentation.thinning import pilot_of, segment_counts

#: Counts whose residuals are correlated beyond this, and significantly, cannot be thinned.
MOST_CORRELATION = 0.1
SIGNIFICANT = 3.5


def segment(
    graph: Graph, values: Floats, mass: Floats, family: str, wishes: Wishes, seed: int | None
) -> tuple[Findings, Bools]:
    """The findings, and which values were set aside as outliers.

    `values` has NaN where there is no observation. For the `family` "counts" or "shares", they are
    rates and `mass` is the exposure or the trials. With no `seed`, nothing is tested.
    """
    kept, outliers = ~np.isnan(values), np.zeros(len(values), bool)
    rng = None if seed is None else _splitting_stream(seed, values[kept])
    search, owner = _search_among(graph, kept, wishes)
    own, own_mass = values[kept], mass[kept]
    if family == "gaussian" and is_noiseless(search.graph, own):
        found = _as_exact(search, own, own_mass, wishes, rng)
    elif counts := as_counts(search.graph, own, own_mass, family):
        found = _as_counts(search, counts, wishes, rng).rescaled(counts.offset, counts.unit)
    else:
        # Someone who asks for nearly a region a vertex needs every vertex.
        needed, held = wishes.n_regions or 0, _held(search.graph, own)
        if held.any() and np.sum(~held) >= needed:
            kept[kept] = ~held
            search, owner = _search_among(graph, kept, wishes)
        far, own = screen(search.graph, values[kept], mass[kept])
        is_heavy = bool(np.any((own != values[kept]) & ~far))
        if far.any() and np.sum(~far) >= needed:
            outliers[kept], own = far, own[~far]
            kept &= ~outliers
            search, owner = _search_among(graph, kept, wishes)
        if is_noiseless(search.graph, own):
            found = _as_exact(search, own, mass[kept], wishes, rng)
        else:
            found = segment_measurements(search, own, mass[kept], wishes, rng, is_heavy)
    return replace(found, region=np.where(owner < 0, -1, found.region[owner])), outliers


def _held(graph: Graph, values: Floats) -> Bools:
    held = np.zeros(len(values), bool)
    if (chain := chain_of(graph)) is not None:
        held[chain.order] = held_readings(values[chain.order]) & (chain.edge_before >= 0)
    return held


def _splitting_stream(seed: int, values: Floats) -> np.random.Generator:
    """Named by the data's ranks too, so that one seed gives each signal a split of its own."""
    order = np.argsort(values, kind="stable").astype("<i8")
    return stream(seed, "split", hashlib.sha256(order.tobytes()).hexdigest())


def _search_among(graph: Graph, kept: Bools, wishes: Wishes) -> tuple[Search, Ints]:
    smaller, owner = contract(graph, kept)
    search = Search(smaller, np.bincount(owner[owner >= 0]).astype(np.float64))
    sizes, wanted = np.bincount(search.whole, search.size), wishes.n_regions
    if wishes.min_size > sizes.max():
        raise InputError(
            f"regions cannot have {wishes.min_size:,} vertices, "
            f"as the largest connected part of the graph has {sizes.max():,.0f}"
        )
    most = min(np.maximum(sizes // wishes.min_size, 1).sum(), smaller.n_vertices)
    if wanted is not None and not len(sizes) <= wanted <= most:
        raise InputError(
            f"{wanted:,} regions are asked for, but there can be {len(sizes):,} to {most:,.0f}: "
            "each is connected, has an observation, and is of the minimum size"
        )
    return search, owner


def _as_counts(
    search: Search, counts: Counts, wishes: Wishes, rng: np.random.Generator | None
) -> Findings:
    pilot = pilot_of(search, counts)
    by_chance = SIGNIFICANT / np.sqrt(max(len(search.network.tail), 1))
    if pilot.noise.correlation <= max(MOST_CORRELATION, by_chance):
        return segment_counts(search, pilot, wishes, rng)
    mass = pilot.counts.effective_size(counts.mean)
    found = segment_measurements(search, counts.rates, mass / mass.mean(), wishes, rng)
    levels = Estimates(*(each.clip(0, 1 if counts.is_share else None) for each in found.levels))
    return replace(found, levels=levels)


def _as_exact(
    search: Search, values: Floats, mass: Floats, wishes: Wishes, rng: np.random.Generator | None
) -> Findings:
    """With no noise there is no doubt. With no edge, there is no telling how much there is."""
    graph, (tail, head) = search.graph, live_ends(search.graph)
    steps = np.abs(values[tail] - values[head])
    scaled = (values - values[0]) / (steps[steps > 0].min() / 100 if steps.any() else 1.0)
    region = search.grant(
        search.energy(scaled, mass / mass.mean()), connected(graph, values), wishes
    )
    # Averaging departures from one of its values leaves a constant region's level as it is.
    anchor = np.empty(region.max() + 1)
    anchor[region] = values
    means = anchor + region_averages(region, values - anchor[region], mass)
    noise, doubt = (Noise("none", 0.0), 0.0) if len(tail) else (Noise("none", np.nan), np.inf)
    if rng is None:
        return Findings.untested(graph, region, means, noise)
    borders = Borders.between(graph, region)
    rises, levels = borders.rises(means), Estimates(means, means - doubt, means + doubt)
    return Findings(
        region, levels, borders, Estimates(rises, rises, rises), 1.0 * (rises == 0), noise
    )
