"""Everything that a denoising job reads: a graph, and signals in its order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.graphs.reading import GraphFile, nearest_graph, read_graph
from graphslope.io.inputs import GRID, NEAREST, PATH, STDIN, graph_word
from graphslope.io.inputs import source_files as source_files
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.joining.selection import Roles, select_signals
from graphslope.io.joining.signals import Signals, align, read_table, signals_for
from graphslope.io.maps.layer import Layer
from graphslope.io.maps.lines import NEEDS_A_TABLE, vertices_at
from graphslope.io.maps.shapes import Joining
from graphslope.io.options import FileOptions
from graphslope.io.rasters.picture import Picture, read_picture
from graphslope.io.series.axis import SeriesAxis, read_series
from graphslope.io.series.columns import with_bedgraph_names
from graphslope.io.tables.sheets import options_for_each

_OF_A_FILE = ("edge_weight", "source_column", "target_column")
_OF_A_TABLE = ("column", "id_column", "weight_column", "exposure", "trials", "sheet", "layer")
#: The options that each word has no use for.
_UNUSED = {
    PATH: ("nodes", *_OF_A_FILE),
    NEAREST: ("group", *_OF_A_FILE),
    GRID: ("nodes", "group", *_OF_A_FILE, *_OF_A_TABLE),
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
    graph_spec: str | Path,
    signal_path: str | Path | None,
    *,
    nodes: str | Path | None = None,
    columns: Sequence[str] = (),
    id_column: str | None = None,
    edge_weight: str | None = None,
    weight_column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    source_column: str | None = None,
    target_column: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    contiguity: str = "queen",
    neighbours: int = 5,
    exposure: str | None = None,
    trials: str | None = None,
    group: str | None = None,
) -> Problem:
    """Read a graph file, or the word `path`, `grid` or `nearest`, and join signals to it.

    With no `signal_path`, or the graph file's own, signals are attributes of the vertices.
    """
    if [graph_spec, signal_path, nodes].count(STDIN) > 1:
        raise InputError("only one file can be -, the standard input")
    roles = Roles(columns, id_column, weight_column, exposure, trials)
    options = FileOptions(encoding, decimal, sheet, layer)
    if word := graph_word(graph_spec):
        given = {**vars(roles), **vars(options), "column": columns, "nodes": nodes, "group": group}
        given |= zip(_OF_A_FILE, (edge_weight, source_column, target_column), strict=True)
        if unused := [f"--{name.replace('_', '-')}" for name in _UNUSED[word] if given[name]]:
            raise InputError(f"`{word}` takes no {' or '.join(unused)}")
        if signal_path is None:
            raise InputError(f"`{word}` needs a signal file")
        if word == NEAREST:
            return _nearest(signal_path, nodes, roles, options, neighbours)
        return _grid(signal_path) if word == GRID else _series(signal_path, roles, options, group)
    if group is not None:
        raise InputError("--group is for a series: give the word path in place of a graph file")

    same_file = signal_path is not None and _is_same(signal_path, graph_spec)
    paths = [None if same_file else graph_spec, nodes, signal_path]
    for_graph, for_nodes, for_signal = options_for_each(paths, options)
    file = read_graph(
        graph_spec,
        nodes,
        edge_weight=edge_weight,
        encoding=encoding,
        decimal=decimal,
        source_column=source_column,
        target_column=target_column,
        sheet=for_graph.sheet or for_nodes.sheet,
        layer=layer,
        contiguity=contiguity,
        neighbours=neighbours,
        id_column=id_column,
    )
    # One workbook may hold the edges on its first sheet and the signals on the one named.
    if signal_path is None or (same_file and sheet is None):
        return _from_attributes(file, roles)
    return _joined(
        file, signal_path, roles, replace(for_signal, layer_is_optional=bool(file.layer))
    )


def _is_same(one: str | Path, other: str | Path) -> bool:
    return STDIN not in (one, other) and Path(one).resolve() == Path(other).resolve()


def _series(path: str | Path, roles: Roles, options: FileOptions, group: str | None) -> Problem:
    (options,) = options_for_each([path], options)
    table = with_bedgraph_names(read_table(path, roles, options, group=group)[0])
    series = read_series(table, roles.free(table), group, roles.ids(table))
    chosen = select_signals(table, roles, series.ids)
    graph = series.graph(chosen.ids)
    return replace(_problem(graph, align(chosen, graph), roles, []), axis=series.axis)


def _grid(path: str | Path) -> Problem:
    notes: list[str] = []
    picture, values = read_picture(path, notes)
    graph = Graph.grid(picture.shape)
    return Problem(graph, list(picture.channels), values, None, notes, picture=picture)


def _nearest(
    path: str | Path, nodes: str | Path | None, roles: Roles, options: FileOptions, neighbours: int
) -> Problem:
    for_nodes, for_signal = options_for_each([nodes, path], options)
    how = Joining(neighbours=neighbours, id_column=roles.id_column)
    if nodes is None:
        return _from_attributes(nearest_graph(*read_table(path, roles, for_signal), how), roles)
    return _joined(
        nearest_graph(*read_table(nodes, Roles(), for_nodes), how), path, roles, for_signal
    )


def _from_attributes(file: GraphFile, roles: Roles) -> Problem:
    table = file.attributes
    if file.layer is not None and file.layer.kind == "lines":
        raise InputError(f"{table.source} is a layer of lines: {NEEDS_A_TABLE}")
    if not table.names:
        raise InputError(f"{table.source} has no vertex attributes; give a signal file")
    # A layer's column of ids is still among its attributes, but is no signal.
    named = roles.ids(table) if file.keeps_id_column else None
    if not file.keeps_id_column:
        table = replace(table, unit="vertex", places=list(map(str, file.graph.labels or ())))
    ids = [] if named is None or named.column is None else [named.column]
    chosen = select_signals(table, roles, IdChoice(None, ids))
    signals = align(chosen, file.graph, vertices=np.arange(len(table)))
    return replace(_problem(file.graph, signals, roles, file.notes), layer=file.layer)


def _joined(file: GraphFile, path: str | Path, roles: Roles, options: FileOptions) -> Problem:
    graph, index = file.graph, file.index()
    table, layer = read_table(path, roles, options, index)
    if file.layer is not None and not file.has_ids and roles.id_column is None:
        vertices = vertices_at(table, graph, file.layer)
        signals = align(select_signals(table, roles, IdChoice(None)), graph, index, vertices)
    else:
        signals = align(signals_for(table, roles, index), graph, index)
    layer = file.layer or (layer and layer.in_order(signals.vertices, graph.n_vertices))
    return replace(_problem(graph, signals, roles, file.notes), layer=layer)


def _problem(graph: Graph, signals: Signals, roles: Roles, notes: list[str]) -> Problem:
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
        exposure=None if roles.exposure is None else signals.totals,
        trials=None if roles.trials is None else signals.totals,
    )
