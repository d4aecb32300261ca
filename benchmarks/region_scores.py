"""Grade a segmentation against the truth, or against people's marks."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from sklearn.metrics import adjusted_rand_score

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph

MARGIN = 5


def true_regions(graph: Graph, truth: Floats) -> Ints:
    ends, n = graph.edges[graph.differences(truth) == 0].T, graph.n_vertices
    fused = sparse.csr_array((np.ones(ends.shape[1]), ends), shape=(n, n))
    return csgraph.connected_components(fused, directed=False)[1]


def recovery(graph: Graph, truth: Floats, region: Ints) -> dict[str, float]:
    """An edge is near a set of edges if it shares a vertex with one of them."""

    def near(edges: Bools) -> Bools:
        touched = np.zeros(graph.n_vertices, bool)
        touched[graph.edges[edges]] = True
        return touched[graph.edges[:, 0]] | touched[graph.edges[:, 1]]

    true, found = graph.differences(truth) != 0, graph.differences(region) != 0
    labels = true_regions(graph, truth)
    return {
        "true_regions": labels.max() + 1,
        "regions": region.max() + 1,
        "rand": adjusted_rand_score(labels, region),
        "near_fdr": np.sum(found & ~near(true)) / max(found.sum(), 1),
        "near_tdr": np.sum(true & near(found)) / max(true.sum(), 1),
    }


def cover(marks: Sequence[Sequence[int]], changes: Sequence[int], n: int) -> float:
    """Return the covering of van den Burg and Williams (2020), averaged over the annotators."""
    ours, scores = np.unique([0, *changes, n]), []
    for marked in marks:
        theirs = np.unique([0, *marked, n])[:, None]
        shared = (np.minimum(theirs[1:], ours[1:]) - np.maximum(theirs[:-1], ours[:-1])).clip(0)
        lengths = np.diff(theirs, axis=0)
        scores.append(
            np.sum(lengths[:, 0] * (shared / (lengths + np.diff(ours) - shared)).max(1)) / n
        )
    return float(np.mean(scores))


def f1(marks: Sequence[Sequence[int]], changes: Sequence[int]) -> float:
    """Return the F1 score of van den Burg and Williams (2020).

    The start counts as a change, and precision is against all the marks together.
    """
    ours = {0, *changes}

    def matched(theirs: set[int]) -> int:
        free = set(ours)
        for mark in sorted(theirs):
            distance, nearest = min(((abs(mark - x), x) for x in free), default=(np.inf, 0))
            if distance <= MARGIN:
                free.remove(nearest)
        return len(ours) - len(free)

    precision = matched({0}.union(*marks)) / len(ours)
    recall = np.mean([matched({0, *marked}) / len({0, *marked}) for marked in marks])
    return float(2 * precision * recall / (precision + recall))
