"""Find a few regions, each with its level, and test the borders between them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import flags, reading, writing
from graphslope.options import SegmentOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.io.analyses import Task
    from graphslope.plotting.domain import Domain
    from graphslope.results import Segmented

TABLES = {
    "regions": "each region's size, place, mean and 95%% interval: a table, a layer, .bed or .seg",
    "borders": "each border's place, difference, interval and test: a table or a layer",
}


def add_arguments(parser: ArgumentParser) -> None:
    writing.add_arguments(parser, TABLES)
    reading.add_arguments(parser)
    flags.add_flags(parser, "method", SegmentOptions)


def execute(arguments: Namespace) -> int:
    flags.check_flags(arguments, SegmentOptions)
    outputs = writing.Outputs(arguments, reading.input_paths(arguments))

    from graphslope.commands.analysing import Verb, analyse
    from graphslope.io.estimate_tables import border_table, region_table
    from graphslope.plotting.summaries import summary_lines

    work = partial(_segment, vars(arguments))
    tables = {"regions": region_table, "borders": border_table}
    return analyse(arguments, outputs, Verb(work, tables, _figure, summary_lines, _tally))[1]


def _segment(settings: dict[str, Any], task: "Task", threads: int) -> Any:
    from graphslope.segmentation.task import segment_task

    return segment_task(settings, task)


def _figure(domain: "Domain", fits: Sequence["Segmented"]) -> "Figure":
    from graphslope.plotting.figures.segments import regions_figure

    return regions_figure(domain, fits)


def _tally(fits: list["Segmented"]) -> str:
    divided = sum(len(fit.borders["confirmed"]) > 0 for fit in fits)
    confirmed = sum(bool(fit.borders["confirmed"].any()) for fit in fits)
    return f"in all, {divided:,} with a border and {confirmed:,} with a confirmed one"
