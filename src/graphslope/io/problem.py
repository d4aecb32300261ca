"""Everything that a denoising job reads: a graph, and signals in its order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.formats.options import FileOptions
from graphslope.io.formats.tables.sheets import options_for_each
from graphslope.io.graphs import GraphFile, read_graph
from graphslope.io.inputs import PATH, STDIN
from graphslope.io.joining.id_column import IdChoice
from graphslope.io.selection import Roles, select_signals
from graphslope.io.series.axis import SeriesAxis, read_series
from graphslope.io.series.columns import with_bedgraph_names
from graphslope.io.signals import Signals, align, read_table, signals_for


@dataclass(frozen=True)
class Problem:
    graph: Graph
    names: list[str]
    #: (signals, vertices), with NaN where a vertex is unobserved.
    values: Floats
    vertex_weights: Floats | None
    #: What was done and assumed, for the user to read.
    notes: list[str]
    axis: SeriesAxis | None = None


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
    group: str | None = None,
) -> Problem:
    """Read a graph file, or the word `path`, and join signals to it.

    With no `signal_path`, or the graph file's own, signals are attributes of the vertices.
    """
    if [graph_spec, signal_path, nodes].count(STDIN) > 1:
        raise InputError("only one file can be -, the standard input")
    roles, options = Roles(columns, id_column, weight_column), FileOptions(encoding, decimal, sheet)
    if graph_spec == PATH:
        if signal_path is None or nodes or edge_weight or source_column or target_column:
            raise InputError("`path` needs a signal file, and takes no option of a graph file")
        return _series(signal_path, roles, options, group)
    if group is not None:
        raise InputError("--group is for a series: give the word path in place of a graph file")

    same_file = signal_path is not None and _is_same(signal_path, graph_spec)
    # One workbook may hold the edges on its first sheet and the signals on the one named.
    own = signal_path is None or (same_file and sheet is None)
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
    )
    if own or signal_path is None:
        return _problem(file.graph, _own_signals(file, roles), file.notes)
    index = file.index()
    table = read_table(signal_path, roles, for_signal, index)
    return _problem(
        file.graph, align(signals_for(table, roles, index), file.graph, index), file.notes
    )


def _is_same(one: str | Path, other: str | Path) -> bool:
    return STDIN not in (one, other) and Path(one).resolve() == Path(other).resolve()


def _series(path: str | Path, roles: Roles, options: FileOptions, group: str | None) -> Problem:
    (options,) = options_for_each([path], options)
    table = with_bedgraph_names(read_table(path, roles, options, group=group))
    series = read_series(table, roles.free(table), group, roles.ids(table))
    chosen = select_signals(table, roles, series.ids)
    graph = series.graph(chosen.ids)
    return replace(_problem(graph, align(chosen, graph), []), axis=series.axis)


def _own_signals(file: GraphFile, roles: Roles) -> Signals:
    if not file.attributes.names:
        raise InputError(f"{file.attributes.source} has no vertex attributes; give a signal file")
    table = replace(file.attributes, unit="vertex", places=list(map(str, file.graph.labels or ())))
    return align(select_signals(table, roles, IdChoice(None)), file.graph)


def _problem(graph: Graph, signals: Signals, notes: list[str]) -> Problem:
    if graph.coordinates is None and signals.coordinates is not None:
        graph = replace(graph, coordinates=signals.coordinates, geographic=signals.geographic)
    if signals.labels is not None:
        graph = replace(graph, labels=tuple(signals.labels))
    notes = list(dict.fromkeys(notes + signals.notes))
    return Problem(graph, signals.names, signals.values, signals.vertex_weights, notes)
