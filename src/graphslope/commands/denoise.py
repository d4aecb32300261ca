"""Denoise signals on a graph, choosing σ and α from the data."""

import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.atomic import atomic_path

RULES = ("sure", "practical", "corollary", "printed", "algorithm", "monte_carlo", "tight")
PLOT_SUFFIXES = (".png", ".pdf", ".svg")
SUMMARY_LINES = 10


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
    add("--jumps", type=Path, metavar="CSV", help="the edges on which the estimate jumps")
    add("--geojson", type=Path, metavar="FILE", help="vertices and jumps, given coordinates")

    add = parser.add_argument_group("reading").add_argument
    add("--column", action="append", default=[], metavar="NAME", help="a signal; may be repeated")
    add("--id-column", metavar="NAME", help="the column of vertex ids, or `none` for row order")
    add("--weight-column", metavar="NAME", help="the column of vertex weights, 1 / variance")
    add("--edge-weight", metavar="NAME", help="the graph's column or attribute of edge weights")
    add("--nodes", metavar="FILE", help="a table of the vertices, with their coordinates")
    add("--encoding", help="the files' text encoding, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")

    add = parser.add_argument_group("method").add_argument
    add("--estimator", choices=["slope", "lasso"], default="slope", help="default: slope")
    add(
        "--weights",
        choices=RULES,
        default="sure",
        metavar="RULE",
        help=f"{', '.join(RULES)}; default: sure",
    )
    add("--sigma", type=float, help="the noise level; by default estimated")
    add("--alpha", type=float, help="the penalty's strength; by default chosen by SURE")
    add("--refit", action="store_true", help="give each region the mean of its observations")
    add("--seed", type=int, default=0, help="default: 0")


def execute(arguments: Namespace) -> int:
    _check_outputs(arguments)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        problem = _read(arguments)
        fits = _denoise(problem, arguments)
        _write(problem.graph, fits, arguments)
    for fit in fits.head(SUMMARY_LINES).itertuples():
        tuned = (("σ", fit.sigma), ("α", fit.alpha))
        parts = [f"{symbol} = {value:.4g}" for symbol, value in tuned if value == value]
        parts += [f"{fit.n_regions:,} regions", f"{fit.n_jumps:,} jumps"]
        parts += [f"{fit.n_filled:,} filled in"] * bool(fit.n_filled) + [f"gap {fit.gap:.1e}"]
        _say(f"{fit.signal}: {', '.join(parts)}", sys.stdout)
    if len(fits) > SUMMARY_LINES:
        more = len(fits) - SUMMARY_LINES
        _say(f"and {more} more signals; largest gap {fits['gap'].max():.1e}", sys.stdout)
    _say(f"Wrote {', '.join(map(str, _outputs(arguments)))}", sys.stdout)
    return 0 if fits["converged"].all() else 3


def _say(text: str, stream: Any = None) -> None:
    stream = stream or sys.stderr
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def _outputs(arguments: Namespace) -> list[Path]:
    asked = arguments.output, arguments.jumps, arguments.geojson, arguments.plot
    return [path for path in asked if path]


def _check_outputs(arguments: Namespace) -> None:
    """Before the work, so that a slip costs neither time nor an input file."""
    taken = [
        Path(path).resolve()
        for path in (arguments.graph, arguments.signal, arguments.nodes)
        if path
    ]
    for path in _outputs(arguments):
        if path.resolve() in taken:
            raise InputError(
                f"{path} would overwrite an input or another output; choose another name"
            )
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device; give a file's name")
        taken.append(path.resolve())
    if arguments.plot and arguments.plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {arguments.plot} must end in one of {', '.join(PLOT_SUFFIXES)}")


def _read(arguments: Namespace) -> Any:
    from graphslope.io.problem import read_problem

    names = ("nodes", "id_column", "edge_weight", "weight_column", "encoding", "decimal")
    options = {name: getattr(arguments, name) for name in names}
    problem = read_problem(arguments.graph, arguments.signal, columns=arguments.column, **options)
    for note in problem.notes:
        _say(f"note: {note}")
    if arguments.geojson and problem.graph.coordinates is None:
        raise InputError(
            "--geojson needs coordinates: lon and lat columns, in the signal or in --nodes"
        )
    if arguments.geojson and not problem.graph.geographic:
        _say(
            "warning: the coordinates are not longitude and latitude, which GeoJSON readers expect"
        )
    return problem


def _denoise(problem: Any, arguments: Namespace) -> Any:
    from tqdm import tqdm

    from graphslope.study.denoising import denoise_each

    signals = list(zip(problem.names, problem.values, strict=True))
    return denoise_each(
        problem.graph,
        tqdm(signals, "signals", leave=False, delay=1, disable=len(signals) == 1 or None),
        arguments.estimator,
        **{name: getattr(arguments, name) for name in ("weights", "sigma", "alpha", "refit")},
        vertex_weights=problem.vertex_weights,
        random_state=arguments.seed,
        threads=min(os.cpu_count() or 1, 4),
        progress=True,
    )


def _write(graph: Any, fits: Any, arguments: Namespace) -> None:
    from graphslope.io.estimates import geojson_text, jump_table, vertex_table
    from graphslope.io.results import csv_text

    texts = {arguments.output: csv_text(vertex_table(graph, fits))}
    if arguments.jumps:
        texts[arguments.jumps] = csv_text(jump_table(graph, fits))
    if arguments.geojson:
        texts[arguments.geojson] = geojson_text(graph, fits)
    # Nothing takes its place until everything has been written.
    with ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(atomic_path(path)).write_text(text, "utf-8", newline="")
        if arguments.plot:
            from graphslope.figures.estimates import estimates_figure
            from graphslope.figures.style import save

            save(estimates_figure(graph, fits, arguments.estimator), arguments.plot)
