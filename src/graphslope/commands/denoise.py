"""Estimate the values of signals on a graph. With --estimator auto there is nothing to choose."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import reading, writing
from graphslope.commands.console import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.io.analyses import Task
    from graphslope.io.problem import Problem
    from graphslope.results import Denoised

RULES = ("sure", "practical", "corollary", "printed", "algorithm", "monte_carlo", "tight")
ESTIMATORS = ("auto", "slope", "lasso", "adaptive", "smooth", "field")
PARAMETERS = ("estimator", "weights", "sigma", "alpha", "refit", "intervals", "joint")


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
    from graphslope.plotting.summaries import denoised_lines

    def figure(problem: "Problem", fits: Sequence["Denoised"]) -> "Figure":
        from graphslope.plotting.figures.estimates import estimates_figure

        return estimates_figure(problem, fits, arguments.estimator)

    lines = partial(denoised_lines, estimator=arguments.estimator, sigma=arguments.sigma)
    is_field = arguments.estimator == "field"
    parameters = {name: getattr(arguments, name) for name in PARAMETERS}
    work = partial(_denoise, random_state=arguments.seed, **parameters)
    verb = Verb(work, {"jumps": jump_table}, figure, lines, _tally, tells_each=True)
    results, status = analyse(arguments, outputs, verb)
    fits = [fit for _, own in results for fit in own]
    if not is_field and any(fit.n_jumps for fit in fits):
        say("note: an estimate's jumps are untested; `graphslope segment` finds and tests borders")
    return status if all(fit.converged for fit in fits) else 3


def _sigma(text: str) -> float | str:
    try:
        return text if text == "concomitant" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor concomitant") from None


def _denoise(task: "Task", threads: int, **parameters: Any) -> Any:
    from multiprocessing import parent_process

    from graphslope.denoising.each import denoise_each

    return task.run(denoise_each, threads=threads, progress=not parent_process(), **parameters)


def _tally(fits: list["Denoised"]) -> str:
    return f"largest gap {max(fit.gap for fit in fits):.1e}"
