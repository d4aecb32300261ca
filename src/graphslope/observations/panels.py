"""Turn a user's table of times by places, and what goes with it, into one signal on a `Panel`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.observations.alignment import Aligned, align
from graphslope.observations.covariates import by_vertex, named_covariates
from graphslope.observations.times import Times, given_times
from graphslope.solvers.linear.laplacian import laplacian_of


def is_panel(graph: Graph, signals: Aligned, times: Any) -> bool:
    """Return whether `times` are those of the rows, and not those of a series' vertices."""
    if times is None:
        return False
    n_rows = len(signals.rows)
    return np.size(times) == n_rows or (n_rows > 1 and not laplacian_of(graph).is_forest)


def panel_of(places: Graph, n_rows: int, given: Any) -> tuple[Panel, Times]:
    """Return the panel, and its rows' times with the order that sorts them."""
    times = given_times(n_rows, given, "row of the signals")
    assert times.numbers is not None
    if times.names.has_duplicates:
        raise InputError(f"two rows have the time {times.names[times.names.duplicated()][0]}")
    order = np.argsort(times.numbers)
    return Panel(places, times.numbers[order]), times._replace(order=order)


def as_one_signal(signals: Aligned, times: Times) -> Aligned:
    """Return the rows one after another, in the order of their times."""
    if len(signals.rows) != len(times.names):
        raise InputError(f"the panel has {len(times.names):,} times, not {len(signals.rows):,}")
    return replace(signals, rows=signals.rows[times.order].reshape(1, -1), time_order=times.order)


def by_cell(panel: Panel, times: Times, values: Any, name: str) -> Any:
    """Return a value for each cell, from one for each place, each time (a column), or each cell."""
    if isinstance(values, pd.DataFrame):
        values = align(panel.places, values, name).rows
    elif isinstance(values, pd.Series):
        values = by_vertex(panel.places, values, name).to_numpy()
    try:
        return np.broadcast_to(values, panel.shape)[times.order].ravel()
    except ValueError:
        n_times, n_places = panel.shape
        raise InputError(
            f"{name} has shape {np.shape(values)}, but a panel needs ({n_places},), "
            f"({n_times}, 1) or {panel.shape}"
        ) from None


def covariates_by_cell(panel: Panel, times: Times, covariates: Any) -> dict[str, Any]:
    """Return each covariate, by its name, with a value for each cell."""
    if isinstance(covariates, np.ndarray) and covariates.shape == panel.shape:
        covariates = {"x0": covariates}
    return {
        name: by_cell(panel, times, values, name) for name, values in named_covariates(covariates)
    }
