"""Search for the strength of least estimated risk, outwards from a guess."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from graphslope.denoising.risk import Judge, Score

#: Between neighbouring strengths, on few values, and on many or in a coarse search.
RATIOS = (1.2, 1.35)
MANY_VALUES = 5000
#: The search stays within these multiples of the guess.
REACH = (1 / 200, 1e4)
#: The risk estimate is rough where the risk is smooth, so it is blurred over this log strength.
BLUR = 0.21
FINE_STEPS = 8


class Choice(NamedTuple):
    strength: float
    #: At the nearest strength that was tried.
    score: Score


def choose_strength(
    judge: Judge, score_at: Callable[[float], Score], guess: float, pace: float = 1.0
) -> Choice:
    """`pace` lengthens the steps, for an estimator that changes slowly with its strength."""
    count = judge.count
    step = pace * np.log(RATIOS[judge.is_coarse or count > MANY_VALUES])
    lowest, highest = pace * np.log(REACH) / step
    # A rise of this size is several times the noise in a difference of two estimates.
    clear_rise = 0.001 + 30 / count
    scores = {0: score_at(guess)}

    def widen() -> None:
        risks = {k: judge.risk(score) for k, score in scores.items()}
        while True:
            low, high, bar = min(scores), max(scores), min(risks.values()) + clear_rise
            is_flat = high > low and _are_same(scores[high], scores[high - 1], judge.variance)
            if risks[high] <= bar and high < highest and not is_flat:
                k = high + 1
            elif risks[low] <= bar and low > lowest:
                k = low - 1
            else:
                return
            scores[k] = score_at(guess * np.exp(k * step))
            risks[k] = judge.risk(scores[k])

    def best() -> float:
        tried = sorted(scores)
        fine = np.linspace(tried[0], tried[-1], FINE_STEPS * (len(tried) - 1) + 1)
        curve = CubicSpline(tried, [judge.risk(scores[k]) for k in tried])(fine)
        width = BLUR * pace * min(1, np.sqrt(MANY_VALUES / 2 / count)) * FINE_STEPS / step
        return float(fine[np.argmin(gaussian_filter1d(curve, width, mode="nearest"))])

    widen()
    # From no weaker a fit than the guess, whose residuals still hold the noise.
    while judge.revise(scores[max(round(best()), 0)]):
        widen()
    return Choice(float(guess * np.exp(best() * step)), scores[round(best())])


def _are_same(first: Score, second: Score, variance: float) -> bool:
    """Whether more strength changes nothing, as the estimate is already constant."""
    change = np.sum((first.residuals - second.residuals) ** 2)
    return bool(change < 1e-4 * variance and np.sum(first.residuals**2) > variance)
