"""Steps that one of a series' joint signals confirms by itself.

Signals that wander draw the joint borders to themselves, and leak into every channel as shared
noise. So where there is such noise, each signal is also segmented alone. Half of the error rate
goes to the joint test, and the signals share the other half, by Bonferroni's rule.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphslope.noise.contraction import connected
from graphslope.results import Segmented
from graphslope.segmentation.border_test import BorderTest
from graphslope.segmentation.levels import Levels
from graphslope.segmentation.model import Model

#: A step becomes a border of all the signals if its corrected p-value is under this.
LARGEST_P_VALUE = 0.05


class LoneStep(NamedTuple):
    p_value: float
    signal: int
    #: The first reading after the step, and the range in which that may lie.
    at: int
    earliest: int
    latest: int


def lone_steps(model: Model, alone: Sequence[Segmented]) -> list[LoneStep]:
    """Return the clear steps in the results for each signal `alone`, by rising p-value."""
    reading = model.sample.owner[np.argsort(model.sample.order)]
    steps = []
    for j, result in enumerate(alone):
        borders = result.borders
        p_values = 2 * len(alone) * borders["p_value"]
        for i in np.flatnonzero((p_values < LARGEST_P_VALUE) & (borders["change"] == "level")):
            places = (reading[borders[name][i]] for name in ("at", "earliest", "latest"))
            steps.append(LoneStep(p_values[i], j, *places))
    return sorted(steps)


def with_borders_at(model: Model, steps: Sequence[LoneStep]) -> Model:
    """Add a border at each step that has none within its range."""
    is_first = np.diff(model.regions.label, prepend=0) != 0
    for step in steps:
        if not is_first[step.earliest : step.latest + 1].any():
            is_first[step.at] = True
    label = connected(model.sample.graph, is_first.cumsum())
    return replace(model, regions=replace(model.regions, label=label))


def with_tests_of(
    steps: Sequence[LoneStep], model: Model, levels: Levels, test: BorderTest
) -> tuple[Levels, BorderTest]:
    """Give the border nearest to each step that step's test, if it is the clearer one."""
    at = model.regions.label.searchsorted(levels.borders.b)
    p_values, signal = np.minimum(2 * test.p_values, 1), test.signal.copy()
    for step in steps if len(at) else ():
        i = np.abs(at - step.at).argmin()
        if step.earliest <= at[i] <= step.latest and step.p_value < p_values[i]:
            p_values[i], signal[i] = step.p_value, step.signal
    borders = levels.borders._replace(is_bend=levels.borders.is_bend & (signal < 0))
    return replace(levels, borders=borders), test._replace(p_values=p_values, signal=signal)
