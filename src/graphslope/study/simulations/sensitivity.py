"""The sweep under the other readings of the paper: its weights, amplitude and stopping rule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from graphslope.solvers.api import printed_iterate, solve
from graphslope.study.simulations.sweep import Sweep, scored
from graphslope.study.simulations.weights import estimator_weights
from graphslope.weights.rules import READINGS

ESTIMATORS = ("lasso", "slope")


def variations(
    sweep: Sweep,
    unit: pd.DataFrame,
    levels: Sequence[int],
    settings: Mapping[str, Any],
    solver: Mapping[str, Any],
) -> Iterator[pd.DataFrame]:
    """Yield the scores of every variation, on draws that differ only in their amplitude."""
    graph = sweep.graph
    nominal = f"{sweep.amplitude:g}"
    amplitudes = {nominal: sweep.amplitude, f"{nominal}σ": sweep.amplitude * sweep.sigma}
    for label, amplitude in amplitudes.items():
        batches = replace(sweep, amplitude=amplitude).batches(levels, settings["replicates"])
        for draws, reading in ((draws, reading) for draws in batches for reading in READINGS):
            weights = estimator_weights(unit, sweep.sigma, reading, ESTIMATORS)
            gaps = [None, *settings["gaps"]] if reading == "practical" else [None]
            for gap, estimator in product(gaps, ESTIMATORS):
                if gap is None:
                    fit = solve(graph, draws.noisy, weights[estimator], **solver)
                else:
                    fit = printed_iterate(
                        graph, draws.noisy, weights[estimator], gap, solver["max_iter"]
                    )
                table = scored(graph, draws, fit, settings["threshold"] if gap else 0.0)
                support = f"gap {gap:g}" if gap else "exact"
                yield table.assign(
                    amplitude=label, weights=reading, support=support, estimator=estimator
                )
