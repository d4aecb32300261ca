"""Algorithm 1 as printed, on NumPy, SciPy and scikit-learn, with the gap tested at every step."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from sklearn.isotonic import isotonic_regression

from graphslope.arrays import Floats
from graphslope.graph import Graph

GAP = 1e-5


def incidence(graph: Graph) -> sparse.csr_array:
    p = graph.n_edges
    entries = np.tile([1.0, -1.0], p), (np.repeat(np.arange(p), 2), graph.edges.ravel())
    return sparse.csr_array(entries, shape=(p, graph.n_vertices))


class Baseline:
    def __init__(self, graph: Graph, max_steps: int = 1_000_000) -> None:
        self.gradient, self.max_steps = incidence(graph), max_steps
        self.divergence = self.gradient.T.tocsr()
        start = np.random.default_rng(0).standard_normal(graph.n_vertices)
        self.lipschitz = eigsh(self.divergence @ self.gradient, 1, v0=start, tol=1e-6)[0][0]

    def solve(self, y: Floats, weights: Floats) -> Floats:
        theta = ahead = np.zeros(len(weights))
        beta, momentum = y, 1.0
        for _ in range(self.max_steps):
            jumps = self.gradient @ beta
            if np.sort(np.abs(jumps))[::-1] @ weights - theta @ jumps <= GAP:
                break
            point = ahead + self.gradient @ (y - self.divergence @ ahead) / self.lipschitz
            order, shrunk = np.argsort(-np.abs(point)), np.empty_like(point)
            shrunk[order] = isotonic_regression(
                np.abs(point[order]) - weights, y_min=0, increasing=False
            )
            previous, theta = theta, point - np.sign(point) * shrunk
            beta = y - self.divergence @ theta
            following = (1 + np.sqrt(1 + 4 * momentum**2)) / 2
            ahead, momentum = theta + (momentum - 1) / following * (theta - previous), following
        return beta
