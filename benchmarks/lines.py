"""Series with trends, seasons and covariates: false borders, and whether the ranges hold."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from graphslope import GraphSegmenter
from graphslope.arrays import Floats
from graphslope.seeds import stream

Row = dict[str, Any]
N, AT = 300, 170
TIME = np.arange(N, dtype=np.float64)
#: What lies under the noise, whether or not there is a change.
BACKGROUNDS = {
    "level": 0 * TIME,
    "trend": TIME / 30,
    "trend and season": TIME / 30 + 3 * np.sin(TIME * np.pi / 6) + np.cos(TIME * np.pi / 3),
}
NOISES: dict[str, Callable[[np.random.Generator], Floats]] = {
    "Gaussian": lambda rng: rng.standard_normal(N),
    "skewed": lambda rng: rng.exponential(1, N),
    "AR(0.6)": lambda rng: lfilter([0.8], [1, -0.6], rng.standard_normal(N)),
}
CHANGES = {
    "step of 1.5σ": ("level", 1.5 * (TIME >= AT)),
    "step of 4σ": ("level", 4.0 * (TIME >= AT)),
    "bend": ("trend", np.maximum(TIME - AT + 0.5, 0) / -12),
}


def fitted(values: Floats, **options: Any) -> GraphSegmenter:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return GraphSegmenter("path", **options).fit(values)


def nearest_border(values: Floats, kind: str) -> Row:
    """Score whether a change is found within 30 points, confirmed and rightly described."""
    borders = fitted(values).borders_
    off = np.abs(borders["at"] - AT)
    if not (off <= 30).any():
        return {"found": 0.0, "confirmed": 0.0}
    nearest = borders.loc[off.idxmin()]
    return {
        "found": 1.0,
        "confirmed": float(nearest["confirmed"]),
        "named_rightly": float(nearest["change"] == kind),
        "range_holds": float(nearest["earliest"] <= AT <= nearest["latest"]),
        "range_length": float(nearest["latest"] - nearest["earliest"] + 1),
    }


def changes(draws: int) -> Iterator[Row]:
    for noise, errors in NOISES.items():
        for name, background in BACKGROUNDS.items():
            rng = stream("lines", noise, name)
            nulls = (fitted(background + errors(rng)).borders_ for _ in range(draws))
            alarms = np.mean([borders["confirmed"].any() for borders in nulls])
            for change, (kind, shape) in CHANGES.items():
                rows = [
                    nearest_border(background + shape + errors(rng), kind) for _ in range(draws)
                ]
                place = {"noise": noise, "background": name, "false_alarms": alarms}
                yield {**place, "change": change, **pd.DataFrame(rows).mean()}


def effects(draws: int) -> Iterator[Row]:
    """Score the effect of a covariate that drifts, and is confounded with a step of 3σ."""
    for noise, errors in NOISES.items():
        rng, rows = stream("effects", noise), []
        for _ in range(draws):
            x = lfilter([0.6], [1, -0.8], rng.standard_normal(N)) + (TIME >= AT)
            model = fitted(2 * x + 3 * (TIME >= AT) + errors(rng), covariates=x)
            _, effect, low, high = model.effects_.iloc[0]
            rows.append({"effect": effect, "interval_holds": float(low <= 2 <= high)})
        yield {"noise": noise, **pd.DataFrame(rows).mean()}
