"""How near the estimators' own tuning comes to the best α, and which estimator suits what."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import noises, problems
from graphslope import GraphDenoiser, GraphLasso, GraphSlope
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.io.sources import read_problem
from graphslope.seeds import stream
from graphslope.solvers.api import solve

Row = dict[str, Any]
NOISES = ("gaussian", "poisson", "binary", "rounded", "t3", "spikes")
ESTIMATORS: dict[str, Callable[..., Any]] = {
    "slope": GraphSlope,
    "lasso": GraphLasso,
    "adaptive": partial(GraphDenoiser, estimator="adaptive"),
    "smooth": partial(GraphDenoiser, estimator="smooth"),
    "field": partial(GraphDenoiser, estimator="field"),
    "auto": GraphDenoiser,
}
ORACLE_RATIO = 1.2
SERIES_DRAWS = 6


def least_error(graph: Graph, y: Floats, weights: Floats, truth: Floats) -> float:
    """Return the least error over multiples of `weights`, tried each way until it clearly rises."""
    errors = []
    for ratio in (ORACLE_RATIO, 1 / ORACLE_RATIO):
        fit = None
        for step in range(int(ratio < 1), 30):
            fit = solve(graph, y, ratio**step * weights, tol=1e-6, warm_start=fit)
            errors.append(np.mean((fit.beta - truth) ** 2))
            if errors[-1] > 1.1 * min(errors):
                break
    return float(min(errors))


def regrets(draws: int, names: tuple[str, ...] = ("path", "grid", "roads")) -> Iterator[Row]:
    """Return the mean error over the mean at the best α's, and the worst draw's ratio."""
    for name, noise in ((name, noise) for name in names for noise in NOISES):
        graph, rng = noises.graph_of(name), stream("regrets", name, noise)
        row: Row = {"graph": name, "noise": noise}
        pairs = [noises.observe(graph, noises.patches(name, rng), noise, rng) for _ in range(draws)]
        for kind in ("lasso", "slope"):
            fits = [(ESTIMATORS[kind](graph).fit(y), truth, y) for truth, y in pairs]
            ours = np.array([np.mean((fit.coef_ - truth) ** 2) for fit, truth, _ in fits])
            best = np.array([least_error(graph, y, fit.weights_, truth) for fit, truth, y in fits])
            row |= {kind: ours.sum() / best.sum(), f"{kind}_worst": np.max(ours / best)}
        yield row


def shapes(file: Path | None) -> dict[str, tuple[Graph, float, Callable[[int], Floats]]]:
    (name, streets), lattice = problems.streets(file), Graph.grid((64, 64))
    row, column = np.indices((64, 64)).reshape(2, -1) / 64

    def field(draw: int) -> Floats:
        first, second = 2 * np.pi * stream("field", draw).random(2)
        return np.sin(7 * row + first) + np.cos(5 * column + 4 * row + second)

    return {
        f"{name}, σ = 0.8": (streets, 0.8, lambda draw: problems.infected(streets, draw)[0]),
        "discs, σ = 1": (lattice, 1.0, lambda draw: noises.discs(stream("discs", draw))),
        "discs, σ = 0.5": (lattice, 0.5, lambda draw: noises.discs(stream("discs", draw))),
        "blocks, σ = 2": (Graph.grid(2048), 2.0, lambda _: 3.66 * noises.blocks()),
        "ramp, σ = 1": (Graph.grid(1000), 1.0, lambda _: np.linspace(-4, 8, 1000).clip(0, 5)),
        "smooth field, σ = 0.5": (lattice, 0.5, field),
    }


def rivals(file: Path | None, draws: int) -> Iterator[Row]:
    """Each estimator's mean squared error, and the seconds of Graph-Slope and of auto.

    A series gets more draws, since its errors vary far more.
    """
    for case, (graph, sigma, truth_of) in shapes(file).items():
        rows = []
        for draw in range(draws * (SERIES_DRAWS if graph.n_edges < graph.n_vertices else 1)):
            truth = truth_of(draw)
            y = truth + sigma * stream("rivals", case, draw).standard_normal(len(truth))
            rows.append(_race(graph, y, truth, np.ones(len(y), bool)))
        yield {"case": case, **pd.DataFrame(rows).mean()}


def hidden_values(files: list[Path] | None, every: int) -> Iterator[Row]:
    """Hide a fifth of real signals, and score the error there as a share of their variance."""
    if not files:
        return
    problem, rows = read_problem(*files), []
    for number, values in list(enumerate(problem.values))[::-every]:
        hidden = stream("hidden", number).permutation(len(values)) < len(values) / 5
        truth = values / values.std()
        rows.append(_race(problem.graph, np.where(hidden, np.nan, truth), truth, hidden))
    yield {"case": f"hidden values of {files[1].name}", **pd.DataFrame(rows).mean()}


def _race(graph: Graph, y: Floats, truth: Floats, judged: Any) -> Row:
    row = {}
    for name, estimator in ESTIMATORS.items():
        started = time.process_time()
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            estimate = estimator(graph).fit(y).coef_
        if name in ("slope", "auto"):
            row[f"{name}_seconds"] = time.process_time() - started
        row[name] = np.mean((estimate - truth)[judged] ** 2)
    return row
