"""See which estimator best predicts your signals, by holding out part of them in turn."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from graphslope.commands import flags, reading
from graphslope.commands.denoise import NOT_CONVERGED
from graphslope.options import CompareOptions

if TYPE_CHECKING:
    from graphslope.io.analyses import Results


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output, in the format that its name asks for").add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="TABLE",
        help="signal,estimator,error,difference,low,high,coverage; or - for standard output",
    )
    add("--plot", metavar="FILE", help="the differences, as .png, .pdf, .svg or .html")
    parser.set_defaults(table_names=("output",))
    reading.add_arguments(parser)
    flags.add_flags(parser, "method", CompareOptions)


def execute(arguments: Namespace) -> int:
    flags.check_flags(arguments, CompareOptions)

    from graphslope.commands.analysing import analyse
    from graphslope.comparison.scoring import score_task
    from graphslope.comparison.summaries import summary_lines
    from graphslope.comparison.tables import comparison_table

    work = partial(score_task, vars(arguments))
    results, status = analyse(arguments, work, {"output": comparison_table}, _plot, summary_lines)
    converged = all(each.converged for _, scores in results for each in scores)
    return status if converged else NOT_CONVERGED


def _plot(arguments: Namespace, results: "Results", path: Path) -> None:
    from graphslope.commands.analysing import subject_of
    from graphslope.commands.writing import PAGE
    from graphslope.comparison.plots import comparison_figure, comparison_page
    from graphslope.plotting.figures.style import render

    if path.suffix.lower() == PAGE:
        path.write_bytes(comparison_page(results, subject_of(arguments)).encode(errors="replace"))
    else:
        render(comparison_figure(results), path)
