"""Split signals into what an estimator may see, and what it must predict.

Measurements are hidden, at single vertices or in connected blocks, which on a panel are outages.
Counts are thinned, which gives independent parts at every vertex (Neufeld, Dharamshi, Gao and
Witten, 2024, "Data thinning for convolution-closed distributions").
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.families import MOST_EVENTS, CountFamily
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.io.names import counted
from graphslope.noise.differences import live_ends
from graphslope.observations import Observations
from graphslope.observations.times import Times
from graphslope.options import CompareOptions
from graphslope.seeds import stream

#: There are √n blocks, but at least this many for each fold.
BLOCKS_PER_FOLD = 4
#: A panel's times are cut into this many stretches for each fold.
STRETCHES_PER_FOLD = 2


class Fold(NamedTuple):
    """One split of the signals. Its arrays have the shape of their rows."""

    training: Observations
    held_out: Observations
    #: Which values are held out, in whole or in part.
    mask: Bools
    #: Each value's unit: its vertex, or the one that stands for its block.
    unit: Ints
    #: What is held out: "vertices", "blocks", "outages" or "events".
    kind: str


def fold_of(
    data: Observations, options: CompareOptions, number: int, times: Times | None = None
) -> Fold:
    """Return one of the folds, which together hold out each value or event exactly once."""
    shuffled = stream(options.seed, "compare", "order").permutation(data.graph.n_vertices)
    centres = shuffled[data.observed[shuffled]]
    if len(centres) < options.folds:
        found = counted(len(centres), "observed vertex", "observed vertices")
        raise InputError(f"{found} cannot fill {options.folds} folds")
    unit = np.arange(data.graph.n_vertices)
    kind = options.hide
    if kind == "blocks" and isinstance(data.graph, Panel):
        kind, unit = "outages", _outages(data.graph, STRETCHES_PER_FOLD * options.folds)
        centres = shuffled[np.isin(shuffled, unit[data.observed])]
    elif kind == "blocks":
        count = max(int(np.sqrt(len(centres))), BLOCKS_PER_FOLD * options.folds)
        centres, unit = _blocks(adjacency_of(data.graph, times), centres, count)
    unit = np.broadcast_to(unit, data.rows.shape)

    if kind == "vertices" and _has_whole_counts(data):
        training, held_out = _thinned(data, options, number)
        return Fold(training, held_out, ~np.isnan(held_out.rows), unit, "events")
    mask = np.isin(unit, centres[number :: options.folds]) & ~np.isnan(data.rows)
    training = data.with_rows(np.where(mask, np.nan, data.rows))
    held_out = data.with_rows(np.where(mask, data.rows, np.nan))
    return Fold(training, held_out, mask, unit, kind)


def adjacency_of(graph: Graph, times: Times | None) -> sparse.csr_array:
    """Return the matrix with a 1 for each pair of neighbours. A series is joined in time order."""
    tail, head = live_ends(graph)
    if times is not None and times.order is not None:
        tail, head = times.order[tail], times.order[head]
    pairs = np.r_[tail, head].astype(np.int32), np.r_[head, tail].astype(np.int32)
    edges = sparse.csr_array((np.ones(2 * len(tail)), pairs), (graph.n_vertices,) * 2)
    return edges.sign()


def nearest_of(adjacency: sparse.csr_array, sources: Ints) -> Ints:
    """Return the source that is fewest hops from each vertex, or -1 if none can be reached."""
    *_, nearest = dijkstra(adjacency, indices=sources, min_only=True, return_predecessors=True)
    return np.maximum(nearest, -1, dtype=np.int64)


def _blocks(adjacency: sparse.csr_array, candidates: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the blocks' centres, and each vertex's nearest one: a Voronoi partition in hops.

    The centres are the first `count` candidates, and the first of each component.
    """
    _, component = connected_components(adjacency)
    _, firsts = np.unique(component[candidates], return_index=True)
    centres = candidates[np.union1d(np.arange(min(count, len(candidates))), firsts)]
    return centres, nearest_of(adjacency, centres)


def _outages(panel: Panel, n_stretches: int) -> Ints:
    """Return the first cell of each cell's outage, which is one place for a stretch of time."""
    n_times, n_places = panel.shape
    stretch = np.arange(n_times) * n_stretches // n_times
    starts = np.searchsorted(stretch, stretch)
    return np.add.outer(starts * n_places, np.arange(n_places)).ravel()


def _has_whole_counts(data: Observations) -> bool:
    """Return whether the signals can be thinned. Every part of a fraction would give it away."""
    if not data.family.is_count:
        return False
    counts = np.nan_to_num(data.rows * data.vertex_weights).ravel()
    if data.family.parameter == "trials":
        counts = np.r_[counts, data.vertex_weights]
    return counts.max() < MOST_EVENTS and np.allclose(counts, counts.round(), rtol=1e-12, atol=1e-9)


def _thinned(
    data: Observations, options: CompareOptions, number: int
) -> tuple[Observations, Observations]:
    """Send each event or trial to a random fold. Return the other folds together, and this one."""
    assert isinstance(data.family, CountFamily)
    (rates,) = data.rows
    events = np.nan_to_num(rates * data.vertex_weights).round()
    rng = stream(options.seed, "compare", "thinning")
    events, weights = data.family.thin(events, data.vertex_weights, options.folds, rng)

    def pooled(folds: Bools) -> Observations:
        weight = weights[folds].sum(axis=0)
        rate = events[folds].sum(axis=0) / np.where((weight > 0) & data.observed, weight, np.nan)
        return replace(data, rows=rate[None], vertex_weights=weight)

    is_held_out = np.arange(options.folds) == number
    return pooled(~is_held_out), pooled(is_held_out)
