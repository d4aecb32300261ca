"""Noise as real data have it: skewed, floored, of uneven variance, or shared by neighbours."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph
from scipy.stats import norm

from benchmarks.noises import adjacency
from graphslope.arrays import Floats
from graphslope.graph import Graph

Rng = np.random.Generator


class Draw(NamedTuple):
    truth: Floats
    values: Floats
    #: For the estimator.
    options: dict[str, Any] = {}  # noqa: RUF012 (a default, and never changed)


def smooth_field(graph: Graph, rng: Rng, steps: int = 25) -> Floats:
    """Draw white noise after lazy diffusion, a covariance that the segmenter does not fit."""
    links = adjacency(graph)
    values, degree = rng.standard_normal(graph.n_vertices), np.maximum(links.sum(axis=1), 1)
    for _ in range(steps):
        values = (values + links @ values / degree) / 2
    return values / values.std()


def nearest(graph: Graph, count: int, rng: Rng) -> Floats:
    """Return 1 on so many vertices around a random one, and 0 elsewhere."""
    walk = csgraph.breadth_first_order(adjacency(graph), rng.integers(graph.n_vertices))[0]
    return np.isin(np.arange(graph.n_vertices), walk[:count]).astype(np.float64)


def _zero_heavy(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    wet = 0.25 + 0.25 * shape
    amounts = (1 + shape) * rng.gamma(0.8, 5, len(shape))
    return Draw(4 * wet * (1 + shape), amounts * (rng.random(len(shape)) < wet))


def _lognormal(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    return Draw(np.exp(shape + 0.9**2 / 2), rng.lognormal(shape, 0.9))


def _floored(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    level = 1.5 * shape - 0.3
    return Draw(level * norm.cdf(level) + norm.pdf(level), np.maximum(rng.normal(level), 0))


def _proportional(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    level = 3**shape
    return Draw(level, level * rng.normal(1, 0.15, len(shape)))


def _loud_place(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    return Draw(2 * shape, rng.normal(2 * shape, 1 + 3 * nearest(graph, len(shape) // 7, rng)))


def _field_and_white(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    return Draw(4 * shape, rng.normal(4 * shape + 0.8 * smooth_field(graph, rng), 0.8))


def _skewed_field(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    bursts = 0.8 * smooth_field(graph, rng, 4) + 0.4 * rng.standard_normal(len(shape))
    return Draw(np.exp(1.5 * shape + 0.4), np.exp(1.5 * shape + bursts))


def _overdispersed(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    exposure, rate = rng.lognormal(2, 1.2, len(shape)), 1 + shape
    counts = rng.poisson(exposure * rate * rng.gamma(6, 1 / 6, len(shape)))
    return Draw(rate, counts.astype(np.float64), {"exposure": exposure})


def _lognormal_excess(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    exposure, rate = rng.lognormal(3, 1, len(shape)), 1 + shape
    counts = rng.poisson(exposure * rate * rng.lognormal(-(0.4**2) / 2, 0.4, len(shape)))
    return Draw(rate, counts.astype(np.float64), {"exposure": exposure})


def _copied(graph: Graph, shape: Floats, rng: Rng) -> Draw:
    """One vertex in five is read, and each of the others repeats the nearest reading."""
    read = np.flatnonzero(rng.random(len(shape)) < 0.2)
    found = csgraph.dijkstra(
        adjacency(graph), indices=read, min_only=True, return_predecessors=True
    )
    source = np.where(found[2] < 0, np.arange(len(shape)), found[2])
    return Draw(3 * shape[source], rng.normal(3 * shape)[source])


#: Each takes a `shape` between 0 and 2.
HARD_NOISES: dict[str, Callable[[Graph, Floats, Rng], Draw]] = {
    "zero-heavy": _zero_heavy,
    "lognormal": _lognormal,
    "floored": _floored,
    "proportional": _proportional,
    "loud place": _loud_place,
    "field and white": _field_and_white,
    "skewed field": _skewed_field,
    "overdispersed": _overdispersed,
    "lognormal excess": _lognormal_excess,
    "copied": _copied,
}
