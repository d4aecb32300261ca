"""Time and memory against the size of a grid, each solve in a process of its own."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks import problems
from benchmarks.accuracy import Referee
from graphslope.solvers.api import solve

START_UP = "import graphslope as g; g.solve(g.Graph.grid(4), [0, 1, 5, 4], [0.3, 0.2, 0.1])"


def grids(sides: Sequence[int]) -> Iterator[dict[str, Any]]:
    for estimator in ("Lasso", "Slope"):
        for side in sides:
            yield in_own_process(_measure, side, estimator)


def in_own_process(work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    # A fork server is small, so that its children's peak memory is their own.
    with ProcessPoolExecutor(1, get_context("forkserver")) as process:
        return process.submit(work, *arguments).result()


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def start_up() -> Iterator[dict[str, Any]]:
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", START_UP], check=True)
        seconds.append(time.perf_counter() - started)
    yield {"work": "import, and solve a small problem", "seconds": sorted(seconds)[2]}


def _measure(side: int, estimator: str) -> dict[str, Any]:
    warm_up, case = problems.image(10, estimator), problems.image(side, estimator)
    solve(warm_up.graph, warm_up.signals, warm_up.weight_sets[0])
    started = time.perf_counter()
    fit = solve(case.graph, case.signals, case.weight_sets[0])
    seconds = time.perf_counter() - started
    peak = peak_mb()
    return {
        "estimator": estimator.lower(),
        "vertices": side * side,
        "seconds": seconds,
        "peak_mb": peak,
        "gap": Referee(case, list(fit.theta)).require_certified(fit.beta),
        "exact": bool(fit.exact[0]),
    }


def plot(table: pd.DataFrame, path: Path) -> None:
    from graphslope.plotting.figures import style

    figure = style.new_figure(style.PAGE_WIDTH, 2.8)
    panels = figure.subplots(1, 2)
    for axes, column, label in zip(
        panels, ("seconds", "peak_mb"), ("Seconds", "Peak MB of the process"), strict=True
    ):
        for estimator, rows in table.groupby("estimator"):
            style.line(axes, rows["vertices"], rows[column], estimator, marker="o")
        axes.set(xscale="log", yscale="log", xlabel="Vertices of a square grid", ylabel=label)
    style.legend_above(figure, panels[0])
    style.save(figure, path)
