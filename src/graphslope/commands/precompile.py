"""Compile the solvers now, rather than at their first use. It takes about a minute, once."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    """Add nothing, since this command takes no arguments."""


def execute(arguments: Namespace) -> int:
    import numpy as np

    from graphslope.denoising.estimators import GraphDenoiser
    from graphslope.graph import Graph
    from graphslope.segmentation.estimator import GraphSegmenter
    from graphslope.solvers.ahead import compile_admm_ahead
    from graphslope.solvers.algorithms import cycling, paths
    from graphslope.solvers.api import printed_iterate, solve
    from graphslope.solvers.core.jit import INTERPRETED_SIZE, cache_folder
    from graphslope.solvers.core.network import Network
    from graphslope.solvers.dispatch import METHODS
    from graphslope.solvers.linear.laplacian import iterate_shifted
    from graphslope.theory import approximation_errors

    compile_admm_ahead()
    graph, y = Graph.grid(3), np.array([0.0, 1.0, 5.0])
    for method in METHODS:
        for vertex_weights in (None, [1, 0, 1]):
            solve(graph, [y, y], 0.1, method, vertex_weights=vertex_weights)
    # A few small tasks would be interpreted.
    solve(graph, [y] * INTERPRETED_SIZE, [0.2, 0.1])
    printed_iterate(graph, y, 0.1, 1e-2)
    approximation_errors(graph, y)
    solve(Graph.grid(paths.LEAST_VERTICES), np.arange(paths.LEAST_VERTICES), 0.1)
    # This path is large enough for cycling, and its gap needs the factor in both precisions.
    n = cycling.LEAST_SIZE
    signal, precision = np.sin(np.arange(n)), np.sign(np.arange(n))
    solve(Graph.grid(n), signal, np.linspace(2, 0, n - 1), tol=0.1, vertex_weights=precision)
    ends = np.zeros(0, np.uint32)
    iterate_shifted(Network(ends, ends, np.zeros(0), np.ones(3)), 1, y[None], np.zeros((1, 3)))
    steps = np.r_[np.nan, np.arange(440) // 220 + np.sin(np.arange(440) ** 2) / 9]
    for estimator in (GraphSegmenter, GraphDenoiser):
        for shape in (441, (21, 21)):
            estimator(Graph.grid(shape)).fit(steps)
    GraphDenoiser(Graph.grid(441), estimator="smooth").fit(steps)
    # A series whose edges are out of order.
    GraphSegmenter(Graph.from_edges([(1, 2), (0, 1)]), None).fit(y)
    print(
        f"Compiled into {cache_folder()}" if cache_folder() else "There is no writable cache folder"
    )
    return 0
