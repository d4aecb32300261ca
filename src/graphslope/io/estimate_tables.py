"""Turn results into tables of vertices, jumps, regions, borders and effects, and into GeoJSON."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.io.analyses import Results, Skipped
from graphslope.io.problem import Problem
from graphslope.io.tables.writing import plain_records
from graphslope.results import (
    BORDER_COLUMNS,
    PLACE_COLUMNS,
    Answer,
    Columns,
    Segmented,
    jumping_edges,
)

# The columns that only some fits have, in the order in which they are written.
_OPTIONAL_VERTEX_COLUMNS = ("fitted", "low", "high", "p_above", "new_low", "new_high")
_OPTIONAL_REGION_COLUMNS = ("start", "end", "slope", "total", "exposure")
_OPTIONAL_BORDER_COLUMNS = ("at", "earliest", "latest", "change", "step", "signals")
_EFFECT_COLUMNS = ("covariate", "effect", "low", "high")


class _Block(NamedTuple):
    """The rows for one fit: the columns that were computed, and those copied from the input."""

    problem: Problem
    fit: Any
    computed: Mapping[str, Any]
    copied: Mapping[str, Any] = {}


def vertex_table(results: Results) -> pd.DataFrame:
    """Return a row for each vertex and signal, with a series' rows in the order of its file."""
    orders = []
    first = 0
    for problem, fits in results:
        order = problem.axis.file_order() if problem.axis else np.arange(problem.graph.n_vertices)
        for _ in fits:
            orders.append(first + order)
            first += problem.graph.n_vertices
    return _vertex_rows(results).take(np.concatenate(orders)).reset_index(drop=True)


def _vertex_rows(results: Results) -> pd.DataFrame:
    """Return a row for each vertex and signal. Columns that would say nothing are left out."""
    every = [fit for _, fits in results for fit in fits]
    flags = [
        name
        for name in ("filled", "outlier")
        if any(np.any(getattr(fit, name, False)) for fit in every)
    ]
    optional = [
        name
        for name in _OPTIONAL_VERTEX_COLUMNS
        if any(len(getattr(fit, name, ())) for fit in every)
    ]
    leading = ["node", "observed", "estimate", "region", *flags]
    blocks = []
    carried = set()
    for problem, fits in results:
        labels = labels_of(problem.graph)
        texts = problem.axis.carried if problem.axis else {}
        carried |= {name for name, cells in texts.items() if cells != labels.tolist()}
        copied = {name: np.array(cells, object) for name, cells in texts.items()}
        if problem.panel_axis:
            copied = problem.panel_axis.by_cell(problem.places.n_vertices)
            carried |= set(copied)
        for fit in fits:
            computed = {"node": labels} | {
                name: getattr(fit, name) for name in (*leading[1:], *optional)
            }
            if "fitted" in computed and not len(computed["fitted"]):
                computed["fitted"] = fit.estimate
            blocks.append(_Block(problem, fit, computed, copied))
    blocks = [
        block._replace(copied={k: v for k, v in block.copied.items() if k in carried})
        for block in blocks
    ]
    table = _concatenate(blocks, leading, optional, _has_several_signals(results))
    table["region"] = table["region"].astype("Int64").mask(table["region"] < 0)
    return table


def layer_columns(problem: Problem, fits: Sequence[Answer]) -> pd.DataFrame:
    """Return the vertex table in wide form: a row for each vertex, and columns for each signal."""
    table = _vertex_rows([(problem, fits)])
    n = problem.graph.n_vertices
    if "signal" not in table:
        return table
    is_one_partition = isinstance(fits[0], Segmented) and fits[0].is_joint
    shared = ["node", "region"] if is_one_partition else ["node"]
    per_signal = table.drop(columns=[*shared, "signal"])
    optional = [c for c in _OPTIONAL_VERTEX_COLUMNS if c in table]
    parts = (
        columns[i * n : (i + 1) * n].reset_index(drop=True).add_prefix(f"{fit.signal}_")
        for columns in (per_signal.drop(columns=optional), per_signal[optional])
        for i, fit in enumerate(fits)
    )
    return pd.concat([table[shared][:n], *parts], axis=1)


def summary_table(results: Results) -> pd.DataFrame:
    """Return a row of summary statistics for each fit, followed by its `--by` values."""
    table = pd.DataFrame([fit.summary() for _, fits in results for fit in fits])
    by = pd.DataFrame([problem.by for problem, fits in results for _ in fits])
    return pd.concat([table, by.rename(columns={name: f"{name}_2" for name in table})], axis=1)


def skipped_table(skipped: Sequence[Skipped]) -> pd.DataFrame:
    """Return a row for each analysis that was skipped, with the cause."""
    return pd.DataFrame(skipped, columns=["analysis", "cause"])


def region_table(results: Results) -> pd.DataFrame:
    """Return a row for each region of each signal."""
    blocks = [
        _labelled_block(problem, fit, fit.levels) for problem, fits in results for fit in fits
    ]
    return _concatenate(
        blocks, blocks[0].fit.level_columns, _OPTIONAL_REGION_COLUMNS, _has_several_signals(results)
    )


def border_table(results: Results) -> pd.DataFrame:
    """Return a row for each border between regions. Joint signals share their borders."""
    blocks = [_labelled_block(problem, fit, fit.borders) for problem, fit in partitions(results)]
    name_signals = _has_several_signals(results) and not blocks[0].fit.is_joint
    return _concatenate(blocks, BORDER_COLUMNS, _OPTIONAL_BORDER_COLUMNS, name_signals)


def partitions(results: Results) -> list[tuple[Problem, Any]]:
    """Return every fit with its problem, but only the first of those that were fitted jointly."""
    return [
        (problem, fit)
        for problem, fits in results
        for fit in fits[: 1 if fits[0].is_joint else None]
    ]


def effect_table(results: Results) -> pd.DataFrame:
    """Return a row for each covariate's effect on each signal."""
    none = dict.fromkeys(_EFFECT_COLUMNS, np.empty(0))
    blocks = [
        _Block(problem, fit, fit.effects or none) for problem, fits in results for fit in fits
    ]
    return _concatenate(blocks, _EFFECT_COLUMNS, (), _has_several_signals(results))


def jump_table(results: Results) -> pd.DataFrame:
    """Return a row for each edge across which the estimate jumps, each signal's largest first."""
    blocks = []
    for problem, fits in results:
        labels, axis = labels_of(problem.graph), problem.panel_axis
        carried = axis.by_cell(problem.places.n_vertices) if axis else {}
        for fit in fits:
            edge, size = _jumps(problem.graph, fit)
            ends = dict(zip(("source", "target"), problem.graph.edges[edge].T, strict=True))
            computed = {end: labels[vertices] for end, vertices in ends.items()} | {"jump": size}
            copied = {
                f"{end}_{name}": cells[vertices]
                for end, vertices in ends.items()
                for name, cells in carried.items()
            }
            blocks.append(_Block(problem, fit, computed, copied))
    return _concatenate(blocks, ("source", "target", "jump"), (), _has_several_signals(results))


def _labelled_block(problem: Problem, fit: Segmented, columns: Mapping[str, Any]) -> _Block:
    """Return a block in which vertex numbers are replaced by the user's times or labels."""
    axis = problem.axis
    computed = {name: cells for name, cells in columns.items() if cells is not None}
    if not (places := {name: computed[name] for name in PLACE_COLUMNS if name in computed}):
        return _Block(problem, fit, computed)
    text = (axis and axis.time_text) or labels_of(problem.graph)
    computed |= {name: _cells_at(text, vertices) for name, vertices in places.items()}
    copied: dict[str, Any] = {axis.group_name: axis.groups} if axis and axis.group_name else {}
    if axis and axis.genome:
        if axis.genome.name not in problem.by:
            copied = {axis.genome.name: axis.genome.chromosomes} | copied
        if "end" in places:
            computed["end"] = _cells_at(axis.genome.end_text, places["end"])
    first_vertices = next(iter(places.values()))
    copied = {name: _cells_at(cells, first_vertices) for name, cells in copied.items()}
    return _Block(problem, fit, computed, copied)


def _cells_at(cells: Any, vertices: Iterable[int]) -> NDArray[np.object_]:
    return np.array([cells[int(v)] for v in vertices], object)


def _has_several_signals(results: Results) -> bool:
    names = {fit.signal for _, fits in results for fit in fits}
    most = max((max(len(problem.names), len(fits)) for problem, fits in results), default=0)
    return len(names) > 1 or most > 1


def _concatenate(
    blocks: Sequence[_Block], leading: Sequence[str], optional: Sequence[str], name_signals: bool
) -> pd.DataFrame:
    """Concatenate the blocks into one table.

    The columns are the `leading` ones, then `signal` if `name_signals`, then those from the input,
    then the `optional` ones that any block has.
    """

    def joined(parts: Iterable[Any]) -> NDArray[Any]:
        pairs = zip(parts, sizes, strict=True)
        filled = [np.full(size, np.nan) if part is None else part for part, size in pairs]
        return np.concatenate([part for part in filled if len(part)] or filled[:1])

    def repeated(cells: list[str]) -> NDArray[Any]:
        return np.repeat(np.array(cells, object), sizes)

    sizes = [len(block.computed[leading[0]]) for block in blocks]
    columns: Columns = {name: joined(block.computed[name] for block in blocks) for name in leading}
    if name_signals:
        columns["signal"] = repeated([block.fit.signal for block in blocks])
    copied = {
        name: repeated([block.problem.by[name] for block in blocks])
        for name in blocks[0].problem.by
    }
    for name in dict.fromkeys(name for block in blocks for name in block.copied):
        copied.setdefault(name, joined(block.copied.get(name) for block in blocks))
    present = [name for name in optional if any(name in block.computed for block in blocks)]
    for name, cells in copied.items():
        columns[f"{name}_2" if name in (*columns, *present) else name] = cells
    return pd.DataFrame(
        columns | {name: joined(block.computed.get(name) for block in blocks) for name in present}
    )


def geojson_text(results: Results) -> str:
    """Return GeoJSON with a point for each row of the vertex table, and a line for each jump."""
    every: list[tuple[Any, Answer]] = [
        (problem.graph, fit) for problem, fits in results for fit in fits
    ]
    points = np.concatenate([graph.coordinates for graph, _ in every])
    lines = np.concatenate(
        [graph.coordinates[graph.edges[_jumps(graph, fit)[0]]] for graph, fit in every]
    )
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": place}, "properties": row}
        for kind, places, table in (
            ("Point", points, _vertex_rows(results)),
            ("LineString", lines, jump_table(results)),
        )
        for place, row in zip(places.tolist(), plain_records(table), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def labels_of(graph: Graph) -> NDArray[np.object_]:
    """Return the vertices' labels as strings, or their numbers if they have no labels.

    The cells of a panel have the labels of their places.
    """
    if isinstance(graph, Panel):
        return np.tile(labels_of(graph.places), len(graph.times))
    return np.array([str(label) for label in graph.labels or range(graph.n_vertices)], object)


def _jumps(graph: Graph, fit: Answer) -> tuple[Ints, Floats]:
    """Return the edges that jump and their signed jumps, the largest first."""
    edge = jumping_edges(graph, fit.estimate, fit.region)
    rises = fit.estimate[graph.edges[edge, 1]] - fit.estimate[graph.edges[edge, 0]]
    order = np.argsort(-np.abs(rises), kind="stable")
    return edge[order], rises[order]
