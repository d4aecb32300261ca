"""Estimate the values of signals on a graph. With --estimator auto there is nothing to choose."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import reading, writing
from graphslope.commands.console import say
from graphslope.io.names import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.io.analyses import Task
    from graphslope.io.problem import Problem
    from graphslope.records import Denoised

RULES = ("sure", "practical", "corollary", "printed", "algorithm", "monte_carlo", "tight")
ESTIMATORS = ("auto", "slope", "lasso", "adaptive", "smooth", "field")
PARAMETERS = ("estimator", "weights", "sigma", "alpha", "refit", "intervals", "joint")
SURE = 0.95


def add_arguments(parser: ArgumentParser) -> None:
    writing.add_arguments(parser, {"jumps": "the edges on which the estimate jumps"})
    reading.add_arguments(parser)
    add = parser.add_argument_group("method").add_argument
    add(
        "--estimator",
        choices=ESTIMATORS,
        default="slope",
        help="use auto, which blends the others by their estimated risk; default: slope",
    )
    add(
        "--weights",
        choices=RULES,
        default="sure",
        metavar="RULE",
        help=f"{', '.join(RULES)}; default: sure",
    )
    add("--sigma", type=_sigma, help="the noise level, or `concomitant`; by default estimated")
    add("--alpha", type=float, help="the penalty's strength; by default of least estimated risk")
    add("--refit", action="store_true", help="give each region the mean of its observations")
    add("--intervals", action="store_true", help="for auto and field: each value's 95%% interval")
    add("--joint", action="store_true", help="denoise signals that vary together, such as colours")
    add("--seed", type=int, default=0, help="default: 0")


def execute(arguments: Namespace) -> int:
    outputs = writing.Outputs(arguments, reading.input_paths(arguments))

    from graphslope.commands.analysing import Verb, analyse
    from graphslope.io.estimate_tables import jump_table

    def figure(problem: "Problem", fits: Sequence["Denoised"]) -> "Figure":
        from graphslope.figures.estimates import estimates_figure

        return estimates_figure(problem, fits, arguments.estimator)

    def lines(problem: "Problem", fit: "Denoised") -> list[str]:
        is_counted = bool(problem.weighing.keys() & {"exposure", "trials"})
        return _summary(fit, is_field) + _findings(fit, is_counted and not arguments.sigma)

    is_field = arguments.estimator == "field"
    parameters = {name: getattr(arguments, name) for name in PARAMETERS}
    work = partial(_denoise, random_state=arguments.seed, **parameters)
    verb = Verb(work, {"jumps": jump_table}, figure, lines, _tally, tells_each=True)
    results, status = analyse(arguments, outputs, verb)
    fits = [fit for _, own in results for fit in own]
    if not is_field and any(fit.n_jumps for fit in fits):
        say("note: these jumps are untested; `graphslope segment` finds regions and tests borders")
    return status if all(fit.converged for fit in fits) else 3


def _sigma(text: str) -> float | str:
    try:
        return text if text == "concomitant" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor concomitant") from None


def _denoise(task: "Task", threads: int, **parameters: Any) -> Any:
    from multiprocessing import parent_process

    from graphslope.estimators.each import denoise_each

    return task.run(denoise_each, threads=threads, progress=not parent_process(), **parameters)


def _tally(fits: list["Denoised"]) -> str:
    return f"largest gap {max(fit.gap for fit in fits):.1e}"


def _summary(fit: "Denoised", is_field: bool) -> list[str]:
    tuned = (("σ", fit.sigma), ("α", fit.alpha))
    parts = [f"{symbol} = {value:.4g}" for symbol, value in tuned if not math.isnan(value)]
    parts += ["a field"] if is_field else [f"{fit.n_regions:,} regions", f"{fit.n_jumps:,} jumps"]
    parts += [f"{fit.n_filled:,} filled in"] * bool(fit.n_filled)
    parts += [f"{counted(fit.n_outliers, 'outlier')} set aside"] * bool(fit.n_outliers)
    parts += [f"gap {fit.gap:.1e}"] * (not is_field)
    lines = [f"{fit.signal}: {', '.join(parts)}"]
    if fit.compared:
        risks = (f"{name} {risk:.3g}" for name, risk in zip(fit.compared, fit.risks, strict=True))
        blend = (f"{s:.0%} {name}" for name, s in zip(fit.compared, fit.shares, strict=True) if s)
        lines += [f"  estimated risks: {', '.join(risks)}", f"  the estimate is {', '.join(blend)}"]
    return lines


def _findings(fit: "Denoised", are_ratios: bool) -> list[str]:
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
