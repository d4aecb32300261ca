"""The true signals of the study."""

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.solvers.core.regions import components, region_means
from graphslope.solvers.linear.laplacian import laplacian_of, solve_shifted

SMOOTHING_PASSES = 3


def project(graph: Graph, fused: Bools, values: Floats) -> Floats:
    """Apply the paper's Π_J: return the nearest signals with no jump on the `fused` edges."""
    return region_means(values, components(graph, fused))


def infection(
    graph: Graph, sources: int, probability: float, rounds: int, rng: np.random.Generator
) -> Floats:
    """Return 1 where an infection has arrived. Each round it may cross each arc that leaves it."""
    if sources > graph.n_vertices:
        raise InputError(f"sources is {sources}, but the graph has {graph.n_vertices} vertices")
    arcs = graph.edges if graph.directed else np.concatenate([graph.edges, graph.edges[:, ::-1]])
    infected = np.zeros(graph.n_vertices, bool)
    infected[rng.choice(graph.n_vertices, sources, replace=False)] = True
    for _ in range(rounds):
        crossed = infected[arcs[:, 0]] & (rng.random(len(arcs)) < probability)
        infected[arcs[crossed, 1]] = True
    return infected.astype(float)


def shaped_signal(graph: Graph, width: float, rng: np.random.Generator) -> Floats:
    """Draw a smooth random field, cut off at ±`width` standard deviations, with variance 1.

    At width 0 it has two levels and sharp steps; then plateaus joined by ramps; then no plateau.
    """
    laplacian = laplacian_of(graph)
    n = graph.n_vertices
    # Features span about a quarter of a path or a lattice, whatever its size.
    stiffness = (n / 40) ** 2 if laplacian.is_forest else n / 100
    field = rng.standard_normal(n)
    for _ in range(SMOOTHING_PASSES):
        field = solve_shifted(
            laplacian, laplacian.network.edge_weight, np.ones(n), stiffness, field
        )[0]
    field = (field - np.median(field)) / field.std()
    shaped = field.clip(-width, width) if width else np.sign(field)
    return shaped / (shaped.std() or 1.0)
