"""The outputs that commands share: their checks, and writing them together."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from itertools import permutations
from pathlib import Path

import pandas as pd

from graphslope.commands.console import say
from graphslope.errors import InputError
from graphslope.io.analyses import Results
from graphslope.io.atomic import are_same_file, atomic_path, check_writable
from graphslope.io.estimate_output import (
    check_estimate_output,
    check_texts,
    sidecar_files,
    write_estimate,
)
from graphslope.io.estimate_tables import geojson_text, vertex_table
from graphslope.io.problem import Problem
from graphslope.io.region_output import check_map_or_track, is_map_or_track, staged_map_or_track
from graphslope.io.tables.writing import check_table_output, csv_text, write_table

#: The function that makes each further table of a command, by its flag.
Tables = Mapping[str, Callable[[Results], pd.DataFrame]]

PAGE = ".html"
PLOT_SUFFIXES = (".png", ".pdf", ".svg", PAGE)
STDOUT = "-"


class Outputs:
    """The files that a command was asked to write, and the one that may go to standard output."""

    def __init__(self, arguments: Namespace, inputs: Sequence[Path]) -> None:
        """Check the paths before the work, so that a slip costs neither time nor a file."""
        names = ("output", *arguments.table_names, "geojson", "plot")
        asked = {name: path for name in names if (path := getattr(arguments, name, None))}
        #: Whether -o is an estimate, which may be a map or an image, and not a plain table.
        self.has_estimate = "output" not in arguments.table_names
        self.settings = vars(arguments)
        self.piped = [name for name, path in asked.items() if path == STDOUT]
        self.paths = {name: Path(path) for name, path in asked.items() if path != STDOUT}
        if "output" not in asked:
            raise InputError("-o needs a file's name, or - for standard output")
        if len(self.piped) > 1:
            raise InputError("only one output can be -, the standard output")
        if "plot" in asked and Path(asked["plot"]).suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(
                f"--plot {asked['plot']} must end in one of {', '.join(PLOT_SUFFIXES)}"
            )
        for inner, outer in permutations(self.paths.values(), 2):
            if Path(os.path.realpath(outer)) in Path(os.path.realpath(inner)).parents:
                raise InputError(f"{outer} cannot be both an output and the folder of {inner}")
        taken = list(inputs)
        for name, given in self.paths.items():
            for path in (
                given,
                *(sidecar_files(given) if name == "output" or is_map_or_track(name, given) else ()),
            ):
                if any(are_same_file(path, other) for other in taken):
                    raise InputError(
                        f"{path} would overwrite an input or another output; choose another name"
                    )
                check_writable(path)
                taken.append(path)
            if name in arguments.table_names and not is_map_or_track(name, given):
                check_table_output(given)

    def check_against(self, problems: list[Problem]) -> None:
        """Refuse outputs that these data cannot fill, and say what the others will lose."""
        for name, path in self.paths.items():
            notes = []
            if name == "output" and self.has_estimate:
                notes = check_estimate_output(path, *problems, settings=self.settings)
            elif is_map_or_track(name, path):
                notes = check_map_or_track(name, path, problems)
            elif name in self.settings["table_names"]:
                check_texts(path, problems)
            for note in notes:
                say(f"note: {note}")
        if "geojson" not in (*self.paths, *self.piped):
            return
        if problems[0].panel_axis:
            raise InputError("--geojson cannot hold a panel; for maps, give --plot answer.html")
        if any(problem.graph.coordinates is None for problem in problems):
            raise InputError(
                "--geojson needs coordinates: lon and lat columns, in the signal or in --nodes"
            )
        if not problems[0].graph.geographic:
            say("warning: the coordinates are not longitude and latitude, as GeoJSON's should be")

    def write(self, results: Results, tables: Tables, plot: Callable[[Path], None]) -> None:
        """Write the files, none of which takes its place until all are ready."""
        with ExitStack() as stack:
            for name, path in self.paths.items():
                if is_map_or_track(name, path):
                    stack.enter_context(
                        staged_map_or_track(name, path, results, tables[name](results))
                    )
                elif name in tables:
                    write_table(stack.enter_context(atomic_path(path)), path, tables[name](results))
                elif name == "geojson":
                    text = geojson_text(results)
                    stack.enter_context(atomic_path(path)).write_bytes(text.encode())
                elif name == "plot":
                    plot(stack.enter_context(atomic_path(path)))
            if self.has_estimate and "output" in self.paths:
                write_estimate(self.paths["output"], results)

    def pipe(self, results: Results, tables: Tables) -> None:
        for name in self.piped:
            table = tables.get(name, vertex_table)
            text = geojson_text(results) if name == "geojson" else csv_text(table(results))
            sys.stdout.buffer.write(text.encode())
            sys.stdout.flush()

    def report(self, lines: list[str]) -> None:
        """Print on standard output, unless a table has taken it."""
        say("\n".join(lines), sys.stderr if self.piped else sys.stdout)
