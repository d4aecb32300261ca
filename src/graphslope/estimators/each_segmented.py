"""Segment named signals, for the command and for the experiment kind."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators.segmenter import GraphSegmenter
from graphslope.graph import Graph
from graphslope.records import Segmented


def segment_each(
    graph: Graph, signals: Iterable[tuple[str, Floats]], **parameters: Any
) -> list[Segmented]:
    """One by one, or with `joint` all together. The parameters are `GraphSegmenter`'s."""
    batches = [list(signals)] if parameters.get("joint") else ([own] for own in signals)
    return [
        fit for batch in batches for fit in _records(GraphSegmenter(graph, **parameters), batch)
    ]


def _records(model: GraphSegmenter, signals: list[tuple[str, Floats]]) -> Iterator[Segmented]:
    names, rows = [name for name, _ in signals], np.array([row for _, row in signals], np.float64)
    totals = model.trials if model.exposure is None else model.exposure
    counted = rows if totals is None else np.where(np.greater(totals, 0), rows, np.nan)
    observed = rows if totals is None else counted / np.asarray(totals, np.float64)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            labels = model.graph.labels
            model.fit(pd.DataFrame(counted, names, labels) if len(names) > 1 else counted[0])
        except InputError as error:
            whose = f"signal {names[0]!r}" if len(names) == 1 else "the joint signals"
            raise InputError(f"{whose}: {error}") from None
    notes = list(dict.fromkeys(str(own.message) for own in caught))
    for name, values, own in zip(names, observed, model.outcomes_, strict=True):
        found, estimate = own.found, own.estimate
        filled = np.isnan(values) & (found.region >= 0)
        is_plain = not (found.slopes.any() or found.periods or len(found.effects.value))
        yield Segmented(
            signal=name,
            observed=values,
            estimate=estimate,
            region=found.region,
            filled=filled,
            n_regions=len(own.levels["region"]),
            n_filled=int(filled.sum()),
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
            is_joint=len(names) > 1,
            notes=notes,
        )
