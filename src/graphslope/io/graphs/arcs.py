"""From a file's arcs to a graph's edges: weights, directions, duplicates and loops."""

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.names import COUNTER_NAMES, counted, key, some
from graphslope.io.tables.cells.table import Table

_EDGE_IDS = COUNTER_NAMES | {"id", "key", "osmid", "column1"}


def arc_weights(raw: RawGraph, name: str | None, source: str, notes: list[str]) -> Floats | None:
    table = raw.arc_table or Table(source, [], [], [])
    table.notes = notes
    if name is None:
        others = [j for j, own in enumerate(table.names) if key(own) not in _EDGE_IDS]
        if unused := [table.names[j] for j in others if table.is_numeric(j) and _varies(table, j)]:
            notes.append(f"{source}: edges are unweighted; --edge-weight can name {some(unused)}")
        return None
    column = table.find(name)
    weights = table.numbers(column)
    if not (weights >= 0).all():
        row = int(np.argmin(weights >= 0))
        raise table.bad_cell(row, column, "is no edge weight: each must be a number, 0 or more")
    return weights


def _varies(table: Table, column: int) -> bool:
    cells = table.columns[column]
    return any(cell != cells[0] for cell in cells)


def settle_arcs(
    raw: RawGraph, weights: Floats | None, keep_arcs: bool
) -> tuple[Ints, Floats | None, str]:
    """Drop loops and merge rows, keeping the first of each pair in place; say what was done."""
    n = len(raw.labels)
    proper = raw.arcs[:, 0] != raw.arcs[:, 1]
    arcs, weights = raw.arcs[proper], None if weights is None else weights[proper]
    done = []
    if loops := len(proper) - len(arcs):
        done.append(f"dropped {counted(loops, 'loop')}")
    pairs = np.sort(arcs, axis=1) @ (n, 1)
    _, first, pair, sizes = np.unique(
        pairs, return_index=True, return_inverse=True, return_counts=True
    )
    if keep_arcs:
        if raw.directed:
            done.append("kept each row as a one-way arc")
        if extra := len(arcs) - len(first):
            done.append(f"kept {counted(extra, 'row')} between vertices already joined")
    else:
        rising = np.bincount(pair, arcs[:, 0] < arcs[:, 1])
        two_way = int(((rising > 0) & (rising < sizes)).sum()) if raw.directed else 0
        if raw.directed:
            done.append("ignored directions")
        if two_way:
            done.append(f"merged {counted(two_way, 'pair')} of opposite arcs")
        if duplicates := len(arcs) - len(first) - two_way:
            done.append(f"merged {counted(duplicates, 'duplicate')}")
        order = np.argsort(first)
        if weights is not None:
            if (weights != weights[first][pair]).any():
                done.append("gave a merged edge the mean of its weights")
            weights = np.bincount(pair, weights / sizes[pair])[order].astype(np.float64)
        arcs = arcs[first[order]]
    size = f"{counted(n, 'vertex', 'vertices')} and {counted(len(arcs), 'edge')}"
    return arcs, weights, "; ".join([size, *done])
