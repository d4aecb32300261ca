"""Answers as tables of vertices, jumps, regions and borders, and as GeoJSON."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.io.problem import Problem
from graphslope.io.tables.writing import plain_records
from graphslope.records import BORDER_COLUMNS, LEVEL_COLUMNS, Answer, Segmented


def vertex_table(problem: Problem, fits: Sequence[Answer]) -> pd.DataFrame:
    """`filled`, `outlier` and `signal` are there only when they have something to tell."""
    labels = _labels(problem.graph)
    table = pd.DataFrame({"node": np.tile(labels, len(fits))})
    for column in ("observed", "estimate", "region"):
        table[column] = np.concatenate([getattr(fit, column) for fit in fits])
    table["region"] = table["region"].astype("Int64").mask(table["region"] < 0)
    for flag in ("filled", "outlier"):
        if any(np.any(getattr(fit, flag, False)) for fit in fits):
            table[flag] = np.concatenate([getattr(fit, flag) for fit in fits])
    if len(fits) > 1:
        table["signal"] = np.repeat(_names(fits), len(labels))
    for name, cells in problem.axis.carried.items() if problem.axis else ():
        if cells != labels.tolist():
            table[f"{name}_2" if name in table else name] = np.tile(
                np.array(cells, object), len(fits)
            )
    return table


def layer_columns(problem: Problem, fits: Sequence[Answer]) -> pd.DataFrame:
    """The same with a row a vertex: several signals stand side by side, each under its name."""
    table, n = vertex_table(problem, fits), problem.graph.n_vertices
    if len(fits) == 1:
        return table
    own = table.drop(columns=["node", "signal"])
    parts = (
        own[i * n : (i + 1) * n].reset_index(drop=True).add_prefix(f"{fit.signal}_")
        for i, fit in enumerate(fits)
    )
    return pd.concat([table["node"][:n], *parts], axis=1)


def summary_table(fits: Sequence[Answer]) -> pd.DataFrame:
    return pd.DataFrame([fit.summary() for fit in fits])


def region_table(fits: Sequence[Segmented]) -> pd.DataFrame:
    return _stacked([pd.DataFrame(fit.levels, columns=LEVEL_COLUMNS) for fit in fits], fits)


def border_table(fits: Sequence[Segmented]) -> pd.DataFrame:
    return _stacked([pd.DataFrame(fit.borders, columns=BORDER_COLUMNS) for fit in fits], fits)


def _stacked(tables: list[pd.DataFrame], fits: Sequence[Answer]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    names = np.repeat(_names(fits), list(map(len, tables)))
    return table.assign(signal=names) if len(fits) > 1 else table


def jump_table(graph: Graph, fits: Sequence[Answer]) -> pd.DataFrame:
    """The edges that jump, the largest first in each signal."""
    signal, edge, size = _jumps(graph, fits)
    source, target = _labels(graph)[graph.edges[edge].T]
    table = pd.DataFrame({"source": source, "target": target, "jump": size})
    return table.assign(signal=_names(fits)[signal]) if len(fits) > 1 else table


def geojson_text(problem: Problem, fits: Sequence[Answer]) -> str:
    """A point for each row of the vertex table, and a line for each row of the jump table."""
    graph = problem.graph
    assert graph.coordinates is not None
    points = np.tile(graph.coordinates, (len(fits), 1))
    lines = graph.coordinates[graph.edges[_jumps(graph, fits)[1]]]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": place}, "properties": row}
        for kind, places, table in (
            ("Point", points, vertex_table(problem, fits)),
            ("LineString", lines, jump_table(graph, fits)),
        )
        for place, row in zip(places.tolist(), plain_records(table), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def _names(fits: Sequence[Answer]) -> NDArray[np.object_]:
    return np.array([fit.signal for fit in fits], object)


def _labels(graph: Graph) -> NDArray[np.object_]:
    return np.array([str(label) for label in graph.labels or range(graph.n_vertices)], object)


def _jumps(graph: Graph, fits: Sequence[Answer]) -> tuple[Ints, Ints, Floats]:
    estimates = np.stack([fit.estimate for fit in fits])
    rises = estimates[:, graph.edges[:, 1]] - estimates[:, graph.edges[:, 0]]
    signal, edge = np.nonzero(np.abs(graph.differences(estimates)) > 0)
    order = np.lexsort((-np.abs(rises[signal, edge]), signal))
    return signal[order], edge[order], rises[signal, edge][order]
