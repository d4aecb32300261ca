"""A result's summary, for the terminal and the page: its finding, its details, its diagnostics."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from graphslope.io.analyses import Results
from graphslope.io.estimate_tables import partitions
from graphslope.io.names import counted
from graphslope.observations.times import CALENDAR
from graphslope.plotting import findings
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.ranking import most_changed, strongest_borders
from graphslope.plotting.wording import beside, is_gradual, with_limits
from graphslope.results import Columns, Denoised, Segmented

MOST_CHANGES = 5
#: Up to this many signals are all summed up. Of more, or of many analyses, the most changed are.
MOST_SIGNALS, MOST_CHANGED = 10, 5
SEASONS = {"day": "daily", "week": "weekly", "year": "yearly"}


def command_summary(results: Results, settings: Mapping[str, Any]) -> list[str]:
    """Sum up all the results of a command, whose flags are the `settings`."""
    shown, lines = _summarised(results), []
    if lead := tally(results):
        shown = most_changed(results)[:MOST_CHANGED]
        lines.append(f"{lead} The most changed:" if shown else lead)
    for problem, fit in shown:
        domain = Domain.from_problem(problem)
        first, *details = summary_lines(domain, fit, len(problem.names), settings)
        lines.append(f"{problem.title()}, {first}" if problem.by else first)
        lines += [f"  {line}" for line in details]
    return lines


def tally(results: Results) -> str | None:
    """Say in a sentence what was found in many signals or analyses. A few need no tally."""
    fits = [fit for _, fit in _summarised(results)]
    if results[0][0].is_one_of_many:
        total = counted(len(fits), "analysis", "analyses")
    elif len(fits) > MOST_SIGNALS:
        total = counted(len(fits), "signal")
    else:
        return None
    if isinstance(fits[0], Denoised):
        varied = sum(bool(np.nanmin(fit.estimate) < np.nanmax(fit.estimate)) for fit in fits)
        gap = max(fit.gap for fit in fits)
        return f"The estimate varies in {varied:,} of {total}; the largest gap is {gap:.1e}."
    divided = sum(len(fit.borders["confirmed"]) > 0 for fit in fits)
    noun = findings.border_name(fits[0])
    if not fits[0].is_tested:
        return f"A {noun} was found, but not tested, in {divided:,} of {total}."
    confirmed = sum(bool(fit.borders["confirmed"].any()) for fit in fits)
    sentence = f"A {noun} is confirmed in {confirmed:,} of {total}"
    if divided > confirmed:
        sentence += f", and found but not confirmed in {divided - confirmed:,} more"
    return f"{sentence}."


def summary_lines(
    domain: Domain, fit: Any, n_signals: int, settings: Mapping[str, Any]
) -> list[str]:
    """Sum up one of `n_signals` results. `settings` are flags, or an experiment's keys."""
    if isinstance(fit, Segmented):
        details = _segmented_lines(domain, fit)
    else:
        details = _denoised_lines(domain, fit, settings["estimator"], settings["sigma"])
    return [findings.finding(domain, fit, n_signals), *details]


def has_jumps(fit: Denoised, estimator: str) -> bool:
    """Return whether an estimate is constant in patches, so that its jumps are worth counting."""
    # Joint signals mix channels that each have a separate blend, so this one's does not tell.
    return not is_gradual(estimator, None if fit.is_joint else _blend(fit))


def _summarised(results: Results) -> list[Any]:
    """Return the fits with their problems. Joint signals share regions, but not estimates."""
    problem, fits = results[0]
    if isinstance(fits[0], Denoised) and not problem.is_one_of_many:
        return [(problem, fit) for fit in fits]
    return partitions(results)


def _blend(fit: Denoised) -> dict[str, float]:
    return {name: share for name, share in zip(fit.compared, fit.shares, strict=True) if share}


def _denoised_lines(domain: Domain, fit: Denoised, estimator: str, sigma: object) -> list[str]:
    """Give the details of one estimate. `sigma` is the noise level that the user gave, if any."""
    lines = [] if domain.raster_shape else _extremes(domain, fit)
    kind = "ratio" if domain.family.is_count and not sigma else "effect"
    lines += [f"{name}: {kind} {with_limits(*effect)}" for name, *effect in fit.each_effect()]
    if domain.times:
        lines.append(_panel_line(domain.times, fit))
    if fit.compared:
        blend = (f"{share:.0%} {name}" for name, share in _blend(fit).items())
        risks = (f"{name} {risk:.3g}" for name, risk in zip(fit.compared, fit.risks, strict=True))
        lines.append(f"the estimate is {', '.join(blend)}; estimated risks: {', '.join(risks)}")
    return [*lines, _diagnostics(fit, estimator)]


def _extremes(domain: Domain, fit: Denoised) -> list[str]:
    """Say where the estimate is highest and lowest, unless it is the same everywhere."""
    low, high = np.nanmin(fit.estimate), np.nanmax(fit.estimate)
    lines = []
    for word, value in (("highest", high), ("lowest", low)) if low < high else ():
        vertex, *others = np.flatnonzero(fit.estimate == value).tolist()
        place = domain.cell_of(vertex) + (f" and {len(others):,} more" if others else "")
        text = beside(value, low, high)
        if len(fit.low):
            text = with_limits(value, fit.low[vertex], fit.high[vertex])
        lines.append(f"{word} at {place}: {text}")
    return lines


def _panel_line(times: TimeAxis, fit: Denoised) -> str:
    seen = ~np.isnan(fit.observed).reshape(len(times.position), -1)
    line = f"{counted(seen.shape[1], 'place')} at {len(seen):,} times, "
    line += f"{times.text[0]} to {times.text[-1]}: "
    line += f"{seen.sum():,} of {seen.size:,} cells have a reading"
    if silent := int(np.sum(~seen.any(axis=0))):
        line += f", and {counted(silent, 'place has', 'places have')} none"
    return line


def _diagnostics(fit: Denoised, estimator: str) -> str:
    tuned = (("σ", fit.sigma), ("α", fit.alpha))
    parts = [f"{symbol} = {value:.4g}" for symbol, value in tuned if not math.isnan(value)]
    if estimator == "field":
        parts.append("estimated by a field")
    if has_jumps(fit, estimator):
        parts += [counted(fit.n_regions, "region"), counted(fit.n_jumps, "jump")]
    if fit.n_filled:
        parts.append(f"{fit.n_filled:,} filled in")
    if fit.n_outliers:
        parts.append(f"{counted(fit.n_outliers, 'outlier')} set aside")
    if estimator != "field":
        parts.append(f"gap {fit.gap:.1e}")
    if has_jumps(fit, estimator) or not fit.exact:
        parts.append("exact" if fit.exact else "support not exact")
    return ", ".join(parts)


def _segmented_lines(domain: Domain, fit: Segmented) -> list[str]:
    """Give the details of one segmentation, or of the one that joint signals share."""
    lines = _changes(domain, fit) if "at" in fit.borders else _strongest_sides(domain, fit)
    if len(fit.periods):
        seasons = (_season(period, fit.is_dated) for period in fit.periods)
        lines.append(f"the regions share {' and '.join(seasons)}")
    if fit.effects is not None and not fit.is_joint:
        lines += _effects(fit.effects, domain.family.is_count)
    return [*lines, fit.verdict(), *_unconfirmed(fit), _noise(fit)]


def _strongest_sides(domain: Domain, fit: Segmented) -> list[str]:
    """Describe the two regions at the strongest border of a map."""
    if fit.is_joint or not len(ranked := strongest_borders(fit)):
        return []
    regions = findings.sides(fit, ranked[0])
    ends = domain.graph.edges[np.isin(fit.region[domain.graph.edges], regions).all(axis=1)]
    across = ends[fit.region[ends[:, 0]] != fit.region[ends[:, 1]]].ravel()
    lines = []
    for region in regions:
        size = domain.counted(fit.levels["size"][region])
        # A name on each side tells which border this is, where a bare number would not.
        names = [domain.name_of(vertex) for vertex in across[fit.region[across] == region][:1]]
        example = "".join(f", such as {name}" for name in names if not name.isdecimal())
        level = f"{findings.level_name(domain, fit)} {findings.region_level(fit, region)}"
        lines.append(f"region {region}, of {size}{example}: {level}")
    return lines


def _changes(domain: Domain, fit: Segmented) -> list[str]:
    """Describe the strongest few changes of a series in their order, and how sure each is."""
    borders, ranked = fit.borders, strongest_borders(fit)
    lines = []
    for border in np.sort(ranked[:MOST_CHANGES]):
        first, last = (domain.name_of(borders[end][border]) for end in ("earliest", "latest"))
        doubts = [] if first == last else [f"{first} to {last}"]
        if fit.is_tested and not borders["confirmed"][border]:
            doubts.append("not confirmed")
        line = f"{domain.place_of(borders['at'][border])}: {findings.change(domain, fit, border)}"
        lines.append(f"{line} ({'; '.join(doubts)})" if doubts else line)
    if len(ranked) > MOST_CHANGES:
        lines.append(f"and {counted(len(ranked) - MOST_CHANGES, 'more change')}")
    return lines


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
    if is_of_one_mean and fit.outlier.any():
        parts.append(f"{counted(int(fit.outlier.sum()), 'outlier')} set aside")
    if fit.n_filled:
        parts.append(f"{fit.n_filled:,} filled in")
    return ", ".join(parts)


def _unconfirmed(fit: Segmented) -> list[str]:
    count = int(np.sum(~fit.borders["confirmed"].astype(bool)))
    if not (count and fit.is_tested):
        return []
    reason = "the data held out for testing are too few to rule out chance"
    if fit.has_field:
        reason = "noise that neighbours share, or a gradual change, could explain that"
    return [f"{counted(count, 'border is', 'borders are')} dashed: {reason}"]


def _season(period: float, is_dated: bool) -> str:
    if not is_dated:
        return f"a season of period {period:.4g}"
    for cycle, word in SEASONS.items():
        if math.isclose(period, CALENDAR[cycle], rel_tol=1e-4):
            return f"a {word} season"
    return f"a season of period {period:.4g} days"


def _effects(effects: Columns, is_ratio: bool) -> list[str]:
    does = "multiplies the rate by" if is_ratio else "adds"
    columns = (effects[name] for name in ("covariate", "effect", "low", "high"))
    return [f"{name} {does} {with_limits(*effect)}" for name, *effect in zip(*columns, strict=True)]
