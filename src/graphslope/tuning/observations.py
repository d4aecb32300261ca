"""Signals as the estimators see them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph


@dataclass(frozen=True)
class Observations:
    graph: Graph
    #: A row for each signal, in the graph's order, with NaN where a vertex is unobserved.
    rows: Floats
    #: Each vertex's weight, 1 / variance up to the factor σ².
    mass: Floats
    #: For "counts" or "shares", the rows are rates and `mass` is the exposure or the trials.
    family: str = "gaussian"

    @property
    def observed(self) -> Bools:
        """The vertices at which any signal has a value."""
        return np.asarray(~np.isnan(self.rows).all(axis=0))

    def by_pattern(self) -> Iterator[tuple[Ints, Floats]]:
        """Group the rows that observe the same vertices; yield each group with its weights."""
        groups: dict[bytes, list[int]] = {}
        for row, missing in enumerate(np.isnan(self.rows)):
            groups.setdefault(missing.tobytes(), []).append(row)
        for rows in groups.values():
            yield np.array(rows), np.where(np.isnan(self.rows[rows[0]]), 0.0, self.mass)
