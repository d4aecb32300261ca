"""Segment named signals, for the command and for the experiment kind."""

from dataclasses import replace
from typing import Any

from graphslope.graph import Graph
from graphslope.named import Signals, named_fits
from graphslope.results import Segmented
from graphslope.segmentation.estimator import GraphSegmenter


def segment_each(graph: Graph, signals: Signals, **parameters: Any) -> list[Segmented]:
    """One by one, or with `joint` all together. The parameters are `GraphSegmenter`'s."""
    fits = named_fits(lambda: GraphSegmenter(graph, **parameters), signals)
    return [
        segmented_record(model, 0 if row is ... else row, fields) for model, row, fields in fits
    ]


def segmented_record(model: GraphSegmenter, row: int, fields: dict[str, Any]) -> Segmented:
    return replace(model.results_[row], **fields)
