"""The sparsity sweep: random piecewise-constant signals, and a row of scores for every solve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from math import gcd
from typing import Any, Self

import numpy as np
import pandas as pd

from graphslope.arrays import Floats, Ints
from graphslope.denoising.concomitant import solve_concomitant
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.api import solve
from graphslope.solvers.fit import Fit
from graphslope.study.simulations.metrics import score
from graphslope.study.simulations.true_signals import project

Settings = Mapping[str, Any]

BATCH_VALUES = 1_000_000
BATCH_DRAWS = 10_000


@dataclass(frozen=True)
class Draws:
    """Signals and their observations, a row for each (level, replicate)."""

    level: Ints
    replicate: Ints
    truth: Floats
    noisy: Floats


@dataclass(frozen=True)
class Sweep:
    """The random signals of one sweep. A draw's *place* is its level and its replicate."""

    graph: Graph
    seed: int
    name: str
    sigma: float
    amplitude: float

    @classmethod
    def from_settings(cls, graph: Graph, settings: Settings) -> Self:
        unit = settings["sigma"] if settings.get("amplitude_in_sigmas") else 1.0
        amplitude = settings["amplitude"] * unit
        return cls(graph, settings["seed"], settings["name"], settings["sigma"], amplitude)

    def batches(self, levels: Iterable[int], replicates: int) -> Iterator[Draws]:
        return self.batches_at((level, r) for level in levels for r in range(replicates))

    def batches_at(self, places: Iterable[tuple[int, int]]) -> Iterator[Draws]:
        """Yield the draws at these places, in batches small enough to solve together."""
        size = BATCH_VALUES // (self.graph.n_vertices + self.graph.n_edges)
        places = iter(places)
        while batch := list(islice(places, min(max(size, 1), BATCH_DRAWS))):
            yield self.draw(batch)

    def sample(self, level_step: int, replicates: int, count: int) -> list[tuple[int, int]]:
        """Return up to `count` places, of which any first few are spread over the levels."""
        levels = range(0, self.graph.n_edges + 1, level_step)
        length = len(levels)
        # A stride near the golden ratio spreads evenly, and a coprime one visits every level.
        stride = next(s for s in range(round(0.618 * length), 2 * length) if gcd(s, length) == 1)
        numbers = range(min(count, length * replicates))
        return [(levels[(i + 1) * stride % length], i // length) for i in numbers]

    def draw(self, places: list[tuple[int, int]]) -> Draws:
        """Draw a signal at each place. As many edges as its level may jump; the rest are fused."""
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
    """Return a row of scores for each draw."""
    sparsity = np.count_nonzero(graph.differences(draws.truth), axis=-1)
    place = {"level": draws.level, "replicate": draws.replicate, "sparsity": sparsity}
    scores = score(graph, draws.truth, fit.beta, threshold)
    return pd.DataFrame(place | scores | certificate_columns(fit))


def solve_as(estimator: str, sweep: Sweep, y: Floats, weights: Floats, solver: Settings) -> Fit:
    """Solve with one of the study's estimators.

    `weights` are at the true σ, of which the concomitant estimator makes no use.
    """
    if estimator.endswith("concomitant"):
        return solve_concomitant(sweep.graph, y, weights / sweep.sigma, **solver)
    return solve(sweep.graph, y, weights, **solver)


def simulate(
    sweep: Sweep,
    levels: Iterable[int],
    replicates: int,
    weights: Mapping[str, Floats],
    solver: Settings,
) -> Iterator[pd.DataFrame]:
    """Yield the scores of every estimator on the same draws, a batch at a time."""
    for draws in sweep.batches(levels, replicates):
        fits = {name: solve_as(name, sweep, draws.noisy, w, solver) for name, w in weights.items()}
        tables = [
            scored(sweep.graph, draws, fit).assign(estimator=name) for name, fit in fits.items()
        ]
        yield pd.concat(tables).sort_values(["level", "replicate", "estimator"], ignore_index=True)
