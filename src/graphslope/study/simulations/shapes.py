"""Which estimator suits which signal: from sharp steps, through ramps, to a smooth field."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.denoising.methods import Method
from graphslope.denoising.methods.adaptive import Adaptive
from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.methods.slope import Slope
from graphslope.denoising.methods.smooth import Smooth
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.seeds import stream
from graphslope.study.simulations.sweep import Settings
from graphslope.study.simulations.true_signals import shaped_signal

ESTIMATORS = {"slope": Slope, "lasso": Lasso, "adaptive": Adaptive, "smooth": Smooth}
COLUMNS = ["width", "sigma", "replicate", "estimator", "mse", "gap", "converged"]
RATIO = 1.25
MOST_STEPS = 30


def places(settings: Settings) -> list[tuple[float, float, int]]:
    return list(product(settings["widths"], settings["sigmas"], range(settings["replicates"])))


def least_errors(
    graph: Graph, settings: Settings, cells: Iterable[tuple[float, float, int]]
) -> pd.DataFrame:
    """Return each estimator's error at the strength that the truth shows to be best."""
    rows, ones = [], np.ones(graph.n_vertices)
    for width, sigma, replicate in cells:
        rng = stream(settings["seed"], settings["name"], replicate)
        truth = shaped_signal(graph, width, rng)
        noisy = truth + sigma * rng.standard_normal(graph.n_vertices)
        data = Observations(graph, noisy[None], ones)
        rows.append(
            (width, sigma, replicate, "raw", float(np.mean((noisy - truth) ** 2)), 0.0, True)
        )
        for name, kind in ESTIMATORS.items():
            best = _at_best_strength(kind.for_data(data, sigma), data, truth)
            rows.append((width, sigma, replicate, name, *best))
    return pd.DataFrame(rows, columns=COLUMNS)


def _at_best_strength(
    method: Method, data: Observations, truth: Floats
) -> tuple[float, float, bool]:
    """Go downhill from the method's guess, until both neighbouring strengths are worse."""
    tried: dict[int, tuple[float, float, bool]] = {}
    best = 0
    for _ in range(MOST_STEPS):
        for step in {best - 1, best, best + 1} - tried.keys():
            strength = method.guess() * RATIO ** (method.pace * step)
            rows, gap, converged, _ = method.estimate(strength, data)
            tried[step] = float(np.mean((rows - truth) ** 2)), gap, converged
        best, before = min(tried, key=lambda step: (tried[step][0], abs(step))), best
        if best == before:
            break
    return tried[best]
