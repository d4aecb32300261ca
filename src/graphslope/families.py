"""The likelihoods of an observation: Gaussian, Poisson and binomial.

They are the exponential families of generalised linear models, with their canonical links. An
observation is a value with a weight. For counts the value is the rate, and the weight is the
exposure or the number of trials, so that its variance is always `variance(mean) / weight`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy
from scipy.special import betaincinv, expit, gammaincinv, kl_div, logit, ndtri

from graphslope.arrays import Floats

#: NumPy cannot draw much larger counts.
MOST_EVENTS = 1e18
#: A rate that is only rounding. Logarithms are taken of no less.
LEAST_RATE = 1e-13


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

    def loss_coefficients(self, means: Floats) -> Floats:
        """Return, for each row of means, the negative log-likelihood there as a linear function.

        It is the row's product with (weight, weight × value, ...), up to a term in the data alone.
        """
        raise NotImplementedError

    def quantile(self, share: float, mean: Floats, weight: Floats, sigma: float) -> Floats:
        """Return this quantile of an observation. Only measurements use the noise level `sigma`."""
        raise NotImplementedError

    def deviance(self, value: Floats, mean: Floats) -> Floats:
        """Return the unit deviance: twice the log-likelihood that a mean loses at a weight of 1."""
        raise NotImplementedError

    def clip(self, mean: Floats) -> Floats:
        """Return the nearest means that this family allows."""
        return np.clip(mean, *self.limits)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        # Each family is one object, the global of this name, also after pickling or copying.
        return type(self).__name__.upper()


class Gaussian(Family):
    """Measurements, whose weights are their inverse variances up to the factor σ²."""

    name, parameter, is_count, limits = "gaussian", "vertex_weights", False, (-np.inf, np.inf)

    def link(self, mean: Floats) -> Floats:
        return mean

    def inverse_link(self, predictor: Floats) -> Floats:
        return predictor

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def deviance(self, value: Floats, mean: Floats) -> Floats:
        return (value - mean) ** 2

    def quantile(self, share: float, mean: Floats, weight: Floats, sigma: float) -> Floats:
        return mean + ndtri(share) * sigma / np.sqrt(weight)

    def loss_coefficients(self, means: Floats) -> Floats:
        return np.column_stack([np.sum(means**2, axis=1) / 2, -means])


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

    def sample_overdispersed(
        self, mean: Floats, weight: Floats, overdispersion: float, rng: np.random.Generator
    ) -> Floats:
        """Draw as `sample` does, but first draw each vertex's mean from the conjugate law."""
        raise NotImplementedError

    def design_effect(self, mean: Floats | float, weight: Floats, overdispersion: float) -> Floats:
        """Return the factor by which this overdispersion multiplies the variance."""
        raise NotImplementedError

    def most_overdispersion(self, weight: Floats) -> float:
        """Return the greatest overdispersion that counts with these weights can show."""
        raise NotImplementedError

    def exact_interval(self, mean: Floats, weight: Floats, tail: float) -> tuple[Floats, Floats]:
        """Return the confidence limits of an observed mean, each wrong with probability `tail`."""
        raise NotImplementedError

    def thin(
        self, events: Floats, weight: Floats, parts: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Split counts into independent parts. Return the events and weights, a row for each."""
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

    def deviance(self, value: Floats, mean: Floats) -> Floats:
        return 2 * kl_div(value, mean)

    def quantile(self, share: float, mean: Floats, weight: Floats, sigma: float) -> Floats:
        return scipy.stats.poisson.ppf(share, mean * weight) / weight

    def cumulant(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def mean_derivative(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def smoothed_mean(self, events: float, weight: float) -> float:
        return (events + 0.5) / weight

    def sample(self, mean: Floats, weight: Floats, rng: np.random.Generator) -> Floats:
        exposure = weight / np.maximum(mean * weight / MOST_EVENTS, 1)
        return rng.poisson(mean * exposure) / exposure

    def loss_coefficients(self, means: Floats) -> Floats:
        return np.column_stack([means, -np.log(np.maximum(means, LEAST_RATE))])

    def sample_overdispersed(
        self, mean: Floats, weight: Floats, overdispersion: float, rng: np.random.Generator
    ) -> Floats:
        shape = 1 / max(overdispersion, 1e-12)
        return rng.poisson(weight * mean * rng.gamma(shape, 1 / shape, len(mean))) / weight

    def design_effect(self, mean: Floats | float, weight: Floats, overdispersion: float) -> Floats:
        return 1 + overdispersion * (weight * mean)

    def most_overdispersion(self, weight: Floats) -> float:
        return 1e3

    def exact_interval(self, mean: Floats, weight: Floats, tail: float) -> tuple[Floats, Floats]:
        """Return Garwood's (1936) limits."""
        events = mean * weight
        low = np.where(events > 0, gammaincinv(events, tail), 0.0)
        return low / weight, gammaincinv(events + 1, 1 - tail) / weight

    def thin(
        self, events: Floats, weight: Floats, parts: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        return _split_evenly(events, parts, rng), np.tile(weight / parts, (parts, 1))


class Binomial(CountFamily):
    """Successes among a number of trials."""

    name, parameter, limits = "shares", "trials", (0.0, 1.0)

    def link(self, mean: Floats) -> Floats:
        return logit(mean)

    def inverse_link(self, predictor: Floats) -> Floats:
        return expit(predictor)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def deviance(self, value: Floats, mean: Floats) -> Floats:
        return 2 * (kl_div(value, mean) + kl_div(1 - value, 1 - mean))

    def quantile(self, share: float, mean: Floats, weight: Floats, sigma: float) -> Floats:
        trials = np.maximum(np.round(weight), 1)
        return scipy.stats.binom.ppf(share, trials, mean) / trials

    def cumulant(self, predictor: Floats) -> Floats:
        return np.logaddexp(0, predictor)

    def mean_derivative(self, predictor: Floats) -> Floats:
        return expit(predictor) * expit(-predictor)

    def smoothed_mean(self, events: float, weight: float) -> float:
        return (events + 0.5) / (weight + 1)

    def sample(self, mean: Floats, weight: Floats, rng: np.random.Generator) -> Floats:
        trials = np.clip(np.round(weight), 1, MOST_EVENTS).astype(np.int64)
        return rng.binomial(trials, mean) / trials

    def loss_coefficients(self, means: Floats) -> Floats:
        success = np.log(np.maximum(means, LEAST_RATE))
        failure = np.log(np.maximum(1 - means, LEAST_RATE))
        return np.column_stack([-failure, failure - success])

    def sample_overdispersed(
        self, mean: Floats, weight: Floats, overdispersion: float, rng: np.random.Generator
    ) -> Floats:
        concentration = 1 / max(overdispersion, 1e-12) - 1
        shares = rng.beta(concentration * mean + 1e-9, concentration * (1 - mean) + 1e-9)
        return self.sample(shares, weight, rng)

    def design_effect(self, mean: Floats | float, weight: Floats, overdispersion: float) -> Floats:
        return 1 + overdispersion * np.maximum(weight - 1, 0)

    def most_overdispersion(self, weight: Floats) -> float:
        return 0.99 if weight.max() > 1 else 0.0

    def exact_interval(self, mean: Floats, weight: Floats, tail: float) -> tuple[Floats, Floats]:
        """Return Clopper and Pearson's (1934) limits."""
        events = mean * weight
        low = np.where(events > 0, betaincinv(events, weight - events + 1, tail), 0.0)
        high = np.where(events < weight, betaincinv(events + 1, weight - events, 1 - tail), 1.0)
        return low, high

    def thin(
        self, events: Floats, weight: Floats, parts: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        successes = _split_evenly(events, parts, rng)
        return successes, successes + _split_evenly(weight - events, parts, rng)


def _split_evenly(counts: Floats, parts: int, rng: np.random.Generator) -> Floats:
    """Send each event to a random part. A count that is not whole goes in nearly whole pieces."""
    whole = np.maximum(np.round(counts), counts > 1e-9)
    drawn = rng.multinomial(whole.astype(np.int64), [1 / parts] * parts)
    return drawn.T * counts / np.maximum(whole, 1)


GAUSSIAN, POISSON, BINOMIAL = Gaussian(), Poisson(), Binomial()
#: Every family, by its name.
FAMILIES = {family.name: family for family in (GAUSSIAN, POISSON, BINOMIAL)}


def family_of(parameters: Mapping[str, Any]) -> Family:
    """Return the family whose parameter is given, or the Gaussian if none is."""
    given = (family for family in FAMILIES.values() if parameters.get(family.parameter) is not None)
    return next(given, GAUSSIAN)
