"""The arguments that name a graph and its signals, for any command that reads them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from graphslope.commands.console import say

if TYPE_CHECKING:
    from graphslope.io.problem import Problem


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "graph", metavar="GRAPH", help="a graph file, or the word `path` for a series"
    )
    parser.add_argument(
        "signal",
        metavar="SIGNAL",
        nargs="?",
        help="a table; by default the graph's vertex attributes",
    )

    add = parser.add_argument_group("reading").add_argument
    add("--column", action="append", default=[], metavar="NAME", help="a signal; may be repeated")
    add("--id-column", metavar="NAME", help="the column of vertex ids, or `none` for row order")
    add("--weight-column", metavar="NAME", help="the column of vertex weights, 1 / variance")
    add("--edge-weight", metavar="NAME", help="the graph's column or attribute of edge weights")
    add("--nodes", metavar="FILE", help="a table of the vertices, with their coordinates")
    add("--source-column", metavar="NAME", help="an edge list's column of first ends")
    add("--target-column", metavar="NAME", help="an edge list's column of second ends")
    add("--sheet", metavar="NAME", help="the workbook's sheet; by default its first table")
    add("--group", metavar="COLUMN", help="keeps a series' chromosomes or stations apart")
    add("--encoding", help="the files' text encoding, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")


def input_paths(arguments: Namespace) -> list[Path]:
    return [Path(path) for path in (arguments.graph, arguments.signal, arguments.nodes) if path]


def read(arguments: Namespace) -> "Problem":
    from graphslope.io.problem import read_problem

    names = ["nodes", "id_column", "edge_weight", "weight_column", "encoding", "decimal"]
    names += ["source_column", "target_column", "sheet", "group"]
    options = {name: getattr(arguments, name) for name in names}
    problem = read_problem(arguments.graph, arguments.signal, columns=arguments.column, **options)
    for note in problem.notes:
        say(f"note: {note}")
    return problem
