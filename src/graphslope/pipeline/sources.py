"""An experiment's graph, from a generator or from files, with the record of where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.cells.text import read_bytes
from graphslope.io.graphs import read_graph
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.problem import PATH, Problem, read_problem
from graphslope.io.signals import align, read_signals
from graphslope.io.streets import CREDIT, download_record
from graphslope.study import builtin_graphs

READER_OPTIONS = ("keep_arcs", "edge_weight", "encoding", "decimal")


def load_graph(settings: Mapping[str, Any], files: Sequence[Path]) -> tuple[Graph, list[str]]:
    """The graph, and the reader's notes. `files` are the graph's file and node table, if any."""
    if settings["kind"] not in ("file", "place"):
        return builtin_graphs.build(settings), []
    options = {key: settings[key] for key in READER_OPTIONS if key in settings}
    file = read_graph(files[0], files[1] if settings.get("nodes") else None, **options)
    if np.count_nonzero(file.graph.differences(range(file.graph.n_vertices))) < 2:
        raise InputError(f"{files[0]} has fewer than two edges, which leaves nothing to study")
    return file.graph, file.notes


def load_problem(settings: Mapping[str, Any], files: Sequence[Path]) -> Problem:
    """A `denoise` experiment's data. `files` are the graph's, then the signal's."""
    graph, signal = settings["graph"], files[-1] if settings["signal"] else None
    options = {key: settings[key] for key in ("columns", "id_column", "weight_column")}
    options |= {key: settings[key] or graph.get(key) for key in ("encoding", "decimal")}
    if graph["kind"] == "path":
        return read_problem(PATH, signal, **options)
    if graph["kind"] in ("file", "place"):
        nodes = files[1] if graph.get("nodes") else None
        return read_problem(
            files[0], signal, nodes=nodes, edge_weight=graph.get("edge_weight"), **options
        )
    generated = builtin_graphs.build(graph)
    numbered = replace(generated, labels=tuple(map(str, range(generated.n_vertices))))
    index = VertexIndex(numbered.labels or ())
    joined = align(read_signals(files[-1], known_ids=index, **options), numbered, index)
    return Problem(numbered, joined.names, joined.values, joined.vertex_weights, joined.notes)


def graph_facts(graph: Graph, settings: Mapping[str, Any], files: Sequence[Path]) -> dict[str, Any]:
    source, credit = settings["kind"], None
    if source == "minnesota":
        source, credit = "the Minnesota roads", builtin_graphs.MINNESOTA_CREDIT
    elif source == "place":
        record = download_record(files[0])
        source, credit = f"the streets of {record['place']} on {record['date']}", record["credit"]
    elif source == "file":
        start = read_bytes(files[0])[:100_000]
        source, credit = settings["file"], CREDIT if b"osmid" in start or b"<osm" in start else None
    else:
        source = f"a generated {source} graph"
    return {
        "source": source,
        "credit": credit,
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
    }
