"""How close the estimators' own choice of σ and α comes to the oracle's."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import problems
from graphslope.estimators import GraphLasso, GraphSlope
from graphslope.graph import Graph
from graphslope.solvers.api import solve_path

GRID_SIDE = 64


def regrets(file: Path | None, replicates: int) -> Iterator[dict[str, Any]]:
    graphs = dict([problems.streets(None), problems.streets(file)])
    draws = {
        name: [problems.infected(graph, r) for r in range(replicates)]
        for name, graph in graphs.items()
    }
    graphs["grid"] = Graph.grid((GRID_SIDE, GRID_SIDE))
    draws["grid"] = [problems.tiles(GRID_SIDE, r) for r in range(replicates)]
    for name, graph in graphs.items():
        for kind, estimator in (("Lasso", GraphLasso), ("Slope", GraphSlope)):
            excess, seconds = [], []
            for truth, noisy in draws[name]:
                started = time.perf_counter()
                fitted = estimator(graph).fit(noisy)
                seconds.append(time.perf_counter() - started)
                rivals = solve_path(
                    graph, noisy, fitted.weights_, np.geomspace(0.5, 2, 15), tol=1e-8
                )
                errors = [np.mean((fit.beta - truth) ** 2) for fit in rivals]
                if np.argmin(errors) in (0, len(errors) - 1):
                    raise SystemExit(
                        f"{name}, {kind}: the oracle's α is over twice or under half ours"
                    )
                excess.append(np.mean((fitted.coef_ - truth) ** 2) / min(errors) - 1)
            yield {
                "graph": name,
                "estimator": kind,
                "draws": replicates,
                "mean_excess": np.mean(excess),
                "worst_excess": np.max(excess),
                "seconds": np.median(seconds),
            }
