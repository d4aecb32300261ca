"""The colour scale of a map, for figures and pages alike.

The bulk of the values sets it, so that a few extreme ones cannot turn the rest into one colour.
Rates diverge from the overall rate, on the scale of their family's link: ratios, or odds ratios.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.families import GAUSSIAN, Family
from graphslope.plotting.wording import beside
from graphslope.results import Answer, Denoised, Segmented

#: Matplotlib's colour maps. The middle of the second is neither white nor the grey of a gap.
VALUE_COLOURS, RATE_COLOURS = "viridis_r", "RdYlBu_r"
#: The share of the noisy observations that may lie beyond each end, and that of other values.
OBSERVED_TAILS, TAILS = 0.05, 0.02
#: A value in the tails still fits on the scale if it is within this share of the bulk's width.
WHISKER = 0.25
#: An estimate is flat if its bulk is no wider than this share of the observations'.
FLAT = 0.1
#: The scale of rates goes beyond this ratio to the overall rate only if they do on both sides.
ONE_SIDED_RATIO = 10


class Scale(NamedTuple):
    """The values at the two ends of the colours, which are even on the `family`'s link."""

    low: float
    high: float
    colours: str = VALUE_COLOURS
    family: Family = GAUSSIAN

    @property
    def ends(self) -> Floats:
        """The two ends, on the scale of the link."""
        return self.family.link(np.array([self.low, self.high]))

    def labels(self, count: int) -> list[str]:
        """Return the values at `count` even steps along the colours, as text."""
        values = self.family.inverse_link(np.linspace(self.ends[0], self.ends[1], count))
        neighbours = np.r_[values[1], values[:-1]]
        return list(map(beside, values, values, neighbours))

    def exceeded(self, values: Floats) -> tuple[bool, bool]:
        """Return whether any of the values lies below the scale, and whether any lies above."""
        slack = 1e-9 * (self.high - self.low)
        return bool(np.any(values < self.low - slack)), bool(np.any(values > self.high + slack))


class ExtraMap(NamedTuple):
    """A further map of one signal, on a separate scale."""

    title: str
    values: Floats
    scale: Scale


def drawn_estimate(fit: Answer) -> Floats:
    """Return the values to draw, which include a segmentation's slopes, season and covariates."""
    return fit.fitted if isinstance(fit, Segmented) and len(fit.fitted) else fit.estimate


def value_scale(family: Family, fit: Answer) -> Scale:
    """Return the one scale of a signal's observations and its estimate."""
    observed, estimate = fit.observed, drawn_estimate(fit)
    if not (family.is_count and family.limits[0] < fit.overall_rate < family.limits[1]):
        return Scale(*_widened(_limits(observed, estimate)))
    centre = family.link(np.array(fit.overall_rate))
    # A rate of 0 is infinitely far below, so it takes the last colour and sets no limit.
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = _limits(family.link(observed) - centre, family.link(estimate) - centre)
    shorter, longer = sorted([-limits.min(initial=0), limits.max(initial=0)])
    reach = max(shorter, min(longer, np.log(ONE_SIDED_RATIO))) or np.log(2)
    low, high = family.inverse_link(centre + np.array([-reach, reach]))
    return Scale(low, high, RATE_COLOURS, family)


def uncertainty_maps(fit: Answer) -> list[ExtraMap]:
    """Return the two maps that show how sure an estimate is, or none if it has no intervals."""
    if not (isinstance(fit, Denoised) and len(fit.low)):
        return []
    width = fit.high - fit.low
    scale = Scale(0, _bulk(width).max(initial=0) or 1.0, "magma_r")
    widths = ExtraMap("Width of the 95% interval", width, scale)
    if len(fit.p_above):
        title = "Probability of lying above the overall rate"
        return [widths, ExtraMap(title, fit.p_above, Scale(0, 1, RATE_COLOURS))]
    residuals = fit.observed - fit.estimate
    limit = np.abs(_bulk(residuals)).max(initial=0) or 1.0
    scale = Scale(-limit, limit, "coolwarm")
    return [widths, ExtraMap("Observed minus estimate", residuals, scale)]


def _limits(observed: Floats, estimate: Floats) -> Floats:
    """Return the values that must fit on the scale: the ends of the bulk of each."""
    of_observed, of_estimate = _bulk(observed, OBSERVED_TAILS, whisker=0), _bulk(estimate)
    if len(of_observed) and len(of_estimate) and np.ptp(of_estimate) <= FLAT * np.ptp(of_observed):
        # On a flat ground, the few values that stand out are all that there is to see.
        of_estimate = estimate[np.isfinite(estimate)]
    return np.r_[of_observed, of_estimate]


def _bulk(values: Floats, tails: float = TAILS, whisker: float = WHISKER) -> Floats:
    """Return the least and the greatest finite value that is not far out, as a box plot does."""
    values = values[np.isfinite(values)]
    if not len(values):
        return values
    # Rounded inwards, so that even a small map's most extreme value is in a tail.
    lower = np.quantile(values, tails, method="higher")
    upper = np.quantile(values, 1 - tails, method="lower")
    low, high = sorted([lower, upper])
    margin = whisker * (high - low)
    near = values[(low - margin <= values) & (values <= high + margin)]
    return np.array([near.min(), near.max()])


def _widened(values: Floats) -> tuple[float, float]:
    """Return the least and the greatest of the values, moved apart if they are the same."""
    low, high = values.min(), values.max()
    margin = 0.0 if low < high else max(1.0, 0.1 * abs(low))
    return low - margin, high + margin
