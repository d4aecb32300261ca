"""Estimate the values of signals on a graph. With --estimator auto there is nothing to choose."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import flags, reading
from graphslope.commands.console import say
from graphslope.options import DenoiseOptions

if TYPE_CHECKING:
    from graphslope.io.analyses import Task


#: The exit status if a solve stopped short of its tolerance.
NOT_CONVERGED = 3


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_output_flags(parser, {"jumps": "the edges on which the estimate jumps"})
    reading.add_arguments(parser)
    flags.add_flags(parser, "method", DenoiseOptions)


def execute(arguments: Namespace) -> int:
    flags.check_flags(arguments, DenoiseOptions)

    from graphslope.commands.analysing import analyse
    from graphslope.io.estimate_tables import jump_table
    from graphslope.plotting.summaries import has_jumps

    results, status = analyse(arguments, partial(_denoise, vars(arguments)), {"jumps": jump_table})
    fits = [fit for _, analysis in results for fit in analysis]
    are_shown = arguments.jumps or any(has_jumps(fit, arguments.estimator) for fit in fits)
    if are_shown and any(fit.n_jumps for fit in fits):
        say("note: an estimate's jumps are untested; `graphslope segment` finds and tests borders")
    return status if all(fit.converged for fit in fits) else NOT_CONVERGED


def _denoise(settings: dict[str, Any], task: "Task", threads: int) -> Any:
    from multiprocessing import parent_process

    from graphslope.denoising.task import denoise_task

    return denoise_task(settings, task, threads, progress=not parent_process())
