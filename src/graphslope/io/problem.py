"""What a verb is given from files: a graph, and signals aligned with its vertices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.io.maps.layer import Layer
from graphslope.io.panels.axis import PanelAxis
from graphslope.io.rasters.picture import Picture
from graphslope.io.series.axis import SeriesAxis
from graphslope.observations.times import Times, given_times
from graphslope.results import Columns


@dataclass(frozen=True)
class Problem:
    """The input of one analysis: a graph, and signals in the order of its vertices."""

    graph: Graph
    names: list[str]
    #: (signals, vertices), with NaN where a vertex is unobserved.
    values: Floats
    vertex_weights: Floats | None
    #: What was done and assumed, for the user to read.
    notes: list[str]
    #: For counts, the exposures or the numbers of trials, with NaN where a vertex has none.
    exposure: Floats | None = None
    trials: Floats | None = None
    #: The series, map or image that was read, so that the output can have the same form.
    axis: SeriesAxis | None = None
    layer: Layer | None = None
    picture: Picture | None = None
    covariates: Columns = field(default_factory=dict)
    #: The value that each `--by` column has in this analysis.
    by: Mapping[str, str] = field(default_factory=dict)
    #: Whether this is one of many analyses, so that a signal which fails is skipped.
    is_one_of_many: bool = False
    #: The times, if the graph is a `Panel`. A layer then has a row for each place.
    panel_axis: PanelAxis | None = None

    @property
    def places(self) -> Graph:
        """Return the graph of a panel's places, or else the graph itself."""
        return self.graph.places if isinstance(self.graph, Panel) else self.graph

    @property
    def weighing(self) -> dict[str, Any]:
        """Return the weights, exposures or trials, as keyword arguments for an estimator."""
        names = ("vertex_weights", "exposure", "trials")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def times(self) -> Times | None:
        """Return a series' times, or None for any other graph."""
        return None if self.axis is None else given_times(self.graph.n_vertices, self.axis.times)

    def title(self, *signals: str) -> str:
        """Return the name that messages use for this analysis, or for some of its signals."""
        if not self.by:
            return signals[0] if len(signals) == 1 else "the joint signals"
        if signals and len(signals) < len(self.names):
            return f"{title_of(self.by)}, {signals[0]}"
        return title_of(self.by)


def title_of(by: Mapping[str, str]) -> str:
    """Return the name of an analysis from its `--by` values, as in "state Ohio, year 2020"."""
    return ", ".join(f"{name} {cell}" for name, cell in by.items())
