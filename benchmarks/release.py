"""This code's speed beside the first release's, each in a process of its own."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import contenders, noises, problems
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.pipeline.bundle import BUNDLE
from graphslope.seeds import stream
from graphslope.weights.rules import decay

RELEASE = "2167f07"
WORKER = Path(__file__).with_name("release_worker.py")
#: A name, what to call, the graph, the signal, and the weights if it is a single solve.
Work = tuple[str, str, Graph, Floats, Any]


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


def speed_ups(file: Path | None, side: int) -> Iterator[dict[str, Any]]:
    archive = subprocess.check_output(["git", "-C", BUNDLE, "archive", RELEASE, "src"])
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=BytesIO(archive)) as tar:
        tar.extractall(name, filter="data")
        problem = Path(name, "problem.npz")
        for work, call, graph, y, weights in _works(file, side):
            np.savez(problem, edges=graph.edges, y=y, weights=weights)
            # The first work fills these caches, which the others then use.
            then, now = (
                _seconds(sys.executable, call, problem, PYTHONPATH=root, NUMBA_CACHE_DIR=name)
                for root in (Path(name, "src"), BUNDLE / "src")
            )
            row = {"work": work, "release": then, "now": now, "ratio": then / now}
            if call == "series":
                row["tvdcondat2013"] = _seconds(contenders.peers_python(), "condat", problem)
            yield row


def _seconds(python: str | Path, call: str, problem: Path, **environment: str | Path) -> float:
    settings = os.environ | {key: str(value) for key, value in environment.items()}
    return float(
        json.loads(subprocess.check_output([python, "-P", WORKER, call, problem], env=settings))
    )
