"""Each solver as a function from a case to its seconds and its estimates, in the case's order."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import cvxpy as cp
import numpy as np

from benchmarks.baseline import Baseline, incidence
from benchmarks.problems import Case
from graphslope.arrays import Floats
from graphslope.solvers.api import solve

Timed = tuple[float, Floats]

PEERS_ENVIRONMENT = Path(".venv-peers")
PEERS_PACKAGES = ("numpy==1.26.4", "pycut-pursuit==0.1.4", "tvdcondat2013==0.1.5")


def timed(work: Callable[[], Iterator[Floats]]) -> Timed:
    """Time some work: the median of up to five runs, if it is over in a few seconds."""
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 5:
        started = time.perf_counter()
        estimates = list(work())
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds)), np.vstack(estimates)


def ours(case: Case, method: str = "auto") -> Timed:
    def work() -> Iterator[Floats]:
        graph = case.cold_graph()
        for weights in case.weight_sets:
            fit = solve(graph, case.signals, weights, method)
            if not fit.exact.all():
                print(f"{case.name}: {method} stopped short of an exact support", file=sys.stderr)
            yield fit.beta

    return timed(work)


def baseline(case: Case, max_steps: int = 1_000_000) -> Timed:
    def work() -> Iterator[Floats]:
        solver = Baseline(case.graph, max_steps)
        return (solver.solve(y, weights) for weights in case.weight_sets for y in case.signals)

    return timed(work)


def clarabel(case: Case) -> Timed:
    def work() -> Iterator[Floats]:
        beta = cp.Variable(case.graph.n_vertices)
        jumps = cp.abs(incidence(case.graph) @ beta)
        for weights in case.weight_sets:
            penalty = cp.dotsort(jumps, weights) if np.ptp(weights) else weights[0] * cp.sum(jumps)
            for y in case.signals:
                objective = cp.Minimize(cp.sum_squares(beta) / 2 - y @ beta + penalty)
                cp.Problem(objective).solve(cp.CLARABEL, max_threads=1)
                yield np.array(beta.value)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return timed(work)


def pursuit(case: Case, tolerance: float) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        problem, answer = Path(folder, "problem.npz"), Path(folder, "answer.npz")
        weight = case.weight_sets[0][0]
        np.savez(
            problem, y=case.signals[0], edges=case.graph.edges, weight=weight, tolerance=tolerance
        )
        worker = Path(__file__).with_name("pursuit_worker.py")
        subprocess.run([peers_python(), worker, problem, answer], check=True)
        with np.load(answer) as result:
            return float(result["seconds"]), result["beta"][None]


@cache
def peers_python() -> Path:
    python = PEERS_ENVIRONMENT / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", PEERS_ENVIRONMENT], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS_PACKAGES], check=True)
    return python
