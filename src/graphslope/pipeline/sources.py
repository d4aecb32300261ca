"""An experiment's graph, from a generator or from files, with the record of where it came from."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.analyses import Analyses, read_analyses
from graphslope.io.graphs.reading import read_graph
from graphslope.io.graphs.streets import CREDIT, download_record
from graphslope.io.inputs import GRID, NEAREST, PATH
from graphslope.io.rasters import writing as pictures
from graphslope.io.text import read_bytes
from graphslope.options import Reading
from graphslope.study.simulations import builtin_graphs


def load_graph(settings: Mapping[str, Any], files: Sequence[Path]) -> tuple[Graph, list[str]]:
    """The graph, and the reader's notes. `files` are the graph's file and node table, if any."""
    if settings["kind"] not in ("file", "place"):
        return builtin_graphs.build(settings), []
    nodes = files[1] if settings.get("nodes") else None
    file = read_graph(files[0], **Reading.given(settings) | {"nodes": nodes})
    if np.count_nonzero(file.graph.differences(range(file.graph.n_vertices))) < 2:
        raise InputError(f"{files[0]} has fewer than two edges, which leaves nothing to study")
    return file.graph, file.notes


def load_analyses(settings: Mapping[str, Any], download: Path | None = None) -> Analyses:
    """The data of a `denoise` or `segment` experiment."""
    graph = settings["graph"]
    file, nodes, signal = (
        path and Path(path).expanduser()
        for path in (graph.get("file"), graph.get("nodes"), settings["signal"])
    )
    # Only the road study keeps arcs.
    options = Reading.in_experiment(settings) | {"nodes": nodes, "keep_arcs": False}
    is_image = graph["kind"] == GRID and _is_image(signal, graph["rows"] * graph["columns"])
    if graph["kind"] in ("file", "place", PATH, NEAREST) or is_image:
        spec: Any = file or (download if graph["kind"] == "place" else graph["kind"])
        return read_analyses(spec, signal, **options)
    if settings["group"]:
        raise InputError("`group` is for a series, whose graph has the kind path")
    analyses = read_analyses(builtin_graphs.build(graph), signal, **options)
    return replace(analyses, problems=[replace(own, layer=None) for own in analyses.problems])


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
