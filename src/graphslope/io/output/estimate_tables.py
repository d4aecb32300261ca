"""Denoised signals as a vertex table, an edge table and GeoJSON."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.records import Denoised

ARRAYS = ["observed", "estimate", "region", "filled"]


def vertex_table(graph: Graph, fits: Sequence[Denoised]) -> pd.DataFrame:
    """`filled` and `signal` are there only when they have something to tell."""
    table = pd.DataFrame({"node": np.tile(_labels(graph), len(fits))})
    for column in ARRAYS:
        table[column] = np.concatenate([getattr(fit, column) for fit in fits])
    table["region"] = table["region"].astype("Int64").mask(table["region"] < 0)
    if not table["filled"].any():
        del table["filled"]
    if len(fits) > 1:
        table["signal"] = np.repeat(_names(fits), graph.n_vertices)
    return table


def summary_table(fits: Sequence[Denoised]) -> pd.DataFrame:
    return pd.DataFrame([{k: v for k, v in vars(fit).items() if k not in ARRAYS} for fit in fits])


def jump_table(graph: Graph, fits: Sequence[Denoised]) -> pd.DataFrame:
    """The edges that jump, the largest first in each signal."""
    signal, edge, size = _jumps(graph, fits)
    source, target = _labels(graph)[graph.edges[edge].T]
    table = pd.DataFrame({"source": source, "target": target, "jump": size})
    return table.assign(signal=_names(fits)[signal]) if len(fits) > 1 else table


def geojson_text(graph: Graph, fits: Sequence[Denoised]) -> str:
    """A point for each row of the vertex table, and a line for each row of the jump table."""
    assert graph.coordinates is not None
    points = np.tile(graph.coordinates, (len(fits), 1))
    lines = graph.coordinates[graph.edges[_jumps(graph, fits)[1]]]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": place}, "properties": row}
        for kind, places, table in (
            ("Point", points, vertex_table(graph, fits)),
            ("LineString", lines, jump_table(graph, fits)),
        )
        for place, row in zip(places.tolist(), _records(table), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def _names(fits: Sequence[Denoised]) -> NDArray[np.object_]:
    return np.array([fit.signal for fit in fits], object)


def _labels(graph: Graph) -> NDArray[np.object_]:
    return np.array([str(label) for label in graph.labels or range(graph.n_vertices)], object)


def _jumps(graph: Graph, fits: Sequence[Denoised]) -> tuple[Ints, Ints, Floats]:
    estimates = np.stack([fit.estimate for fit in fits])
    rises = estimates[:, graph.edges[:, 1]] - estimates[:, graph.edges[:, 0]]
    signal, edge = np.nonzero(np.abs(graph.differences(estimates)) > 0)
    order = np.lexsort((-np.abs(rises[signal, edge]), signal))
    return signal[order], edge[order], rises[signal, edge][order]


def _records(table: pd.DataFrame) -> Any:
    return table.astype(object).where(table.notna(), None).to_dict("records")
