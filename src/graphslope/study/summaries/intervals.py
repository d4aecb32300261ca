"""Confidence intervals."""

from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit


def margin(standard_error: Any, count: Any, confidence: float) -> Any:
    """Half the width of Student's interval for a mean; NaN for a single draw."""
    return standard_error * stdtrit(count - 1, (1 + confidence) / 2)


def proportion_interval(successes: Any, count: Any, confidence: float) -> tuple[Any, Any]:
    """Clopper and Pearson's."""
    tail = (1 - confidence) / 2
    low = np.where(successes > 0, betaincinv(successes, count - successes + 1, tail), 0.0)
    high = np.where(successes < count, betaincinv(successes + 1, count - successes, 1 - tail), 1.0)
    return low, high
