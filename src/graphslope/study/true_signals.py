"""The true signals of the study."""

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.solvers.core.regions import components, region_means


def project(graph: Graph, fused: Bools, values: Floats) -> Floats:
    """Π_J: the nearest signals with no jump on the `fused` edges."""
    return region_means(values, components(graph, fused))


def infection(
    graph: Graph, sources: int, probability: float, rounds: int, rng: np.random.Generator
) -> Floats:
    """1 where an infection has arrived. Each round it may cross every arc that leaves it."""
    if sources > graph.n_vertices:
        raise InputError(f"sources is {sources}, but the graph has {graph.n_vertices} vertices")
    arcs = graph.edges if graph.directed else np.concatenate([graph.edges, graph.edges[:, ::-1]])
    infected = np.zeros(graph.n_vertices, bool)
    infected[rng.choice(graph.n_vertices, sources, replace=False)] = True
    for _ in range(rounds):
        crossed = infected[arcs[:, 0]] & (rng.random(len(arcs)) < probability)
        infected[arcs[crossed, 1]] = True
    return infected.astype(float)
