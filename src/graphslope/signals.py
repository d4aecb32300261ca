"""The true signals of the study, and averages over regions."""

import numpy as np

from graphslope.arrays import Bools, Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.solvers.regions import components


def region_means(values: Floats, regions: Ints, mass: Floats | None = None) -> Floats:
    """Replace each value by its region's weighted mean, row by row; NaN where there is no mass."""
    n = values.shape[-1]
    rows = np.arange(values.size // max(n, 1)).reshape(*values.shape[:-1], 1)
    cells = (regions + n * rows).ravel()
    weight = np.ones(values.size) if mass is None else np.broadcast_to(mass, values.shape).ravel()
    totals = np.bincount(cells, weight * np.where(weight > 0, values.ravel(), 0.0))
    with np.errstate(invalid="ignore"):
        return (totals / np.bincount(cells, weight))[cells].reshape(values.shape)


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
