"""Analyse a graph once for the solvers, and solve systems in its Laplacian L, shifted or not."""

from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import compiled_or_interpreted, kernel, routine
from graphslope.solvers.core.network import Adjacency, Network, adjacency_of
from graphslope.solvers.core.regions import components
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.linear.cholesky import (
    Factor,
    Pattern,
    analyse,
    factorise,
    new_factor,
    substitute,
)
from graphslope.solvers.linear.conjugate_gradient import conjugate_gradients

# Past this many factor entries for each vertex or edge, conjugate gradients are cheaper.
FILL_LIMIT = 20
MAX_FACTOR_ENTRIES = 2**30
CG_REDUCTION = 1e-13
SHIFTED_CG_REDUCTION = 1e-11
#: Past this size, a factor of a graph with cycles costs more than a few iterative solves.
FACTORED_SIZE = 500_000


class Laplacian:
    """This holds the solvers' analysis of a graph, each part computed when first needed.

    `live` marks the edges that can jump: those that are not loops and have a positive weight.
    `network` has only these, with their weights divided by `max_edge_weight`.
    """

    def __init__(self, graph: Graph) -> None:
        tail, head = graph.edges.T
        edge_weight = np.ones(graph.n_edges) if graph.edge_weights is None else graph.edge_weights
        self.live: Bools = (tail != head) & (edge_weight > 0)
        kept = slice(None) if self.live.all() else self.live
        self.max_edge_weight = float(edge_weight[kept].max(initial=0.0)) or 1.0
        self.network = Network(
            tail[kept].astype(np.uint32),
            head[kept].astype(np.uint32),
            edge_weight[kept] / self.max_edge_weight,
            np.ones(graph.n_vertices),
        )
        tail, head = self.network.tail, self.network.head
        #: Whether each edge joins a vertex to the next, in order: a series, or several.
        self.is_series = bool(np.all(head == tail + 1) and np.all(tail[1:] > tail[:-1]))
        is_whole = self.is_series and len(tail) == graph.n_vertices - 1
        whole = np.zeros(graph.n_vertices, np.int64)
        self.component = whole if is_whole else components(graph, self.live)
        self.n_components = int(self.component.max(initial=-1)) + 1
        self.size = graph.n_vertices + len(self.network.tail)
        self.is_forest = len(self.network.tail) == graph.n_vertices - self.n_components

    @cached_property
    def adjacency(self) -> Adjacency:
        return adjacency_of(self.network)

    @cached_property
    def pattern(self) -> Pattern:
        adjacency, limit = self.adjacency, min(FILL_LIMIT * self.size, MAX_FACTOR_ENTRIES)
        task = compiled_or_interpreted(analyse, self.size)
        return interruptibly(partial(task, adjacency, limit), self.size)

    @cached_property
    def lattice_shape(self) -> tuple[int, ...] | None:
        """Return the shape if the graph is an unweighted `Graph.grid` with cycles, or else None."""
        tail, head, edge_weight, vertex_weight = self.network
        if self.is_forest or edge_weight.min() < 1 or np.any(head < tail):
            return None
        strides = np.r_[len(vertex_weight), np.flatnonzero(np.bincount(head - tail))[::-1]]
        if strides[-1] != 1 or np.any(strides[:-1] % strides[1:]):
            return None
        shape = tuple((strides[:-1] // strides[1:]).tolist())
        is_grid = np.array_equal(Graph.grid(shape).edges.T, [tail, head])
        return shape if is_grid else None

    @property
    def factor_entries(self) -> int | None:
        """Return the size of the Cholesky factor, or None if it would fill in."""
        return int(self.pattern.starts[-1]) if len(self.pattern.order) else None

    @cached_property
    def _grounded(self) -> Factor:
        adjacency, pattern, network = self.adjacency, self.pattern, self.network
        factor, shift = new_factor(pattern), np.zeros_like(network.vertex_weight)
        task = compiled_or_interpreted(factorise, self.size)
        interruptibly(
            partial(task, adjacency, network.edge_weight, shift, 1.0, pattern, factor), self.size
        )
        return factor

    def scaled_potentials(self, rhs: Floats) -> Floats:
        """Return L†b for each row b, with the scaled edge weights."""
        rows = np.array(rhs, np.float64, order="C", ndmin=2)
        if rows.shape[1:] != self.network.vertex_weight.shape:
            raise ValueError(f"rhs has shape {rows.shape}, for {len(self.component)} vertices")
        pattern, shared = self.pattern, self._grounded
        factor = shared._replace(work=np.empty_like(shared.work))
        size = self.size * len(rows)
        task = compiled_or_interpreted(_invert_rows, size)
        interruptibly(partial(task, self.network, self.component, pattern, factor, rows), size)
        return rows


_known: WeakKeyDictionary[Graph, Laplacian] = WeakKeyDictionary()


def laplacian_of(graph: Graph) -> Laplacian:
    """Return the graph's analysis, which is kept for as long as the graph is."""
    if graph not in _known:
        _known[graph] = Laplacian(graph)
    return _known[graph]


def potentials(graph: Graph, rhs: Floats) -> Floats:
    """Return L†b for each row b of `rhs`."""
    laplacian = laplacian_of(graph)
    return laplacian.scaled_potentials(rhs) / laplacian.max_edge_weight**2


def least_flow(graph: Graph, rhs: Floats) -> Floats:
    """Return D†b, the least-norm flow with divergence b, for each row b of `rhs`."""
    return graph.differences(potentials(graph, rhs))


@kernel
def _invert_rows(
    network: Network, component: Ints, pattern: Pattern, factor: Factor, rows: Floats, stop: Bools
) -> None:
    n = len(component)
    counts, means, zero = np.zeros(n), np.empty(n), np.zeros(n)
    for v in range(n):
        counts[component[v]] += 1
    for row in range(len(rows)):
        if stop[0]:
            return
        values = rows[row]
        _centre(values, component, counts, means)
        if len(pattern.order):
            substitute(pattern, factor, values, values)
        else:
            b = values.copy()
            for v in range(n):
                values[v] = 0.0
            conjugate_gradients(network, zero, 1.0, b, values, CG_REDUCTION, stop)
        _centre(values, component, counts, means)


@routine
def _centre(values: Floats, component: Ints, counts: Floats, totals: Floats) -> None:
    for v in range(len(values)):
        totals[v] = 0.0
    for v in range(len(values)):
        totals[component[v]] += values[v]
    for v in range(len(values)):
        values[v] -= totals[component[v]] / counts[component[v]]


def solve_shifted(
    laplacian: Laplacian, edge_weight: Floats, shift: Floats, tau: float, rhs: Floats
) -> Floats:
    """Solve (diag(shift) + τL) x = b for each row b of `rhs`, by a factor if one is affordable.

    L weighs each live edge by its `edge_weight` squared.
    """
    network = laplacian.network._replace(edge_weight=edge_weight, vertex_weight=shift)
    rows = np.array(rhs, np.float64, order="C", ndmin=2)
    small = laplacian.is_forest or laplacian.size <= FACTORED_SIZE
    if not (small and laplacian.factor_entries is not None):
        return iterate_shifted(network, tau, rows, np.zeros_like(rows))
    pattern, factor = laplacian.pattern, new_factor(laplacian.pattern)

    def work(stop: Bools) -> None:
        factorise(laplacian.adjacency, edge_weight, shift, float(tau), pattern, factor, stop)
        substitute_rows(pattern, factor, rows, stop)

    interruptibly(work, laplacian.size * len(rows))
    return rows


def iterate_shifted(network: Network, tau: float, rhs: Floats, starts: Floats) -> Floats:
    """Solve as `solve_shifted` does, by conjugate gradients from `starts`, which it overwrites."""
    interruptibly(
        lambda stop: iterate_rows(network, float(tau), rhs, starts, SHIFTED_CG_REDUCTION, stop),
        len(network.tail) * len(rhs),
    )
    return starts


@kernel
def substitute_rows(pattern: Pattern, factor: Factor, rows: Floats, stop: Bools) -> None:
    for row in range(len(rows)):
        if not stop[0]:
            substitute(pattern, factor, rows[row], rows[row])


@kernel
def iterate_rows(
    network: Network, tau: float, rhs: Floats, rows: Floats, reduction: float, stop: Bools
) -> None:
    for row in range(len(rows)):
        conjugate_gradients(
            network, network.vertex_weight, tau, rhs[row], rows[row], reduction, stop
        )
