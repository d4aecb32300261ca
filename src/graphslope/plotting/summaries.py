"""The lines that sum up a result in words, on the terminal and on a page."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from graphslope.families import family_of
from graphslope.io.names import counted, key
from graphslope.io.panels.axis import PanelAxis
from graphslope.io.problem import Problem
from graphslope.plotting.wording import is_gradual
from graphslope.results import Columns, Denoised, Segmented

#: A rate counts as above or below the overall rate if it is so with this probability.
CREDIBLE = 0.95
MOST_CHANGES = 5
UNITS = ("year", "month", "week", "day")
YEAR = 365.2425
#: The units of a dated slope, in days.
SLOPE_UNITS = {
    "a year": YEAR,
    "a day": 1,
    "an hour": 1 / 24,
    "a minute": 1 / 1440,
    "a second": 1 / 86400,
}
CALENDAR = {1.0: "daily", 7.0: "weekly", YEAR: "yearly"}


def summary_lines(problem: Problem, fit: Any, settings: Mapping[str, Any]) -> list[str]:
    """Sum up one result. `settings` are the command's flags, or an experiment's keys."""
    if isinstance(fit, Segmented):
        return _segmented_lines(problem, fit)
    return _denoised_lines(problem, fit, settings["estimator"], settings["sigma"])


def _denoised_lines(problem: Problem, fit: Denoised, estimator: str, sigma: object) -> list[str]:
    """Sum up one denoised signal. `sigma` is the noise level that the user gave, if any."""
    shares = {name: share for name, share in zip(fit.compared, fit.shares, strict=True) if share}
    details = [_panel_line(problem.panel_axis, fit)] if problem.panel_axis else []
    if fit.compared:
        risks = (f"{name} {risk:.3g}" for name, risk in zip(fit.compared, fit.risks, strict=True))
        blend = (f"{share:.0%} {name}" for name, share in shares.items())
        details += [f"estimated risks: {', '.join(risks)}", f"the estimate is {', '.join(blend)}"]
    kind = "ratio" if family_of(problem.weighing).is_count and not sigma else "effect"
    for name, effect, low, high in fit.each_effect():
        details.append(f"{name}: {kind} {effect:.4g} (95% interval {low:.4g} to {high:.4g})")
    if len(fit.p_above):
        above, below = (fit.p_above >= CREDIBLE).sum(), (fit.p_above <= 1 - CREDIBLE).sum()
        cells = " cells" if problem.panel_axis else ""
        details.append(
            f"{above:,}{cells} above the overall rate and {below:,} below, "
            f"each with a probability of at least {CREDIBLE:g}"
        )
    # Joint signals mix channels that each have a separate blend, so this one's does not tell.
    has_regions = not is_gradual(estimator, None if fit.is_joint else shares)
    return _indented(f"{fit.signal}: {_diagnostics(fit, estimator, has_regions)}", details)


def _panel_line(axis: PanelAxis, fit: Denoised) -> str:
    seen = ~np.isnan(fit.observed).reshape(len(axis.position), -1)
    first, *_, last = axis.text
    line = f"{counted(seen.shape[1], 'place')} at {len(seen):,} times, {first} to {last}: "
    line += f"{seen.sum():,} of {seen.size:,} cells have a reading"
    if silent := int(np.sum(~seen.any(axis=0))):
        line += f", and {counted(silent, 'place has', 'places have')} none"
    return line


def _segmented_lines(problem: Problem, fit: Segmented) -> list[str]:
    """Sum up the segmentation of one signal, or that of all the joint signals from the first."""
    name = f"{len(problem.names):,} signals together" if fit.is_joint else fit.signal
    details = [fit.verdict(), *_unconfirmed(fit)]
    if len(fit.periods):
        seasons = (_season(period, fit.is_dated) for period in fit.periods)
        details.append(f"the regions share {' and '.join(seasons)}")
    if fit.effects is not None and not fit.is_joint:
        details += _effects(fit.effects, family_of(problem.weighing).is_count)
    if "at" in fit.borders:
        details += _changes(problem, fit)
    return _indented(f"{name}: {_noise(fit)}", details)


def _indented(headline: str, details: list[str]) -> list[str]:
    return [headline, *(f"  {line}" for line in details)]


def _diagnostics(fit: Denoised, estimator: str, has_regions: bool) -> str:
    tuned = (("σ", fit.sigma), ("α", fit.alpha))
    parts = [f"{symbol} = {value:.4g}" for symbol, value in tuned if not math.isnan(value)]
    if estimator == "field":
        parts.append("a field")
    if has_regions:
        parts += [counted(fit.n_regions, "region"), counted(fit.n_jumps, "jump")]
    if fit.n_filled:
        parts.append(f"{fit.n_filled:,} filled in")
    if fit.n_outliers:
        parts.append(f"{counted(fit.n_outliers, 'outlier')} set aside")
    if estimator != "field":
        parts.append(f"gap {fit.gap:.1e}")
    if has_regions or not fit.exact:
        parts.append("exact" if fit.exact else "support not exact")
    return ", ".join(parts)


def _noise(fit: Segmented) -> str:
    if fit.noise == "none":
        return "no edge joins two observations" if math.isnan(fit.sigma) else "σ = 0, no noise"
    is_of_one_mean = fit.statistic == "mean" and not fit.is_joint
    parts = [f"σ = {fit.sigma:.4g}"] if is_of_one_mean else []
    if fit.statistic != "mean":
        parts.append(f"regions by the {fit.statistic}")
    parts.append(f"correlation {fit.correlation:z.2f}")
    if not math.isnan(fit.dispersion):
        parts.append(f"read as {fit.noise} with dispersion {fit.dispersion:.2f}")
    if is_of_one_mean:
        parts.append(f"{counted(int(fit.outlier.sum()), 'outlier')} set aside")
    if fit.n_filled:
        parts.append(f"{fit.n_filled:,} filled in")
    return ", ".join(parts)


def _unconfirmed(fit: Segmented) -> list[str]:
    count = int(np.sum(~fit.borders["confirmed"].astype(bool)))
    if not (count and fit.is_tested):
        return []
    reason = "the data held back for testing are too few to rule out chance"
    if fit.has_field:
        reason = "noise that neighbours share, or a gradual change, could explain that"
    return [f"{counted(count, 'border is', 'borders are')} dashed: {reason}"]


def _season(period: float, is_dated: bool) -> str:
    if not is_dated:
        return f"a season of period {period:.4g}"
    for days, word in CALENDAR.items():
        if math.isclose(period, days, rel_tol=1e-4):
            return f"a {word} season"
    return f"a season of period {period:.4g} days"


def _effects(effects: Columns, is_ratio: bool) -> list[str]:
    lines = []
    columns = (effects[name] for name in ("covariate", "effect", "low", "high"))
    for name, effect, low, high in zip(*columns, strict=True):
        does = f"multiplies the rate by {effect:.4g}" if is_ratio else f"adds {effect:.4g}"
        interval = "" if math.isnan(low) else f" (95% interval {low:.4g} to {high:.4g})"
        lines.append(f"{name} {does}{interval}")
    return lines


def _changes(problem: Problem, fit: Segmented) -> list[str]:
    """Describe the strongest few changes of a series, in their order.

    Confirmed changes rank first, and then those that move the line furthest for longest.
    """
    borders, slope, size = fit.borders, fit.levels["slope"], fit.levels["size"]
    if not len(borders["at"]):
        is_steady = fit.n_regions == 1 and slope[0] and not fit.is_joint
        return [f"a steady trend of {_slope(problem, fit, slope[0])}"] if is_steady else []
    is_bend = borders["change"] == "trend"
    moves = np.abs(np.where(is_bend, borders["difference"] / 2, borders["step"]))
    shorter = np.minimum(size[borders["region_a"]], size[borders["region_b"]])
    strength = (1.0 if fit.is_joint else moves) * np.sqrt(shorter)
    ranked = np.lexsort((-strength, ~borders["confirmed"].astype(bool)))
    lines = []
    for i in np.sort(ranked[:MOST_CHANGES]):
        lines.append(_change(problem, fit, {name: column[i] for name, column in borders.items()}))
    if len(ranked) > MOST_CHANGES:
        lines.append(f"and {counted(len(ranked) - MOST_CHANGES, 'more change')}")
    return lines


def _change(problem: Problem, fit: Segmented, border: dict[str, Any]) -> str:
    """Say where one change lies, what changes there, and how sure that is."""
    axis, at = problem.axis, border["at"]
    if fit.is_joint:
        subject = border["change"] if fit.statistic == "mean" else fit.statistic
        change = f"{subject} changes, most in {border['signals']}"
    elif border["change"] == "trend":
        slopes = fit.levels["slope"][[border["region_a"], border["region_b"]]]
        before, after = (_slope(problem, fit, slope) for slope in slopes)
        change = f"trend from {before} to {after}"
    elif fit.statistic != "mean":
        levels = fit.levels[fit.statistic][[border["region_a"], border["region_b"]]]
        # Three digits, and more for levels that differ only in later ones.
        extra = np.log10(np.abs(levels).max() / np.ptp(levels)) if np.ptp(levels) else 0
        before, after = (f"{level:.{int(min(3 + max(extra, 0), 15))}g}" for level in levels)
        change = f"{fit.statistic} from {before} to {after}"
    else:
        step = border["step"]
        change = f"{'up' if step > 0 else 'down'} by {_number(abs(step))}"
    first, last = (_place(problem, border[end]) for end in ("earliest", "latest"))
    notes = [] if first == last else [f"{first} to {last}"]
    if fit.is_tested and not border["confirmed"]:
        notes.append("not confirmed")
    group = f"{axis.groups[at]} " if axis and axis.groups else ""
    line = f"{group}{_place(problem, at)}: {change}"
    return f"{line} ({'; '.join(notes)})" if notes else line


def _place(problem: Problem, vertex: int) -> str:
    times = (problem.axis and problem.axis.time_text) or problem.graph.labels
    return str(times[vertex] if times else vertex)


def _slope(problem: Problem, fit: Segmented, slope: float) -> str:
    """Put a slope in words. A dated series has it in the longest unit that it spans twice."""
    if not slope:
        return "flat"
    unit = "a step"
    if fit.is_dated and problem.axis:
        span = np.ptp(problem.axis.position) / np.timedelta64(1, "D")
        unit = next((name for name, days in SLOPE_UNITS.items() if span > 1.9 * days), "a second")
        slope *= SLOPE_UNITS[unit]
    elif problem.axis and problem.axis.time_name:
        name = problem.axis.time_name
        unit = f"a {key(name)}" if key(name) in UNITS else f"per unit of {name}"
    return f"{'+' if slope > 0 else '-'}{_number(abs(slope))} {unit}"


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if 1e3 <= value < 1e12 else f"{value:.3g}"
