"""Read a `Problem`: a graph, and signals aligned with its vertices."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.io.graphs.components import check_components
from graphslope.io.graphs.reading import GraphFile, nearest_graph, read_graph
from graphslope.io.inputs import GRID, NEAREST, PATH, STDIN, graph_word, source_name
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.joining.matching import by_id, by_order, matched_rows
from graphslope.io.joining.selection import (
    SignalTable,
    named_ids,
    read_covariates,
    select_signals,
    signal_columns,
    signals_for,
)
from graphslope.io.joining.vertex_tables import read_table
from graphslope.io.maps.layer import Layer
from graphslope.io.maps.lines import vertices_at
from graphslope.io.names import counted, key, some
from graphslope.io.notes import Routine
from graphslope.io.panels.long import LEAST_ROWS_PER_PLACE, LongPanel, long_table_advice
from graphslope.io.panels.wide import HEADER, WidePanel, asks_for_header
from graphslope.io.problem import Problem
from graphslope.io.rasters.picture import read_picture
from graphslope.io.series.axis import Series, read_series
from graphslope.io.series.checks import refuse_totals
from graphslope.io.series.genomes import with_track_names
from graphslope.io.series.wide import with_times_down
from graphslope.io.tables.missing_codes import column_without_codes
from graphslope.io.tables.table import Table, take
from graphslope.io.tables.xlsx import options_for_each
from graphslope.options import Reading

_GRAPH_OPTIONS = ("nodes", "snap", "connect")
_EDGE_LIST_OPTIONS = ("edge_weight", "source_column", "target_column")
_TABLE_OPTIONS = ("columns", "id_column", "weight_column", "exposure", "trials", "sheet", "layer")
_NEEDS_LONG_TABLE = "give a signal file with a row for each place and time, or --time header"
#: The options that do not apply to `path`, `nearest` and `grid`.
_UNUSED_OPTIONS = {
    PATH: (*_GRAPH_OPTIONS, *_EDGE_LIST_OPTIONS),
    NEAREST: ("group", "snap", *_EDGE_LIST_OPTIONS),
    GRID: (
        *_GRAPH_OPTIONS,
        "group",
        "covariates",
        "by",
        "coordinates",
        "time",
        "time_format",
        *_EDGE_LIST_OPTIONS,
        *_TABLE_OPTIONS,
    ),
}


class Source(NamedTuple):
    """The table of signals, and a function that builds a problem from some rows (None for all)."""

    table: Table | None
    problem: Callable[[Ints | None], Problem]


def read_problem(
    graph_spec: str | Path | Graph, signal_path: str | Path | None, **keywords: Any
) -> Problem:
    """Read a graph file, or the word `path`, `grid` or `nearest`, and join signals to it.

    The keywords are the fields of `Reading`, except `by`. If `signal_path` is None, or is the
    graph's file, the signals are attributes of the vertices.
    """
    return open_source(graph_spec, signal_path, Reading(**keywords, by=())).problem(None)


def open_source(spec: str | Path | Graph, path: str | Path | None, options: Reading) -> Source:
    """Read the graph `spec` and the signal file `path`, ready to be divided into analyses."""
    if [spec, path, options.nodes].count(STDIN) > 1:
        raise InputError("only one file can be -, the standard input")
    word = None if isinstance(spec, Graph) else graph_word(spec)
    if word not in (PATH, GRID) and options.time_format and not options.time:
        raise InputError("on this graph, --time-format needs --time COLUMN, or --time header")
    if word:
        if unused := [name for name in _UNUSED_OPTIONS[word] if getattr(options, name)]:
            flags = (f"--{name.replace('_', '-')}" for name in unused)
            single = (re.sub("(column|covariate)s$", r"\1", flag) for flag in flags)
            raise InputError(f"`{word}` takes no {' or '.join(single)}")
        if path is None:
            raise InputError(f"`{word}` needs a signal file")
        if word == GRID:
            return Source(None, lambda _: _grid_problem(path, options))
        if word == PATH:
            return _series_source(path, options)
        source = _nearest_source(path, options)
        name = source_name(path)
        is_nearest = True
    elif options.group is not None:
        raise InputError("--group is for a series: give the word path in place of a graph file")
    else:
        source = _graph_source(spec, path, options)
        is_nearest = False
        name = "the graph" if isinstance(spec, Graph) else source_name(spec)
    return Source(
        source.table,
        lambda rows: _with_components_checked(
            _problem_or_advice(source, rows, options), options, name, is_nearest
        ),
    )


def _problem_or_advice(source: Source, rows: Ints | None, options: Reading) -> Problem:
    """Return the problem of these rows, and name `--time` and `--by` if a long table needs one."""
    if source.table is None or options.time or options.by:
        return source.problem(rows)
    try:
        problem = source.problem(rows)
    except InputError as error:
        if advice := long_table_advice(source.table, options):
            raise InputError(f"{error}. {advice}") from None
        raise
    if (points := problem.graph.coordinates) is None:
        return problem
    # As complex numbers, the points are quick to sort.
    n_places = len(np.unique(points @ [1, 1j]))
    if len(points) > LEAST_ROWS_PER_PLACE * n_places and (
        advice := long_table_advice(source.table, options)
    ):
        warnings.warn(advice, stacklevel=2)
    return problem


def _table_source(
    read_places: Callable[[Table, Layer | None, Reading], Source],
    table: Table,
    layer: Layer | None,
    options: Reading,
) -> Source:
    """Read a table by `read_places`, which needs a row for each place; with a time, as a panel."""
    if not options.time:
        return read_places(table, layer, options)
    if asks_for_header(options) and table.lookup(HEADER) is None:
        wide = WidePanel(table, options)
        places = read_places(table, layer, wide.place_options)
        return Source(places.table, lambda rows: wide.problem(places.problem(rows)))
    long = LongPanel(table, options)
    places = read_places(long.places, layer and layer.of_vertices(long.rows), long.place_options)
    return Source(table, lambda rows: long.problem(places.problem(long.places_of(rows))))


def _with_components_checked(
    problem: Problem, options: Reading, source: str, is_nearest: bool
) -> Problem:
    """Report the graph's connected components, or join them if `--connect` was given."""
    layer = problem.layer
    if options.coordinates and problem.places.coordinates is None:
        names = " and ".join(map(repr, options.coordinates))
        raise InputError(f"--coordinates: no table has numbers under {names} for every vertex")
    # A layer with `vertices` came with the signals, and the graph was not built from it.
    kind = "points" if is_nearest else layer.kind if layer and layer.vertices is None else None
    if options.snap is not None and kind != "polygons":
        raise InputError(f"--snap closes gaps between polygons, but {source} is no layer of them")
    graph, notes = check_components(problem.places, layer, kind, source, options.connect)
    if isinstance(problem.graph, Panel):
        graph = problem.graph if graph is problem.places else Panel(graph, problem.graph.times)
    return replace(problem, graph=graph, notes=problem.notes + notes)


def _graph_source(spec: str | Path | Graph, path: str | Path | None, options: Reading) -> Source:
    """Read the signals for a graph that is given as a file or as a `Graph`."""
    if isinstance(spec, Graph):
        labels = [str(label) for label in spec.labels or range(spec.n_vertices)]
        file = GraphFile(
            replace(spec, labels=tuple(labels)), [], Table("the graph", [], [], labels)
        )
        if path is None:
            return _attributes_source(file, options)
        return _joined_source(file, path, options)
    same_file = path is not None and _is_same_file(path, spec)
    paths = [None if same_file else spec, options.nodes, path]
    for_graph, for_nodes, for_signal = options_for_each(paths, options)
    # One workbook may hold the edges on its first sheet and the signals on the one named.
    holds_signals = path is None or (same_file and options.sheet is None)
    if holds_signals and options.time and not asks_for_header(options):
        # Each shape has a row for each time, and the graph is built from its first.
        table, layer = read_table(spec, options)
        if layer is None:
            raise InputError(f"{table.source} has no points or polygons; {_NEEDS_LONG_TABLE}")
        return _table_source(partial(_points_source, by_contiguity=True), table, layer, options)
    sheet = for_graph.sheet or for_nodes.sheet
    file = read_graph(spec, holds_signals=holds_signals, **vars(options) | {"sheet": sheet})
    if path is None or holds_signals:
        return _attributes_source(file, options)
    return _joined_source(file, path, for_signal)


def _is_same_file(one: str | Path, other: str | Path) -> bool:
    return STDIN not in (one, other) and Path(one).resolve() == Path(other).resolve()


def _series_source(path: str | Path, options: Reading) -> Source:
    """Read a table whose rows are a series, on a path graph."""
    (options,) = options_for_each([path], options)
    table = with_times_down(with_track_names(read_table(path, options)[0]), options)
    for name in options.coordinates:
        table.find(name)
    # In a series, pos_x and pos_y are as likely to be what was measured.
    series = read_series(replace(table, has_plain_coordinates=True), options)
    table = series.table
    columns = signal_columns(table, options, series.ids)
    if options.by:
        table = _with_parsed_columns(table, columns)

    def problem(rows: Ints | None) -> Problem:
        if rows is not None and len(rows) < 2:
            raise InputError(f"{table.place(rows[0])} is its only row, but a series needs more")
        axis = series.axis if rows is None else series.axis.of_rows(rows)
        chosen = select_signals(_subtable(table, rows), options, series.ids, columns)
        if rows is not None and chosen.coordinates is not None:
            # A fixed station's readings would all be drawn at one point.
            is_moving = np.ptp(chosen.coordinates, axis=0).any()
            chosen = chosen if is_moving else replace(chosen, coordinates=None)
        graph = series.graph(axis, chosen.ids)
        vertices = None if rows is None else np.arange(len(rows))
        aligned, _ = _align(chosen, graph, options, vertices=vertices)
        aligned = replace(aligned, axis=axis, is_one_of_many=table.unit == "time")
        return _weighed_by_width(aligned, series)

    return Source(table, problem)


def _weighed_by_width(problem: Problem, series: Series) -> Problem:
    """Weigh a genome's rows by their widths, unless they have weights, and cut up its long runs."""
    axis = problem.axis
    if axis is None or axis.genome is None or problem.weighing:
        return problem
    widths = axis.genome.ends - axis.genome.starts
    if not np.ptp(widths):
        return problem
    pieces = axis.genome.pieces()
    rows = np.arange(len(pieces)).repeat(pieces)
    piece = np.arange(len(rows)) - rows.searchsorted(rows)
    file_rows = rows if axis.file_rows is None else axis.file_rows[rows]
    position = axis.position[rows] + piece * (widths / pieces)[rows]
    axis = replace(axis.of_rows(rows), position=position, file_rows=file_rows)
    # The middle piece stands for its row in the output.
    offsets = (piece - pieces[rows] // 2).tolist()
    labels = zip(take(problem.graph.labels, rows), offsets, strict=True)
    note = f"{series.table.source}: the rows differ in width, and were weighed by it"
    return replace(
        problem,
        graph=series.graph(axis, [f"{label}{k:+}" if k else label for label, k in labels]),
        axis=axis,
        values=problem.values[:, rows],
        vertex_weights=(widths / pieces / np.median(widths))[rows],
        covariates={name: values[rows] for name, values in problem.covariates.items()},
        notes=[*problem.notes, note],
    )


def _subtable(table: Table, rows: Ints | None) -> Table:
    """Return some rows of `table` with an empty list of notes, or all of it if `rows` is None."""
    return table if rows is None else replace(table.with_rows(rows), notes=[])


def _with_parsed_columns(table: Table, columns: list[int]) -> Table:
    """Parse `columns` before the table is divided, as decimal marks and codes show best then.

    A column with a bad cell stays text, so that only the analysis which has that cell fails.
    """
    cells = list(table.columns)
    for j in columns:
        with suppress(InputError):
            cells[j] = column_without_codes(table, j)
    return replace(table, columns=cells)


def _grid_problem(path: str | Path, options: Reading) -> Problem:
    """Read an image or an array as signals on a grid graph."""
    notes: list[str] = []
    picture, values = read_picture(path, notes, options.missing)
    names = list(picture.bands.names)
    return Problem(picture.graph(), names, values, None, notes, picture=picture)


def _nearest_source(path: str | Path, options: Reading) -> Source:
    """Read the signals for a graph of nearest neighbours, of their rows or of `--nodes`."""
    for_nodes, for_signal = options_for_each([options.nodes, path], options)
    if options.nodes is None:
        return _table_source(_points_source, *read_table(path, for_signal), options)
    file = nearest_graph(*read_table(options.nodes, for_nodes), options)
    return _joined_source(file, path, for_signal)


def _points_source(
    table: Table, layer: Layer | None, options: Reading, by_contiguity: bool = False
) -> Source:
    """Build a graph of nearest neighbours for each analysis, from only its points."""
    if layer is None:
        refuse_totals(table, None)

    def problem(rows: Ints | None) -> Problem:
        sublayer = layer if layer is None or rows is None else layer.of_vertices(rows)
        file = nearest_graph(_subtable(table, rows), sublayer, options, by_contiguity)
        return _attributes_problem(file, options)

    return Source(table, problem)


def _attributes_source(file: GraphFile, options: Reading) -> Source:
    """Take the signals from the vertices' attributes. Each analysis gets a subgraph."""
    if options.time:
        if not asks_for_header(options):
            raise InputError(f"{file.attributes.source}: {_NEEDS_LONG_TABLE}")
        wide = WidePanel(file.attributes, options)
        places = _attributes_source(file, wide.place_options)
        return Source(places.table, lambda rows: wide.problem(places.problem(rows)))
    if options.by and file.layer and file.layer.kind == "points" and options.nodes is None:
        return _points_source(file.attributes, file.layer, options)
    whole = _attributes_problem(file, options)
    return Source(file.attributes, lambda rows: whole if rows is None else _subproblem(whole, rows))


def _subproblem(whole: Problem, vertices: Ints) -> Problem:
    """Restrict a problem to the subgraph that `vertices` induce."""

    if not len(vertices):
        raise InputError("none of its rows fits a vertex")
    graph = whole.graph
    number = np.full(graph.n_vertices, -1)
    number[vertices] = np.arange(len(vertices))
    kept = np.flatnonzero((number[graph.edges] >= 0).all(axis=1))
    labels = graph.labels or range(graph.n_vertices)
    graph = replace(
        graph,
        edges=number[graph.edges[kept]],
        n_vertices=len(vertices),
        labels=tuple(labels[v] for v in vertices),
        coordinates=take(graph.coordinates, vertices),
        edge_weights=take(graph.edge_weights, kept),
    )
    layer = whole.layer if whole.layer and whole.layer.ends is None else None
    return replace(
        whole,
        graph=graph,
        values=whole.values[:, vertices],
        covariates={name: take(values, vertices) for name, values in whole.covariates.items()},
        layer=layer and layer.of_vertices(vertices),
        **{name: take(values, vertices) for name, values in whole.weighing.items()},
    )


def _attributes_problem(file: GraphFile, options: Reading) -> Problem:
    """Build a problem whose signals are the attributes of the graph's vertices."""
    table = file.attributes
    if not table.names:
        raise InputError(f"{table.source} has no vertex attributes; give a signal file")
    # A layer's column of ids is still among its attributes, but is no signal.
    named = named_ids(table, options) if file.keeps_id_column else None
    if not file.keeps_id_column:
        table = replace(table, unit="vertex", places=list(map(str, file.graph.labels or ())))
    ids = [] if named is None or named.column is None else [named.column]
    chosen = select_signals(table, options, IdChoice(None, ids))
    aligned, _ = _align(chosen, file.graph, options, vertices=np.arange(len(table)))
    return replace(aligned, layer=file.layer, notes=list(dict.fromkeys(file.notes + aligned.notes)))


def _joined_source(file: GraphFile, path: str | Path, options: Reading) -> Source:
    """Read a signal file, and join it to a graph."""
    index = file.index()
    table, layer = read_table(path, options, index, any_layer=bool(file.layer))
    return _table_source(partial(_joined_table, file, index), table, layer, options)


def _joined_table(
    file: GraphFile, index: VertexIndex, table: Table, layer: Layer | None, options: Reading
) -> Source:
    """Join a table of signals to a graph.

    With `--by`, each analysis gets a subgraph if no vertex has two rows and most have one.
    Otherwise each analysis gets the whole graph.
    """
    graph = file.graph
    # A covariate that the table lacks may be an attribute of the graph's vertices.
    from_graph = [n for n in options.covariates if not table.named(n) and file.attributes.named(n)]
    options = replace(options, covariates=[n for n in options.covariates if n not in from_graph])

    def join(subtable: Table) -> tuple[Problem, Ints]:
        """Return the problem, and the vertex of each row of the whole table, or -1."""
        if file.layer is not None and not file.has_ids and options.id_column is None:
            vertices = vertices_at(subtable, graph, file.layer, options.unmatched == "drop")
            chosen = select_signals(matched_rows(subtable, vertices), options, IdChoice(None))
            vertices = vertices[vertices >= 0]
            aligned, _ = _align(chosen, graph, options, index, vertices)
        else:
            chosen = signals_for(subtable, options, index)
            aligned, vertices = _align(chosen, graph, options, index)
        rows = np.searchsorted(places, chosen.table.places)
        row_vertices = np.full(len(table), -1)
        row_vertices[rows] = vertices
        shapes = file.layer or (layer and layer.joined(rows, vertices, graph.n_vertices))
        graph_covariates = read_covariates(
            file.attributes, from_graph, ~np.isnan(aligned.values).all(axis=0)
        )
        notes = list(dict.fromkeys(file.notes + aligned.notes))
        return replace(
            aligned, layer=shapes, notes=notes, covariates=aligned.covariates | graph_covariates
        ), row_vertices

    places = np.asarray(table.places)
    if options.by:
        with suppress(InputError):
            whole, row_vertices = join(replace(table, notes=[]))
            if 2 * np.sum(row_vertices >= 0) > graph.n_vertices:
                table.notes.append(f"{table.source}: {some(options.by)} divides the graph")
                return Source(
                    table, lambda rows: _subproblem(whole, np.setdiff1d(row_vertices[rows], -1))
                )
    return Source(table, lambda rows: join(_subtable(table, rows))[0])


def _align(
    signals: SignalTable,
    graph: Graph,
    options: Reading,
    index: VertexIndex | None = None,
    vertices: Ints | None = None,
) -> tuple[Problem, Ints]:
    """Put the signals in the order of the vertices. Return the problem, and each row's vertex.

    Unless their `vertices` are given, rows are matched by id, or in order if the table has no ids.
    """
    table = signals.table
    column = signals.choice.column
    n = graph.n_vertices
    is_graph_separate = index is not None
    index = index or VertexIndex(graph.labels or range(n))
    notes = list(table.notes)
    if vertices is None and column is not None:
        match = by_id(table, column, index, signals.choice.chosen, notes)
        vertices = match.vertices
        if key(match.attribute or "") == "name":
            index = match.index
            graph = replace(graph, labels=tuple(index.labels))
    elif vertices is None:
        vertices = by_order(table, index, notes, is_guess=is_graph_separate)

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
        notes.append(
            Routine(f"{source}: {counted(gaps, 'value is', 'values are')} missing: {some(where)}")
        )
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
