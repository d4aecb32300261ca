"""Changes that anyone would see. A draw's truth is its steps, without any trend or season."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter

from benchmarks import noises
from benchmarks.hard_noises import Draw, Rng, nearest, smooth_field
from graphslope.arrays import Floats
from graphslope.graph import Graph

DAYS = np.arange(600)
LATE = 1.0 * (DAYS >= 350)


def _series(steps: Any, rest: Any) -> tuple[Graph, Draw]:
    return Graph.grid(len(steps)), Draw(steps, steps + rest)


def _spot(size: int, height: float, rest: Floats, rng: Rng) -> tuple[Graph, Draw]:
    steps = height * nearest(noises.graph_of("grid"), size, rng)
    return noises.graph_of("grid"), Draw(steps, steps + rest)


def _hot_areas(rng: Rng) -> tuple[Graph, Draw]:
    graph = Graph.from_points(rng.random((150, 2)))
    rate, exposure = 1 + 1.5 * nearest(graph, 4, rng), rng.lognormal(3.5, 0.8, 150)
    return graph, Draw(
        rate, rng.poisson(rate * exposure).astype(np.float64), {"exposure": exposure}
    )


PLAIN: dict[str, Callable[[Rng], tuple[Graph, Draw]]] = {
    "3σ in 30 points": lambda r: _series(3 * LATE[335:365], r.normal(size=30)),
    "5σ every 12 points": lambda r: _series(5.0 * (DAYS // 12 % 2), r.normal(size=600)),
    "3σ every 12 points": lambda r: _series(3.0 * (DAYS // 12 % 2), r.normal(size=600)),
    "4σ beside 10⁹σ": lambda r: _series(4 * LATE + 1e9 * (DAYS < 80), r.normal(size=600)),
    "4σ in AR(0.8)": lambda r: _series(4 * LATE, lfilter([0.6], [1, -0.8], r.normal(size=600))),
    "6σ on a trend": lambda r: _series(6 * LATE, r.normal(-DAYS / 10)),
    "3σ on a season": lambda r: _series(3 * LATE, r.normal(6 * np.cos(DAYS * np.pi / 12))),
    "4 pixels at 8σ, t(3)": lambda r: _spot(4, 8, r.standard_t(3, 1600), r),
    "200 pixels at 4σ, in a field": lambda r: _spot(
        200, 4, smooth_field(noises.graph_of("grid"), r, 8), r
    ),
    "4 areas at 2.5 times the rate": _hot_areas,
}
