"""Everything that a denoising job reads: a graph, and signals in its order."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.graphs.pieces import settle_pieces
from graphslope.io.graphs.reading import GraphFile, nearest_graph, read_graph
from graphslope.io.inputs import GRID, NEAREST, PATH, STDIN, graph_word, source_name
from graphslope.io.inputs import source_files as source_files
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.joining.rows import matched_rows
from graphslope.io.joining.selection import free_columns, named_ids, select_signals
from graphslope.io.joining.signals import Signals, align, read_table, signals_for
from graphslope.io.maps.layer import Layer
from graphslope.io.maps.lines import NEEDS_A_TABLE, vertices_at
from graphslope.io.options import Reading
from graphslope.io.rasters.picture import Picture, read_picture
from graphslope.io.series.axis import SeriesAxis, read_series
from graphslope.io.series.columns import with_bedgraph_names, with_times_down
from graphslope.io.tables.cells.table import Table
from graphslope.io.tables.sheets import options_for_each

_OF_A_FILE = ("edge_weight", "source_column", "target_column")
_OF_A_TABLE = ("columns", "id_column", "weight_column", "exposure", "trials", "sheet", "layer")
#: The options that each word has no use for.
_UNUSED = {
    PATH: ("nodes", "snap", "connect", *_OF_A_FILE),
    NEAREST: ("group", "snap", *_OF_A_FILE),
    GRID: ("nodes", "snap", "connect", "group", *_OF_A_FILE, *_OF_A_TABLE),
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

    @property
    def weighing(self) -> dict[str, Floats]:
        """What the vertices are weighed by, under the estimators' name for it."""
        names = ("vertex_weights", "exposure", "trials")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def read_problem(
    graph_spec: str | Path | Graph, signal_path: str | Path | None, **keywords: Any
) -> Problem:
    """Read a graph file, or the word `path`, `grid` or `nearest`, and join signals to it.

    The keywords are the fields of `Reading`. With no `signal_path`, or the graph file's own,
    signals are attributes of the vertices.
    """
    options = Reading(**keywords)
    if [graph_spec, signal_path, options.nodes].count(STDIN) > 1:
        raise InputError("only one file can be -, the standard input")
    if not isinstance(graph_spec, Graph) and (word := graph_word(graph_spec)):
        if unused := [name for name in _UNUSED[word] if getattr(options, name)]:
            flags = (f"--{name.replace('_', '-').replace('columns', 'column')}" for name in unused)
            raise InputError(f"`{word}` takes no {' or '.join(flags)}")
        if signal_path is None:
            raise InputError(f"`{word}` needs a signal file")
        if word != NEAREST:
            return (_grid if word == GRID else _series)(signal_path, options)
        return _in_pieces(_nearest(signal_path, options), options, source_name(signal_path), True)
    if options.group is not None:
        raise InputError("--group is for a series: give the word path in place of a graph file")
    problem = _on_graph(graph_spec, signal_path, options)
    source = "the graph" if isinstance(graph_spec, Graph) else source_name(graph_spec)
    return _in_pieces(problem, options, source, False)


def _in_pieces(problem: Problem, options: Reading, source: str, is_nearest: bool) -> Problem:
    layer = problem.layer
    # The layer of a signal did not make the graph.
    kind = "points" if is_nearest else layer.kind if layer and layer.vertices is None else None
    if options.snap is not None and kind != "polygons":
        raise InputError(f"--snap closes gaps between polygons, but {source} is no layer of them")
    graph, notes = settle_pieces(problem.graph, layer, kind, source, options.connect)
    return replace(problem, graph=graph, notes=problem.notes + notes)


def _on_graph(spec: str | Path | Graph, path: str | Path | None, options: Reading) -> Problem:
    if isinstance(spec, Graph):
        labels = [str(label) for label in spec.labels or range(spec.n_vertices)]
        file = GraphFile(
            replace(spec, labels=tuple(labels)), [], Table("the graph", [], [], labels)
        )
        return _from_attributes(file, options) if path is None else _joined(file, path, options)
    same_file = path is not None and _is_same(path, spec)
    paths = [None if same_file else spec, options.nodes, path]
    for_graph, for_nodes, for_signal = options_for_each(paths, options)
    file = read_graph(spec, **vars(options) | {"sheet": for_graph.sheet or for_nodes.sheet})
    # One workbook may hold the edges on its first sheet and the signals on the one named.
    if path is None or (same_file and options.sheet is None):
        return _from_attributes(file, options)
    return _joined(file, path, for_signal)


def _is_same(one: str | Path, other: str | Path) -> bool:
    return STDIN not in (one, other) and Path(one).resolve() == Path(other).resolve()


def _series(path: str | Path, options: Reading) -> Problem:
    (options,) = options_for_each([path], options)
    table = with_bedgraph_names(read_table(path, options)[0])
    named = (*options.number_columns, options.group, options.id_column)
    table = with_times_down(table, list(filter(None, named)))
    free = free_columns(table, options)
    series = read_series(table, free, options.group, named_ids(table, options))
    chosen = select_signals(table, options, series.ids)
    graph = series.graph(chosen.ids)
    return replace(_problem(graph, align(chosen, graph), options, []), axis=series.axis)


def _grid(path: str | Path, options: Reading) -> Problem:
    notes: list[str] = []
    picture, values = read_picture(path, notes, options.missing)
    names = list(picture.bands.names)
    return Problem(picture.graph(), names, values, None, notes, picture=picture)


def _nearest(path: str | Path, options: Reading) -> Problem:
    for_nodes, for_signal = options_for_each([options.nodes, path], options)
    if options.nodes is None:
        return _from_attributes(nearest_graph(*read_table(path, for_signal), options), options)
    return _joined(nearest_graph(*read_table(options.nodes, for_nodes), options), path, for_signal)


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
    signals = align(chosen, file.graph, vertices=np.arange(len(table)))
    return replace(_problem(file.graph, signals, options, file.notes), layer=file.layer)


def _joined(file: GraphFile, path: str | Path, options: Reading) -> Problem:
    graph, index = file.graph, file.index()
    table, layer = read_table(path, options, index, any_layer=bool(file.layer))
    if file.layer is not None and not file.has_ids and options.id_column is None:
        vertices = vertices_at(table, graph, file.layer, options.unmatched == "drop")
        chosen = select_signals(matched_rows(table, vertices), options, IdChoice(None))
        signals = align(chosen, graph, index, vertices[vertices >= 0])
    else:
        chosen = signals_for(table, options, index)
        signals = align(chosen, graph, index)
    rows = np.asarray(chosen.table.places) - 1
    layer = file.layer or (layer and layer.joined(rows, signals.vertices, graph.n_vertices))
    return replace(_problem(graph, signals, options, file.notes), layer=layer)


def _problem(graph: Graph, signals: Signals, options: Reading, notes: list[str]) -> Problem:
    if graph.coordinates is None and signals.coordinates is not None:
        graph = replace(graph, coordinates=signals.coordinates, geographic=signals.geographic)
    if signals.labels is not None:
        graph = replace(graph, labels=tuple(signals.labels))
    return Problem(
        graph,
        signals.names,
        signals.values,
        signals.vertex_weights,
        list(dict.fromkeys(notes + signals.notes)),
        exposure=None if options.exposure is None else signals.totals,
        trials=None if options.trials is None else signals.totals,
    )
