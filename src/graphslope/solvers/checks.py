"""Validate a problem. Compiled code has no bounds checks, so nothing may reach it another way."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from graphslope.arrays import Floats, non_negative_vector, real_array, require
from graphslope.errors import InputError
from graphslope.graph import Graph

LARGEST_VALUE = 1e150
#: In `solve`, a tolerance this small or smaller also asks for the exact support.
EXACT_TOLERANCE = 1e-10
MAX_ITER = 200_000


@dataclass(frozen=True)
class Problem:
    """A problem holds the validated data of a solve."""

    graph: Graph
    #: A row per signal; 0 where the vertex is unobserved.
    y: Floats
    weights: Floats
    vertex_weights: Floats
    is_batch: bool


@dataclass(frozen=True)
class Settings:
    """The settings say how to solve and when to stop; `solve` describes each."""

    method: str = "auto"
    tol: float = EXACT_TOLERANCE
    abs_gap: float | None = None
    max_iter: int = MAX_ITER
    threads: int = 1
    #: Having met the tolerance at step k, seek the exact support until step 4k + this, unless 0.
    patience: int = 0

    def __post_init__(self) -> None:
        for name in ("tol", "abs_gap"):
            value = getattr(self, name)
            if name == "tol" or value is not None:
                require_positive(value, name)
        for name in ("max_iter", "threads"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or not 1 <= int(value) < 2**60:
                raise InputError(f"{name} is {value!r}, but must be a positive integer")


def require_positive(value: object, name: str) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} is {value!r}, but must be a positive number")


def checked_problem(
    graph: Graph, y: ArrayLike, weights: ArrayLike, vertex_weights: ArrayLike | None
) -> Problem:
    if not isinstance(graph, Graph):
        raise InputError(f"graph is a {type(graph).__name__}, but must be a graphslope.Graph")
    n = graph.n_vertices
    signals = real_array(y, "y")
    if signals.ndim not in (1, 2) or signals.shape[-1] != n:
        raise InputError(
            f"y has shape {signals.shape}, but the graph has {n} vertices: "
            f"it needs ({n},) or (signals, {n})"
        )
    precision = np.ones(n)
    if vertex_weights is not None:
        precision = non_negative_vector(vertex_weights, n, "vertex_weights", "vertex")
        signals[..., precision == 0] = 0.0
    require(np.isfinite(signals), signals, "y", "it must be finite, or have a vertex weight of 0")
    require(np.abs(signals) <= LARGEST_VALUE, signals, "y", f"the limit is {LARGEST_VALUE:g}")
    penalty = checked_weights(weights, graph.n_edges)
    return Problem(graph, np.atleast_2d(signals), penalty, precision, signals.ndim == 2)


def checked_weights(weights: ArrayLike, n_edges: int) -> Floats:
    """Return a weight for each edge, from one number or a non-negative, non-increasing sequence."""
    values = real_array(weights, "weights")
    if values.ndim == 0:
        require(np.isfinite(values) & (values >= 0), values, "weights", "it must be finite and ≥ 0")
        return np.full(n_edges, values)
    values = non_negative_vector(values, n_edges, "weights", "edge")
    no_rise = np.diff(values, prepend=np.inf) <= 0
    require(no_rise, values, "weights", "weights must not increase, and the one before is smaller")
    return values
