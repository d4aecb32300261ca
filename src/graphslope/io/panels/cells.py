"""Spread the problem of some places over a panel's times."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.graph import MAX_VERTICES
from graphslope.graph.panel import Panel
from graphslope.io.notes import Routine
from graphslope.io.panels.axis import PanelAxis
from graphslope.io.problem import Problem
from graphslope.observations.times import given_times


def on_panel(places: Problem, axis: PanelAxis, source: str) -> Problem:
    """Return the problem on the panel of `places` and `axis`, with the same arrays at each time."""
    n_places, n_times = places.graph.n_vertices, len(axis.position)
    axis.refuse_one_time(source)
    size = f"{n_places:,} places at {n_times:,} times"
    if n_places * n_times > MAX_VERTICES:
        raise InputError(f"{source}: {size} are more than the limit of {MAX_VERTICES:,} cells")
    numbers = given_times(n_times, axis.position).numbers
    assert numbers is not None
    weighing: dict[str, Any] = {k: np.tile(v, n_times) for k, v in places.weighing.items()}
    return replace(
        places,
        graph=Panel(places.graph, numbers),
        panel_axis=axis,
        covariates={name: np.tile(values, n_times) for name, values in places.covariates.items()},
        notes=[*places.notes, Routine(f"{source}: read as a panel of {size}")],
        **weighing,
    )
