"""A panel: places that are observed through time, as one graph."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph

#: A step in time counts as at least and at most these multiples of the median step.
STEP_LIMITS = (0.1, 1000.0)


class Panel(Graph):
    """The Cartesian product of a graph of places and a path through some rising times.

    Its vertex `t * places.n_vertices + v` is place v at time t. An edge in time has the weight
    `time_weight` if it spans the median step, and less in proportion if it spans more.
    """

    places: Graph
    times: Floats
    time_weight: float

    def __init__(self, places: Graph, times: Floats, time_weight: float = 1.0) -> None:
        times = np.asarray(times, np.float64)
        self.__dict__.update(places=places, times=times, time_weight=time_weight)
        cells = np.arange(len(times) * places.n_vertices).reshape(len(times), -1)
        in_space = cells[:, places.edges].reshape(-1, 2)
        in_time = np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])
        weights = np.ones(places.n_edges)
        if places.edge_weights is not None and places.edge_weights.any():
            weights = places.edge_weights / places.edge_weights.mean()
        of_steps = time_weight / np.clip(self.steps, *STEP_LIMITS)
        edge_weights = np.r_[np.tile(weights, len(times)), of_steps.repeat(places.n_vertices)]
        super().__init__(np.r_[in_space, in_time], cells.size, edge_weights=edge_weights)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of times and of places."""
        return len(self.times), self.places.n_vertices

    @property
    def steps(self) -> Floats:
        """The steps between the times, in multiples of the median one."""
        steps = np.diff(self.times)
        return steps / np.median(steps) if len(steps) else steps

    def _asdict(self) -> dict[str, Any]:
        return {"places": self.places, "times": self.times, "time_weight": self.time_weight}

    def __reduce__(self) -> tuple[Any, ...]:
        return Panel, tuple(self._asdict().values())
