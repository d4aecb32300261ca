"""Find a few regions, each with its level, and test the borders between them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from graphslope.commands import reading, writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.io.analyses import Task
    from graphslope.io.problem import Problem
    from graphslope.results import Segmented

TABLES = {
    "regions": "each region's size, place, mean and 95%% interval: a table, a layer, .bed or .seg",
    "borders": "each border's place, difference, interval and test: a table or a layer",
}
PARAMETERS = (
    "fdr",
    "n_regions",
    "min_size",
    "noise",
    "min_difference",
    "min_exposure",
    "season",
    "joint",
)
SEASONS = ("auto", "none", "day", "week", "year")


def add_arguments(parser: ArgumentParser) -> None:
    writing.add_arguments(parser, TABLES)
    reading.add_arguments(parser)
    add = parser.add_argument_group("method").add_argument
    add(
        "--fdr",
        type=_rate,
        default=0.1,
        metavar="RATE",
        help="the false discovery rate of confirmed borders, or `none` for no tests; default: 0.1",
    )
    add("--n-regions", type=int, metavar="K", help="find exactly this many")
    add("--min-size", type=int, default=1, metavar="M", help="the fewest vertices of a region")
    add(
        "--min-difference",
        type=float,
        default=0.0,
        metavar="D",
        help="the least step that is worth a border",
    )
    add(
        "--min-exposure",
        type=float,
        default=0.0,
        metavar="X",
        help="the least exposure, or number of trials, of a region",
    )
    add(
        "--noise",
        choices=["auto", "independent"],
        default="auto",
        help="independent: you vouch that neighbours share none, and that counts are plain "
        "Poisson or binomial ones; default: auto",
    )
    add(
        "--trend",
        choices=["auto", "flat", "linear"],
        help="whether a series' regions may slope; default: auto, but flat on a genome",
    )
    add(
        "--season",
        type=_season,
        default="auto",
        metavar="PERIOD",
        help="a cycle that a series' regions share: auto (the default), none, or a period in the "
        "series' own unit; with dates, in days, or day, week or year",
    )
    add("--joint", action="store_true", help="find one set of regions for all the signals")
    add("--seed", type=int, default=0, help="of the split; trying several voids the tests")


def execute(arguments: Namespace) -> int:
    outputs = writing.Outputs(arguments, reading.input_paths(arguments))

    from graphslope.commands.analysing import Verb, analyse
    from graphslope.io.estimate_tables import border_table, region_table
    from graphslope.plotting.summaries import summary_lines

    parameters = {name: getattr(arguments, name) for name in PARAMETERS}
    work = partial(_segment, trend=arguments.trend, random_state=arguments.seed, **parameters)
    tables = {"regions": region_table, "borders": border_table}
    return analyse(arguments, outputs, Verb(work, tables, _figure, summary_lines, _tally))[1]


def _segment(task: "Task", threads: int, trend: str | None, **parameters: Any) -> Any:
    from graphslope.segmentation.each import segment_each

    return task.run(segment_each, **task.problem.timing(trend), **parameters)


def _figure(problem: "Problem", fits: Sequence["Segmented"]) -> "Figure":
    from graphslope.plotting.figures.segments import regions_figure

    return regions_figure(problem, fits)


def _tally(fits: list["Segmented"]) -> str:
    divided = sum(len(fit.borders["confirmed"]) > 0 for fit in fits)
    confirmed = sum(bool(fit.borders["confirmed"].any()) for fit in fits)
    return f"in all, {divided:,} with a border and {confirmed:,} with a confirmed one"


def _season(text: str) -> float | str:
    try:
        return text if text in SEASONS else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor {', '.join(SEASONS)}") from None


def _rate(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number such as 0.1 nor none") from None
