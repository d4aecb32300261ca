"""Compile ADMM, the largest kernel, on a second core while this process compiles the rest."""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numba
import numpy as np

from graphslope.solvers.algorithms import admm
from graphslope.solvers.core.batch import new_batch
from graphslope.solvers.core.jit import PACKAGE, announce, is_compiled
from graphslope.solvers.core.network import Adjacency, Network
from graphslope.solvers.linear.cholesky import Factor, Pattern, factorise


@cache
def compile_admm_ahead() -> None:
    """Start a process that compiles ADMM, unless it is cached or there is only one core."""
    if is_compiled(admm.solve_rows) or vars(numba.config)["NUMBA_NUM_THREADS"] < 2:
        return
    announce()
    paths = os.pathsep.join([str(PACKAGE.parent), *filter(None, sys.path)])
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    # If it fails, the kernel is compiled here when it is needed.
    with suppress(OSError, TypeError):
        command = [sys.executable, "-P", "-m", __name__]
        environment = os.environ | {"PYTHONPATH": paths}
        helper = subprocess.Popen(command, env=environment, **streams)  # type: ignore[call-overload]
        atexit.register(lambda: (helper.kill(), helper.wait()))
        # The helper needs this one last, and will find it in the cache.
        _, adjacency, pattern = _empty_graph()
        empty = np.empty(0)
        factor = Factor(empty, empty, empty, empty)
        factorise(adjacency, empty, empty, 1.0, pattern, factor, np.zeros(1, bool))


def _empty_graph() -> tuple[Network, Adjacency, Pattern]:
    """Return empty arguments of the types for which the kernels are compiled."""
    numbers, indices = np.empty(0), np.empty(0, np.uint32)
    return (
        Network(indices, indices, numbers, numbers),
        Adjacency(*[indices] * len(Adjacency._fields)),
        Pattern(*[indices] * len(Pattern._fields)),
    )


if __name__ == "__main__":
    batch = new_batch(np.empty((0, 0)), np.empty(0), np.empty(0), np.empty(0), 1, 1)
    admm.solve_rows(*_empty_graph(), batch, np.empty(0, np.int64))
