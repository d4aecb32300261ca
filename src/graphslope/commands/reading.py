"""The arguments that name a graph and its signals, for any command that reads them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from graphslope.commands.console import say
from graphslope.io.inputs import graph_word, source_files
from graphslope.options import OPTION_NAMES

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

    add = parser.add_argument_group("reading").add_argument
    add(
        "--column",
        dest="columns",
        action="append",
        default=[],
        metavar="NAME",
        help="a signal; may be repeated",
    )
    add("--id-column", metavar="NAME", help="the column of vertex ids, or `none` for row order")
    add("--weight-column", metavar="NAME", help="the column of vertex weights, 1 / variance")
    add("--exposure", metavar="COLUMN", help="the signal counts events in this population or time")
    add("--trials", metavar="COLUMN", help="the signal counts successes among these trials")
    add("--edge-weight", metavar="NAME", help="the graph's column or attribute of edge weights")
    add("--nodes", metavar="FILE", help="a table of the vertices, with their coordinates")
    add("--source-column", metavar="NAME", help="an edge list's column of first ends")
    add("--target-column", metavar="NAME", help="an edge list's column of second ends")
    add("--sheet", metavar="NAME", help="the workbook's sheet; by default its first table")
    add("--layer", metavar="NAME", help="the layer of a GeoPackage or of a zip of shapefiles")
    add(
        "--contiguity",
        choices=["queen", "rook"],
        default="queen",
        help="join polygons that share a point (queen, the default) or a side (rook)",
    )
    add("--neighbours", type=int, default=5, metavar="K", help="of each point; default: 5")
    add("--snap", type=float, metavar="DISTANCE", help="close gaps between polygons, in metres")
    add("--connect", action="store_true", help="join each piece of the graph to the nearest")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="a code or word for no value, such as -9999; may be repeated",
    )
    add(
        "--unmatched",
        choices=["error", "drop"],
        default="error",
        help="what to do with rows that fit no vertex; default: error",
    )
    add("--group", metavar="COLUMN", help="keeps a series' chromosomes or stations apart")
    add(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="a separate analysis for each value, with its own noise; may be repeated",
    )
    add(
        "--covariate",
        dest="covariates",
        action="append",
        default=[],
        metavar="NAME",
        help="a column of numbers or categories to adjust for; may be repeated",
    )
    add("--encoding", help="the files' text encoding, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def input_paths(arguments: Namespace) -> list[Path]:
    graph = None if graph_word(arguments.graph) else arguments.graph
    paths = filter(None, (graph, arguments.signal, arguments.nodes))
    return [file for path in paths for file in source_files(path)]


def read(arguments: Namespace) -> "Analyses":
    from graphslope.io.analyses import read_analyses

    options = {name: value for name, value in vars(arguments).items() if name in OPTION_NAMES}
    analyses = read_analyses(arguments.graph, arguments.signal, **options)
    for note in analyses.notes:
        say(f"note: {note}")
    return analyses
