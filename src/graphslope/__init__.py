"""Recover a piecewise-constant signal on a graph, with a certificate of optimality."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphslope.comparison.api import compare
    from graphslope.denoising.estimators import GraphDenoiser, GraphLasso, GraphSlope
    from graphslope.errors import ConvergenceWarning, InputError
    from graphslope.graph import Graph
    from graphslope.segmentation.estimator import GraphSegmenter
    from graphslope.solvers.api import solve, solve_path
    from graphslope.solvers.fit import Fit

__all__ = [
    "ConvergenceWarning",
    "Fit",
    "Graph",
    "GraphDenoiser",
    "GraphLasso",
    "GraphSegmenter",
    "GraphSlope",
    "InputError",
    "compare",
    "solve",
    "solve_path",
]

# Names load on first use, so that a job pays only for the libraries it needs.
_HOMES = {
    "ConvergenceWarning": "errors",
    "Fit": "solvers.fit",
    "Graph": "graph",
    "GraphDenoiser": "denoising.estimators",
    "GraphLasso": "denoising.estimators",
    "GraphSegmenter": "segmentation.estimator",
    "GraphSlope": "denoising.estimators",
    "InputError": "errors",
    "compare": "comparison.api",
    "solve": "solvers.api",
    "solve_path": "solvers.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
