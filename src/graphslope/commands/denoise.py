"""Estimate the values of signals on a graph. With --estimator auto there is nothing to choose."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import flags, reading, writing
from graphslope.commands.console import say
from graphslope.options import DenoiseOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.io.analyses import Task
    from graphslope.plotting.domain import Domain
    from graphslope.results import Denoised


#: The exit status if a solve stopped short of its tolerance.
NOT_CONVERGED = 3


def add_arguments(parser: ArgumentParser) -> None:
    writing.add_arguments(parser, {"jumps": "the edges on which the estimate jumps"})
    reading.add_arguments(parser)
    flags.add_flags(parser, "method", DenoiseOptions)


def execute(arguments: Namespace) -> int:
    flags.check_flags(arguments, DenoiseOptions)
    outputs = writing.Outputs(arguments, reading.input_paths(arguments))

    from graphslope.commands.analysing import Verb, analyse
    from graphslope.io.estimate_tables import jump_table
    from graphslope.plotting.summaries import denoised_lines

    def figure(domain: "Domain", fits: Sequence["Denoised"]) -> "Figure":
        from graphslope.plotting.figures.estimates import estimates_figure

        return estimates_figure(domain, fits, arguments.estimator)

    lines = partial(denoised_lines, estimator=arguments.estimator, sigma=arguments.sigma)
    work = partial(_denoise, vars(arguments))
    verb = Verb(work, {"jumps": jump_table}, figure, lines, _tally, tells_each=True)
    results, status = analyse(arguments, outputs, verb)
    fits = [fit for _, analysis in results for fit in analysis]
    if arguments.estimator != "field" and any(fit.n_jumps for fit in fits):
        say("note: an estimate's jumps are untested; `graphslope segment` finds and tests borders")
    return status if all(fit.converged for fit in fits) else NOT_CONVERGED


def _denoise(settings: dict[str, Any], task: "Task", threads: int) -> Any:
    from multiprocessing import parent_process

    from graphslope.denoising.task import denoise_task

    return denoise_task(settings, task, threads, progress=not parent_process())


def _tally(fits: list["Denoised"]) -> str:
    return f"largest gap {max(fit.gap for fit in fits):.1e}"
