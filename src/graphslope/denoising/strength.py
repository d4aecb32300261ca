"""Search for the strength of least estimated risk, on a geometric grid around a first guess."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from graphslope.denoising.risk import RiskEstimator, Score

#: The ratios of neighbouring strengths. The coarse one serves on more than `MANY_VALUES` too.
FINE_RATIO, COARSE_RATIO = 1.2, 1.35
MANY_VALUES = 5000
#: The search stays within these multiples of the guess.
LIMITS = (1 / 200, 1e4)
#: The risk estimate is rough where the risk is smooth, so it is blurred over this log strength.
BLUR = 0.21
POINTS_PER_STEP = 8


class Choice(NamedTuple):
    """The outcome of tuning one method."""

    strength: float
    #: The score at the nearest strength that was tried.
    score: Score
    #: The noise's variance, which the residuals may have raised.
    variance: float


def choose_strength(
    score_at: Callable[[float, RiskEstimator], Score],
    estimator: RiskEstimator,
    guess: float,
    pace: float = 1.0,
    is_coarse: bool = False,
) -> Choice:
    """Widen the grid until the risk clearly rises on both sides, and return its minimum.

    `pace` lengthens the steps, for a method whose estimate changes slowly with its strength.
    """
    n_values = estimator.n_values
    step = pace * np.log(COARSE_RATIO if is_coarse or n_values > MANY_VALUES else FINE_RATIO)
    lowest, highest = pace * np.log(LIMITS) / step
    # A rise of this size is several times the noise in a difference of two estimates.
    clear_rise = 0.001 + 30 / n_values
    # The keys count steps from the guess.
    scores = {0: score_at(guess, estimator)}

    def widen() -> None:
        risks = {k: estimator.risk(score) for k, score in scores.items()}
        while True:
            low, high = min(scores), max(scores)
            threshold = min(risks.values()) + clear_rise
            is_flat = high > low and _are_same(scores[high], scores[high - 1], estimator.variance)
            if risks[high] <= threshold and high < highest and not is_flat:
                k = high + 1
            elif risks[low] <= threshold and low > lowest:
                k = low - 1
            else:
                return
            scores[k] = score_at(guess * np.exp(k * step), estimator)
            risks[k] = estimator.risk(scores[k])

    def best() -> float:
        tried = sorted(scores)
        fine = np.linspace(tried[0], tried[-1], POINTS_PER_STEP * (len(tried) - 1) + 1)
        curve = CubicSpline(tried, [estimator.risk(scores[k]) for k in tried])(fine)
        width = BLUR * pace * min(1, np.sqrt(MANY_VALUES / 2 / n_values)) * POINTS_PER_STEP / step
        return float(fine[np.argmin(gaussian_filter1d(curve, width, mode="nearest"))])

    while True:
        widen()
        before = estimator.variance
        # σ is read from no weaker a fit than the guess, whose residuals still hold the noise.
        estimator = estimator.revised(scores[max(round(best()), 0)])
        if not estimator.variance > 1.01 * before:
            strength = float(guess * np.exp(best() * step))
            return Choice(strength, scores[round(best())], estimator.variance)


def _are_same(first: Score, second: Score, variance: float) -> bool:
    """Return whether more strength changes nothing, as the estimate is already constant."""
    change = np.sum((first.residuals - second.residuals) ** 2)
    return bool(change < 1e-4 * variance and np.sum(first.residuals**2) > variance)
