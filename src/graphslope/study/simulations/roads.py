"""The road experiment: an infection in noise, denoised along a grid of α."""

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.api import solve, solve_path
from graphslope.study.simulations.metrics import score
from graphslope.study.simulations.sweep import Settings, certificate_columns
from graphslope.study.simulations.true_signals import infection
from graphslope.weights.rules import alpha_weights, flat


def draw(graph: Graph, settings: Settings, replicate: int) -> tuple[Floats, Floats]:
    """Return one replicate's true signal and its observations."""
    rng = stream(settings["seed"], settings["name"], "infection", replicate)
    truth = infection(graph, **settings["infection"], rng=rng)
    return truth, truth + settings["sigma"] * rng.standard_normal(graph.n_vertices)


def alpha_grid(grid: Settings) -> Floats:
    return np.logspace(grid["log10_min"], grid["log10_max"], grid["count"])


def alpha_path(graph: Graph, settings: Settings, replicate: int) -> pd.DataFrame:
    """Solve one replicate, and return a row of scores for each estimator and α."""
    truth, noisy = draw(graph, settings, replicate)
    alphas = alpha_grid(settings["alphas"])
    place = {"replicate": replicate, "sparsity": np.count_nonzero(graph.differences(truth))}
    rows = []
    for estimator in settings["estimators"]:
        weights = _weights(graph, settings, estimator)
        fits = solve_path(graph, noisy, weights, alphas, **settings["solver"])
        for alpha, fit in zip(alphas, fits, strict=True):
            scores = score(graph, truth, fit.beta) | certificate_columns(fit)
            rows.append({"estimator": estimator, "alpha": alpha} | place | scores)
    return pd.DataFrame(rows)


def first_draw_signals(graph: Graph, settings: Settings, best: pd.DataFrame) -> pd.DataFrame:
    """Return what the maps show: the first draw, and each estimate at its best α."""
    truth, noisy = draw(graph, settings, 0)
    table = pd.DataFrame(
        {"node": graph.labels or range(len(truth)), "truth": truth, "noisy": noisy}
    )
    for row in best[best["replicate"] == 0].itertuples():
        weights = row.alpha * _weights(graph, settings, row.estimator)
        table[row.estimator] = solve(graph, noisy, weights, **settings["solver"]).beta
    return table


def _weights(graph: Graph, settings: Settings, estimator: str) -> Floats:
    weights = alpha_weights(graph, settings["sigma"])
    return flat(weights) if estimator == "lasso" else weights
