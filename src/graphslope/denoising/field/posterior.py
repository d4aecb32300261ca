"""The posterior of a regression plus a field: exact for measurements, and Laplace's for counts."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from graphslope.arrays import Floats
from graphslope.families import CountFamily

#: The prior precision of a standardised effect: next to none for measurements, and for counts
#: enough to keep the interval of a category with no case within reason.
FLAT, VAGUE = 1e-12, 2.5**-2
#: Newton's method stops after a short step, since what remains is about half its square.
MOST_STEPS, LONGEST_STEP, LAST_STEP = 60, 2.0, 0.01
#: Beyond this variance a mean rate would be set by the approximation's tail, which is too long.
MOST_VARIANCE = 1.5


class Prior(NamedTuple):
    """A regression plus a field, whose covariance is `variance` over `precision`."""

    #: What a space's `precision` returned.
    precision: Any
    variance: float
    #: A row for each vertex: 1, and the standardised covariates.
    design: Floats
    #: The variance of each vertex's independent effect on a log rate or log odds.
    unstructured: float = 0.0


class Kriging:
    """The posterior given `values`, a column for each signal, with noise of precision `weights`."""

    def __init__(self, prior: Prior, values: Floats, weights: Floats, ridge: float = FLAT) -> None:
        design, k = prior.design, prior.design.shape[1]
        self.prior = prior
        self.system = prior.precision.system(prior.variance * weights)
        # Generalised least squares needs what the field's smoother leaves of both sides.
        both = np.column_stack([design, values])
        rest = both - self.system.smooth(both)
        self.design_residuals, weighted = rest[:, :k], weights[:, None] * rest
        information = design.T @ weighted[:, :k] + ridge * np.eye(k)
        self.effects_covariance = np.linalg.inv(information)
        self.effects = self.effects_covariance @ (design.T @ weighted[:, k:])
        residuals = rest[:, k:] - self.design_residuals @ self.effects
        self.mean = values - residuals
        self.weighted_residuals = weights[:, None] * residuals
        #: The generalised sum of squares.
        self.misfit = float(np.sum(values * self.weighted_residuals))

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of the posterior's precision."""
        return self.system.log_determinant - np.linalg.slogdet(self.effects_covariance)[1]

    @property
    def converged(self) -> bool:
        return self.system.converged

    def variance(self) -> Floats:
        """Return each vertex's posterior variance."""
        residuals = self.design_residuals
        from_effects = np.sum(residuals @ self.effects_covariance * residuals, axis=1)
        return self.prior.variance * self.system.inverse_diagonal() + np.maximum(from_effects, 0)


class Laplace:
    """Laplace's approximation for log rates or log odds, by iteratively reweighted kriging."""

    def __init__(
        self,
        prior: Prior,
        rates: Floats,
        weights: Floats,
        family: CountFamily,
        start: Floats | None = None,
    ) -> None:
        self.prior, self.weights, self.family = prior, weights, family
        counts = rates * weights
        overall = family.smoothed_mean(counts.sum(), weights.sum())
        centre = family.link(np.asarray(overall))
        if start is None:
            start = family.link((counts + 0.5) / (weights + 0.5 / overall))
        predictor, self.converged = start, False
        for _ in range(MOST_STEPS):
            slope = np.maximum(family.mean_derivative(predictor), 1e-300)
            # The unstructured effects are integrated out, and so only add to the noise.
            self.shrinkage = 1 / (1 + prior.unstructured * weights * slope)
            residuals = (rates - family.inverse_link(predictor)) / slope
            working = np.where(weights > 0, predictor - centre + residuals, 0.0)
            vars(self).pop("step", None)  # Two factors at once would double the memory.
            self.step = Kriging(prior, working[:, None], weights * slope * self.shrinkage, VAGUE)
            gradient = self.step.weighted_residuals[:, 0]
            change = centre + self.step.mean[:, 0] + prior.unstructured * gradient - predictor
            predictor = predictor + np.clip(change, -LONGEST_STEP, LONGEST_STEP)
            if np.abs(change).max() < LAST_STEP:
                self.converged = self.step.converged
                break
        self.mean = predictor[:, None]
        self.effects, self.effects_covariance = self.step.effects, self.step.effects_covariance
        log_likelihood = counts @ predictor - weights @ family.cumulant(predictor)
        #: Twice the negative log posterior at its mode.
        self.misfit = float(-2 * log_likelihood + gradient @ (predictor - centre))

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of the posterior's precision."""
        return self.step.log_determinant - np.log(self.shrinkage).sum()

    def variance(self) -> Floats:
        """Return the posterior variance of each log rate or log odds."""
        return self.shrinkage**2 * self.step.variance() + self.shrinkage * self.prior.unstructured

    def means(self, mode: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Return the centres of the normal laws, and the mean rates by Gauss-Hermite quadrature.

        The true law is skewed, so the centres move together until the means account for as many
        cases as the modes do, which is as many as were seen.
        """
        nodes, node_weights = np.polynomial.hermite_e.hermegauss(7)
        node_weights = node_weights / node_weights.sum()
        offsets = np.sqrt(np.minimum(variance, MOST_VARIANCE))[:, None] * nodes
        seen = self.weights > 0
        total = self.weights[seen] @ self.family.inverse_link(mode[seen])

        def means(shift: float) -> Floats:
            return self.family.inverse_link((mode + shift)[:, None] + offsets) @ node_weights

        def excess(shift: float) -> float:
            return float(self.weights[seen] @ means(shift)[seen] - total)

        shift = brentq(excess, -MOST_VARIANCE, MOST_VARIANCE)
        return mode + shift, means(shift)
