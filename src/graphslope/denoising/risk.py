"""Estimates of a method's mean squared error that need no truth: its misfit, plus its optimism.

The optimism is twice the covariance of the estimate with the noise, and is measured on perturbed
copies of the signals. For Gaussian noise a small perturbation gives Stein's unbiased risk estimate
(SURE) by Monte Carlo. For any other noise the copies are bootstrap samples.

References
----------
Ramani, Blu and Unser (2008), Monte-Carlo SURE. IEEE Transactions on Image Processing 17(9).
Efron (2004), The estimation of prediction error. JASA 99(467).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from graphslope.arrays import Floats
from graphslope.families import CountFamily
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.seeds import stream

#: Copies are added until together they hold this many values, or are this many.
COPIED_VALUES = 10_000
MOST_COPIES = 16
#: The size of SURE's perturbation, as a share of σ.
PERTURBATION = 0.1
#: From 0, for Efron's estimate, to 1, for the copies' known errors. Chosen on simulated signals.
BOOTSTRAP_ERROR_WEIGHT = 0.8
#: The residuals may raise a σ that was read from n values' edges by a share of this over √n.
MOST_REVISION = 3.0

#: From a row's number and a generator, the row's supposed truth and a new draw around it.
Resample = Callable[[int, np.random.Generator], tuple[Floats, Floats]]


class PerturbedSignals(NamedTuple):
    """Signals that have the same gaps, and their perturbed copies. The gaps hold 0."""

    #: Its shape is (1 + copies, signals, vertices): the signals themselves come first.
    stack: Floats
    #: The vertex weights, which are 0 in the gaps.
    weights: Floats
    #: Each copy is `centre` plus its `noise`.
    noise: Floats
    centre: Floats

    def total(self, copies: Floats) -> float:
        """Return the weighted sum over the observed values, averaged over the copies."""
        return float(np.sum(np.where(self.weights > 0, self.weights * copies, 0.0)) / len(copies))


class Score(NamedTuple):
    """The two things about a fit that its estimated risk depends on."""

    #: The residuals of the observed values, each times the root of its weight.
    residuals: Floats
    #: The degrees of freedom: the covariance of the estimate with the noise, over σ². A bootstrap
    #: adds what makes the risk a weighted mean of Efron's estimate and the error on the copies.
    freedom: float


@dataclass(frozen=True)
class RiskEstimator:
    """The copies on which methods are tried, and the formula that turns their fits into risks."""

    graph: Graph
    groups: list[PerturbedSignals]
    #: The noise's variance σ² at a weight of 1, and the most that `revised` may raise it to.
    variance: float
    most_variance: float
    #: For SURE, the variance of the perturbation at a weight of 1. For a bootstrap, None.
    perturbation_variance: float | None = None
    bootstrap_error_weight: float = 0.0

    @property
    def is_gaussian(self) -> bool:
        return self.perturbation_variance is not None

    @property
    def n_values(self) -> int:
        return _n_values(self.groups)

    def score(self, estimates: Sequence[Floats], freedom: float | None = None) -> Score:
        """Score a method by its estimates of each group's stack.

        A method that knows its degrees of freedom gives them, and need not estimate the copies.
        """
        pairs = list(zip(self.groups, estimates, strict=True))
        residuals = np.concatenate(
            [
                (np.sqrt(group.weights) * (group.stack[0] - fit[0]))[:, group.weights > 0].ravel()
                for group, fit in pairs
            ]
        )
        if freedom is not None:
            return Score(residuals, freedom)
        if self.perturbation_variance is not None:
            covariance = sum(group.total(group.noise * (fit[1:] - fit[0])) for group, fit in pairs)
            return Score(residuals, covariance / self.perturbation_variance)
        covariance = sum(g.total(g.noise * (fit[1:] - g.centre)) for g, fit in pairs)
        # The copies' errors are known. Leaning on them trades a little bias for less variance.
        misfit = sum(group.total((group.stack[1:] - fit[1:]) ** 2) for group, fit in pairs)
        correction = self.bootstrap_error_weight * (misfit - np.sum(residuals**2)) / 2
        return Score(residuals, (covariance + correction) / self.variance)

    def risk(self, score: Score) -> float:
        """Return the estimated mean squared error, over σ²."""
        misfit = np.sum(score.residuals**2) / self.variance
        return float((misfit + 2 * score.freedom) / len(score.residuals) - 1)

    def revised(self, score: Score) -> Self:
        """Raise σ to what a fit's residuals show, since too low a σ costs the most."""
        shown = np.sum(score.residuals**2) / max(len(score.residuals) - score.freedom, 1)
        return replace(self, variance=float(np.clip(shown, self.variance, self.most_variance)))


def sure(data: Observations, sigma: float, seed: int, is_sigma_given: bool) -> RiskEstimator:
    """Return Stein's estimator, for Gaussian noise. A σ that was only estimated may be revised."""
    weights = np.where(data.vertex_weights, data.vertex_weights, 1)

    def perturbed(row: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        signs = rng.choice([-1.0, 1.0], len(weights))
        return data.rows[row], data.rows[row] + PERTURBATION * sigma * signs / np.sqrt(weights)

    revision = min(MOST_REVISION / np.sqrt(np.sum(~np.isnan(data.rows))), 0.3)
    most = sigma if is_sigma_given else (1 + revision) * sigma
    groups = _perturbed_groups(data, perturbed, seed)
    return RiskEstimator(data.graph, groups, sigma**2, most**2, sigma**2 * PERTURBATION**2)


def bootstrap(data: Observations, resample: Resample, sigma: float, seed: int) -> RiskEstimator:
    """Return Efron's estimator, for the noise that `resample` draws."""
    groups = _perturbed_groups(data, resample, seed)
    energy = sum(group.total(group.noise**2) for group in groups)
    # The copies have no noise at all if a few regions fit the data exactly.
    variance = max(energy / _n_values(groups), 1e-6 * sigma**2)
    return RiskEstimator(data.graph, groups, variance, variance, None, BOOTSTRAP_ERROR_WEIGHT)


def count_bootstrap(data: Observations, rates: Floats, seed: int) -> RiskEstimator:
    """Return Efron's estimator for plain Poisson or binomial counts, drawn around `rates`."""
    family, weights = data.family, np.where(data.vertex_weights, data.vertex_weights, 1)
    assert isinstance(family, CountFamily)

    def resample(row: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        rate = np.nan_to_num(rates[row])
        return rate, family.sample(rate, weights, rng)

    # One of the candidates gave the rates, so the copies' errors would flatter it.
    return replace(bootstrap(data, resample, count_sigma(data), seed), bootstrap_error_weight=0.0)


def count_sigma(data: Observations) -> float:
    """Return the standard deviation of a rate at an exposure of 1, or of a share of one trial."""
    weights = data.vertex_weights
    rate = np.nansum(data.rows * weights) / np.sum(~np.isnan(data.rows) * weights)
    return float(np.sqrt(data.family.variance(data.family.clip(np.asarray(rate)))))


def _n_values(groups: list[PerturbedSignals]) -> int:
    return sum(int(np.count_nonzero(group.weights)) * group.stack.shape[1] for group in groups)


def _perturbed_groups(data: Observations, resample: Resample, seed: int) -> list[PerturbedSignals]:
    n_copies = min(-(-COPIED_VALUES // np.sum(~np.isnan(data.rows))), MOST_COPIES)
    groups = []
    for rows, weights in data.by_pattern():
        seen = weights > 0
        if not seen.any():
            continue
        rng = stream(seed, "probe", int(rows[0]))
        pairs = np.array([[resample(row, rng) for row in rows] for _ in range(n_copies)])
        centre = np.where(seen, pairs[0, :, 0], 0.0)
        copies = np.where(seen, pairs[:, :, 1], 0.0)
        stack = np.array([np.where(seen, data.rows[rows], 0.0), *copies])
        groups.append(PerturbedSignals(stack, weights, copies - centre, centre))
    return groups
