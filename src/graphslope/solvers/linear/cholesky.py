"""Compute sparse Cholesky factors LDLᵀ of diag(shift) + τL, for any shift and τ on one pattern.

The factorisation is left-looking and supernodal (Davis, Direct Methods for Sparse Linear Systems,
2006; Ng and Peyton, 1993). A supernode is a run of columns with the same rows, which is stored and
used as a dense block.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices, Ints
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled, offset_dot, signed
from graphslope.solvers.linear.ordering import NONE, minimum_degree_order

#: A supernode this tall and wide is worth copying its rows out, so that its loops are contiguous.
TALL, WIDE = 32, np.uint64(3)
#: Up to this size locality matters less than that short columns come in runs of one length, as
#: they do in order of degree, so that the processor predicts their loops.
CACHED_VERTICES = 30_000


class Pattern(NamedTuple):
    """A pattern is the symbolic factorisation. It is empty when no factor is affordable.

    Column j eliminates vertex `order[j]`. Its entries below the diagonal are
    `values[starts[j]:starts[j + 1]]`, in the rows listed from `rows[row_starts[j]]`. Its supernode
    runs from `supernode_start[j]` up to `supernode_end[j]`.
    """

    order: Indices
    position: Indices
    starts: Indices
    row_starts: Indices
    rows: Indices
    supernode_start: Indices
    supernode_end: Indices


class Factor(NamedTuple):
    """A factor has the entries below the diagonal, the pivots' inverses and two scratch vectors."""

    values: Floats
    inverse_pivots: Floats
    work: Floats
    dense: Floats


@kernel
def analyse(adjacency: Adjacency, max_entries: int, stop: Bools) -> Pattern:
    """Order the vertices and lay out the factor, unless it would exceed `max_entries`."""
    order = minimum_degree_order(adjacency, max_entries, stop)
    n = len(order)
    if n > CACHED_VERTICES:
        order = _postorder(order, _elimination_tree(adjacency, order))
    parent = _elimination_tree(adjacency, order)
    position = np.empty(n, np.uint32)
    for j in range(n):
        position[order[j]] = j

    # Row j's entries lie on the tree paths from its earlier neighbours up to j.
    counts, seen, entries = filled(n, 0), filled(n, NONE), 0
    for j in range(n):
        seen[j] = j
        for arc in range(adjacency.starts[order[j]], adjacency.starts[order[j] + 1]):
            k = signed(position[adjacency.neighbour[arc]])
            while k < j and seen[k] != j:
                seen[k] = j
                counts[k] += 1
                entries += 1
                k = parent[k]
        if entries > max_entries or stop[0]:
            n = 0
            break

    supernode_end, starts = np.empty(n, np.uint32), np.zeros(n + 1, np.uint32)
    for j in range(n - 1, -1, -1):
        joined = parent[j] == j + 1 and counts[j] == counts[j + 1] + 1
        supernode_end[j] = supernode_end[j + 1] if joined else j + 1
    row_starts, supernode_start, n_rows = np.empty(n, np.uint32), np.empty(n, np.uint32), 0
    for j in range(n):
        starts[j + 1] = starts[j] + counts[j]
        if j and supernode_end[j - 1] > j:
            supernode_start[j], row_starts[j] = supernode_start[j - 1], row_starts[j - 1] + 1
        else:
            supernode_start[j], row_starts[j] = j, n_rows
            n_rows += counts[j]
        counts[j], seen[j] = 0, NONE
    rows, vertex_at = np.empty(n_rows, np.uint32), np.empty(n, np.uint32)
    for j in range(n):
        vertex_at[j] = order[j]
        for arc in range(adjacency.starts[order[j]], adjacency.starts[order[j] + 1]):
            k = signed(position[adjacency.neighbour[arc]])
            while k != NONE and k < j and seen[supernode_start[k]] != j:
                k = signed(supernode_start[k])
                seen[k], rows[row_starts[k] + counts[k]] = j, j
                counts[k] += 1
                k = parent[supernode_end[k] - 1]
    return Pattern(vertex_at, position, starts, row_starts, rows, supernode_start, supernode_end)


@routine
def _elimination_tree(adjacency: Adjacency, order: Ints) -> Ints:
    """Return each column's parent in the elimination tree, by Liu's algorithm."""
    n = len(order)
    position, parent, ancestor = filled(n, n), filled(n, NONE), filled(n, NONE)
    for j in range(n):
        position[order[j]] = j
        for arc in range(adjacency.starts[order[j]], adjacency.starts[order[j] + 1]):
            k = position[adjacency.neighbour[arc]]
            while k != NONE and k < j:
                above = ancestor[k]
                ancestor[k] = j
                if above == NONE:
                    parent[k] = j
                k = above
    return parent


@routine
def _postorder(order: Ints, parent: Ints) -> Ints:
    """Return the equivalent order in which every subtree is contiguous, which widens supernodes."""
    n = len(order)
    size, free_end, result = filled(n, 1), filled(n, 0), filled(n, 0)
    for j in range(n):
        if parent[j] != NONE:
            size[parent[j]] += size[j]
    roots_end = n
    for j in range(n - 1, -1, -1):
        if parent[j] == NONE:
            free_end[j] = roots_end - 1
            roots_end -= size[j]
        else:
            free_end[j] = free_end[parent[j]] - 1
            free_end[parent[j]] -= size[j]
        result[free_end[j]] = order[j]
    return result


@routine
def new_factor(pattern: Pattern) -> Factor:
    n = len(pattern.order)
    return Factor(np.empty(pattern.starts[n]), np.empty(n), np.empty(n), np.empty(n))


@kernel
def factorise(
    adjacency: Adjacency,
    edge_weight: Floats,
    shift: Floats,
    tau: float,
    pattern: Pattern,
    factor: Factor,
    stop: Bools,
) -> None:
    """Fill in `factor`, column by column. A singular component gets its last vertex grounded."""
    order, position, starts, row_starts, rows, supernode_start, supernode_end = pattern
    values, inverse_pivots, column, dense = factor
    # Entries decay with distance; dropping these keeps slow subnormal numbers out of the products.
    negligible = 1e-100 if values.itemsize == 8 else 1e-13
    n = len(order)
    # Each finished supernode waits in the list of the next column that it updates.
    waiting, next_waiting, next_row = filled(n, NONE), filled(n, NONE), filled(n, 0)
    pivots, surplus = np.empty(n), np.empty(n)
    for j in range(n):
        column[j], surplus[j] = 0.0, shift[order[j]]
    for j in range(n):
        if stop[0]:
            return
        for arc in range(adjacency.starts[order[j]], adjacency.starts[order[j] + 1]):
            i = position[adjacency.neighbour[arc]]
            if i > j:
                column[i] -= tau * edge_weight[adjacency.edge[arc]] ** 2
        supernode = waiting[j]
        while supernode != NONE:
            following, end = next_waiting[supernode], min(j, supernode_end[supernode])
            below = rows[row_starts[supernode] + next_row[supernode] + 1 :]
            length = signed(starts[supernode + 1] - starts[supernode]) - next_row[supernode] - 1
            _supernode_product(values, starts, pivots, supernode, end, length, dense)
            for i in range(length):
                column[below[i]] -= dense[i]
            next_row[supernode] += 1
            if length:
                next_waiting[supernode], waiting[below[0]] = waiting[below[0]], supernode
            supernode = following

        # Summing the row gives the pivot without the cancellation of the usual formula.
        below, entries = rows[row_starts[j] :], values[starts[j] : starts[j + 1]]
        pivots[j] = surplus[j]
        for i in range(len(entries)):
            pivots[j] -= column[below[i]]
        inverse_pivots[j] = 1 / pivots[j] if pivots[j] > 0 else 0.0
        for i in range(len(entries)):
            entry = column[below[i]] * inverse_pivots[j]
            entries[i] = entry if entry < -negligible else 0.0
            surplus[below[i]] -= entries[i] * surplus[j]
            column[below[i]] = 0.0
        if j == supernode_start[j] and len(entries):
            next_waiting[j], waiting[below[0]] = waiting[below[0]], j


@routine
def _supernode_product(
    values: Floats, starts: Indices, pivots: Floats, first: int, end: int, length: int, out: Floats
) -> None:
    """Sum the columns' last `length` entries, each scaled by the entry above and its pivot."""
    for i in range(length):
        out[i] = 0.0
    k = first
    while k + 4 <= end:
        a, b = values[starts[k + 1] - length - 1 :], values[starts[k + 2] - length - 1 :]
        c, d = values[starts[k + 3] - length - 1 :], values[starts[k + 4] - length - 1 :]
        wa, wb = a[0] * pivots[k], b[0] * pivots[k + 1]
        wc, wd = c[0] * pivots[k + 2], d[0] * pivots[k + 3]
        for i in range(length):
            out[i] += (wa * a[i + 1] + wb * b[i + 1]) + (wc * c[i + 1] + wd * d[i + 1])
        k += 4
    for rest in range(k, end):
        a = values[starts[rest + 1] - length - 1 :]
        wa = a[0] * pivots[rest]
        for i in range(length):
            out[i] += wa * a[i + 1]


@routine
def substitute(pattern: Pattern, factor: Factor, b: Floats, out: Floats) -> None:
    """Solve the factored system for the right-hand side `b`."""
    order, x = pattern.order, factor.work
    for j in range(len(order)):
        x[j] = b[order[j]]
    _forward(pattern, factor.values, x, factor.dense)
    _backward(pattern, factor.values, factor.inverse_pivots, x, factor.dense)
    for j in range(len(order)):
        out[order[j]] = x[j]


@routine
def _forward(pattern: Pattern, values: Floats, x: Floats, dense: Floats) -> None:
    """Substitute through the columns, with x in the pattern's order.

    A supernode's columns go two at a time, which halves the visits to their rows. Most columns are
    short, and on those a `while` loop is quicker than an unrolled `range`.
    """
    _, _, starts, row_starts, rows, _, supernode_end = pattern
    j, one = np.uint64(0), np.uint64(1)
    while j < np.uint64(len(x)):
        row, entry, end = np.uint64(row_starts[j]), np.uint64(starts[j]), np.uint64(starts[j + one])
        if end - entry >= TALL and supernode_end[j] >= j + WIDE:
            j = _forward_supernode(pattern, values, j, x, dense)
            continue
        known = x[j]
        j += one
        if supernode_end[j - one] > j:
            partner = x[j] = x[j] - values[entry] * known
            entry, twin, row = entry + one, end, row + one
            while entry < end:
                x[rows[row]] -= values[entry] * known + values[twin] * partner
                entry, twin, row = entry + one, twin + one, row + one
            j += one
        else:
            while entry < end:
                x[rows[row]] -= values[entry] * known
                entry, row = entry + one, row + one


@routine
def _backward(
    pattern: Pattern, values: Floats, inverse_pivots: Floats, x: Floats, dense: Floats
) -> None:
    """Substitute back through the columns, dividing by the pivots."""
    _, _, starts, row_starts, rows, supernode_start, _ = pattern
    j, one = np.uint64(len(x)), np.uint64(1)
    while j > 0:
        j -= one
        first = np.uint64(supernode_start[j])
        if j >= first + WIDE and starts[first + one] - starts[first] >= TALL:
            _backward_supernode(pattern, values, inverse_pivots, first, j + one, x, dense)
            j = first
            continue
        row, entry, end = np.uint64(row_starts[j]), np.uint64(starts[j]), np.uint64(starts[j + one])
        total = x[j] * inverse_pivots[j]
        if supernode_start[j] < j:
            twin, partner = starts[j - one] + one, x[j - one] * inverse_pivots[j - one]
            link = values[twin - one]
            while entry < end:
                total -= values[entry] * x[rows[row]]
                partner -= values[twin] * x[rows[row]]
                entry, twin, row = entry + one, twin + one, row + one
            x[j], x[j - one] = total, partner - link * total
            j -= one
        else:
            while entry < end:
                total -= values[entry] * x[rows[row]]
                entry, row = entry + one, row + one
            x[j] = total


@routine
def _forward_supernode(
    pattern: Pattern, values: Floats, first: np.uint64, x: Floats, dense: Floats
) -> np.uint64:
    """Substitute through one supernode as a dense block, and return the column after it."""
    starts, one, two = pattern.starts, np.uint64(1), np.uint64(2)
    end, base = np.uint64(pattern.supernode_end[first]), np.uint64(pattern.row_starts[first])
    height = np.uint64(starts[first + one] - starts[first]) + one
    dense[0] = x[first]
    for i in range(one, height):
        dense[i] = x[pattern.rows[base + i - one]]
    k = np.uint64(0)
    while first + k + one < end:
        a, b = np.uint64(starts[first + k]), np.uint64(starts[first + k + one])
        known, below = dense[k], k + two
        partner = dense[k + one] = dense[k + one] - values[a] * known
        for i in range(height - below):
            dense[below + i] -= values[a + one + i] * known + values[b + i] * partner
        k = below
    if first + k < end:
        a, known = np.uint64(starts[first + k]), dense[k]
        for i in range(height - k - one):
            dense[k + one + i] -= values[a + i] * known
    for i in range(one, height):
        x[pattern.rows[base + i - one]] = dense[i]
    return end


@routine
def _backward_supernode(
    pattern: Pattern,
    values: Floats,
    inverse_pivots: Floats,
    first: np.uint64,
    end: np.uint64,
    x: Floats,
    dense: Floats,
) -> None:
    starts, one = pattern.starts, np.uint64(1)
    base = np.uint64(pattern.row_starts[first])
    height = np.uint64(starts[first + one] - starts[first])
    for i in range(end - first - one, height):
        dense[i] = x[pattern.rows[base + i]]
    j = end
    while j > first:
        j -= one
        k, entry = j - first, np.uint64(starts[j])
        x[j] = x[j] * inverse_pivots[j] - offset_dot(values, entry, dense, k, height - k)
        if k:
            dense[k - one] = x[j]
