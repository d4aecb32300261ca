"""This code's speed beside the last release's, each in a process of its own."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import contenders, noises, problems
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.pipeline.bundle import BUNDLE
from graphslope.seeds import stream
from graphslope.weights.rules import decay

RELEASE = "951c975"
TURNS, SHORT_SECONDS = 3, 10
WORKER = Path(__file__).with_name("release_worker.py")
#: A name, what to call, the graph, the signal, and the weights if it is a single solve.
Work = tuple[str, str, Graph, Floats, Any]
Row = dict[str, Any]


def _works(file: Path | None, side: int) -> Iterator[Work]:
    rng = stream("release", side)
    yield "first fit, 49 vertices", "cold", Graph.grid((7, 7)), problems.tiles(28)[1][:49], []
    lattice, name = Graph.grid((side, side)), f"{side} × {side}"
    discs = noises.discs(rng, side) + rng.standard_normal(side * side)
    yield f"tuned Graph-Slope, {name} discs", "GraphSlope", lattice, discs, []
    yield f"tuned Graph-Lasso, {name} discs", "GraphLasso", lattice, discs, []
    roads = noises.graph_of("roads")
    gappy = np.where(rng.random(roads.n_vertices) < 0.2, np.nan, problems.infected(roads)[1])
    for estimator in ("GraphSlope", "GraphLasso"):
        yield f"tuned {estimator}, Minnesota, 20% missing", estimator, roads, gappy, []
    slope = decay(lattice.n_edges)
    yield f"one Graph-Slope solve, {name} discs", "solve", lattice, discs, 0.65 * slope
    yield (
        f"one Graph-Slope solve, {name} tiles",
        "solve",
        lattice,
        problems.tiles(side)[1],
        slope / 2,
    )
    case = problems.at_oracle(*problems.streets(file), "Slope")
    yield case.name, "solve", case.graph, case.signals[0], case.weight_sets[0]
    series = noises.blocks(10**6) + rng.standard_normal(10**6)
    yield "Graph-Lasso, a series of a million", "series", Graph.grid(10**6), series, 20.0


class Timer:
    """Times a call of the worker's. `folder` holds the release's source."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def now(self, call: str, graph: Graph, y: Floats, weights: Any = (), truth: Any = ()) -> Row:
        np.savez(self.folder / "problem.npz", edges=graph.edges, y=y, weights=weights, truth=truth)
        return self.repeat(call, BUNDLE / "src")

    def beside_release(self, work: str, call: str, *problem: Any, **more: Any) -> Row:
        """Short work is timed in turns, and its best counts, since a machine's speed drifts."""
        runs = [(self.now(call, *problem, **more), self.repeat(call, self.folder / "src"))]
        while len(runs) < TURNS and runs[0][1]["seconds"] < SHORT_SECONDS:
            runs.append((self.repeat(call, BUNDLE / "src"), self.repeat(call, self.folder / "src")))
        now, then = (min(timings, key=itemgetter("seconds")) for timings in zip(*runs, strict=True))
        release = {f"release_{name}": value for name, value in then.items()}
        return {"work": work, **now, **release, "ratio": then["seconds"] / now["seconds"]}

    def repeat(self, call: str, source: Path, python: str | Path = sys.executable) -> Row:
        """Time the last problem again, with other code."""
        settings = os.environ | {"PYTHONPATH": str(source)}
        if call == "cold":
            settings["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=self.folder)
        command = [python, "-P", WORKER, call, self.folder / "problem.npz"]
        return dict(json.loads(subprocess.check_output(command, env=settings)))


@contextmanager
def timer() -> Iterator[Timer]:
    archive = subprocess.check_output(["git", "-C", BUNDLE, "archive", RELEASE, "src"])
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=BytesIO(archive)) as tar:
        tar.extractall(name, filter="data")
        yield Timer(Path(name))


def speed_ups(file: Path | None, side: int) -> Iterator[Row]:
    with timer() as clock:
        for work, call, graph, y, weights in _works(file, side):
            row = clock.beside_release(work, call, graph, y, weights)
            if call == "series":
                peer = clock.repeat("condat", clock.folder, contenders.peers_python())
                row["tvdcondat2013"] = peer["seconds"]
            yield row
