"""Find a few regions, each with its level, and test the borders between them."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import flags, reading
from graphslope.options import SegmentOptions

if TYPE_CHECKING:
    from graphslope.io.analyses import Task

TABLES = {
    "regions": "each region's size, place, mean and 95%% interval: a table, a layer, .bed or .seg",
    "borders": "each border's place, difference, interval and test: a table or a layer",
}


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_output_flags(parser, TABLES)
    reading.add_arguments(parser)
    flags.add_flags(parser, "method", SegmentOptions)


def execute(arguments: Namespace) -> int:
    flags.check_flags(arguments, SegmentOptions)

    from graphslope.commands.analysing import analyse
    from graphslope.io.estimate_tables import border_table, region_table

    work = partial(_segment, vars(arguments))
    tables = {"regions": region_table, "borders": border_table}
    return analyse(arguments, work, tables)[1]


def _segment(settings: dict[str, Any], task: "Task", threads: int) -> Any:
    from graphslope.segmentation.task import segment_task

    return segment_task(settings, task)
