"""The outputs that commands share: their arguments, their checks, and writing them together."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from graphslope.commands.console import say
from graphslope.errors import InputError
from graphslope.io.output.atomic import atomic_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.graph import Graph

PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def add_arguments(parser: ArgumentParser, tables: Mapping[str, str]) -> None:
    """`tables` has the help of each further table that the command can write."""
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="CSV",
        help="node,observed,estimate,region",
    )
    add("--plot", type=Path, metavar="FILE", help="a map, layout or line, as .png, .pdf or .svg")
    for name, text in tables.items():
        add(f"--{name}", type=Path, metavar="CSV", help=text)
    add("--geojson", type=Path, metavar="FILE", help="vertices and jumps, given coordinates")
    parser.set_defaults(output_names=("output", *tables, "geojson", "plot"))


def output_paths(arguments: Namespace) -> list[Path]:
    return [path for name in arguments.output_names if (path := getattr(arguments, name))]


def check_paths(arguments: Namespace, inputs: Sequence[Path]) -> None:
    """Before the work, so that a slip costs neither time nor an input file."""
    taken = [path.resolve() for path in inputs]
    for path in output_paths(arguments):
        if path.resolve() in taken:
            raise InputError(
                f"{path} would overwrite an input or another output; choose another name"
            )
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device; give a file's name")
        taken.append(path.resolve())
    if arguments.plot and arguments.plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {arguments.plot} must end in one of {', '.join(PLOT_SUFFIXES)}")


def check_graph(arguments: Namespace, graph: "Graph") -> None:
    if arguments.geojson and graph.coordinates is None:
        raise InputError(
            "--geojson needs coordinates: lon and lat columns, in the signal or in --nodes"
        )
    if arguments.geojson and not graph.geographic:
        say("warning: the coordinates are not longitude and latitude, which GeoJSON readers expect")


def write(
    arguments: Namespace, texts: Mapping[str, Callable[[], str]], figure: Callable[[], "Figure"]
) -> None:
    """Write the outputs that were asked for. None takes its place until all are ready."""
    with ExitStack() as stack:
        for name, text in texts.items():
            if path := getattr(arguments, name):
                stack.enter_context(atomic_path(path)).write_text(text(), "utf-8", newline="")
        if arguments.plot:
            from graphslope.figures.style import save

            save(figure(), arguments.plot)
