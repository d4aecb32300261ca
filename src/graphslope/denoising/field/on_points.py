"""A Matérn field at scattered points, kept sparse by Vecchia's approximation.

The points are put in a random order, and each is predicted from its nearest among those before it.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.field.precision import Precision
from graphslope.graph import Graph
from graphslope.graph.geometry import on_sphere
from graphslope.seeds import stream

#: How many earlier points predict each, among up to so many points.
PARENTS = {1000: 14, 20_000: 10, np.inf: 8}
#: A white share of the variance, without which points that coincide would be singular.
JITTER = 1e-9
#: The likelihood is taken on patches, which show the noise, and a scatter, which shows the range.
PATCHES, PATCH, SCATTER = 6, 400, 600
#: A graph is one of nearest neighbours if this share of its edges join such.
NEAREST_SHARE = 0.95


def points_of(graph: Graph) -> Floats | None:
    """The vertices' places, if the edges say no more than who is near whom.

    Areas and streets have coordinates too, but their edges know better. On a lattice the two
    agree, and the edges are quicker.
    """
    if graph.coordinates is None or graph.edge_weights is not None or not graph.n_edges:
        return None
    points = on_sphere(graph.coordinates) if graph.geographic else graph.coordinates
    lengths = np.linalg.norm(points[graph.edges[:, 0]] - points[graph.edges[:, 1]], axis=1)
    degree = np.bincount(graph.edges.ravel(), minlength=len(points))
    if np.ptp(lengths) <= 1e-9 * lengths.max() or not degree.min():
        return None
    reach = KDTree(points).query(points, [degree.min() + 1])[0][:, 0]
    is_near = lengths <= (1 + 1e-9) * reach[graph.edges].max(axis=1)
    return points if is_near.mean() >= NEAREST_SHARE else None


def matern(distances: Floats, smoothness: float) -> Floats:
    """The correlation at these multiples of the range."""
    d = np.sqrt(2 * smoothness) * distances
    return np.exp(-d) * (1 if smoothness < 1 else 1 + d if smoothness < 2 else 1 + d + d * d / 3)


class Triangular(Precision):
    def __init__(self, root: Any, log_determinant: float) -> None:
        self.root, self.log_determinant = root, log_determinant


class PointSpace:
    smoothnesses = (0.5, 1.5, 2.5)

    def __init__(self, points: Floats, observed: Bools) -> None:
        self.points = points
        # Unobserved points come last, so that however many they are, they part no observed ones.
        self.order = np.lexsort((stream("field", "order").random(len(points)), ~observed))

    @cached_property
    def spacing(self) -> float:
        distinct = np.unique(self.points, axis=0)
        if len(distinct) < 2:
            return 1.0
        return float(np.median(KDTree(distinct).query(distinct, [min(3, len(distinct))])[0]))

    def precision(self, reach: float, smoothness: float) -> Precision:
        families, distances = self._families
        n, size = families.shape
        among = np.tile((1 + JITTER) * np.eye(size), (n, 1, 1))
        first, second = np.triu_indices(size, 1)
        correlations = np.nan_to_num(matern(distances / reach, smoothness), copy=False)
        among[:, first, second] = among[:, second, first] = correlations
        weights = np.linalg.solve(among[:, 1:, 1:], among[:, 1:, :1])[..., 0]
        unexplained = np.maximum(1 + JITTER - np.sum(weights * among[:, 0, 1:], axis=1), JITTER)
        entries = (np.c_[np.ones(n), -weights] / np.sqrt(unexplained)[:, None])[families >= 0]
        starts = np.r_[0, np.cumsum(np.sum(families >= 0, axis=1))]
        root = sparse.csr_array((entries, families[families >= 0], starts), (n, n))
        return Triangular(root, -float(np.log(unexplained).sum()))

    def sample(self, observed: Bools) -> tuple["PointSpace", Ints]:
        """A part on which the likelihood is quick, and its vertices."""
        kept = np.flatnonzero(observed)
        if len(kept) > PATCHES * PATCH + SCATTER:
            scatter = stream("field", "patches").choice(len(kept), SCATTER, replace=False)
            patches = KDTree(self.points[kept]).query(self.points[kept[scatter[:PATCHES]]], PATCH)
            kept = kept[np.union1d(scatter, patches[1])]
        return PointSpace(self.points[kept], observed[kept]), kept

    @cached_property
    def _families(self) -> tuple[Ints, Floats]:
        """Each point and then its parents, padded with -1; and the distances within each pair."""
        points, n = self.points[self.order], len(self.points)
        count = min(max(own for most, own in PARENTS.items() if n <= most), n - 1)
        families, end = np.full((n, count + 1), -1), n
        families[:, 0] = np.arange(n)
        while end > 1:
            # At least two thirds of the first `end` points come before any of these.
            start, asked = (2 * end // 3, 4 * count) if end > 4 * count else (1, end)
            near = KDTree(points[:end]).query(points[start:end], asked)[1]
            is_later = near >= np.arange(start, end)[:, None]
            chosen = np.argsort(is_later, axis=1, kind="stable")[:, :count]
            families[start:end, 1:] = np.take_along_axis(np.where(is_later, -1, near), chosen, 1)
            end = start
        places = np.vstack([points, np.full(points.shape[1], np.nan)])[families]
        first, second = np.triu_indices(count + 1, 1)
        distances = np.linalg.norm(places[:, first] - places[:, second], axis=2)
        return np.where(families >= 0, self.order[families], -1), distances
