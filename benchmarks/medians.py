"""The error rates of the segmenter's median and spread."""

import warnings
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks import noises
from benchmarks.regions import Row
from graphslope import GraphSegmenter
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.sums import nearby_medians
from graphslope.seeds import stream
from graphslope.segmentation.ranks import NEARBY, NORMAL_DISTANCE
from graphslope.study.simulations.metrics import false_borders

Rng = np.random.Generator
GRAPHS = ("path", "grid", "roads")
#: A region's true statistic is taken from this many further draws.
TRUTH_DRAWS = 10


def _spikes(graph: Graph, rng: Rng) -> Floats:
    n = graph.n_vertices
    return rng.standard_normal(n) + (rng.random(n) < 0.1) * rng.exponential(50, n)


def _correlated(graph: Graph, rng: Rng) -> Floats:
    return noises.observe(graph, np.zeros(graph.n_vertices), "correlated", rng)[1]


NOISES: dict[str, Callable[[Graph, Rng], Floats]] = {
    "gaussian": lambda graph, rng: rng.standard_normal(graph.n_vertices),
    "spikes": _spikes,
    "lognormal": lambda graph, rng: rng.lognormal(0, 1, graph.n_vertices) - 1,
    "correlated": _correlated,
}
#: In this case the noise is lognormal, and the statistic that is not asked for has patches too.
OTHER_CHANGES = "the other changes"


def audited(statistic: str, noise: str, name: str, shape: Floats, rng: Rng) -> Row:
    """Count what one fit got wrong, where the `statistic` follows a `shape` between 0 and 2."""
    graph = noises.graph_of(name)
    other = noises.patches(name, rng) * (noise == OTHER_CHANGES)
    level, log_scale = (shape, other) if statistic == "median" else (other, shape)

    def draw() -> Floats:
        errors = NOISES.get(noise, NOISES["lognormal"])(graph, rng)
        return 2 * level + 3**log_scale * errors

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fitted = GraphSegmenter(graph, statistic=statistic).fit(draw())
    more = np.column_stack([draw() for _ in range(TRUTH_DRAWS)])
    if statistic == "spread":
        more = np.abs(more - nearby_medians(graph, more, NEARBY)) / NORMAL_DISTANCE
    levels, borders = fitted.levels_, fitted.borders_
    true = [np.median(more[fitted.regions_ == region]) for region in levels["region"]]
    confirmed = borders["confirmed"].sum()
    return {
        "borders": len(borders),
        "confirmed": confirmed,
        "fdr": false_borders(shape, fitted.regions_, borders).sum() / max(confirmed, 1),
        "coverage": np.mean((levels["low"] <= true) & (true <= levels["high"])),
    }


def error_rates(draws: int) -> Iterator[Row]:
    """Measure error rates on `draws` signals with no change, and half as many with patches."""
    for case in product(("median", "spread"), (*NOISES, OTHER_CHANGES), GRAPHS):
        name, rng = case[2], stream("medians", *case)
        flat = np.zeros(noises.graph_of(name).n_vertices)
        nulls = pd.DataFrame(audited(*case, flat, rng) for _ in range(draws))
        patchy = (audited(*case, noises.patches(name, rng), rng) for _ in range(draws // 2))
        yield {
            **dict(zip(("statistic", "noise", "graph"), case, strict=True)),
            "false_alarms": np.mean(nulls["confirmed"] > 0),
            "null_coverage": nulls["coverage"].mean(),
            **pd.DataFrame(patchy).mean(),
        }
