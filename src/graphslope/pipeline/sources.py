"""An experiment's graph, from a generator or from files, with the record of where it came from."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.graphs.reading import read_graph
from graphslope.io.graphs.streets import CREDIT, download_record
from graphslope.io.inputs import GRID, NEAREST, PATH
from graphslope.io.joining.ids import VertexIndex
from graphslope.io.joining.signals import align, read_signals
from graphslope.io.problem import Problem, read_problem
from graphslope.io.rasters import writing as pictures
from graphslope.io.text import read_bytes
from graphslope.pipeline.job import Job
from graphslope.study import builtin_graphs

JOINING_OPTIONS = (
    "edge_weight",
    "source_column",
    "target_column",
    "layer",
    "contiguity",
    "neighbours",
)
READER_OPTIONS = (*JOINING_OPTIONS, "keep_arcs", "encoding", "decimal", "sheet")
SIGNAL_OPTIONS = ("columns", "id_column", "weight_column", "exposure", "trials")


def load_graph(settings: Mapping[str, Any], files: Sequence[Path]) -> tuple[Graph, list[str]]:
    """The graph, and the reader's notes. `files` are the graph's file and node table, if any."""
    if settings["kind"] not in ("file", "place"):
        return builtin_graphs.build(settings), []
    options = {key: settings[key] for key in READER_OPTIONS if key in settings}
    file = read_graph(files[0], files[1] if settings.get("nodes") else None, **options)
    if np.count_nonzero(file.graph.differences(range(file.graph.n_vertices))) < 2:
        raise InputError(f"{files[0]} has fewer than two edges, which leaves nothing to study")
    return file.graph, file.notes


def load_problem(settings: Mapping[str, Any], download: Path | None = None) -> Problem:
    """The data of a `denoise` or `segment` experiment."""
    graph = settings["graph"]
    file, nodes, signal = (
        path and Path(path).expanduser()
        for path in (graph.get("file"), graph.get("nodes"), settings["signal"])
    )
    options = {key: settings[key] for key in SIGNAL_OPTIONS}
    options |= {key: settings[key] or graph.get(key) for key in ("encoding", "decimal", "sheet")}
    is_image = graph["kind"] == GRID and _is_image(signal, graph["rows"] * graph["columns"])
    if graph["kind"] in ("file", "place", PATH, NEAREST) or is_image:
        own = {key: graph[key] for key in JOINING_OPTIONS if key in graph}
        spec: Any = file or (download if graph["kind"] == "place" else graph["kind"])
        return read_problem(spec, signal, nodes=nodes, group=settings["group"], **own, **options)
    if settings["group"]:
        raise InputError("`group` is for a series, whose graph has the kind path")
    generated = builtin_graphs.build(graph)
    numbered = replace(generated, labels=tuple(map(str, range(generated.n_vertices))))
    index = VertexIndex(numbered.labels or ())
    joined = align(read_signals(signal, known_ids=index, **options), numbered, index)
    totals: dict[str, Any] = {key: joined.totals for key in ("exposure", "trials") if settings[key]}
    return Problem(
        numbered, joined.names, joined.values, joined.vertex_weights, joined.notes, **totals
    )


def problem_behind(job: Job) -> Problem:
    """For tables and figures: a series, a map or an image is read again, for its form."""
    if job.load(job.inputs[0]).facts["has_form"] and job.settings["graph"]["kind"] != "place":
        return load_problem(job.settings)
    graph = job.graph()
    return Problem(graph, [], np.empty((0, graph.n_vertices)), None, [])


def share_of_signals(job: Job) -> tuple[Iterable[tuple[str, Floats]], dict[str, Any]]:
    """A shard's named signals, and the estimator's parameters that come with the data."""
    signals = job.load(job.inputs[1])
    share = job.share(len(signals.table), job.settings["shards"])
    parameters = signals.facts["weighing"] | {"random_state": job.settings["seed"]}
    return signals.table.iloc[share].itertuples(index=False), parameters


def _is_image(signal: Path, n_vertices: int) -> bool:
    """An array is one unless it is a table with a row or a column for each vertex of the grid."""
    if signal.suffix.lower() != ".npy":
        return signal.suffix.lower() in pictures.SUFFIXES
    with suppress(OSError, ValueError, EOFError):
        shape = np.load(signal, mmap_mode="r").shape
        return len(shape) > 2 or (len(shape) == 2 and n_vertices not in shape)
    return False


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
    elif source == NEAREST:
        source = "the graph of nearest neighbours"
    else:
        source = f"a generated {source} graph"
    return {
        "source": source,
        "credit": credit,
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
    }
