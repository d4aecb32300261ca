"""A Matérn field at scattered points, kept sparse by Vecchia's approximation.

The points are put in a random order, and each is predicted from its nearest among those before it.

References
----------
Vecchia (1988), Estimation and model identification for continuous spatial processes. Journal of the
Royal Statistical Society B 50(2).
"""

from dataclasses import dataclass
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

#: Among up to so many points, this many earlier ones predict each.
PARENTS = {1000: 14, 20_000: 10, np.inf: 8}
#: Without this share of independent variance, points that coincide would be singular.
JITTER = 1e-9
#: The likelihood is taken on patches, which show the noise, and a scatter, which shows the range.
PATCHES, PATCH, SCATTER = 6, 400, 600
#: A graph is one of nearest neighbours if this share of its edges join such.
NEAREST_SHARE = 0.95


def points_of(graph: Graph) -> Floats | None:
    """Return the vertices' places, if the edges say no more than who is near whom.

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
    """Return the Matérn correlation at these multiples of the range."""
    d = np.sqrt(2 * smoothness) * distances
    return np.exp(-d) * (1 if smoothness < 1 else 1 + d if smoothness < 2 else 1 + d + d * d / 3)


class Triangular(Precision):
    """A precision whose root is triangular in some order of the points."""

    def __init__(self, root: Any, log_determinant: float) -> None:
        self.root, self.log_determinant = root, log_determinant


def point_space(points: Floats, observed: Bools) -> "PointSpace":
    """Order the points at random, but the unobserved ones last, so that they part no others."""
    return PointSpace(points, np.lexsort((stream("field", "order").random(len(points)), ~observed)))


@dataclass(frozen=True)
class PointSpace:
    """Points as the domain of a field, with the order in which each is predicted."""

    points: Floats
    order: Ints
    smoothnesses = (0.5, 1.5, 2.5)
    first_shape = ()

    @cached_property
    def spacing(self) -> float:
        distinct = np.unique(self.points, axis=0)
        if len(distinct) < 2:
            return 1.0
        return float(np.median(KDTree(distinct).query(distinct, [min(3, len(distinct))])[0]))

    def precision(self, reach: float, smoothness: float) -> Precision:
        neighbourhoods, distances = self._neighbourhoods
        n, size = neighbourhoods.shape
        among = np.tile((1 + JITTER) * np.eye(size), (n, 1, 1))
        first, second = np.triu_indices(size, 1)
        correlations = np.nan_to_num(matern(distances / reach, smoothness), copy=False)
        among[:, first, second] = among[:, second, first] = correlations
        weights = np.linalg.solve(among[:, 1:, 1:], among[:, 1:, :1])[..., 0]
        unexplained = np.maximum(1 + JITTER - np.sum(weights * among[:, 0, 1:], axis=1), JITTER)
        is_point = neighbourhoods >= 0
        entries = (np.c_[np.ones(n), -weights] / np.sqrt(unexplained)[:, None])[is_point]
        starts = np.r_[0, np.cumsum(np.sum(is_point, axis=1))]
        root = sparse.csr_array((entries, neighbourhoods[is_point], starts), (n, n))
        return Triangular(root, -float(np.log(unexplained).sum()))

    def sample(self, observed: Bools) -> tuple["PointSpace", Ints]:
        """Return a part on which the likelihood is quick, and its vertices."""
        kept = np.flatnonzero(observed)
        if len(kept) > PATCHES * PATCH + SCATTER:
            scatter = stream("field", "patches").choice(len(kept), SCATTER, replace=False)
            patches = KDTree(self.points[kept]).query(self.points[kept[scatter[:PATCHES]]], PATCH)
            kept = kept[np.union1d(scatter, patches[1])]
        return point_space(self.points[kept], observed[kept]), kept

    @cached_property
    def _neighbourhoods(self) -> tuple[Ints, Floats]:
        """Each point followed by its parents, padded with -1, and the distances among them."""
        points, n = self.points[self.order], len(self.points)
        count = min(max(count for most, count in PARENTS.items() if n <= most), n - 1)
        neighbourhoods, end = np.full((n, count + 1), -1), n
        neighbourhoods[:, 0] = np.arange(n)
        while end > 1:
            # At least two thirds of the first `end` points come before any of these.
            start, asked = (2 * end // 3, 4 * count) if end > 4 * count else (1, end)
            near = KDTree(points[:end]).query(points[start:end], asked)[1]
            is_later = near >= np.arange(start, end)[:, None]
            chosen = np.argsort(is_later, axis=1, kind="stable")[:, :count]
            earlier = np.where(is_later, -1, near)
            neighbourhoods[start:end, 1:] = np.take_along_axis(earlier, chosen, 1)
            end = start
        places = np.vstack([points, np.full(points.shape[1], np.nan)])[neighbourhoods]
        first, second = np.triu_indices(count + 1, 1)
        distances = np.linalg.norm(places[:, first] - places[:, second], axis=2)
        return np.where(neighbourhoods >= 0, self.order[neighbourhoods], -1), distances
