"""Small graphs of many kinds, and their dense matrices."""

import networkx as nx
import numpy as np

from graphslope import Graph


def from_networkx(network):
    network = nx.convert_node_labels_to_integers(network)
    return Graph.from_edges([edge[:2] for edge in network.edges], len(network))


FAMILIES = {
    "path": from_networkx(nx.path_graph(30)),
    "cycle": from_networkx(nx.cycle_graph(24)),
    "star": from_networkx(nx.star_graph(20)),
    "tree": from_networkx(nx.random_labeled_tree(35, seed=1)),
    "grid": from_networkx(nx.grid_2d_graph(6, 5)),
    "cube": from_networkx(nx.grid_graph([3, 3, 3])),
    "complete": from_networkx(nx.complete_graph(9)),
    "bipartite": from_networkx(nx.complete_bipartite_graph(4, 7)),
    "barbell": from_networkx(nx.barbell_graph(6, 3)),
    "caveman": from_networkx(nx.relaxed_caveman_graph(3, 6, 0.1, seed=4)),
    "hubs": from_networkx(nx.barabasi_albert_graph(30, 2, seed=2)),
    "expander": from_networkx(nx.random_regular_graph(3, 26, seed=3)),
    "disconnected": from_networkx(nx.gnm_random_graph(30, 24, seed=5)),
    "multigraph": Graph.from_edges(np.random.default_rng(6).integers(0, 10, (36, 2)), 12),
    "one edge": Graph.from_edges([[1, 0]]),
}


def incidence(graph):
    """Dᵀ, built without the library."""
    matrix = np.zeros((graph.n_edges, graph.n_vertices))
    for row, (u, v) in enumerate(graph.edges):
        matrix[row, u] += 1
        matrix[row, v] -= 1
    return matrix if graph.edge_weights is None else graph.edge_weights[:, None] * matrix


def decaying(n_edges, top=1.0):
    shape = np.sqrt(np.log((n_edges + 0.5) / np.arange(1, n_edges + 1)))
    return top * shape / shape[:1]


def stepped_signal(graph, seed=0, noise=0.4):
    rng = np.random.default_rng(seed)
    n = graph.n_vertices
    return 2.0 * (3 * np.arange(n) // n) + noise * rng.standard_normal(n)
