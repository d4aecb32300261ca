"""A denoised signal in words."""

import math

import numpy as np

from graphslope.io.names import counted, key
from graphslope.io.problem import Problem
from graphslope.results import Denoised, Segmented

SURE = 0.95
GRADUAL = {"smooth", "field", "broken_field"}


def denoised_lines(problem: Problem, fit: Denoised, estimator: str, sigma: object) -> list[str]:
    """`sigma` is the one that was given, if any."""
    is_counted = bool(problem.weighing.keys() & {"exposure", "trials"})
    return _summary(fit, estimator) + _findings(fit, is_counted and not sigma)


def _is_gradual(fit: Denoised, estimator: str) -> bool:
    """Then it differs at every vertex, and to count its regions and jumps would say nothing."""
    if fit.is_joint and estimator == "auto":
        # Each channel has a blend of its own, and one that is gradual makes every signal so.
        return True
    blended = (name for name, share in zip(fit.compared, fit.shares, strict=True) if share)
    return not GRADUAL.isdisjoint([estimator, *blended])


def _summary(fit: Denoised, estimator: str) -> list[str]:
    is_field = estimator == "field"
    tuned = (("σ", fit.sigma), ("α", fit.alpha))
    parts = [f"{symbol} = {value:.4g}" for symbol, value in tuned if not math.isnan(value)]
    parts += ["a field"] * is_field
    if not _is_gradual(fit, estimator):
        parts += [counted(fit.n_regions, "region"), counted(fit.n_jumps, "jump")]
    parts += [f"{fit.n_filled:,} filled in"] * bool(fit.n_filled)
    parts += [f"{counted(fit.n_outliers, 'outlier')} set aside"] * bool(fit.n_outliers)
    parts += [f"gap {fit.gap:.1e}"] * (not is_field)
    lines = [f"{fit.signal}: {', '.join(parts)}"]
    if fit.compared:
        risks = (f"{name} {risk:.3g}" for name, risk in zip(fit.compared, fit.risks, strict=True))
        blend = (f"{s:.0%} {name}" for name, s in zip(fit.compared, fit.shares, strict=True) if s)
        lines += [f"  estimated risks: {', '.join(risks)}", f"  the estimate is {', '.join(blend)}"]
    return lines


def _findings(fit: Denoised, are_ratios: bool) -> list[str]:
    lines = [
        f"  {name}: {'ratio' if are_ratios else 'effect'} {effect:.4g} "
        f"(95% interval {low:.4g} to {high:.4g})"
        for name, effect, low, high in fit.each_effect()
    ]
    if len(fit.p_above):
        above, below = (fit.p_above >= SURE).sum(), (fit.p_above <= 1 - SURE).sum()
        lines += [
            f"  {above:,} above the overall rate and {below:,} below, "
            f"each with a probability of at least {SURE:g}"
        ]
    return lines


MOST_CHANGES = 5
UNITS = ("year", "month", "week", "day")
YEAR = 365.2425
CALENDAR = {1.0: "daily", 7.0: "weekly", YEAR: "yearly"}


def summary_lines(problem: Problem, fit: Segmented) -> list[str]:
    """Of one signal; or of all the joint signals, given the first."""
    name = f"{len(problem.names):,} signals together" if fit.is_joint else fit.signal
    is_ratio = bool({"exposure", "trials"} & set(problem.weighing))
    details = [fit.verdict(), *_doubt(fit), *_season(fit)]
    details += [] if fit.is_joint else _effects(fit, is_ratio)
    details += _changes(problem, fit) if "at" in fit.borders else []
    return [f"{name}: {_noise(fit)}", *(f"  {line}" for line in details)]


def _noise(fit: Segmented) -> str:
    if fit.noise == "none":
        return "no edge joins two observations" if math.isnan(fit.sigma) else "σ = 0, no noise"
    parts = [f"σ = {fit.sigma:.4g}"] * (not fit.is_joint) + [f"correlation {fit.correlation:z.2f}"]
    if not math.isnan(fit.dispersion):
        parts.append(f"read as {fit.noise} with dispersion {fit.dispersion:.2f}")
    if not fit.is_joint:
        parts.append(f"{counted(int(fit.outlier.sum()), 'outlier')} set aside")
    return ", ".join(parts + [f"{fit.n_filled:,} filled in"] * bool(fit.n_filled))


def _doubt(fit: Segmented) -> list[str]:
    count = int(np.sum(~fit.borders["confirmed"].astype(bool)))
    if not (count and fit.is_tested):
        return []
    which = counted(count, "border is", "borders are")
    if fit.has_field:
        return [
            f"{which} dashed: noise that neighbours share, or a gradual change, could explain that"
        ]
    return [f"{which} dashed: the data held back for testing are too few to rule out chance"]


def _season(fit: Segmented) -> list[str]:
    def named(period: float) -> str:
        known = [
            word for days, word in CALENDAR.items() if math.isclose(period, days, rel_tol=1e-4)
        ]
        if fit.is_dated and known:
            return f"a {known[0]} season"
        return f"a season of period {period:.4g}{' days' * fit.is_dated}"

    return (
        [f"the regions share {' and '.join(map(named, fit.periods))}"] if len(fit.periods) else []
    )


def _effects(fit: Segmented, is_ratio: bool) -> list[str]:
    if fit.effects is None:
        return []
    lines, columns = [], (fit.effects[name] for name in ("covariate", "effect", "low", "high"))
    for name, effect, low, high in zip(*columns, strict=True):
        does = f"multiplies the rate by {effect:.4g}" if is_ratio else f"adds {effect:.4g}"
        interval = "" if math.isnan(low) else f" (95% interval {low:.4g} to {high:.4g})"
        lines.append(f"{name} {does}{interval}")
    return lines


def _changes(problem: Problem, fit: Segmented) -> list[str]:
    """The strongest few, in order: the confirmed first, and then by how far they move the line."""
    borders, slope, size = fit.borders, fit.levels["slope"], fit.levels["size"]
    if not len(borders["at"]):
        whole = fit.n_regions == 1 and slope[0] and not fit.is_joint
        return [f"a steady trend of {_rate(problem, fit, slope[0])}"] if whole else []
    a, b, is_bend = borders["region_a"], borders["region_b"], borders["change"] == "trend"
    moves = np.abs(np.where(is_bend, borders["difference"] / 2, borders["step"]))
    strength = (1.0 if fit.is_joint else moves) * np.sqrt(np.minimum(size[a], size[b]))
    ranked, lines = np.lexsort((-strength, ~borders["confirmed"].astype(bool))), []
    for i in np.sort(ranked[:MOST_CHANGES]):
        # Some files list the newest first, and words follow time.
        at = borders["at"][i]
        ends = np.flatnonzero(fit.region == a[i])[-1], at
        way = -1 if problem.axis and np.greater(*problem.axis.position[list(ends)]) else 1
        step = way * borders["step"][i]
        change = f"{'up' if step > 0 else 'down'} by {_number(abs(step))}"
        if fit.is_joint:
            change = f"{borders['change'][i]} changes, most in {borders['signals'][i]}"
        elif is_bend[i]:
            before, after = (_rate(problem, fit, slope[side[i]]) for side in (a, b)[::way])
            change = f"trend from {before} to {after}"
        first, last = (_place(problem, borders[end][i]) for end in ("earliest", "latest")[::way])
        notes = [f"{first} to {last}"] * (first != last)
        notes += ["not confirmed"] * (fit.is_tested and not borders["confirmed"][i])
        groups = problem.axis and problem.axis.groups
        where = f"{groups[at]} " if groups else ""
        lines.append(
            f"{where}{_place(problem, at)}: {change}" + f" ({'; '.join(notes)})" * bool(notes)
        )
    more = len(ranked) - MOST_CHANGES
    return lines + [f"and {counted(more, 'more change')}"] * (more > 0)


def _place(problem: Problem, vertex: int) -> str:
    times = (problem.axis and problem.axis.time_text) or problem.graph.labels
    return str(times[vertex] if times else vertex)


def _rate(problem: Problem, fit: Segmented, slope: float) -> str:
    """Slopes are per day if the series is dated; a long one's read better per year."""
    if not slope:
        return "flat"
    unit = "a step"
    if fit.is_dated and problem.axis:
        is_long = np.ptp(problem.axis.position) > np.timedelta64(700, "D")
        slope, unit = (slope * YEAR, "a year") if is_long else (slope, "a day")
    elif problem.axis and problem.axis.time_name:
        name = problem.axis.time_name
        unit = f"a {key(name)}" if key(name) in UNITS else f"per unit of {name}"
    return f"{'+' if slope > 0 else '-'}{_number(abs(slope))} {unit}"


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if 1e3 <= value < 1e12 else f"{value:.3g}"
