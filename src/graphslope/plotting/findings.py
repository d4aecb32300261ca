"""What a result found, in one sentence, which opens its summary, its figure and its page."""

import numpy as np

from graphslope.io.names import counted, key
from graphslope.observations.times import CALENDAR
from graphslope.plotting.domain import RATES, Domain
from graphslope.plotting.ranking import strongest_borders
from graphslope.plotting.wording import ROUNDING, beside, span, with_limits
from graphslope.results import Answer, Denoised, Segmented

#: A rate counts as above or below the overall rate if it is so with this probability.
CREDIBLE = 0.95
UNITS = ("year", "month", "week", "day")
#: The units of a dated slope, in days.
SLOPE_UNITS = {
    "a year": CALENDAR["year"],
    "a day": 1,
    "an hour": 1 / 24,
    "a minute": 1 / 1440,
    "a second": 1 / 86400,
}


def finding(domain: Domain, fit: Answer, n_signals: int = 1) -> str:
    """Return the sentence after its signal's name. Joint regions are those of `n_signals`."""
    if isinstance(fit, Denoised):
        doubt = "" if fit.converged else " But a solve did not converge."
        return f"{fit.signal}: {_estimate(domain, fit)}.{doubt}"
    assert isinstance(fit, Segmented)
    name = f"{n_signals:,} signals together" if fit.is_joint else fit.signal
    return f"{name}: {_regions(domain, fit)}."


def border_name(fit: Segmented) -> str:
    """Return what lies between two regions: on a series a change, and otherwise a border."""
    return "change" if "at" in fit.borders else "border"


def level_name(domain: Domain, fit: Segmented) -> str:
    """Return what a region's level is: a rate, a share, a mean, a median or a spread."""
    return RATES.get(domain.family.name, fit.statistic)


def region_level(fit: Segmented, region: int) -> str:
    """Return a region's level, with its interval if it has one."""
    return with_limits(*(fit.levels[name][region] for name in (fit.statistic, "low", "high")))


def sides(fit: Segmented, border: int) -> list[int]:
    """Return the regions on the two sides of a border, the one of the lower level first."""
    regions = [int(fit.borders[side][border]) for side in ("region_a", "region_b")]
    return sorted(regions, key=lambda region: fit.levels[fit.statistic][region])


def change(domain: Domain, fit: Segmented, border: int) -> str:
    """Say what changes at a border of a series."""
    borders = fit.borders
    regions = [borders["region_a"][border], borders["region_b"][border]]
    if fit.is_joint:
        subject = borders["change"][border] if fit.statistic == "mean" else fit.statistic
        return f"{subject} changes, most in {borders['signals'][border]}"
    if fit.statistic != "mean":
        return f"{fit.statistic} from {span(*fit.levels[fit.statistic][regions])}"
    step, (before, after) = borders["step"][border], fit.levels["slope"][regions]
    parts = []
    if borders["change"][border] != "trend":
        parts.append(f"{'up' if step > 0 else 'down'} by {_three_digits(abs(step))}")
    if not parts or np.sign(before) != np.sign(after):
        parts.append(f"trend from {_slope(domain, fit, before)} to {_slope(domain, fit, after)}")
    return ", and ".join(parts) + (", seasonally adjusted" if len(fit.periods) else "")


def _estimate(domain: Domain, fit: Denoised) -> str:
    low, high = np.nanmin(fit.estimate), np.nanmax(fit.estimate)
    least, most = np.nanmin(fit.observed), np.nanmax(fit.observed)
    rate = RATES.get(domain.family.name)
    if least == most:
        return f"Every observed {rate or 'value'} is {most:.4g}"
    subject = f"The estimated {rate}" if rate else "The estimate"
    if high - low <= ROUNDING * abs(high):
        return f"{subject} is {beside(high, least, most)} everywhere"
    sentence = f"{subject} runs from {span(low, high)}"
    if np.isnan(fit.overall_rate):
        return f"{sentence}, where the noisy data run from {span(least, most)}"
    sentence += f", against {beside(fit.overall_rate, low, high)} overall"
    if len(fit.p_above):
        above, below = np.sum(fit.p_above >= CREDIBLE), np.sum(fit.p_above <= 1 - CREDIBLE)
        total = domain.counted(int(np.isfinite(fit.estimate).sum()))
        sentence += (
            f"; it is above that in {above:,} of {total} and below in {below:,}, "
            f"each with a probability of at least {CREDIBLE:g}"
        )
    return sentence


def _regions(domain: Domain, fit: Segmented) -> str:
    noun = border_name(fit)
    ranked, n_confirmed = strongest_borders(fit), int(fit.borders["confirmed"].sum())
    if not len(ranked):
        return f"No {noun} was found{_undivided(domain, fit)}"
    if n_confirmed:
        lead = f"{counted(n_confirmed, f'{noun} is', f'{noun}s are')} confirmed"
    else:
        lead = f"{counted(len(ranked), f'{noun} was', f'{noun}s were')} found, but not "
        lead += "confirmed" if fit.is_tested else "tested"
    border = ranked[0]
    is_alone = (n_confirmed or len(ranked)) == 1
    if "at" in fit.borders:
        lead += "," if is_alone else "; the strongest is"
        place = domain.place_of(fit.borders["at"][border])
        is_exact = fit.borders["earliest"][border] == fit.borders["latest"][border]
        return f"{lead} {'at' if is_exact else 'near'} {place}: {change(domain, fit, border)}"
    which = "it" if is_alone else "the strongest"
    if fit.is_joint:
        return f"{lead}; across {which}, the change is clearest in {fit.borders['signals'][border]}"
    levels = fit.levels[fit.statistic][sides(fit, border)]
    return f"{lead}; across {which}, the {level_name(domain, fit)} goes from {span(*levels)}"


def _undivided(domain: Domain, fit: Segmented) -> str:
    """Describe the regions of a signal that has no border, after "No change was found"."""
    slopes, name = fit.levels.get("slope", np.zeros(1)), level_name(domain, fit)
    if fit.n_regions == 1:
        if fit.is_joint:
            return ""
        if slopes[0]:
            return f"; the overall trend is {_slope(domain, fit, slopes[0])}"
        return f"; the overall {name} is {region_level(fit, 0)}"
    clause = f" within any of the {fit.n_regions:,} separate parts"
    if not fit.is_joint:
        levels = fit.levels[fit.statistic]
        clause += f", whose {name}s run from {span(np.nanmin(levels), np.nanmax(levels))}"
        if slopes.any():
            clause += f"; {counted(int(np.count_nonzero(slopes)), 'has', 'have')} a trend"
    return clause


def _slope(domain: Domain, fit: Segmented, slope: float) -> str:
    """Put a slope in words. A dated series has it in the longest unit that it spans twice."""
    if not slope:
        return "flat"
    axis, unit = domain.axis, "a step"
    if axis and axis.is_dated and fit.is_dated:
        days = np.ptp(axis.position) / np.timedelta64(1, "D")
        unit = next((name for name, size in SLOPE_UNITS.items() if days > 1.9 * size), "a second")
        slope *= SLOPE_UNITS[unit]
    elif fit.is_dated:
        unit = "a day"
    elif axis and axis.name and not axis.is_dated:
        unit = f"a {key(axis.name)}" if key(axis.name) in UNITS else f"per unit of {axis.name}"
    return f"{'+' if slope > 0 else '-'}{_three_digits(abs(slope))} {unit}"


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if 1e3 <= value < 1e12 else f"{value:.3g}"
