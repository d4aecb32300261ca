"""Estimates of an estimator's error that need no truth: its misfit, plus its optimism.

The optimism, twice the covariance of the estimate with the noise, is measured on copies of the
signal: nudged ones for Gaussian noise (Stein), and redrawn ones for any other (Efron, 2004).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.observations import Observations
from graphslope.seeds import stream
from graphslope.solvers.unobserved import filled_from_neighbours

#: Copies are added until together they hold this many values.
COPIED_VALUES = 10_000
MOST_COPIES = 16
NUDGE = 0.1
#: From 0, for Efron's estimate, to 1, for the copies' own errors. Chosen on simulated signals.
TRUST_IN_COPIES = 0.8
#: While tuning, a gap holds its neighbours' mean, at this share of an observation's weight.
STAND_IN_WEIGHT = 0.01
#: The residuals may raise a σ that was read from n values' edges by a share of this over √n.
MOST_REVISION = 3.0
#: NumPy cannot draw much larger counts.
MOST_EVENTS = 1e18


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

    def mean_sum(self, copies: Floats) -> float:
        """The weighted sum over the observed values, for an average copy."""
        return float(np.sum(self.weight * copies) / len(copies))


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
    #: Whether strengths are tried in long steps, however few the values.
    is_coarse: bool = False
    trust_in_copies: float = TRUST_IN_COPIES

    @property
    def count(self) -> int:
        return sum(int(np.count_nonzero(t.weight)) * t.stack.shape[1] for t in self.trials)

    def score(self, estimates: Sequence[Floats], freedom: float | None = None) -> Score:
        """`estimates` has a stack for each trial; if `freedom` is known, only its first layer."""
        pairs = list(zip(self.trials, estimates, strict=True))
        residuals = np.concatenate(
            [(np.sqrt(t.weight) * (t.stack[0] - e[0]))[:, t.weight > 0].ravel() for t, e in pairs]
        )
        if freedom is not None:
            return Score(residuals, freedom)
        if self.is_gaussian:
            covariance = sum(t.mean_sum(t.noise * (e[1:] - e[0])) for t, e in pairs)
            return Score(residuals, covariance / (self.bounds[0] * NUDGE**2))
        covariance = sum(t.mean_sum(t.noise * (e[1:] - t.centre)) for t, e in pairs)
        # The copies' own errors are known. Leaning on them trades a little bias for steadiness.
        misfit = sum(t.mean_sum((t.stack[1:] - e[1:]) ** 2) for t, e in pairs)
        leaning = self.trust_in_copies * (misfit - np.sum(residuals**2)) / 2
        return Score(residuals, (covariance + leaning) / self.variance)

    def risk(self, score: Score) -> float:
        """The mean squared error, over σ²."""
        misfit = np.sum(score.residuals**2) / self.variance
        return float((misfit + 2 * score.freedom) / len(score.residuals) - 1)

    def revise(self, score: Score) -> bool:
        """Raise σ to what a fit's residuals show, since too low a σ costs the most."""
        shown = np.sum(score.residuals**2) / max(len(score.residuals) - score.freedom, 1)
        before, self.variance = self.variance, float(np.clip(shown, self.variance, self.bounds[1]))
        return self.variance > 1.01 * before


def gaussian_judge(data: Observations, sigma: float, seed: int, is_given: bool) -> Judge:
    def nudged(row: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        signs, mass = (
            rng.choice([-1.0, 1.0], len(data.vertex_weights)),
            np.where(data.vertex_weights, data.vertex_weights, 1),
        )
        return data.rows[row], data.rows[row] + NUDGE * sigma * signs / np.sqrt(mass)

    doubt = min(MOST_REVISION / np.sqrt(np.sum(~np.isnan(data.rows))), 0.3)
    most = sigma if is_given else (1 + doubt) * sigma
    return Judge(_trials(data, nudged, seed), sigma**2, True, (sigma**2, most**2))


def resampling_judge(data: Observations, redraw: Redraw, sigma: float, seed: int) -> Judge:
    trials = _trials(data, redraw, seed)
    judge = Judge(trials, 0.0, False, (0.0, 0.0))
    energy = sum(t.mean_sum(t.noise**2) for t in trials)
    # The copies have no noise at all if a few regions fit the data exactly.
    judge.variance = max(energy / judge.count, 1e-6 * sigma**2)
    judge.bounds = judge.variance, judge.variance
    return judge


def counts_judge(data: Observations, rates: Floats, seed: int) -> Judge:
    """Counts are redrawn around these rates, with no noise but Poisson's or the binomial's.

    One of the candidates gave the rates, so the copies' own errors would flatter it.
    """

    def redrawn(row: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        rate, mass = (
            np.nan_to_num(rates[row]),
            np.where(data.vertex_weights, data.vertex_weights, 1),
        )
        if data.family.name == "counts":
            mass = mass / np.maximum(rate * mass / MOST_EVENTS, 1)
            return rate, rng.poisson(rate * mass) / mass
        trials = np.clip(np.round(mass), 1, MOST_EVENTS).astype(np.int64)
        return rate, rng.binomial(trials, rate) / trials

    judge = resampling_judge(data, redrawn, counting_sigma(data), seed)
    judge.trust_in_copies = 0.0
    return judge


def counting_sigma(data: Observations) -> float:
    """The standard deviation of a rate at an exposure of 1, or of a share of one trial."""
    rate = np.nansum(data.rows * data.vertex_weights) / np.sum(
        ~np.isnan(data.rows) * data.vertex_weights
    )
    return float(np.sqrt(rate * (max(1 - rate, 0) if data.family.name == "shares" else 1)))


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
