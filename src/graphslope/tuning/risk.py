"""Estimates of an estimator's error that need no truth: its misfit, plus its optimism.

The optimism, twice the covariance of the estimate with the noise, is measured on copies of the
signal: nudged ones for Gaussian noise (Stein), and redrawn ones for any other (Efron, 2004).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.seeds import stream
from graphslope.solvers.unobserved import filled_from_neighbours
from graphslope.tuning.observations import Observations

#: Copies are added until together they hold this many values.
COPIED_VALUES = 10_000
MOST_COPIES = 16
NUDGE = 0.1
#: While tuning, a gap holds its neighbours' mean, at this share of an observation's weight.
STAND_IN_WEIGHT = 0.01
#: The most by which the residuals may raise a σ that was read from the edges.
MOST_REVISION = 1.3


class Trial(NamedTuple):
    """Signals with the same gaps, filled in."""

    #: (1 + copies, signals, vertices): the signals themselves come first.
    stack: Floats
    mass: Floats
    #: The same, but 0 in the gaps.
    weight: Floats
    #: What was added to each copy.
    noise: Floats
    #: And to what.
    centre: Floats


class Score(NamedTuple):
    #: Of the observed values, each times the root of its weight.
    residuals: Floats
    #: The covariance of estimate and noise, over σ².
    freedom: float


#: From a row's number and a generator, the row's supposed truth and a new draw around it.
Redraw = Callable[[int, np.random.Generator], tuple[Floats, Floats]]


@dataclass
class Judge:
    trials: list[Trial]
    #: σ², at a weight of 1.
    variance: float
    is_gaussian: bool
    #: The range within which `variance` may be revised.
    bounds: tuple[float, float]

    @property
    def count(self) -> int:
        return sum(int(np.count_nonzero(t.weight)) * t.stack.shape[1] for t in self.trials)

    def score(self, estimates: Sequence[Floats], freedom: float | None = None) -> Score:
        """`estimates` has a stack for each trial; if `freedom` is known, only its first layer."""
        residuals, covariance = [], 0.0
        for trial, stack in zip(self.trials, estimates, strict=True):
            seen = trial.weight > 0
            residuals.append((np.sqrt(trial.weight) * (trial.stack[0] - stack[0]))[:, seen].ravel())
            if freedom is None:
                moved = stack[1:] - (stack[0] if self.is_gaussian else trial.centre)
                covariance += np.sum(trial.weight * trial.noise * moved) / len(trial.noise)
        if freedom is None:
            freedom = covariance / (
                self.bounds[0] * NUDGE**2 if self.is_gaussian else self.variance
            )
        return Score(np.concatenate(residuals), freedom)

    def risk(self, score: Score) -> float:
        """The mean squared error, over σ²."""
        misfit = np.sum(score.residuals**2) / self.variance
        return float((misfit + 2 * score.freedom) / len(score.residuals) - 1)

    def revise(self, score: Score) -> bool:
        """Raise σ to what a fit's residuals show. Too low a σ costs far more than too high a one."""
        shown = np.sum(score.residuals**2) / max(len(score.residuals) - score.freedom, 1)
        before, self.variance = self.variance, float(np.clip(shown, self.variance, self.bounds[1]))
        return self.variance > 1.01 * before


def gaussian_judge(data: Observations, sigma: float, seed: int, is_given: bool) -> Judge:
    def nudged(row: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        signs, mass = rng.choice([-1.0, 1.0], len(data.mass)), np.where(data.mass, data.mass, 1)
        return data.rows[row], data.rows[row] + NUDGE * sigma * signs / np.sqrt(mass)

    most = sigma if is_given else MOST_REVISION * sigma
    return Judge(_trials(data, nudged, seed), sigma**2, True, (sigma**2, most**2))


def resampling_judge(data: Observations, redraw: Redraw, seed: int) -> Judge:
    trials = _trials(data, redraw, seed)
    judge = Judge(trials, 0.0, False, (0.0, 0.0))
    energy = sum(np.sum(t.weight * t.noise**2) / len(t.noise) for t in trials)
    judge.variance = max(energy / judge.count, np.finfo(float).tiny)
    judge.bounds = judge.variance, judge.variance
    return judge


def _trials(data: Observations, redraw: Redraw, seed: int) -> list[Trial]:
    copies = min(-(-COPIED_VALUES // np.sum(~np.isnan(data.rows))), MOST_COPIES)
    trials = []
    for rows, weight in data.by_pattern():
        seen = weight > 0
        if not seen.any():
            continue
        rng = stream(seed, "probe", int(rows[0]))
        pairs = np.array([[redraw(row, rng) for row in rows] for _ in range(copies)])
        centre, drawn = np.where(seen, pairs[0, :, 0], 0.0), np.where(seen, pairs[:, :, 1], 0.0)
        stack = filled_from_neighbours(data.graph, seen, np.array([data.rows[rows], *drawn]))
        mass = np.where(seen, weight, STAND_IN_WEIGHT * np.median(weight[seen]))
        trials.append(Trial(stack, mass, weight, drawn - centre, centre))
    return trials
