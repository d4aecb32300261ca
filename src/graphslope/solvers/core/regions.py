"""Find connected components by union-find, and route flows along their spanning forest.

The union-find is Rem's algorithm with splicing (Patwary, Blair and Manne, 2010).
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.graph import Graph
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Network


class Forest(NamedTuple):
    """A forest is a union-find rooted at each region's first vertex, with the edges that join it.

    `links[v]` is the XOR of v's `degree[v]` forest edges, so it names a leaf's only edge.
    """

    parent: Indices
    degree: Indices
    links: Indices


def components(graph: Graph, keep: Bools | None = None) -> Ints:
    """Number the components of the kept edges in order of first vertex; a row per row of `keep`."""
    kept = np.ones(graph.n_edges, bool) if keep is None else np.array(keep, bool, order="C")
    if kept.shape[-1:] != (graph.n_edges,):
        raise ValueError(f"keep has shape {kept.shape}, for {graph.n_edges} edges")
    rows = np.atleast_2d(kept)
    labels = np.empty((len(rows), graph.n_vertices), np.int64)
    _label_rows(np.array(graph.edges.T, np.uint32, order="C"), rows, labels)
    return labels.reshape(*kept.shape[:-1], graph.n_vertices)


@kernel
def _label_rows(ends: Indices, kept: Bools, labels: Ints) -> None:
    forest = new_forest(labels.shape[1])
    for row in range(len(kept)):
        clear(forest)
        for e in range(kept.shape[1]):
            if kept[row, e]:
                join(forest, ends[0, e], ends[1, e], e)
        number_regions(forest, labels[row])


@routine
def new_forest(n: int) -> Forest:
    return Forest(np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32))


@routine
def clear(forest: Forest) -> None:
    """Make every vertex a region by itself."""
    for v in range(len(forest.parent)):
        forest.parent[v], forest.degree[v], forest.links[v] = v, 0, 0


@routine
def join(forest: Forest, u: np.uint32, v: np.uint32, edge: int) -> bool:
    """Merge the regions of u and v along `edge`, unless they are one already."""
    parent, a, b = forest.parent, u, v
    # Rem's algorithm: climb from both ends at once, splicing the paths together.
    while parent[a] != parent[b]:
        if parent[a] < parent[b]:
            a, b = b, a
        above = parent[a]
        parent[a] = parent[b]
        if above == a:
            forest.degree[u] += 1
            forest.degree[v] += 1
            forest.links[u] ^= edge
            forest.links[v] ^= edge
            return True
        a = above
    return False


@routine
def number_regions(forest: Forest, labels: Ints) -> int:
    """Label the regions in order of their first vertex, and return how many there are."""
    count = 0
    for v in range(len(labels)):
        if forest.parent[v] == v:
            labels[v] = count
            count += 1
        else:
            labels[v] = labels[forest.parent[v]]
    return count


@routine
def route_surplus(network: Network, forest: Forest, surplus: Floats, theta: Floats) -> None:
    """Add to θ the forest flow that carries off `surplus`, which sums to zero on each region.

    This consumes the forest's edges, and leaves in `surplus` what rounding did not cancel.
    """
    tail, head, edge_weight, _ = network
    degree, links = forest.degree, forest.links
    for start in range(len(degree)):
        leaf = np.uint32(start)
        while degree[leaf] == 1:
            e = links[leaf]
            other = np.uint32(tail[e] ^ head[e] ^ leaf)
            theta[e] += (surplus[leaf] if tail[e] == leaf else -surplus[leaf]) / edge_weight[e]
            surplus[other] += surplus[leaf]
            surplus[leaf], degree[leaf] = 0.0, 0
            degree[other] -= 1
            links[other] ^= e
            leaf = other


def region_means(values: Floats, regions: Ints, vertex_weight: Floats | None = None) -> Floats:
    """Replace each value by its region's weighted mean, row by row; NaN if it has no weight."""
    n = values.shape[-1]
    rows = np.arange(values.size // max(n, 1)).reshape(*values.shape[:-1], 1)
    cells = (regions + n * rows).ravel()
    weight = np.broadcast_to(1.0 if vertex_weight is None else vertex_weight, values.shape).ravel()
    totals = np.bincount(cells, weight * np.where(weight > 0, values.ravel(), 0.0))
    with np.errstate(invalid="ignore"):
        return (totals / np.bincount(cells, weight))[cells].reshape(values.shape)
