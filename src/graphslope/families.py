"""The likelihoods of an observation: Gaussian, Poisson and binomial.

They are the exponential families of generalised linear models, with their canonical links. An
observation is a value with a weight. For counts the value is the rate, and the weight is the
exposure or the number of trials, so that its variance is always `variance(mean) / weight`.
"""

import numpy as np
from scipy.special import expit, logit

from graphslope.arrays import Floats

#: NumPy cannot draw much larger counts.
MOST_EVENTS = 1e18


class Family:
    """The operations that depend on the likelihood, which a subclass supplies."""

    #: What tables and messages call it.
    name: str
    #: The estimators' parameter that gives the weights, and so selects the family.
    parameter: str
    #: Whether the values are counts over their weights, so that the mean sets the variance.
    is_count: bool
    #: Whether a fixed effect multiplies the mean, and so can be moved into the exposure.
    has_log_link = False
    #: The least and the greatest mean.
    limits: tuple[float, float]

    def link(self, mean: Floats) -> Floats:
        """Return the linear predictor, the scale on which effects add."""
        raise NotImplementedError

    def inverse_link(self, predictor: Floats) -> Floats:
        """Return the mean that has this linear predictor."""
        raise NotImplementedError

    def variance(self, mean: Floats) -> Floats:
        """Return the variance at a weight of 1, up to the dispersion."""
        raise NotImplementedError

    def clip(self, mean: Floats) -> Floats:
        """Return the nearest means that this family allows."""
        return np.clip(mean, *self.limits)

    def __repr__(self) -> str:
        return self.name


class Gaussian(Family):
    """Measurements, whose weights are their inverse variances up to the factor σ²."""

    name, parameter, is_count, limits = "gaussian", "vertex_weights", False, (-np.inf, np.inf)

    def link(self, mean: Floats) -> Floats:
        return mean

    def inverse_link(self, predictor: Floats) -> Floats:
        return predictor

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)


class CountFamily(Family):
    """A family of counts, which has no noise level of its own."""

    is_count = True

    def cumulant(self, predictor: Floats) -> Floats:
        """Return b(η), in the log-likelihood weight × (value × η - b(η))."""
        raise NotImplementedError

    def mean_derivative(self, predictor: Floats) -> Floats:
        """Return the derivative of the mean with respect to the linear predictor."""
        raise NotImplementedError

    def smoothed_mean(self, events: float, weight: float) -> float:
        """Return the posterior mean under Jeffreys's prior, which never lies at a limit."""
        raise NotImplementedError

    def sample(self, mean: Floats, weight: Floats, rng: np.random.Generator) -> Floats:
        """Draw counts with these means and weights, and return them over their weights."""
        raise NotImplementedError


class Poisson(CountFamily):
    """Events in an exposure, such as a population or a length of time."""

    name, parameter, has_log_link, limits = "counts", "exposure", True, (0.0, np.inf)

    def link(self, mean: Floats) -> Floats:
        return np.log(mean)

    def inverse_link(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def variance(self, mean: Floats) -> Floats:
        return mean

    def cumulant(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def mean_derivative(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def smoothed_mean(self, events: float, weight: float) -> float:
        return (events + 0.5) / weight

    def sample(self, mean: Floats, weight: Floats, rng: np.random.Generator) -> Floats:
        exposure = weight / np.maximum(mean * weight / MOST_EVENTS, 1)
        return rng.poisson(mean * exposure) / exposure


class Binomial(CountFamily):
    """Successes among a number of trials."""

    name, parameter, limits = "shares", "trials", (0.0, 1.0)

    def link(self, mean: Floats) -> Floats:
        return logit(mean)

    def inverse_link(self, predictor: Floats) -> Floats:
        return expit(predictor)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def cumulant(self, predictor: Floats) -> Floats:
        return np.logaddexp(0, predictor)

    def mean_derivative(self, predictor: Floats) -> Floats:
        return expit(predictor) * expit(-predictor)

    def smoothed_mean(self, events: float, weight: float) -> float:
        return (events + 0.5) / (weight + 1)

    def sample(self, mean: Floats, weight: Floats, rng: np.random.Generator) -> Floats:
        trials = np.clip(np.round(weight), 1, MOST_EVENTS).astype(np.int64)
        return rng.binomial(trials, mean) / trials


GAUSSIAN, POISSON, BINOMIAL = Gaussian(), Poisson(), Binomial()
#: Every family, by its name.
FAMILIES = {family.name: family for family in (GAUSSIAN, POISSON, BINOMIAL)}
