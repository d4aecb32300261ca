"""Compile the solvers now, rather than at their first use. It takes under a minute, once."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def execute(arguments: Namespace) -> int:
    import numpy as np

    from graphslope.graph import Graph
    from graphslope.solvers.algorithms.approximation import approximation_errors
    from graphslope.solvers.api import printed_iterate, solve
    from graphslope.solvers.choice import METHODS
    from graphslope.solvers.core.jit import cache_folder

    graph, y = Graph.grid(3), np.array([0.0, 1.0, 5.0])
    for method in METHODS:
        solve(graph, y, 0.1, method, vertex_weights=[1, 0, 1])
    printed_iterate(graph, y, 0.1, 1e-2)
    approximation_errors(graph, y)
    print(
        f"Compiled into {cache_folder()}" if cache_folder() else "There is no writable cache folder"
    )
    return 0
