"""Answers as tables of vertices, jumps, regions and borders, and as GeoJSON."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.io.analyses import Results, Skipped
from graphslope.io.problem import Problem
from graphslope.io.tables.writing import plain_records
from graphslope.results import (
    BORDER_COLUMNS,
    LEVEL_COLUMNS,
    PLACE_COLUMNS,
    Answer,
    Columns,
    Segmented,
    jumping_edges,
)

#: The columns that only some answers have, in their order.
OF_VERTICES = ("fitted", "low", "high", "p_above")
OF_REGIONS = ("start", "end", "slope", "total", "exposure")
OF_BORDERS = ("at", "earliest", "latest", "change", "step", "signals")
EFFECT_COLUMNS = ("covariate", "effect", "low", "high")


class Piece(NamedTuple):
    """The rows of one record. Our columns go in an order of their own, around the user's."""

    problem: Problem
    fit: Any
    ours: Mapping[str, Any]
    theirs: Mapping[str, Any] = {}


def vertex_table(results: Results) -> pd.DataFrame:
    """`filled`, `outlier` and `signal` are there only when they have something to tell."""
    every = [fit for _, fits in results for fit in fits]
    flags = [f for f in ("filled", "outlier") if any(np.any(getattr(e, f, False)) for e in every)]
    later = [name for name in OF_VERTICES if any(len(getattr(e, name, ())) for e in every)]
    first, pieces, carried = ["node", "observed", "estimate", "region", *flags], [], set()
    for problem, fits in results:
        labels, texts = labels_of(problem.graph), problem.axis.carried if problem.axis else {}
        carried |= {name for name, cells in texts.items() if cells != labels.tolist()}
        theirs = {name: np.array(cells, object) for name, cells in texts.items()}
        for fit in fits:
            ours = {"node": labels} | {name: getattr(fit, name) for name in (*first[1:], *later)}
            if "fitted" in ours and not len(ours["fitted"]):
                ours["fitted"] = fit.estimate
            pieces.append(Piece(problem, fit, ours, theirs))
    pieces = [
        p._replace(theirs={k: v for k, v in p.theirs.items() if k in carried}) for p in pieces
    ]
    table = _stacked(pieces, first, later, _has_several(results))
    table["region"] = table["region"].astype("Int64").mask(table["region"] < 0)
    return table


def layer_columns(problem: Problem, fits: Sequence[Answer]) -> pd.DataFrame:
    """The same with a row a vertex: several signals stand side by side, each under its name."""
    table, n = vertex_table([(problem, fits)]), problem.graph.n_vertices
    if "signal" not in table:
        return table
    is_one_partition = isinstance(fits[0], Segmented) and fits[0].is_joint
    shared = ["node", "region"] if is_one_partition else ["node"]
    own, later = table.drop(columns=[*shared, "signal"]), [c for c in OF_VERTICES if c in table]
    parts = (
        columns[i * n : (i + 1) * n].reset_index(drop=True).add_prefix(f"{fit.signal}_")
        for columns in (own.drop(columns=later), own[later])
        for i, fit in enumerate(fits)
    )
    return pd.concat([table[shared][:n], *parts], axis=1)


def summary_table(results: Results) -> pd.DataFrame:
    table = pd.DataFrame([fit.summary() for _, fits in results for fit in fits])
    by = pd.DataFrame([problem.by for problem, fits in results for _ in fits])
    return pd.concat([table, by.rename(columns={name: f"{name}_2" for name in table})], axis=1)


def skipped_table(skipped: Sequence[Skipped]) -> pd.DataFrame:
    return pd.DataFrame(skipped, columns=["analysis", "cause"])


def region_table(results: Results) -> pd.DataFrame:
    pieces = [_placed(problem, fit, fit.levels) for problem, fits in results for fit in fits]
    return _stacked(pieces, LEVEL_COLUMNS, OF_REGIONS, _has_several(results))


def border_table(results: Results) -> pd.DataFrame:
    pieces = [_placed(problem, fit, fit.borders) for problem, fit in partitions(results)]
    is_named = _has_several(results) and not pieces[0].fit.is_joint
    return _stacked(pieces, BORDER_COLUMNS, OF_BORDERS, is_named)


def partitions(results: Results) -> list[tuple[Problem, Any]]:
    """Every record, but of joint signals only the first."""
    return [(own, fit) for own, fits in results for fit in fits[: 1 if fits[0].is_joint else None]]


def effect_table(results: Results) -> pd.DataFrame:
    none = dict.fromkeys(EFFECT_COLUMNS, np.empty(0))
    pieces = [Piece(own, fit, fit.effects or none) for own, fits in results for fit in fits]
    return _stacked(pieces, EFFECT_COLUMNS, (), _has_several(results))


def jump_table(results: Results) -> pd.DataFrame:
    """The edges that jump, the largest first in each signal."""
    pieces = []
    for problem, fits in results:
        labels = labels_of(problem.graph)
        for fit in fits:
            edge, size = _jumps(problem.graph, fit)
            source, target = labels[problem.graph.edges[edge].T]
            pieces.append(Piece(problem, fit, {"source": source, "target": target, "jump": size}))
    return _stacked(pieces, ("source", "target", "jump"), (), _has_several(results))


def _placed(problem: Problem, fit: Segmented, columns: Mapping[str, Any]) -> Piece:
    """With the user's own words for the places that the record holds as vertices."""
    axis, ours = problem.axis, {name: own for name, own in columns.items() if own is not None}
    if not (places := {name: ours[name] for name in PLACE_COLUMNS if name in ours}):
        return Piece(problem, fit, ours)
    for pair in (("start", "end"), ("earliest", "latest")):
        if axis and pair[0] in places:
            # The rows may run against time.
            both = np.array([places[name] for name in pair], np.int64)
            order = np.argsort(axis.position[both], axis=0, kind="stable")
            places |= zip(pair, np.take_along_axis(both, order, 0), strict=True)
    text = (axis and axis.time_text) or labels_of(problem.graph)
    ours |= {name: _taken(text, vertices) for name, vertices in places.items()}
    theirs: dict[str, Any] = {axis.group_name: axis.groups} if axis and axis.group_name else {}
    if axis and axis.genome:
        theirs = (
            theirs
            if axis.genome.name in problem.by
            else {axis.genome.name: axis.genome.chromosomes} | theirs
        )
        ours |= {"end": _taken(axis.genome.end_text, places["end"])} if "end" in places else {}
    first = next(iter(places.values()))
    return Piece(problem, fit, ours, {name: _taken(own, first) for name, own in theirs.items()})


def _taken(cells: Any, vertices: Iterable[int]) -> NDArray[np.object_]:
    return np.array([cells[int(v)] for v in vertices], object)


def _has_several(results: Results) -> bool:
    names = {fit.signal for _, fits in results for fit in fits}
    return len(names) > 1 or any(len(own.names) > 1 or len(fits) > 1 for own, fits in results)


def _stacked(
    pieces: Sequence[Piece], first: Sequence[str], later: Sequence[str], is_named: bool
) -> pd.DataFrame:
    """Our `first` columns, the signal, the user's own, and those of the `later` that any has."""

    def joined(parts: Iterable[Any]) -> NDArray[Any]:
        pairs = zip(parts, sizes, strict=True)
        whole = [np.full(size, np.nan) if own is None else own for own, size in pairs]
        return np.concatenate([own for own in whole if len(own)] or whole[:1])

    def repeated(cells: list[str]) -> NDArray[Any]:
        return np.repeat(np.array(cells, object), sizes)

    sizes = [len(piece.ours[first[0]]) for piece in pieces]
    columns: Columns = {name: joined(p.ours[name] for p in pieces) for name in first}
    if is_named:
        columns["signal"] = repeated([piece.fit.signal for piece in pieces])
    theirs = {name: repeated([p.problem.by[name] for p in pieces]) for name in pieces[0].problem.by}
    for name in dict.fromkeys(name for piece in pieces for name in piece.theirs):
        theirs.setdefault(name, joined(p.theirs.get(name) for p in pieces))
    present = [name for name in later if any(name in piece.ours for piece in pieces)]
    for name, cells in theirs.items():
        columns[f"{name}_2" if name in (*columns, *present) else name] = cells
    return pd.DataFrame(
        columns | {name: joined(p.ours.get(name) for p in pieces) for name in present}
    )


def geojson_text(results: Results) -> str:
    """A point for each row of the vertex table, and a line for each row of the jump table."""
    every: list[tuple[Any, Answer]] = [(own.graph, fit) for own, fits in results for fit in fits]
    points = np.concatenate([graph.coordinates for graph, _ in every])
    lines = np.concatenate([own.coordinates[own.edges[_jumps(own, fit)[0]]] for own, fit in every])
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": place}, "properties": row}
        for kind, places, table in (
            ("Point", points, vertex_table(results)),
            ("LineString", lines, jump_table(results)),
        )
        for place, row in zip(places.tolist(), plain_records(table), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def labels_of(graph: Graph) -> NDArray[np.object_]:
    return np.array([str(label) for label in graph.labels or range(graph.n_vertices)], object)


def _jumps(graph: Graph, fit: Answer) -> tuple[Ints, Floats]:
    edge = jumping_edges(graph, fit.estimate, fit.region)
    rises = fit.estimate[graph.edges[edge, 1]] - fit.estimate[graph.edges[edge, 0]]
    order = np.argsort(-np.abs(rises), kind="stable")
    return edge[order], rises[order]
