"""The graphs that need no file."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from graphslope.arrays import Bools
from graphslope.graph import Graph

MINNESOTA_CREDIT = "Minnesota roads: MatlabBGL (D. Gleich), as shipped with PyGSP"


def build(settings: Mapping[str, Any]) -> Graph:
    """Return the graph that an experiment's `graph` settings describe."""
    kind = settings["kind"]
    if kind == "path":
        return Graph.grid(settings["vertices"])
    if kind == "grid":
        return Graph.grid((settings["rows"], settings["columns"]))
    return minnesota() if kind == "minnesota" else caveman(settings)


def caveman(settings: Mapping[str, Any]) -> Graph:
    """Return a relaxed caveman graph: cliques, some of whose edges are rewired at random."""
    import networkx as nx

    cliques, size = settings["cliques"], settings["clique_size"]
    network = nx.relaxed_caveman_graph(cliques, size, settings["rewiring"], seed=settings["seed"])
    # Each clique is a small circle on a large one.
    clique, member = np.divmod(np.arange(cliques * size), size)
    around = np.exp(2j * np.pi * (clique + 0.5) / cliques)
    points = around * (1 + min(0.5, 2 / cliques) * np.exp(2j * np.pi * (member + 0.5) / size))
    coordinates = np.column_stack([points.real, points.imag])
    return Graph.from_edges(list(network.edges), cliques * size, coordinates=coordinates)


def rewired_edges(graph: Graph, clique_size: int) -> Bools:
    """Return which edges of a caveman graph join two cliques."""
    return np.not_equal(*(graph.edges // clique_size).T)


def minnesota() -> Graph:
    """Return the road network of Minnesota, as PyGSP ships it."""
    from pygsp import graphs

    with warnings.catch_warnings():
        # PyGSP builds its Laplacian in a way that SciPy warns about.
        warnings.simplefilter("ignore", FutureWarning)
        roads = graphs.Minnesota()
    return replace(Graph.from_adjacency(roads.W != 0), coordinates=roads.coords, geographic=True)
