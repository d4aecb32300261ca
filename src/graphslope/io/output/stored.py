"""The files that stages hand to each other: Parquet, with a versioned header."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.output.atomic import atomic_path

Record = TypeVar("Record")

FORMAT_VERSION = 1
HEADER_KEY = b"graphslope"


@dataclass(frozen=True)
class Stored:
    table: pd.DataFrame
    #: The fingerprint of the settings and code that made the file.
    stamp: str
    facts: dict[str, Any]


def save(path: Path, table: pd.DataFrame, stamp: str, facts: Mapping[str, Any]) -> None:
    header = json.dumps({"format": FORMAT_VERSION, "stamp": stamp, "facts": facts}, sort_keys=True)
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    arrow = arrow.replace_schema_metadata({HEADER_KEY: header})
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        pq.write_table(arrow, file, compression="zstd", write_page_checksum=True)


def load(path: Path) -> Stored:
    if not path.is_file():
        raise InputError(f"{path} is missing; run again to recompute it")
    try:
        with path.open("rb") as file:
            arrow = pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
        header = json.loads((arrow.schema.metadata or {})[HEADER_KEY])
        version, stamp, facts = header["format"], header["stamp"], header["facts"]
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is cut short or damaged ({error}); delete it and run again"
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, from a newer graphslope; upgrade to read it"
        )
    return Stored(arrow.to_pandas(use_threads=False), stamp, facts)


def graph_table(graph: Graph) -> pd.DataFrame:
    """A graph as one row, whose cells are lists."""
    cells = {
        "edges": graph.edges.ravel(),
        "n_vertices": graph.n_vertices,
        "labels": None if graph.labels is None else [str(label) for label in graph.labels],
        "coordinates": None if graph.coordinates is None else graph.coordinates.ravel(),
        "edge_weights": graph.edge_weights,
        "directed": graph.directed,
        "geographic": graph.geographic,
    }
    return pd.DataFrame([cells])


def table_graph(table: pd.DataFrame) -> Graph:
    cells = table.to_dict("records")[0]
    for name in ("edges", "coordinates"):
        if cells[name] is not None:
            cells[name] = np.reshape(cells[name], (-1, 2))
    return Graph.from_edges(**cells)


def records_table(records: Sequence[Any], kind: type) -> pd.DataFrame:
    """Records as Parquet holds them: a row each, with arrays as lists."""
    return pd.DataFrame(map(vars, records), columns=[field.name for field in fields(kind)])


def table_records(table: pd.DataFrame, kind: type[Record]) -> list[Record]:
    return [kind(**row) for row in table.to_dict("records")]
