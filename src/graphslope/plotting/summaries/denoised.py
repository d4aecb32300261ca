"""A denoised signal in words."""

import math

from graphslope.io.names import counted
from graphslope.io.problem import Problem
from graphslope.results import Denoised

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
