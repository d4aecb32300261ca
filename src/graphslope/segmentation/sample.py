"""The independent readings of a signal: its observed vertices, each copy of a reading left out."""

import warnings
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.noise.contraction import contract, quotient
from graphslope.noise.repeats import copies
from graphslope.noise.sums import column_sums
from graphslope.segmentation.findings import Request, Signals
from graphslope.segmentation.partitions.search import Constraints
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours


class Sample(NamedTuple):
    graph: Graph
    #: The vertex that each reading was taken at, and the reading that stands for each vertex.
    source: Ints
    owner: Ints
    #: With any one signal's gaps filled from its neighbours.
    values: Floats
    mass: Floats
    time: Floats
    #: How many vertices each reading stands for, and their exposure.
    size: Floats


def sample_of(graph: Graph, signals: Signals, request: Request) -> Sample:
    is_seen = np.sum(~np.isnan(signals.values), axis=1) > 0
    (graph, owner), source = contract(graph, is_seen), np.flatnonzero(is_seen)
    values = signals.values[source]
    for j in np.flatnonzero(np.isnan(values).any(axis=0)):
        usual = np.nanmean(values[:, j])
        gaps = np.isnan(values[:, j])
        values[:, j] = usual + filled_from_neighbours(graph, ~gaps, values[:, j] - usual)
    may_be_copies = signals.family == "gaussian" and not request.is_independent
    run = copies(graph, values.sum(axis=1)) if may_be_copies else None
    if run is not None and run.max() >= (request.constraints.n_regions or 0):
        first = np.unique(run, return_index=True)[1]
        warnings.warn(
            f"{len(run) - len(first):,} values repeat a neighbour's exactly, as if filled forward "
            "or enlarged, so each reading counts once in the search and the tests. If the repeats "
            "are readings of their own, set the noise to independent",
            stacklevel=6,
        )
        graph, owner = quotient(graph, run), np.where(owner < 0, -1, run[owner])
        source, values = source[first], values[first]
    size = np.column_stack([np.ones(len(owner)), signals.mass * is_seen])[owner >= 0]
    size = column_sums(owner[owner >= 0], size)
    sample = Sample(graph, source, owner, values, signals.mass[source], signals.clock[source], size)
    _check(sample, request.constraints)
    return sample


def _check(sample: Sample, constraints: Constraints) -> None:
    parts = column_sums(laplacian_of(sample.graph).component, sample.size)
    names = "{:,.0f} vertices", "an exposure of {:,.6g}"
    for name, wanted, largest in zip(names, constraints.least_size, parts.max(axis=0), strict=True):
        if wanted > largest:
            raise InputError(
                f"regions cannot have {name.format(wanted)}, "
                f"as the largest connected part of the graph has {name.format(largest)}"
            )
    room = np.min(parts / np.maximum(constraints.least_size, 1e-200), axis=1)
    most = min(np.maximum(np.floor(room), 1).sum(), len(sample.source))
    if constraints.n_regions is not None and not len(parts) <= constraints.n_regions <= most:
        raise InputError(
            f"{constraints.n_regions:,} regions are asked for, but there can be {len(parts):,} to "
            f"{most:,.0f}: each is connected, has an observation, and is of the minimum size"
        )
