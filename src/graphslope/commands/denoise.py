"""Denoise signals on a graph, choosing σ and α from the data."""

import math
import os
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from graphslope.commands import reading, writing
from graphslope.commands.console import plain_warnings, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.graph import Graph
    from graphslope.io.problem import Problem
    from graphslope.records import Denoised

RULES = ("sure", "practical", "corollary", "printed", "algorithm", "monte_carlo", "tight")
SUMMARY_LINES = 10


def add_arguments(parser: ArgumentParser) -> None:
    writing.add_arguments(parser, {"jumps": "the edges on which the estimate jumps"})
    reading.add_arguments(parser)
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
    writing.check_paths(arguments, reading.input_paths(arguments))
    with plain_warnings():
        problem = reading.read(arguments)
        writing.check_graph(arguments, problem.graph)
        fits = _denoise(problem, arguments)
        _write(problem.graph, fits, arguments)
    for fit in fits[:SUMMARY_LINES]:
        tuned = (("σ", fit.sigma), ("α", fit.alpha))
        parts = [f"{symbol} = {value:.4g}" for symbol, value in tuned if not math.isnan(value)]
        parts += [f"{fit.n_regions:,} regions", f"{fit.n_jumps:,} jumps"]
        parts += [f"{fit.n_filled:,} filled in"] * bool(fit.n_filled) + [f"gap {fit.gap:.1e}"]
        say(f"{fit.signal}: {', '.join(parts)}", sys.stdout)
    if len(fits) > SUMMARY_LINES:
        more, gap = len(fits) - SUMMARY_LINES, max(fit.gap for fit in fits)
        say(f"and {more} more signals; largest gap {gap:.1e}", sys.stdout)
    say(f"Wrote {', '.join(map(str, writing.output_paths(arguments)))}", sys.stdout)
    return 0 if all(fit.converged for fit in fits) else 3


def _denoise(problem: "Problem", arguments: Namespace) -> list["Denoised"]:
    from tqdm import tqdm

    from graphslope.estimators.each import denoise_each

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


def _write(graph: "Graph", fits: list["Denoised"], arguments: Namespace) -> None:
    from graphslope.io.output.csv_tables import csv_text
    from graphslope.io.output.estimate_tables import geojson_text, jump_table, vertex_table

    def figure() -> "Figure":
        from graphslope.figures.estimates import estimates_figure

        return estimates_figure(graph, fits, arguments.estimator)

    texts = {
        "output": lambda: csv_text(vertex_table(graph, fits)),
        "jumps": lambda: csv_text(jump_table(graph, fits)),
        "geojson": lambda: geojson_text(graph, fits),
    }
    writing.write(arguments, texts, figure)
