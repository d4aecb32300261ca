"""A series' times, which slopes and seasons are measured in."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.observations.alignment import Aligned
from graphslope.solvers.linear.laplacian import laplacian_of

#: The calendar's cycles, in days.
CALENDAR = {"day": 1.0, "week": 7.0, "year": 365.2425}


class Times(NamedTuple):
    """The time of each vertex of a series."""

    #: What each vertex is called in the tables.
    names: pd.Index
    #: Numbers, or days; None if the vertices are simply a step apart.
    numbers: Floats | None
    is_dated: bool


def given_times(graph: Graph, given: Any) -> Times:
    """Check the user's times, of which each vertex has one."""
    names = pd.Index(given) if np.ndim(given) == 1 else pd.Index([])
    if len(names) != graph.n_vertices or (numbers := _numbers(names)) is None:
        raise InputError(
            f"times must be {graph.n_vertices:,} finite numbers or dates, one for each vertex"
        )
    return Times(names, numbers, _is_dated(names))


def times_of(graph: Graph, signals: Aligned, given: Any) -> Times:
    """Return the `given` times; or on a path, the signal's labels if they are rising times."""
    if given is not None:
        return given_times(graph, given)
    if graph.labels is not None:
        names = pd.Index(graph.labels, tupleize_cols=False)
    elif signals.labels is not None:
        names = signals.labels[np.argsort(signals.vertices)]  # type: ignore[arg-type]
    else:
        names = pd.RangeIndex(graph.n_vertices)
    is_series = signals.labels is not None and laplacian_of(graph).is_series
    numbers = _numbers(names) if is_series and names.is_monotonic_increasing else None
    return Times(names, numbers, numbers is not None and _is_dated(names))


def _is_dated(names: pd.Index) -> bool:
    return names.dtype.kind in "mM" or names.inferred_type in ("period", "date", "datetime")


def _numbers(names: pd.Index) -> Floats | None:
    if _is_dated(names):
        stamps = names.to_timestamp() if isinstance(names, pd.PeriodIndex) else names
        stamps = pd.to_datetime(stamps) if stamps.dtype == object else stamps
        names = (stamps - stamps.min()) / pd.Timedelta(days=1)
    numbers = names.to_numpy(np.float64, na_value=np.nan) if names.dtype.kind in "iuf" else None
    return numbers if numbers is not None and np.isfinite(numbers).all() else None
