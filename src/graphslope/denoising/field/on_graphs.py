"""A field that follows a graph's edges. Its precision is (1/range² + L) to the power 1 or 2."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from graphslope.arrays import Bools, Ints
from graphslope.denoising.field.precision import (
    Band,
    Precision,
    System,
    as_band,
    bandwidth,
    narrow_order,
)
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.linear.laplacian import laplacian_of

#: L² is left untried if the mean squared degree is over this, as it would be nearly dense.
MOST_SQUARED_DEGREE = 150
#: A Laplacian's factor may have this many entries. That of its square has about five times more.
MOST_ENTRIES = 6_000_000
#: The likelihood is taken on patches that stay within this size, and size times bandwidth².
PATCHES, MOST_SAMPLED, MOST_WORK = 6, 3000, 3e6
FEWEST_OBSERVED = 300


class GraphSpace:
    #: Between neighbours, in the range's unit.
    spacing = 1.0

    def __init__(self, graph: Graph) -> None:
        self.graph, n = graph, graph.n_vertices
        tail, head, gain, _ = laplacian_of(graph).network
        self.gain = gain = gain / (gain.mean() if len(gain) else 1.0)
        ends = np.tile(np.arange(len(gain)), 2), np.r_[tail, head].astype(np.int64)
        degree = np.bincount(ends[1], minlength=n)
        steps = sparse.csr_array((np.r_[np.sqrt(gain), -np.sqrt(gain)], ends), (len(gain), n))
        # An island is tied to the overall level, as if that were its one neighbour.
        self.steps = sparse.vstack([steps, sparse.eye_array(n, format="csr")[degree == 0]], "csr")
        self.laplacian = (self.steps.T @ self.steps).tocsr()
        self.smoothnesses = (1.0, 2.0) if np.mean(degree**2) <= MOST_SQUARED_DEGREE else (1.0,)
        self.is_sample = False

    def precision(self, reach: float, smoothness: float) -> "GraphPrecision":
        return GraphPrecision(self, reach, smoothness)

    @cached_property
    def band(self) -> Band | None:
        return as_band(self.laplacian, narrow_order(self.laplacian))

    @cached_property
    def squared_band(self) -> Band | None:
        return self.band and as_band(self.laplacian @ self.laplacian, self.band.order)

    def sample(self, observed: Bools) -> tuple["GraphSpace", Ints]:
        """A part on which the likelihood is quick, and its vertices."""
        kept, seen = np.arange(len(observed)), np.flatnonzero(observed)
        seeds = stream("field", "patches").choice(seen, min(PATCHES, len(seen)), replace=False)
        # SciPy 1.14's search takes only 32-bit indices.
        links = abs(self.laplacian).tocsr()
        links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
        steps = dijkstra(links, indices=seeds, unweighted=True, min_only=True)
        # Small components that hold no seed come whole, one after another.
        nearest = np.lexsort((laplacian_of(self.graph).component, steps))
        while not self._is_quick(kept):
            fewer = np.sort(nearest[: min(int(0.7 * len(kept)), 10 * MOST_SAMPLED)])
            if observed[fewer].sum() < FEWEST_OBSERVED:
                break
            kept = fewer
        place = np.full(len(observed), -1)
        place[kept] = np.arange(len(kept))
        ends, weights = place[self.graph.edges], self.graph.edge_weights
        inside = ends.min(axis=1) >= 0
        weights = None if weights is None else weights[inside]
        part = GraphSpace(Graph.from_edges(ends[inside], len(kept), edge_weights=weights))
        part.is_sample, part.smoothnesses = True, self.smoothnesses
        return part, kept

    def _is_quick(self, kept: Ints) -> bool:
        if len(kept) > MOST_SAMPLED:
            return False
        part = self.laplacian[kept][:, kept]
        return len(kept) * bandwidth(part, narrow_order(part)) ** 2 <= MOST_WORK


class GraphPrecision(Precision):
    def __init__(self, space: GraphSpace, reach: float, power: float) -> None:
        self.space, self.reach, self.power = space, reach, power

    @cached_property
    def root(self) -> Any:
        identity = sparse.eye_array(self.space.graph.n_vertices, format="csr")
        if self.power == 1:
            return sparse.vstack([self.space.steps, identity / self.reach], "csr")
        return self.space.laplacian + identity / self.reach**2

    @cached_property
    def log_determinant(self) -> float:
        first = GraphPrecision(self.space, self.reach, 1)
        return self.power * System(first, np.zeros(self.space.graph.n_vertices)).log_determinant

    @cached_property
    def band(self) -> Band | None:
        """From the bands of L and L², which is far quicker than forming the matrix."""
        first, shift = self.space.band, self.reach**-2
        highest = first if self.power == 1 else self.space.squared_band
        if first is None or highest is None:
            return None
        diagonals = highest.diagonals.copy("F")
        if self.power == 2:
            diagonals[: len(first.diagonals)] += 2 * shift * first.diagonals
        diagonals[0] += shift**self.power
        return first._replace(diagonals=diagonals)

    def fills_in(self) -> bool:
        # The likelihood needs a determinant, and so a factor at any price.
        if self.space.is_sample:
            return False
        entries = laplacian_of(self.space.graph).factor_entries
        return entries is None or entries > MOST_ENTRIES
