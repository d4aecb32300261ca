"""Signals as the methods see them. The modules here make them from users' arrays and tables."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from graphslope.arrays import Bools, Floats, Ints, non_negative_vector, require
from graphslope.families import GAUSSIAN, Family
from graphslope.graph import Graph
from graphslope.solvers.checks import LARGEST_VALUE


@dataclass(frozen=True)
class Observations:
    """Signals on one graph, with the weights of its vertices and their likelihood."""

    graph: Graph
    #: A row for each signal, in the graph's order, with NaN where a vertex is unobserved. For a
    #: family of counts, they are rates.
    rows: Floats
    #: The inverse variances up to the factor σ²; for counts, the exposures or the trials.
    vertex_weights: Floats
    family: Family = GAUSSIAN

    @property
    def observed(self) -> Bools:
        """Whether any signal has a value at each vertex."""
        return np.asarray(~np.isnan(self.rows).all(axis=0))

    @property
    def mean_weight(self) -> float:
        """The average weight of the vertices that have any."""
        return float(np.mean(self.vertex_weights[self.vertex_weights > 0]))

    @property
    def extremes(self) -> tuple[Floats, Floats]:
        """Each signal's least and greatest value, as columns."""
        return np.fmin.reduce(self.rows, 1)[:, None], np.fmax.reduce(self.rows, 1)[:, None]

    @property
    def spread(self) -> float:
        """The standard deviation around each signal's mean, at a weight of 1."""
        weights = np.where(np.isnan(self.rows), 0.0, self.vertex_weights)
        values, totals = np.nan_to_num(self.rows), weights.sum(axis=1, keepdims=True)
        means = np.sum(weights * values, axis=1, keepdims=True) / np.where(totals, totals, 1)
        return float(np.sqrt(np.sum(weights * (values - means) ** 2) / np.count_nonzero(weights)))

    @cached_property
    def overall_rates(self) -> Floats:
        """Each signal's events over its exposure, or NaN if the signals are not counts."""
        if not self.family.is_count:
            return np.full(len(self.rows), np.nan)
        events = np.nansum(self.rows * self.vertex_weights, axis=1)
        exposure = np.sum(~np.isnan(self.rows) * self.vertex_weights, axis=1)
        return np.asarray(events / np.where(exposure, exposure, 1))

    def with_rows(self, rows: Floats) -> Self:
        """Return other signals on the same graph, with the same weights and family."""
        return replace(self, rows=rows)

    def by_pattern(self) -> Iterator[tuple[Ints, Floats]]:
        """Group the rows by their gaps, and yield each group with weights that are 0 in those."""
        groups: dict[bytes, list[int]] = {}
        for row, missing in enumerate(np.isnan(self.rows)):
            groups.setdefault(missing.tobytes(), []).append(row)
        for rows in groups.values():
            yield np.array(rows), np.where(np.isnan(self.rows[rows[0]]), 0.0, self.vertex_weights)


def observe(
    graph: Graph, rows: Floats, weights: Floats | None = None, family: Family = GAUSSIAN
) -> Observations:
    """Check a user's signals and weights, and turn counts into rates.

    A vertex of weight 0 is unobserved, and one that is never observed may have a weight of NaN.
    """
    n = graph.n_vertices
    require(~(np.abs(rows) > LARGEST_VALUE), rows, "the signal", f"the limit is {LARGEST_VALUE:g}")
    if weights is None:
        return Observations(graph, rows, np.ones(n))
    if len(weights) == n:
        weights = np.where(np.isnan(weights) & np.isnan(rows).all(axis=0), 0.0, weights)
    weights = non_negative_vector(weights, n, family.parameter, "vertex")
    if family.is_count:
        counts = rows[0] if len(rows) == 1 else rows
        require(~(counts < 0), counts, "the signal", "a count cannot be negative")
        with np.errstate(invalid="ignore"):
            most = family.limits[1] * weights
        require(~(counts > most), counts, "the signal", "that is more than its trials")
        require(~(counts > 0) | (weights > 0), counts, "the signal", "its exposure is 0")
        rows = rows / np.where(weights > 0, weights, 1.0)
    return Observations(graph, np.where(weights > 0, rows, np.nan), weights, family)


def warn_if_empty(is_empty: Bools) -> None:
    """Warn of the vertices that have no estimate in some row of signals."""
    if is_empty.any():
        warnings.warn(
            f"{is_empty.any(axis=0).sum()} vertices stay empty, "
            "because their components have no observation",
            stacklevel=5,
        )
