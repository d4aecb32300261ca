"""Everything that a denoising job reads: a graph, and signals in its order."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.graphs.components import check_components
from graphslope.io.graphs.reading import GraphFile, nearest_graph, read_graph
from graphslope.io.inputs import GRID, NEAREST, PATH, STDIN, graph_word, source_name
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.joining.matching import by_id, by_order, matched_rows
from graphslope.io.joining.selection import (
    SignalTable,
    free_columns,
    named_ids,
    read_covariates,
    select_signals,
    signal_columns,
    signals_for,
)
from graphslope.io.joining.vertex_tables import read_table
from graphslope.io.maps.layer import Layer
from graphslope.io.maps.lines import NEEDS_A_TABLE, vertices_at
from graphslope.io.names import counted, key, some
from graphslope.io.rasters.picture import Picture, read_picture
from graphslope.io.series.axis import SeriesAxis, read_series
from graphslope.io.series.columns import with_bedgraph_names, with_times_down
from graphslope.io.tables.missing_codes import column_without_codes
from graphslope.io.tables.table import Table, take
from graphslope.io.tables.xlsx import options_for_each
from graphslope.options import Reading
from graphslope.results import Columns

_OF_A_FILE = ("edge_weight", "source_column", "target_column")
_OF_A_TABLE = ("columns", "id_column", "weight_column", "exposure", "trials", "sheet", "layer")
#: The options that each word has no use for.
_UNUSED = {
    PATH: ("nodes", "snap", "connect", *_OF_A_FILE),
    NEAREST: ("group", "snap", *_OF_A_FILE),
    GRID: ("nodes", "snap", "connect", "group", "covariates", "by", *_OF_A_FILE, *_OF_A_TABLE),
}


@dataclass(frozen=True)
class Problem:
    graph: Graph
    names: list[str]
    #: (signals, vertices), with NaN where a vertex is unobserved.
    values: Floats
    vertex_weights: Floats | None
    #: What was done and assumed, for the user to read.
    notes: list[str]
    #: What the values are counts out of, with NaN where a vertex has none.
    exposure: Floats | None = None
    trials: Floats | None = None
    #: What the input was, so that the output can be the same: a series, a map or an image.
    axis: SeriesAxis | None = None
    layer: Layer | None = None
    picture: Picture | None = None
    covariates: Columns = field(default_factory=dict)
    #: The cells that set this analysis apart from the others, by their columns.
    by: Mapping[str, str] = field(default_factory=dict)
    #: If so, a signal that cannot be analysed is skipped.
    is_one_of_many: bool = False

    @property
    def weighing(self) -> dict[str, Any]:
        """What the vertices are weighed by, under the estimators' name for it."""
        names = ("vertex_weights", "exposure", "trials")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def title(self, *signals: str) -> str:
        """What messages call this analysis, or some of its signals."""
        if not self.by:
            return signals[0] if len(signals) == 1 else "the joint signals"
        return ", ".join([title_of(self.by), *signals[: len(signals) < len(self.names)]])

    def timing(self, trend: str | None) -> dict[str, Any]:
        """The segmenter's parameters that a series settles."""
        if self.axis is None:
            return {"trend": trend or "auto"}
        return {"trend": trend or self.axis.trend, "times": self.axis.times}


class Source(NamedTuple):
    """The signals' table, and how to make a problem of some of its rows, or of all."""

    table: Table | None
    problem: Callable[[Ints | None], Problem]


def title_of(by: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {cell}" for name, cell in by.items())


def read_problem(
    graph_spec: str | Path | Graph, signal_path: str | Path | None, **keywords: Any
) -> Problem:
    """Read a graph file, or the word `path`, `grid` or `nearest`, and join signals to it.

    The keywords are the fields of `Reading`, but for `by`. With no `signal_path`, or the graph
    file's own, signals are attributes of the vertices.
    """
    return open_source(graph_spec, signal_path, Reading(**keywords, by=())).problem(None)


def open_source(spec: str | Path | Graph, path: str | Path | None, options: Reading) -> Source:
    if [spec, path, options.nodes].count(STDIN) > 1:
        raise InputError("only one file can be -, the standard input")
    if not isinstance(spec, Graph) and (word := graph_word(spec)):
        if unused := [name for name in _UNUSED[word] if getattr(options, name)]:
            flags = (f"--{name.replace('_', '-')}" for name in unused)
            single = (flag if flag == "--nodes" else flag.removesuffix("s") for flag in flags)
            raise InputError(f"`{word}` takes no {' or '.join(single)}")
        if path is None:
            raise InputError(f"`{word}` needs a signal file")
        if word == GRID:
            return Source(None, lambda _: _grid(path, options))
        if word == PATH:
            return _series(path, options)
        source, name, is_nearest = _nearest(path, options), source_name(path), True
    elif options.group is not None:
        raise InputError("--group is for a series: give the word path in place of a graph file")
    else:
        source, is_nearest = _on_graph(spec, path, options), False
        name = "the graph" if isinstance(spec, Graph) else source_name(spec)
    return Source(
        source.table, lambda rows: _in_pieces(source.problem(rows), options, name, is_nearest)
    )


def _in_pieces(problem: Problem, options: Reading, source: str, is_nearest: bool) -> Problem:
    layer = problem.layer
    # The layer of a signal did not make the graph.
    kind = "points" if is_nearest else layer.kind if layer and layer.vertices is None else None
    if options.snap is not None and kind != "polygons":
        raise InputError(f"--snap closes gaps between polygons, but {source} is no layer of them")
    graph, notes = check_components(problem.graph, layer, kind, source, options.connect)
    return replace(problem, graph=graph, notes=problem.notes + notes)


def _on_graph(spec: str | Path | Graph, path: str | Path | None, options: Reading) -> Source:
    if isinstance(spec, Graph):
        labels = [str(label) for label in spec.labels or range(spec.n_vertices)]
        file = GraphFile(
            replace(spec, labels=tuple(labels)), [], Table("the graph", [], [], labels)
        )
        return _attributes(file, options) if path is None else _joined(file, path, options)
    same_file = path is not None and _is_same(path, spec)
    paths = [None if same_file else spec, options.nodes, path]
    for_graph, for_nodes, for_signal = options_for_each(paths, options)
    file = read_graph(spec, **vars(options) | {"sheet": for_graph.sheet or for_nodes.sheet})
    # One workbook may hold the edges on its first sheet and the signals on the one named.
    if path is None or (same_file and options.sheet is None):
        return _attributes(file, options)
    return _joined(file, path, for_signal)


def _is_same(one: str | Path, other: str | Path) -> bool:
    return STDIN not in (one, other) and Path(one).resolve() == Path(other).resolve()


def _series(path: str | Path, options: Reading) -> Source:
    (options,) = options_for_each([path], options)
    table = with_bedgraph_names(read_table(path, options)[0])
    named = (*options.number_columns, *options.covariates, options.group, options.id_column)
    table = with_times_down(table, list(filter(None, named)), options.by)
    free = free_columns(table, options)
    series = read_series(table, free, options.group, named_ids(table, options), options.by)
    columns = signal_columns(table, options, series.ids)
    if options.by:
        table = _parsed(table, columns)

    def problem(rows: Ints | None) -> Problem:
        if rows is not None and len(rows) < 2:
            raise InputError(f"{table.place(rows[0])} is its only row, but a series needs more")
        axis = series.axis if rows is None else series.axis.of_rows(rows)
        chosen = select_signals(_part(table, rows), options, series.ids, columns)
        if rows is not None and chosen.coordinates is not None:
            # A station's place is no place to draw its readings at.
            is_moving = np.ptp(chosen.coordinates, axis=0).any()
            chosen = chosen if is_moving else replace(chosen, coordinates=None)
        graph = series.graph(axis, chosen.ids)
        vertices = None if rows is None else np.arange(len(rows))
        made, _ = _align(chosen, graph, options, vertices=vertices)
        return replace(made, axis=axis, is_one_of_many=table.unit == "time")

    return Source(table, problem)


def _part(table: Table, rows: Ints | None) -> Table:
    return table if rows is None else replace(table.with_rows(rows), notes=[])


def _parsed(table: Table, columns: list[int]) -> Table:
    """Whole columns show their decimal marks and codes best. A bad cell is left to its part."""
    cells = list(table.columns)
    for j in columns:
        with suppress(InputError):
            cells[j] = column_without_codes(table, j)
    return replace(table, columns=cells)


def _grid(path: str | Path, options: Reading) -> Problem:
    notes: list[str] = []
    picture, values = read_picture(path, notes, options.missing)
    names = list(picture.bands.names)
    return Problem(picture.graph(), names, values, None, notes, picture=picture)


def _nearest(path: str | Path, options: Reading) -> Source:
    for_nodes, for_signal = options_for_each([options.nodes, path], options)
    if options.nodes is None:
        return _points(*read_table(path, for_signal), options)
    return _joined(nearest_graph(*read_table(options.nodes, for_nodes), options), path, for_signal)


def _points(table: Table, layer: Layer | None, options: Reading) -> Source:
    """Each analysis joins its own points."""

    def problem(rows: Ints | None) -> Problem:
        own = layer if layer is None or rows is None else layer.of_vertices(rows)
        return _from_attributes(nearest_graph(_part(table, rows), own, options), options)

    return Source(table, problem)


def _attributes(file: GraphFile, options: Reading) -> Source:
    if options.by and file.layer and file.layer.kind == "points" and options.nodes is None:
        return _points(file.attributes, file.layer, options)
    whole = _from_attributes(file, options)
    return Source(file.attributes, lambda rows: whole if rows is None else _on(whole, rows))


def _on(whole: Problem, vertices: Ints) -> Problem:
    """On these vertices, with the edges among them."""

    if not len(vertices):
        raise InputError("none of its rows fits a vertex")
    graph, number = whole.graph, np.full(whole.graph.n_vertices, -1)
    number[vertices] = np.arange(len(vertices))
    kept, labels = (number[graph.edges] >= 0).all(axis=1), graph.labels or range(graph.n_vertices)
    graph = replace(
        graph,
        edges=number[graph.edges[kept]],
        n_vertices=len(vertices),
        labels=tuple(labels[v] for v in vertices),
        coordinates=take(graph.coordinates, vertices),
        edge_weights=take(graph.edge_weights, kept),
    )
    layer = whole.layer if whole.layer and whole.layer.kind != "lines" else None
    return replace(
        whole,
        graph=graph,
        values=whole.values[:, vertices],
        covariates={name: take(own, vertices) for name, own in whole.covariates.items()},
        layer=layer and layer.of_vertices(vertices),
        **{name: take(own, vertices) for name, own in whole.weighing.items()},
    )


def _from_attributes(file: GraphFile, options: Reading) -> Problem:
    table = file.attributes
    if file.layer is not None and file.layer.kind == "lines":
        raise InputError(f"{table.source} is a layer of lines: {NEEDS_A_TABLE}")
    if not table.names:
        raise InputError(f"{table.source} has no vertex attributes; give a signal file")
    # A layer's column of ids is still among its attributes, but is no signal.
    named = named_ids(table, options) if file.keeps_id_column else None
    if not file.keeps_id_column:
        table = replace(table, unit="vertex", places=list(map(str, file.graph.labels or ())))
    ids = [] if named is None or named.column is None else [named.column]
    chosen = select_signals(table, options, IdChoice(None, ids))
    made, _ = _align(chosen, file.graph, options, vertices=np.arange(len(table)))
    return replace(made, layer=file.layer, notes=list(dict.fromkeys(file.notes + made.notes)))


def _joined(file: GraphFile, path: str | Path, options: Reading) -> Source:
    """If no vertex has two rows and most have one, analyses divide the graph. Else each has all."""
    graph, index = file.graph, file.index()
    table, layer = read_table(path, options, index, any_layer=bool(file.layer))
    # A covariate may be the graph's own.
    theirs = [n for n in options.covariates if not table.named(n) and file.attributes.named(n)]
    options = replace(options, covariates=[n for n in options.covariates if n not in theirs])

    def join(own: Table) -> tuple[Problem, Ints]:
        """With the vertex of each of the whole table's rows, or -1."""
        if file.layer is not None and not file.has_ids and options.id_column is None:
            vertices = vertices_at(own, graph, file.layer, options.unmatched == "drop")
            chosen = select_signals(matched_rows(own, vertices), options, IdChoice(None))
            vertices = vertices[vertices >= 0]
            made, _ = _align(chosen, graph, options, index, vertices)
        else:
            chosen = signals_for(own, options, index)
            made, vertices = _align(chosen, graph, options, index)
        rows, of_row = np.searchsorted(places, chosen.table.places), np.full(len(table), -1)
        of_row[rows] = vertices
        shapes = file.layer or (layer and layer.joined(rows, vertices, graph.n_vertices))
        more = read_covariates(file.attributes, theirs, ~np.isnan(made.values).all(axis=0))
        notes = list(dict.fromkeys(file.notes + made.notes))
        return replace(made, layer=shapes, notes=notes, covariates=made.covariates | more), of_row

    places = np.asarray(table.places)
    if options.by:
        with suppress(InputError):
            whole, of_row = join(replace(table, notes=[]))
            if 2 * np.sum(of_row >= 0) > graph.n_vertices:
                table.notes.append(f"{table.source}: {some(options.by)} divides the graph")
                return Source(table, lambda rows: _on(whole, np.setdiff1d(of_row[rows], -1)))
    return Source(table, lambda rows: join(_part(table, rows))[0])


def _align(
    signals: SignalTable,
    graph: Graph,
    options: Reading,
    index: VertexIndex | None = None,
    vertices: Ints | None = None,
) -> tuple[Problem, Ints]:
    table, column, n = signals.table, signals.choice.column, graph.n_vertices
    index = index or VertexIndex(graph.labels or range(n))
    notes = list(table.notes)
    if vertices is None and column is not None:
        match = by_id(table, column, index, signals.choice.chosen, notes)
        vertices = match.vertices
        if key(match.attribute or "") == "name":
            index = match.index
            graph = replace(graph, labels=tuple(index.labels))
    elif vertices is None:
        vertices = by_order(table, index, notes)

    def reindex(rows: Any, fill_value: float = np.nan) -> Any:
        if rows is None:
            return None
        result = np.full((*rows.shape[:-1], n), fill_value, np.result_type(rows, np.float64))
        result[..., vertices] = rows
        return result

    source = table.source
    if absent := take(index.labels, np.flatnonzero(np.bincount(vertices, minlength=n) == 0)):
        count = counted(len(absent), "vertex is", "vertices are")
        notes.append(f"{source}: {count} unobserved, having no row: {some(absent)}")
    if gaps := int(np.isnan(signals.values).sum()):
        where = take(index.labels, vertices[np.isnan(signals.values).any(axis=0)])
        notes.append(f"{source}: {counted(gaps, 'value is', 'values are')} missing: {some(where)}")
    if signals.coordinates is not None and graph.coordinates is None:
        if absent:
            advice = "for a map, give those vertices rows with coordinates and no value"
            notes.append(f"{source}: {advice}")
        else:
            coordinates = reindex(signals.coordinates.T).T
            graph = replace(graph, coordinates=coordinates, geographic=signals.geographic)
    problem = Problem(
        graph,
        signals.names,
        reindex(signals.values),
        reindex(signals.weights, fill_value=0.0),
        list(dict.fromkeys(notes)),
        exposure=None if options.exposure is None else reindex(signals.totals),
        trials=None if options.trials is None else reindex(signals.totals),
        covariates={name: reindex(values) for name, values in signals.covariates.items()},
    )
    return problem, vertices
