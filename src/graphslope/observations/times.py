"""A series' times, which order its vertices and set the distances between them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.solvers.linear.laplacian import laplacian_of

#: The calendar's cycles, in days.
CALENDAR = {"day": 1.0, "week": 7.0, "year": 365.2425}
#: Steps count as even if the longest is within this factor of the shortest, as months are.
EVEN_STEPS = 1.15
#: An edge's length is kept within these multiples of the median step, for the solvers' sake.
EDGE_LENGTHS = (0.1, 1000.0)


class Times(NamedTuple):
    """The time of each vertex of a series."""

    #: What each vertex is called in the tables.
    names: pd.Index
    #: Numbers, or days; None if the vertices are simply a step apart.
    numbers: Floats | None
    is_dated: bool
    #: The vertices in the order of time, if that is not how they are numbered.
    order: Ints | None = None


def given_times(count: int, given: Any, each: str = "vertex") -> Times:
    """Check the user's times, of which there must be one for `each` of `count` things."""
    names = pd.Index(given) if np.ndim(given) == 1 else pd.Index([])
    if len(names) != count or (numbers := _numbers(names)) is None:
        raise InputError(f"times must be {count:,} finite numbers or dates, one for each {each}")
    return Times(names, numbers, _is_dated(names))


def times_of(graph: Graph, signals: Aligned, given: Any, is_path: bool) -> Times:
    """Return the `given` times; or on a series, the signal's labels if they are times.

    Labels are times if they are dates, or numbers that rise or fall. A series that runs backwards
    gets an `order`. So does any other if it `is_path`, whose edges were left to us.
    """
    laplacian = laplacian_of(graph)
    times = _label_times(graph, signals) if given is None else given_times(graph.n_vertices, given)
    if times.numbers is None or not laplacian.is_series or graph.edge_weights is not None:
        return times
    steps = graph.differences(times.numbers)
    if not (is_path or (steps >= 0).all() or (steps <= 0).all()):
        return times
    order = time_order(times.numbers, laplacian.component)
    return times._replace(order=order) if (np.diff(order) < 0).any() else times


def time_order(times: Any, series: Ints) -> Ints:
    """Return the order that sorts each series by time, within the places that its rows hold.

    One that runs through the same times again is several laid end to end, and is at most reversed.
    """
    rows, places = np.arange(len(times)), np.argsort(series, kind="stable")
    rank, size = np.unique_inverse(times).inverse_indices, np.bincount(series)

    def count_steps(order: Ints, sign: int) -> Ints:
        """Count the steps in each series that rise (1), stay (0) or fall (-1)."""
        is_counted = (np.diff(series[order]) == 0) & (np.sign(np.diff(rank[order])) == sign)
        return np.bincount(series[order[1:]][is_counted], minlength=len(size))

    rises, falls = count_steps(places, 1), count_steps(places, -1)
    repeats = count_steps(np.lexsort((rank, series)), 0)
    is_several = (repeats > size / 4) & (np.minimum(rises, falls) < size / 4)
    ties = np.where((falls > rises)[series], -rows, rows)
    order = np.empty_like(rows)
    order[places] = np.lexsort((ties, np.where(is_several[series], 0, rank), series))
    return order


def along_time(data: Observations, times: Times | None) -> Observations:
    """Return a series in the order of time, with each edge weighted by 1 / the time that it spans.

    That is the precision of a random walk's step, so a gap is filled from the nearer side. Even
    steps change nothing, and a graph that has edge weights keeps them.
    """
    if times is None or times.numbers is None:
        return data
    graph = data.graph
    if not laplacian_of(graph).is_forest or np.bincount(graph.edges.ravel()).max(initial=0) > 2:
        raise InputError("times are for a series, or for rows of signals, one for each row")
    order = slice(None) if times.order is None else times.order
    steps = np.abs(graph.differences(times.numbers[order]))
    if graph.edge_weights is None and steps.any() and steps.max() > EVEN_STEPS * steps.min():
        lengths = np.clip(steps / np.median(steps[steps > 0]), *EDGE_LENGTHS)
        graph = replace(graph, edge_weights=1 / lengths)
    return Observations(graph, data.rows[:, order], data.vertex_weights[order], data.family)


def in_vertex_order(values: Any, times: Times | None) -> Any:
    """Undo the order of `along_time`, on the last axis of `values`."""
    return values if times is None or times.order is None else values[..., times.order.argsort()]


def _label_times(graph: Graph, signals: Aligned) -> Times:
    if graph.labels is not None:
        names = pd.Index(graph.labels, tupleize_cols=False)
    elif signals.labels is not None:
        names = signals.labels[np.argsort(signals.vertices)]  # type: ignore[arg-type]
    else:
        names = pd.RangeIndex(graph.n_vertices)
    is_series = signals.labels is not None and laplacian_of(graph).is_series
    are_times = _is_dated(names) or names.is_monotonic_increasing or names.is_monotonic_decreasing
    numbers = _numbers(names) if is_series and are_times else None
    if is_series and numbers is None and _is_dated(names):
        raise InputError(f"the signal's date number {names.isna().argmax()} is NaT; drop that row")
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
