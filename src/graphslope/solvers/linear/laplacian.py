"""What the solvers work out about a graph, once, and the Laplacian's pseudo-inverse."""

from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel, routine, soonest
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
from graphslope.solvers.linear.conjugate_gradient import improve

# Past this many factor entries a vertex or edge, conjugate gradients are cheaper.
FILL_LIMIT = 20
MAX_FACTOR_ENTRIES = 2**30
CG_REDUCTION = 1e-13


class Laplacian:
    """The graph without its idle edges (loops, zero weights), its weights scaled to a top of 1."""

    def __init__(self, graph: Graph) -> None:
        tail, head = graph.edges.T
        gain = np.ones(graph.n_edges) if graph.edge_weights is None else graph.edge_weights
        self.live: Bools = (tail != head) & (gain > 0)
        kept = slice(None) if self.live.all() else self.live
        self.top_gain = float(gain[kept].max(initial=0.0)) or 1.0
        self.network = Network(
            tail[kept].astype(np.uint32),
            head[kept].astype(np.uint32),
            gain[kept] / self.top_gain,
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
        return interruptibly(partial(soonest(analyse, self.size), adjacency, limit), self.size)

    @cached_property
    def renumbered(self) -> tuple[Network, Ints, Ints]:
        """The network in the factor's order; its edges' old numbers; their bounds in each part."""
        tail, head, gain, mass = self.network
        tail, head = self.pattern.position[tail], self.pattern.position[head]
        first = np.minimum(tail, head)
        edges = np.argsort(first, kind="stable")
        parts = np.searchsorted(first[edges], self.pattern.parts)
        return Network(tail[edges], head[edges], gain[edges], mass), edges, parts

    @property
    def factor_entries(self) -> int | None:
        """The size of the Cholesky factor, or None if it would fill in."""
        return int(self.pattern.starts[-1]) if len(self.pattern.order) else None

    @cached_property
    def _grounded(self) -> Factor:
        adjacency, pattern, network = self.adjacency, self.pattern, self.network
        factor, shift = new_factor(pattern), np.zeros_like(network.mass)
        task = soonest(factorise, self.size)
        interruptibly(
            partial(task, adjacency, network.gain, shift, 1.0, pattern, factor), self.size
        )
        return factor

    def scaled_potentials(self, loads: Floats) -> Floats:
        """L†b for each row b, with the scaled edge weights."""
        rows = np.array(loads, np.float64, order="C", ndmin=2)
        if rows.shape[1:] != self.network.mass.shape:
            raise ValueError(f"loads has shape {rows.shape}, for {len(self.component)} vertices")
        pattern, shared = self.pattern, self._grounded
        factor = shared._replace(work=np.empty_like(shared.work))
        size = self.size * len(rows)
        task = soonest(_invert_rows, size)
        interruptibly(partial(task, self.network, self.component, pattern, factor, rows), size)
        return rows


_known: WeakKeyDictionary[Graph, Laplacian] = WeakKeyDictionary()


def laplacian_of(graph: Graph) -> Laplacian:
    if graph not in _known:
        _known[graph] = Laplacian(graph)
    return _known[graph]


def potentials(graph: Graph, loads: Floats) -> Floats:
    """L†b for each row b of `loads`."""
    laplacian = laplacian_of(graph)
    return laplacian.scaled_potentials(loads) / laplacian.top_gain**2


def least_flow(graph: Graph, loads: Floats) -> Floats:
    """D†b for each row b of `loads`."""
    return graph.differences(potentials(graph, loads))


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
            load = values.copy()
            for v in range(n):
                values[v] = 0.0
            improve(network, zero, 1.0, load, values, CG_REDUCTION, stop)
        _centre(values, component, counts, means)


@routine
def _centre(values: Floats, component: Ints, counts: Floats, totals: Floats) -> None:
    for v in range(len(values)):
        totals[v] = 0.0
    for v in range(len(values)):
        totals[component[v]] += values[v]
    for v in range(len(values)):
        values[v] -= totals[component[v]] / counts[component[v]]
