"""What estimators are called, and numbers to the digits that their intervals support."""

import math
import re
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
#: Numbers outside this range are written with an exponent.
PLAIN = 1e-5, 1e12
#: A difference of less than this share of a number is only rounding.
ROUNDING = 1e-14
#: An interval's end keeps two digits however near 0 it is, down to this share of the other end.
NEAR_ZERO = 1e-6
#: `supported` leaves two digits of a value whose half-width is just over 0.3 of it.
TWO_DIGITS = 0.301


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
    return "–" if math.isnan(value) else re.sub("^-", "−", format(value, form))


def supported(value: float, half_width: float, sign: str = "") -> str:
    """Round a value to the first digit of its interval's half-width, or the second after 1 or 2."""
    if not ROUNDING * abs(value) < half_width < math.inf:
        return number(value, f"{sign}.2g" if abs(value) < 100 else f"{sign},.0f")
    decimals = -math.floor(math.log10(half_width / 3))
    value = round(value, decimals)
    if value and not PLAIN[0] <= abs(value) < PLAIN[1]:
        places = max(math.floor(math.log10(abs(value))) + decimals, 0)
        return re.sub("e([+-])0", r"e\1", number(value, f"{sign}.{places}e"))
    is_tiny_zero = not value and half_width < PLAIN[0]
    return number(value, f"{sign}z,.{0 if is_tiny_zero else max(decimals, 0)}f")


def beside(value: float, low: float, high: float) -> str:
    """Round a value to what the range from `low` to `high` can bear. `data.js` does the same.

    In a range of one sign every number keeps two digits, so that none seems to be 0.
    """
    half_width = abs(high - low) / 2
    if not ROUNDING * abs(value) < half_width < math.inf:
        return number(value, ".4g")
    if low * high > 0 and abs(value) > NEAR_ZERO * half_width:
        half_width = min(half_width, TWO_DIGITS * abs(value))
    return supported(value, half_width)


def span(first: float, last: float) -> str:
    """Return "first to last", with the digits that tell the two apart."""
    return f"{beside(first, first, last)} to {beside(last, first, last)}"


def with_limits(value: float, low: float, high: float) -> str:
    """Return an estimate with its 95% interval, or alone if that has no finite width."""
    interval = f" (95% interval {span(low, high)})" if 0 < high - low < math.inf else ""
    return beside(value, low, high) + interval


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
