"""Weigh a panel's edges in time against those in space, for the methods that penalise edges."""

from dataclasses import replace
from functools import cache

import numpy as np

from graphslope.denoising.methods.lasso import Lasso
from graphslope.denoising.noise_analysis import NoiseAnalysis
from graphslope.denoising.risk import sure
from graphslope.graph.panel import Panel
from graphslope.observations import Observations

#: The weights that are tried are powers of this ratio, up to so many steps from 1.
RATIO, MOST_STEPS = 3.0, 4
#: On a larger panel, only the best observed stretch of about this many cells is used.
MOST_CELLS, FEWEST_TIMES = 10_000, 8


def with_time_weight(data: Observations, weight: float) -> Observations:
    """Return the signals with this weight for an edge in time, if their graph is a panel."""
    panel = data.graph
    if not isinstance(panel, Panel) or weight == panel.time_weight:
        return data
    return replace(data, graph=Panel(panel.places, panel.times, weight))


def tune_time_weight(data: Observations, sigma: float | None, seed: int) -> float:
    """Return the weight of an edge in time at which Graph-Lasso has the least estimated risk."""
    if not isinstance(panel := data.graph, Panel) or min(panel.shape) < 2:
        return 1.0
    data = _stretch(data, panel)
    if not (sigma := sigma or NoiseAnalysis(data).sigma()):
        return 1.0
    estimator = sure(data, sigma, seed, is_sigma_given=True)

    @cache
    def risk(step: int) -> float:
        weighted = with_time_weight(data, RATIO**step)
        on_graph = replace(estimator, graph=weighted.graph)
        return estimator.risk(Lasso.for_data(weighted, sigma).tune(on_graph, is_coarse=True).score)

    best = 0
    while abs(best) < MOST_STEPS and (step := min(best, best + 1, best - 1, key=risk)) != best:
        best = step
    return RATIO**best


def _stretch(data: Observations, panel: Panel) -> Observations:
    n_times, n_places = panel.shape
    span = min(max(MOST_CELLS // n_places, FEWEST_TIMES), n_times)
    per_time = data.observed.reshape(panel.shape).sum(axis=1)
    first = int(np.convolve(per_time, np.ones(span), "valid").argmax())
    cells = slice(first * n_places, (first + span) * n_places)
    graph = Panel(panel.places, panel.times[first : first + span])
    return Observations(graph, data.rows[:, cells], data.vertex_weights[cells], data.family)
