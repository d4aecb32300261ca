"""Join the table given as --nodes to a graph."""

from dataclasses import replace

import numpy as np

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.joining.id_column import is_unnamed_index
from graphslope.io.joining.ids import VertexIndex, are_positions, distinct_ids
from graphslope.io.names import ID_NAMES, counted, key, quoted, some
from graphslope.io.notes import Routine
from graphslope.io.tables.table import Table


def with_node_table(raw: RawGraph, attributes: Table, table: Table) -> tuple[RawGraph, Table]:
    """Return the graph renumbered in the order of `table`, and its merged vertex attributes.

    A column of `table` replaces the column of the same name in `attributes`, the graph file's
    table.
    """
    # The id column is the one that matches the most vertices. A tie goes to a name like `id`.
    named = [j for j, name in enumerate(table.names) if key(name) in ID_NAMES]
    textual = [j for j in range(len(table.names)) if not table.is_numeric(j)]
    first = int(is_unnamed_index(table, 0) and len(table.names) > 1)
    keyed = table.named(raw.key.name)[:1] if raw.key else []
    if keyed and raw.key and raw.key.stated:
        candidates = keyed
    else:
        candidates = [*keyed, *(named or [first, 0]), *textual]
    found = {j: VertexIndex(table.text(j)).locate(raw.labels) for j in candidates}
    # igraph numbers its vertices, and keeps what people call them as `name`.
    names = attributes.lookup("name") if table.lookup("name") is not None else None
    if names is not None:
        j = table.find("name")
        by_name = VertexIndex(table.text(j)).locate(attributes.text(names))
        lacks_real_ids = all((found[k] < 0).any() or are_positions(table.text(k)) for k in found)
        if lacks_real_ids and len(set(by_name[by_name >= 0])) == len(by_name):
            agree = any(np.array_equal(by_name, rows) for rows in found.values())
            found = found if agree else {j: by_name}
    column = max(found, key=lambda j: int((found[j] >= 0).sum()))
    labels, rows = distinct_ids(table, column), found[column]
    if (rows < 0).any():
        absent = [raw.labels[vertex] for vertex in np.flatnonzero(rows < 0)]
        raise InputError(
            f"{table.source}, column {quoted(table.names[column])} lacks vertices of "
            f"{attributes.source}: {some(absent)}. It has {some(labels, 3)}"
        )
    counts = np.bincount(rows, minlength=len(labels))
    if counts.max() > 1:
        duplicates = some(
            [raw.labels[vertex] for vertex in np.flatnonzero(rows == counts.argmax())]
        )
        if raw.declares_vertices:
            raise InputError(f"{table.source} has one row for the vertices {duplicates}")
        table.notes.append(
            f"{attributes.source}: ids such as {duplicates} are one vertex in {table.source}"
        )
    table.notes.append(
        Routine(f"{table.source}: ids are in the column {quoted(table.names[column])}")
    )
    if added := int((counts == 0).sum()):
        isolated = counted(added, "isolated vertex", "isolated vertices")
        table.notes.append(f"{table.source} adds {isolated}")

    kept = table.with_columns(j for j in range(len(table.names)) if j != column)
    moved = [j for j, name in enumerate(attributes.names) if not kept.named(name)]
    vertex_of = {row: vertex for vertex, row in enumerate(rows.tolist())}
    columns = [
        [cells[vertex_of[row]] if row in vertex_of else "" for row in range(len(labels))]
        for cells in map(attributes.cells, moved)
    ]
    merged = replace(
        kept,
        names=kept.names + [attributes.names[j] for j in moved],
        columns=[*kept.columns, *columns],
    )
    crs = None if kept.located or kept.coordinate_pairs() else raw.crs
    return replace(raw, labels=labels, arcs=rows[raw.arcs], crs=crs), merged
