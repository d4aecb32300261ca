"""Names in words, and numbers to the digits that their intervals support."""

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
    "raw": "the raw data",
    "level": "its level",
}
MOST_DECIMALS = 6


def number(value: float, form: str = ".3f") -> str:
    return "–" if math.isnan(value) else format(value, form).replace("-", "−")


def supported(value: float, half_width: float, sign: str = "") -> str:
    """To the first digit of the interval's half-width, or its second if the first is 1 or 2."""
    if not 0 < half_width < math.inf:
        return number(value, f"{sign}.2g" if abs(value) < 100 else f"{sign},.0f")
    decimals = min(-math.floor(math.log10(half_width / 3)), MOST_DECIMALS)
    return number(round(value, decimals), f"{sign}z,.{max(decimals, 0)}f")


def with_interval(value: float, low: float, high: float, is_relative: bool = False) -> str:
    """A relative difference is told as a multiple, as its criterion is."""
    shift, sign, unit = (1, "", " times") if is_relative else (0, "+", "")
    half = (high - low) / 2
    middle, left, right = (supported(shift + v, half, sign) for v in (value, low, high))
    return f"{middle}{unit}" if math.isnan(half) else f"{middle}{unit} [{left}, {right}]"


def listed(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
