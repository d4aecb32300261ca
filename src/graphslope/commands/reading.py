"""The arguments that name a graph and its signals, for any command that reads them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from graphslope.commands.console import say
from graphslope.commands.flags import add_flags
from graphslope.io.inputs import graph_word, source_files, source_name
from graphslope.io.notes import folded
from graphslope.options import Reading

if TYPE_CHECKING:
    from graphslope.io.analyses import Analyses


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "graph",
        metavar="GRAPH",
        help="a graph file; a layer of polygons, lines or points; or the word `path` for a series, "
        "`grid` for an image or `nearest` for points",
    )
    parser.add_argument(
        "signal",
        metavar="SIGNAL",
        nargs="?",
        help="a table, a layer or an image, or - for standard input; by default GRAPH's attributes",
    )

    parser.add_argument(
        "--cores", type=_count, metavar="N", help="by default, all that this job is allowed"
    )
    add_flags(parser, "reading", Reading)


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def input_paths(arguments: Namespace) -> list[Path]:
    """Return every file that will be read, so that no output overwrites one."""
    graph = None if graph_word(arguments.graph) else arguments.graph
    paths = filter(None, (graph, arguments.signal, arguments.nodes))
    return [file for path in paths for file in source_files(path)]


def read(arguments: Namespace) -> "Analyses":
    """Read the graph and the signals, and print the readers' notes."""
    from graphslope.io.analyses import read_analyses

    analyses = read_analyses(arguments.graph, arguments.signal, **Reading.given(vars(arguments)))
    paths = filter(None, (arguments.graph, arguments.signal, arguments.nodes))
    for note in folded(analyses.notes, list(map(source_name, paths))):
        say(f"note: {note}")
    return analyses
