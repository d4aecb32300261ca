"""Choose an algorithm, and run it on the rows of a batch."""

from collections.abc import Callable
from functools import partial

import numpy as np

from graphslope.arrays import Bools, Ints
from graphslope.errors import InputError
from graphslope.solvers.algorithms import admm, cuts, cycling, fista, paths, trees
from graphslope.solvers.algorithms.constant import settle_constant_rows
from graphslope.solvers.core.batch import Batch
from graphslope.solvers.core.network import Network
from graphslope.solvers.core.running import side_by_side
from graphslope.solvers.linear.laplacian import Laplacian

METHODS = ("auto", "admm", "cuts", "fista", "tree")
#: The paper's iteration with no finish. It is for studying that iteration, and is not public.
PRINTED = "printed"
#: "auto", or where cycling suits, a few of its steps with no certificate. It is for tuning.
SKETCH = "sketch"


def resolve(method: str, laplacian: Laplacian, flat: bool) -> str:
    if method == SKETCH and not flat and cycling.suits(laplacian, cycling.LEAST_SKETCHED):
        return method
    if method in ("auto", SKETCH):
        return "admm" if not flat else "tree" if laplacian.is_forest else "cuts"
    if method in ("cuts", "tree") and not flat:
        raise InputError(f"method {method!r} needs equal weights; use 'auto'")
    if method == "tree" and not laplacian.is_forest:
        raise InputError("method 'tree' needs a graph with no cycle or parallel edges; use 'auto'")
    return method


def run(method: str, laplacian: Laplacian, network: Network, batch: Batch, threads: int) -> None:
    rows = np.arange(len(batch.y))
    # ADMM reaches a loose gap about as soon as the closed form could be checked.
    if method == "fista" or (method == "admm" and batch.seek_exact):
        rows = settle_constant_rows(laplacian, network, batch)
    if not len(rows):
        return
    count = min(threads, len(rows))
    algorithm = _algorithm(method, laplacian, network, threads // count)

    def solve_share(share: Ints, stop: Bools) -> None:
        algorithm(batch._replace(stop=stop), share)

    # Interleaved, because neighbouring rows tend to be equally hard.
    tasks = [partial(solve_share, rows[first::count].copy()) for first in range(count)]
    side_by_side(tasks, laplacian.size * len(rows))


def _algorithm(
    method: str, laplacian: Laplacian, network: Network, threads: int
) -> Callable[[Batch, Ints], None]:
    if method == SKETCH or (method == "admm" and cycling.suits(laplacian)):
        return partial(cycling.solve_rows, laplacian, network, threads, method == SKETCH)
    if method == "admm":
        return partial(admm.solve_rows, network, laplacian.adjacency, laplacian.pattern)
    if method == "tree" and laplacian.is_series and len(network.mass) >= paths.LEAST_VERTICES:
        return partial(paths.solve_rows, network)
    if method in ("cuts", "tree"):
        module = cuts if method == "cuts" else trees
        return partial(module.solve_rows, network, laplacian.adjacency)
    return partial(fista.iterate_rows if method == PRINTED else fista.solve_rows, network)
