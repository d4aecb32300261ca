"""A Gaussian Markov random field on a graph's edges, with precision (1/range² + L)¹ or ².

References
----------
Lindgren, Rue and Lindström (2011), An explicit link between Gaussian fields and Gaussian Markov
random fields. Journal of the Royal Statistical Society B 73(4).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.field.precision import (
    Band,
    Precision,
    System,
    as_band,
    bandwidth,
    narrow_order,
)
from graphslope.denoising.patches import subgraph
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


def without_hubs(graph: Graph) -> tuple[Graph, Floats | None]:
    """Return the graph with its hubs' edges weakened, and the log degree; or as it is, and None.

    A graph has hubs if its degrees' standard deviation is over their mean. A link to a hub says
    little about either end, and on such networks values often rise with the degree.
    """
    degree = np.bincount(graph.edges.ravel(), minlength=graph.n_vertices)
    if not graph.n_edges or degree[degree > 0].std() <= degree[degree > 0].mean():
        return graph, None
    given = 1.0 if graph.edge_weights is None else graph.edge_weights
    logs = np.log1p(degree)
    weakened = replace(graph, edge_weights=given / np.sqrt(degree[graph.edges].prod(axis=1)))
    return weakened, (logs - logs.mean()) / logs.std()


@dataclass
class GraphSpace:
    """A graph as the domain of a field, with its edge weights scaled to a mean of 1."""

    graph: Graph
    #: For a sample of a larger graph, the powers that are tried on that graph.
    sampled_powers: tuple[float, ...] = ()
    #: The distance between neighbours, in the range's unit.
    spacing = 1.0
    first_shape = ()

    def __post_init__(self) -> None:
        n = self.graph.n_vertices
        tail, head, weights, _ = laplacian_of(self.graph).network
        self.edge_weights = weights / (weights.mean() if len(weights) else 1.0)
        roots = np.sqrt(self.edge_weights)
        ends = np.tile(np.arange(len(roots)), 2), np.r_[tail, head].astype(np.int64)
        degree = np.bincount(ends[1], minlength=n)
        incidence = sparse.csr_array((np.r_[roots, -roots], ends), (len(roots), n))
        # An island is tied to the overall level, as if that were its one neighbour.
        islands = sparse.eye_array(n, format="csr")[degree == 0]
        self.incidence = sparse.vstack([incidence, islands], "csr")
        self.laplacian = (self.incidence.T @ self.incidence).tocsr()
        powers = (1.0, 2.0) if np.mean(degree**2) <= MOST_SQUARED_DEGREE else (1.0,)
        self.smoothnesses = self.sampled_powers or powers

    def precision(self, reach: float, smoothness: float) -> "GraphPrecision":
        return GraphPrecision(self, reach, smoothness)

    @cached_property
    def band(self) -> Band | None:
        return as_band(self.laplacian, narrow_order(self.laplacian))

    @cached_property
    def squared_band(self) -> Band | None:
        return self.band and as_band(self.laplacian @ self.laplacian, self.band.order)

    def sample(self, observed: Bools) -> tuple["GraphSpace", Ints]:
        """Return a part on which the likelihood is quick, and its vertices."""
        kept, seen = np.arange(len(observed)), np.flatnonzero(observed)
        seeds = stream("field", "patches").choice(seen, min(PATCHES, len(seen)), replace=False)
        # SciPy 1.14's search takes only 32-bit indices.
        links = abs(self.laplacian).tocsr()
        links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
        distances = dijkstra(links, indices=seeds, unweighted=True, min_only=True)
        # Small components that hold no seed come whole, one after another.
        nearest = np.lexsort((laplacian_of(self.graph).component, distances))
        while not self._is_quick(kept):
            fewer = np.sort(nearest[: min(int(0.7 * len(kept)), 10 * MOST_SAMPLED)])
            if observed[fewer].sum() < FEWEST_OBSERVED:
                break
            kept = fewer
        is_kept = np.isin(np.arange(len(observed)), kept)
        return GraphSpace(subgraph(self.graph, is_kept), self.smoothnesses), kept

    def _is_quick(self, kept: Ints) -> bool:
        if len(kept) > MOST_SAMPLED:
            return False
        part = self.laplacian[kept][:, kept]
        return len(kept) * bandwidth(part, narrow_order(part)) ** 2 <= MOST_WORK


class GraphPrecision(Precision):
    """The precision of the field with this range and power."""

    def __init__(self, space: GraphSpace, reach: float, power: float) -> None:
        self.space, self.reach, self.power = space, reach, power

    @cached_property
    def root(self) -> Any:
        identity = sparse.eye_array(self.space.graph.n_vertices, format="csr")
        if self.power == 1:
            return sparse.vstack([self.space.incidence, identity / self.reach], "csr")
        return self.space.laplacian + identity / self.reach**2

    @cached_property
    def log_determinant(self) -> float:
        first = GraphPrecision(self.space, self.reach, 1)
        return self.power * System(first, np.zeros(self.space.graph.n_vertices)).log_determinant

    @cached_property
    def band(self) -> Band | None:
        """The band, summed from those of L and L², which is quicker than forming the matrix."""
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
        if self.space.sampled_powers:
            return False
        entries = laplacian_of(self.space.graph).factor_entries
        return entries is None or entries > MOST_ENTRIES
