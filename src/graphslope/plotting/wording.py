"""What estimators are called, and numbers to the digits that their intervals support."""

import math
from collections.abc import Iterable

NAMES = {
    "lasso": "Graph-Lasso",
    "slope": "Graph-Slope",
    "slope_mc": "Graph-Slope with Monte Carlo weights",
    "slope_tight": "Graph-Slope with tight weights",
    "slope_corollary": "Graph-Slope with the corollary's weights",
    "slope_concomitant": "the concomitant Graph-Slope",
    "adaptive": "the adaptive Graph-Lasso",
    "smooth": "Laplacian smoothing",
    "field": "the Gaussian field",
    "broken_field": "the Gaussian field with breaks",
    "partitions": "averaged partitions",
    "auto": "the automatic blend",
    "segmenter": "the segmenter",
    "mean": "the overall mean",
    "neighbours": "the neighbours' mean",
    "raw": "the raw data",
    "level": "its level",
}
#: The estimators whose estimates differ at every vertex.
GRADUAL = {"smooth", "field", "broken_field"}
MOST_DECIMALS = 6


def in_words(estimator: str) -> str:
    """Return what a sentence calls an estimator, which is its name unless `NAMES` has another."""
    return NAMES.get(estimator, estimator)


def is_gradual(estimator: str, blended: Iterable[str] | None = None) -> bool:
    """Return whether an estimate may differ at every vertex, so that it has no regions to show.

    `auto` is gradual, unless the candidates that it `blended` are given and none of them is.
    """
    if blended is None:
        return estimator == "auto" or estimator in GRADUAL
    return not GRADUAL.isdisjoint([estimator, *blended])


def number(value: float, form: str = ".3f") -> str:
    """Format a number with a true minus sign, and NaN as a dash."""
    return "–" if math.isnan(value) else format(value, form).replace("-", "−")


def supported(value: float, half_width: float, sign: str = "") -> str:
    """Round a value to the first digit of its interval's half-width, or the second after 1 or 2."""
    if not 0 < half_width < math.inf:
        return number(value, f"{sign}.2g" if abs(value) < 100 else f"{sign},.0f")
    decimals = min(-math.floor(math.log10(half_width / 3)), MOST_DECIMALS)
    return number(round(value, decimals), f"{sign}z,.{max(decimals, 0)}f")


def with_interval(value: float, low: float, high: float, is_relative: bool = False) -> str:
    """Format a difference with its interval. A relative one is told as a multiple."""
    shift, sign, unit = (1, "", " times") if is_relative else (0, "+", "")
    half = (high - low) / 2
    middle, left, right = (supported(shift + v, half, sign) for v in (value, low, high))
    return f"{middle}{unit}" if math.isnan(half) else f"{middle}{unit} [{left}, {right}]"


def listed(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
