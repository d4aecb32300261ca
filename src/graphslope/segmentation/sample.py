"""The distinct readings of a signal: its observed vertices, without the copies of any reading."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.noise.contraction import contract, quotient
from graphslope.noise.repeats import copies
from graphslope.noise.sums import column_sums
from graphslope.observations import Observations
from graphslope.observations.times import Times
from graphslope.segmentation.ordering import in_canonical_order
from graphslope.segmentation.partitions.search import Constraints
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours


class Sample(NamedTuple):
    """The readings on a graph of their own, and how they stand for the user's vertices."""

    #: What the user gave. Below, "vertex v" is its vertex `order[v]`.
    data: Observations
    order: Ints
    is_series: bool
    #: Each vertex's time, in days if `is_dated`.
    vertex_time: Floats
    is_dated: bool
    #: The vertex that each reading was taken at; and each vertex's reading, or -1.
    source: Ints
    owner: Ints
    graph: Graph
    #: A row for each reading and a column for each signal, with gaps filled from neighbours.
    values: Floats
    weights: Floats
    #: In two columns: how many vertices each reading stands for, and their exposure.
    size: Floats
    #: Unless this is the mean, `values` are the ranks of `measures`, whose medians are reported.
    statistic: str = "mean"
    measures: Floats | None = None

    @property
    def time(self) -> Floats:
        return self.vertex_time[self.source]


def sample_of(
    data: Observations, times: Times | None, constraints: Constraints, may_have_copies: bool
) -> Sample:
    """Take the readings of `data`, and refuse constraints that no partition of them can meet."""
    time = None if times is None else times.numbers
    graph, order = in_canonical_order(data.graph, is_timed=time is not None)
    if times is not None and times.order is not None:
        order = times.order
        data = replace(data, graph=Graph.from_edges(order[graph.edges], graph.n_vertices))
    is_series = laplacian_of(graph).is_series
    observed, weights = data.observed[order], data.vertex_weights[order]
    graph, owner = contract(graph, observed)
    source = np.flatnonzero(observed)
    values = data.rows.T[order[source]]
    for j in np.flatnonzero(np.isnan(values).any(axis=0)):
        mean, gaps = np.nanmean(values[:, j]), np.isnan(values[:, j])
        values[:, j] = mean + filled_from_neighbours(graph, ~gaps, values[:, j] - mean)

    may_have_copies = may_have_copies and not data.family.is_count
    run = copies(graph, values.sum(axis=1)) if may_have_copies else None
    if run is not None and run.max() >= (constraints.n_regions or 0):
        first = np.unique(run, return_index=True)[1]
        warnings.warn(
            f"{len(run) - len(first):,} values repeat a neighbour's exactly, as if filled forward "
            "or enlarged, so each reading counts once in the search and the tests. If the repeats "
            "are readings of their own, set the noise to independent",
            stacklevel=7,
        )
        graph, owner = quotient(graph, run), np.where(owner < 0, -1, run[owner])
        source, values = source[first], values[first]

    size = np.column_stack([np.ones(len(owner)), weights * observed])
    size = column_sums(owner[owner >= 0], size[owner >= 0])
    _check_constraints(graph, size, constraints)
    return Sample(
        data=data,
        order=order,
        is_series=is_series,
        vertex_time=np.arange(len(order), dtype=np.float64) if time is None else time[order],
        is_dated=times is not None and times.is_dated,
        source=source,
        owner=owner,
        graph=graph,
        values=values,
        weights=weights[source],
        size=size,
    )


def _check_constraints(graph: Graph, size: Floats, constraints: Constraints) -> None:
    parts, least = column_sums(laplacian_of(graph).component, size), constraints.least_size
    names = "{:,.0f} vertices", "an exposure of {:,.6g}"
    for name, wanted, largest in zip(names, least, parts.max(axis=0), strict=True):
        if wanted > largest:
            raise InputError(
                f"regions cannot have {name.format(wanted)}, "
                f"as the largest connected part of the graph has {name.format(largest)}"
            )
    room = np.min(parts / np.maximum(least, 1e-200), axis=1)
    most = min(np.maximum(np.floor(room), 1).sum(), graph.n_vertices)
    if constraints.n_regions is not None and not len(parts) <= constraints.n_regions <= most:
        raise InputError(
            f"{constraints.n_regions:,} regions are asked for, but there can be {len(parts):,} to "
            f"{most:,.0f}: each is connected, has an observation, and is of the minimum size"
        )
