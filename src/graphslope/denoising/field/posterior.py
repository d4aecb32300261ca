"""What is known of a regression plus a field, once measurements or counts are seen."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from graphslope.arrays import Floats
from graphslope.denoising.field.precision import Precision, System

#: The prior precision of a standardised effect: next to none for measurements, and for counts
#: enough to keep the interval of a category with no case within reason.
FLAT, VAGUE = 1e-12, 2.5**-2
#: What remains after a step of Newton's is about half its square.
MOST_STEPS, LONGEST_STEP, LAST_STEP = 60, 2.0, 0.01
#: Beyond this variance a mean rate would be set by the approximation's tail, which is too long.
MOST_VARIANCE = 1.5


class Prior(NamedTuple):
    """The field's covariance is `variance` times the inverse of `precision`."""

    precision: Precision
    variance: float
    #: A row for each vertex: 1, and the standardised covariates.
    design: Floats
    #: The variance of each vertex's own part of a log rate or log odds.
    own: float = 0.0


class Measured:
    """Given `values`, a column for each signal, whose noise has the precisions `weight`."""

    def __init__(self, prior: Prior, values: Floats, weight: Floats, ridge: float = FLAT) -> None:
        design, k = prior.design, prior.design.shape[1]
        self.prior, self.system = prior, System(prior.precision, prior.variance * weight)
        both = np.column_stack([design, values])
        rest = both - self.system.solve(prior.variance * weight[:, None] * both)
        self.unsmoothed, whitened = rest[:, :k], weight[:, None] * rest
        information = design.T @ whitened[:, :k] + ridge * np.eye(k)
        self.effects_covariance = np.linalg.inv(information)
        self.effects = self.effects_covariance @ (design.T @ whitened[:, k:])
        residuals = rest[:, k:] - self.unsmoothed @ self.effects
        self.mean, self.pull = values - residuals, weight[:, None] * residuals
        #: The generalised sum of squares.
        self.misfit = float(np.sum(values * self.pull))

    @property
    def volume(self) -> float:
        """The logarithm of the posterior precision's determinant."""
        return self.system.log_determinant - np.linalg.slogdet(self.effects_covariance)[1]

    @property
    def converged(self) -> bool:
        return self.system.converged

    def variance(self) -> Floats:
        from_effects = np.sum(self.unsmoothed @ self.effects_covariance * self.unsmoothed, axis=1)
        return self.prior.variance * self.system.inverse_diagonal() + np.maximum(from_effects, 0)


class Counted:
    """Laplace's approximation for the log rates or log odds, by Newton's method."""

    def __init__(
        self,
        prior: Prior,
        rates: Floats,
        mass: Floats,
        family: str,
        start: Floats | None = None,
    ) -> None:
        counts, self.prior = rates * mass, prior
        overall = (counts.sum() + 0.5) / (mass.sum() + (family == "shares"))
        centre = linked(overall, family)
        if start is None:
            start = linked((counts + 0.5) / (mass + 0.5 / overall), family)
        level, self.converged = start, False
        for _ in range(MOST_STEPS):
            rate = unlinked(level, family)
            slope = np.maximum(rate * expit(-level) if family == "shares" else rate, 1e-300)
            # Each vertex's own part is summed out, and so only adds to its noise.
            self.shared = 1 / (1 + prior.own * mass * slope)
            working = np.where(mass > 0, level - centre + (rates - rate) / slope, 0.0)
            vars(self).pop("step", None)  # Two factors at once would double the memory.
            self.step = Measured(prior, working[:, None], mass * slope * self.shared, VAGUE)
            pull = self.step.pull[:, 0]
            change = centre + self.step.mean[:, 0] + prior.own * pull - level
            level = level + np.clip(change, -LONGEST_STEP, LONGEST_STEP)
            if np.abs(change).max() < LAST_STEP:
                self.converged = self.step.converged
                break
        self.mean, self.effects = level[:, None], self.step.effects
        self.effects_covariance = self.step.effects_covariance
        expected = np.logaddexp(0, level) if family == "shares" else np.exp(level)
        #: Twice the negative log posterior at its mode.
        self.misfit = float(2 * (mass @ expected - counts @ level) + pull @ (level - centre))

    @property
    def volume(self) -> float:
        return self.step.volume - np.log(self.shared).sum()

    def variance(self) -> Floats:
        return self.shared**2 * self.step.variance() + self.shared * self.prior.own


def mean_rates(mode: Floats, variance: Floats, mass: Floats, family: str) -> tuple[Floats, Floats]:
    """The centres of the levels' laws, and the rates' means.

    The true law leans away from its mode, so the centres move together until the means account
    for as many cases as the modes do, which is as many as were seen.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(7)
    offsets = np.sqrt(np.minimum(variance, MOST_VARIANCE))[:, None] * nodes
    seen, weights = mass > 0, weights / weights.sum()
    total = mass[seen] @ unlinked(mode[seen], family)

    def means(shift: float) -> Floats:
        return unlinked((mode + shift)[:, None] + offsets, family) @ weights

    bounds = -MOST_VARIANCE, MOST_VARIANCE
    shift = brentq(lambda shift: mass[seen] @ means(shift)[seen] - total, *bounds)
    return mode + shift, means(shift)


def linked(rates: Floats, family: str) -> Floats:
    """On the scale where the field is Gaussian."""
    return rates if family == "gaussian" else logit(rates) if family == "shares" else np.log(rates)


def unlinked(levels: Floats, family: str) -> Floats:
    if family == "gaussian":
        return levels
    return expit(levels) if family == "shares" else np.exp(levels)
