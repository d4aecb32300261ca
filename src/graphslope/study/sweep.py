"""The sparsity sweep: random piecewise-constant signals, and a row of scores for every solve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.api import solve
from graphslope.solvers.fit import Fit
from graphslope.study.metrics import score
from graphslope.study.true_signals import project

BATCH_VALUES = 1_000_000


@dataclass(frozen=True)
class Draws:
    """Signals and their observations, a row for each (level, replicate)."""

    level: Ints
    replicate: Ints
    truth: Floats
    noisy: Floats


@dataclass(frozen=True)
class Sweep:
    graph: Graph
    seed: int
    name: str
    sigma: float
    amplitude: float

    @classmethod
    def from_settings(cls, graph: Graph, settings: Mapping[str, Any]) -> Self:
        unit = settings["sigma"] if settings.get("amplitude_in_sigmas") else 1.0
        amplitude = settings["amplitude"] * unit
        return cls(graph, settings["seed"], settings["name"], settings["sigma"], amplitude)

    def batches(self, levels: Iterable[int], replicates: int) -> Iterator[Draws]:
        places = [(level, replicate) for level in levels for replicate in range(replicates)]
        size = max(1, BATCH_VALUES // (self.graph.n_vertices + self.graph.n_edges))
        for first in range(0, len(places), size):
            yield self.draw(places[first : first + size])

    def draw(self, places: list[tuple[int, int]]) -> Draws:
        """At a level, that many edges are free to jump, and the others are fused."""
        n, p = self.graph.n_vertices, self.graph.n_edges
        fused, normals = np.empty((len(places), p), bool), np.empty((len(places), 2, n))
        for row, (level, replicate) in enumerate(places):
            rng = stream(self.seed, self.name, level, replicate)
            fused[row] = rng.permutation(p) >= level
            rng.standard_normal(out=normals[row])
        truth = self.amplitude * project(self.graph, fused, normals[:, 0])
        levels, replicates = np.transpose(places)
        return Draws(levels, replicates, truth, truth + self.sigma * normals[:, 1])


def certificate_columns(fit: Fit) -> dict[str, Any]:
    return {"gap": fit.gap, "n_iter": fit.n_iter, "converged": fit.converged, "exact": fit.exact}


def scored(graph: Graph, draws: Draws, fit: Fit, threshold: float = 0.0) -> pd.DataFrame:
    sparsity = np.count_nonzero(graph.differences(draws.truth), axis=-1)
    place = {"level": draws.level, "replicate": draws.replicate, "sparsity": sparsity}
    scores = score(graph, draws.truth, fit.beta, threshold)
    return pd.DataFrame(place | scores | certificate_columns(fit))


def simulate(
    sweep: Sweep,
    levels: Iterable[int],
    replicates: int,
    weights: Mapping[str, Floats],
    solver: Mapping[str, Any],
) -> pd.DataFrame:
    """Every estimator on the same draws."""
    graph = sweep.graph
    tables = [
        scored(graph, draws, solve(graph, draws.noisy, own, **solver)).assign(estimator=estimator)
        for draws in sweep.batches(levels, replicates)
        for estimator, own in weights.items()
    ]
    return pd.concat(tables).sort_values(["level", "replicate", "estimator"], ignore_index=True)
