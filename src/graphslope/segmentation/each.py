"""Segment named signals, for the command and for the experiment kind."""

from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.named import Signals, named_fits
from graphslope.results import Segmented
from graphslope.segmentation.estimator import GraphSegmenter
from graphslope.segmentation.seasons import CALENDAR

PERIODS = dict(zip(("day", "week", "year"), CALENDAR, strict=True))


def segment_each(graph: Graph, signals: Signals, **parameters: Any) -> list[Segmented]:
    """One by one, or with `joint` all together. The parameters are `GraphSegmenter`'s."""
    if (season := parameters.get("season")) in PERIODS:
        if np.asarray(parameters.get("times")).dtype.kind != "M":
            raise InputError(f"a season of a {season} needs dates; give its period as a number")
        parameters["season"] = PERIODS[season]
    fits = named_fits(lambda: GraphSegmenter(graph, **parameters), signals)
    return [
        segmented_record(model, 0 if row is ... else row, fields) for model, row, fields in fits
    ]


def segmented_record(model: GraphSegmenter, row: int, fields: dict[str, Any]) -> Segmented:
    own = model.outcomes_[row]
    found = own.found
    is_plain = not (found.slopes.any() or found.periods or len(found.effects.value))
    return Segmented(
        **fields,
        sigma=found.noise.sigma,
        noise=found.noise.kind,
        correlation=found.noise.correlation,
        dispersion=found.noise.dispersion,
        fdr=np.nan if model.fdr is None else model.fdr,
        outlier=found.outliers,
        levels=own.levels,
        borders=own.borders,
        fitted=np.empty(0) if is_plain else found.fitted[:, own.j],
        effects=own.effects if len(found.effects.value) else None,
        periods=np.array(found.periods, np.float64),
        is_dated=model.times_.is_dated,
        has_field=found.has_field,
    )
