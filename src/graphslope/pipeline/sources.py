"""An experiment's graph, from a generator or from files, with the record of where it came from."""

from collections.abc import Mapping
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


def load_graph(settings: Mapping[str, Any], file: Path | None) -> tuple[Graph, list[str]]:
    """Return the graph, and the reader's notes. A graph without a `file` is generated."""
    if file is None:
        return builtin_graphs.build(settings), []
    nodes = Path(settings["nodes"]).expanduser() if settings.get("nodes") else None
    read = read_graph(file, **Reading.given(settings) | {"nodes": nodes})
    if np.count_nonzero(read.graph.differences(range(read.graph.n_vertices))) < 2:
        raise InputError(f"{file} has fewer than two edges, which leaves nothing to study")
    return read.graph, read.notes


def load_analyses(settings: Mapping[str, Any], download: Path | None = None) -> Analyses:
    """Return the data of an experiment on a user's signals. `download` holds a place's streets."""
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
    return replace(analyses, problems=[replace(each, layer=None) for each in analyses.problems])


def _is_image(signal: Path, n_vertices: int) -> bool:
    """Return whether `signal` is an image, and not a table with a value for each vertex."""
    if signal.suffix.lower() != ".npy":
        return signal.suffix.lower() in pictures.SUFFIXES
    with suppress(OSError, ValueError, EOFError):
        shape = np.load(signal, mmap_mode="r").shape
        return len(shape) > 2 or (len(shape) == 2 and n_vertices not in shape)
    return False


def graph_facts(graph: Graph, settings: Mapping[str, Any], file: Any) -> dict[str, Any]:
    """Return what the report says of a graph: its source, whom to credit, and its size."""
    source, credit = settings["kind"], None
    if source == "minnesota":
        source, credit = "the Minnesota roads", builtin_graphs.MINNESOTA_CREDIT
    elif source == "place":
        record = download_record(file)
        source, credit = f"the streets of {record['place']} on {record['date']}", record["credit"]
    elif source == "file":
        start = read_bytes(file)[:100_000]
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
