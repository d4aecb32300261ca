"""Save and load the files that pipeline stages exchange: Parquet with a versioned header."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.io.atomic import atomic_path

Record = TypeVar("Record")

FORMAT_VERSION = 1
HEADER_KEY = b"graphslope"


@dataclass(frozen=True)
class Stored:
    """A stored table, with the metadata from its header."""

    table: pd.DataFrame
    #: The fingerprint of the settings and code that made the file.
    stamp: str
    facts: dict[str, Any]


def save(
    path: Path, table: pd.DataFrame | Iterable[pd.DataFrame], stamp: str, facts: Mapping[str, Any]
) -> None:
    """Write a table atomically. It may come in chunks, so that it need not fit in memory."""
    header = json.dumps({"format": FORMAT_VERSION, "stamp": stamp, "facts": facts}, sort_keys=True)
    with atomic_path(path) as temporary, temporary.open("wb") as file, ExitStack() as stack:
        writer = None
        for piece in [table] if isinstance(table, pd.DataFrame) else table:
            arrow = pa.Table.from_pandas(piece, preserve_index=False, nthreads=1)
            arrow = arrow.replace_schema_metadata({HEADER_KEY: header})
            writer = writer or stack.enter_context(
                pq.ParquetWriter(file, arrow.schema, compression="zstd", write_page_checksum=True)
            )
            writer.write_table(arrow)


def load(path: Path, columns: Sequence[str] | None = None) -> Stored:
    """Load a stored table. If `columns` are selected, text is categorical, to save memory."""
    with _opened(path) as (file, stamp, facts):
        arrow = file.read(columns, use_threads=False)
    table = arrow.to_pandas(use_threads=False, strings_to_categorical=columns is not None)
    return Stored(table, stamp, facts)


def load_pieces(path: Path) -> Iterator[Stored]:
    """Yield a stored table in the chunks in which it was saved."""
    with _opened(path) as (file, stamp, facts):
        for piece in range(file.num_row_groups):
            arrow = file.read_row_group(piece, use_threads=False)
            yield Stored(arrow.to_pandas(use_threads=False), stamp, facts)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[pq.ParquetFile, str, dict[str, Any]]]:
    """Yield the open file, its stamp and its facts. Refuse a missing, damaged or newer file."""
    if not path.is_file():
        raise InputError(f"{path} is missing; run again to recompute it")
    try:
        with path.open("rb") as handle:
            file = pq.ParquetFile(handle, page_checksum_verification=True)
            header = json.loads((file.schema_arrow.metadata or {})[HEADER_KEY])
            if header["format"] <= FORMAT_VERSION:
                yield file, header["stamp"], header["facts"]
                return
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is cut short or damaged ({error}); delete it and run again"
        ) from None
    raise InputError(
        f"{path} has format {header['format']}, from a newer graphslope; upgrade to read it"
    )


def graph_table(*graphs: Graph) -> pd.DataFrame:
    """Return a table with a row for each graph, in which arrays are flat lists."""
    return pd.DataFrame(map(_graph_row, graphs))


def _graph_row(graph: Graph) -> dict[str, Any]:
    if isinstance(graph, Panel):
        return _graph_row(graph.places) | {"panel_times": graph.times}
    return {
        "edges": graph.edges.ravel(),
        "n_vertices": graph.n_vertices,
        "labels": None if graph.labels is None else [str(label) for label in graph.labels],
        "coordinates": None if graph.coordinates is None else graph.coordinates.ravel(),
        "edge_weights": graph.edge_weights,
        "directed": graph.directed,
        "geographic": graph.geographic,
    }


def table_graph(table: pd.DataFrame) -> Graph:
    """Return the graph in the first row of a `graph_table`."""
    return row_graph(table[:1].to_dict("records")[0])


def row_graph(row: Mapping[Any, Any]) -> Graph:
    """Return the graph in one row of a `graph_table`."""
    cells = {field.name: row[field.name] for field in fields(Graph)}
    for name in ("edges", "coordinates"):
        if cells[name] is not None:
            cells[name] = np.reshape(cells[name], (-1, 2))
    graph = Graph.from_edges(**cells)
    return Panel(graph, row["panel_times"]) if "panel_times" in row else graph


def records_table(records: Sequence[Any], kind: type) -> pd.DataFrame:
    """Return a table with a row for each record, an instance of the dataclass `kind`."""
    return pd.DataFrame(map(vars, records), columns=[field.name for field in fields(kind)])


def table_records(table: pd.DataFrame, kind: type[Record]) -> list[Record]:
    """Rebuild the records of a `records_table`. Fields that were not stored get their defaults."""
    present = [field for field in fields(kind) if field.name in table]  # type: ignore[arg-type]
    # Parquet gives a list back as an array.
    lists = [field.name for field in present if field.default_factory is list]
    rows = table[[field.name for field in present]].to_dict("records")
    return [kind(**row | {name: list(row[name]) for name in lists}) for row in rows]
