"""Order the vertices by approximate minimum degree, AMD (Amestoy, Davis and Duff, 1996).

Eliminating a vertex turns its neighbours into a clique (an element of the quotient graph), which is
stored as a list of members and never as edges. Twins are indistinguishable vertices, which move as
one supervariable. The search is abandoned as soon as the factor is seen to fill in.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Ints
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.vectors import filled

NONE = -1
SCANS_PER_ENTRY = 8


class Queue(NamedTuple):
    """The queue keeps the vertices in a doubly linked list for each degree."""

    degree: Ints
    first: Ints
    after: Ints
    before: Ints


class Links(NamedTuple):
    """From `start[v]`, `cells` lists v's `n_cliques[v]` cliques and then its neighbours.

    There are `n_links[v]` in all.
    """

    cells: Ints
    start: Ints
    n_links: Ints
    n_cliques: Ints


@routine
def minimum_degree_order(adjacency: Adjacency, max_entries: int, stop: Bools) -> Ints:
    """Return the order, or an empty array if the factor would have over `max_entries` entries."""
    n = len(adjacency.starts) - 1
    # Vertices with the same links move as one; `size` counts them, and is 0 for those gone.
    size, next_twin, last_twin = filled(n, 1), filled(n, NONE), filled(n, 0)
    order, n_ordered, n_ordinary = filled(n, 0), 0, n
    for v in range(n):
        last_twin[v] = v
        if adjacency.starts[v + 1] - adjacency.starts[v] > 16 + 10 * np.sqrt(n):
            # A hub would be rescanned at every step, and belongs at the end anyway.
            n_ordinary -= 1
            size[v], order[n_ordinary] = 0, v
    links = _initial_links(adjacency, size)
    cells, start, count, n_cliques = links
    queue = Queue(filled(n, 0), filled(n + 1, NONE), filled(n, NONE), filled(n, NONE))
    for v in range(n):
        if size[v]:
            _enqueue(queue, v, count[v])

    # A clique takes the number of the vertex that formed it, and has weight 0 once absorbed.
    members, n_members = filled(4 * n, 0), 0
    clique_start, clique_end, clique_weight = filled(n, 0), filled(n, 0), filled(n, 0)
    outside, touched_by, seen = filled(n, 0), filled(n, NONE), filled(n, NONE)
    signature, bucket, bucket_next = filled(n, 0), filled(n, NONE), filled(n, NONE)
    marks, n_marks = filled(n, NONE), 0
    lowest = entries = scans = 0
    while n_ordered < n_ordinary:
        while queue.first[lowest] == NONE:
            lowest += 1
        pivot = queue.first[lowest]
        _dequeue(queue, pivot)
        eliminated, size[pivot] = size[pivot], 0

        if n_members + n > len(members):
            grown = filled(2 * len(members), 0)
            for i in range(n_members):
                grown[i] = members[i]
            members = grown
        first, weight = n_members, 0
        for i in range(start[pivot], start[pivot] + count[pivot]):
            source, begin, end = cells, i, i + 1
            if i < start[pivot] + n_cliques[pivot]:
                if clique_weight[cells[i]] == 0:
                    continue
                source, begin, end = members, clique_start[cells[i]], clique_end[cells[i]]
                clique_weight[cells[i]] = 0
            for j in range(begin, end):
                v = source[j]
                if size[v] and seen[v] != pivot:
                    seen[v], members[n_members] = pivot, v
                    n_members += 1
                    weight += size[v]
                    _dequeue(queue, v)

        for j in range(first, n_members):
            v = members[j]
            scans += count[v]
            for i in range(start[v], start[v] + n_cliques[v]):
                clique = cells[i]
                if touched_by[clique] != pivot:
                    touched_by[clique], outside[clique] = pivot, clique_weight[clique]
                outside[clique] -= size[v]

        for j in range(first, n_members):
            v = members[j]
            beyond, link_sum = _relink(links, v, pivot, size, seen, outside, clique_weight)
            if beyond == 0:
                eliminated += size[v]
                weight -= size[v]
                _merge(v, pivot, size, next_twin, last_twin)
                size[pivot] = 0
            else:
                queue.degree[v] = min(queue.degree[v], beyond)
                signature[v] = link_sum % n
                bucket_next[v], bucket[signature[v]] = bucket[signature[v]], v

        for j in range(first, n_members):
            v, bucket[signature[members[j]]] = bucket[signature[members[j]]], NONE
            while v != NONE:
                twin = bucket_next[v] if size[v] else NONE
                while twin != NONE:
                    n_marks += 1
                    if size[twin] and _same_links(links, v, twin, marks, n_marks):
                        _merge(twin, v, size, next_twin, last_twin)
                    twin = bucket_next[twin]
                v = bucket_next[v]

        v = pivot
        while v != NONE:
            order[n_ordered] = v
            n_ordered += 1
            v = next_twin[v]
        end, n_members = n_members, first
        for j in range(first, end):
            v = members[j]
            if size[v]:
                degree = min(queue.degree[v] + weight, n_ordinary - n_ordered) - size[v]
                _enqueue(queue, v, degree)
                lowest = min(lowest, degree)
                members[n_members] = v
                n_members += 1
        clique_start[pivot], clique_end[pivot], clique_weight[pivot] = first, n_members, weight

        entries += eliminated * weight + eliminated * (eliminated - 1) // 2
        foreseen = entries + weight * (weight - 1) // 2
        if foreseen > max_entries or scans + n_marks > SCANS_PER_ENTRY * max_entries or stop[0]:
            return filled(0, 0)
    return order


@routine
def _initial_links(adjacency: Adjacency, size: Ints) -> Links:
    n = len(size)
    cells, start, count = filled(len(adjacency.neighbour), 0), filled(n, 0), filled(n, 0)
    seen = filled(n, NONE)
    for v in range(n):
        start[v] = adjacency.starts[v]
        for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
            u = adjacency.neighbour[arc]
            if size[u] and seen[u] != v:
                seen[u], cells[start[v] + count[v]] = v, u
                count[v] += 1
    return Links(cells, start, count, filled(n, 0))


@routine
def _relink(
    links: Links, v: int, pivot: int, size: Ints, seen: Ints, outside: Ints, clique_weight: Ints
) -> tuple[int, int]:
    """Replace the links that the pivot's clique covers by the clique.

    Return a bound on v's neighbours beyond the clique, and a hash of its links.
    """
    cells, start, count, n_cliques = links
    kept, beyond, link_sum = start[v], 0, 0
    for i in range(start[v], start[v] + n_cliques[v]):
        clique = cells[i]
        if clique_weight[clique] and outside[clique] > 0:
            cells[kept] = clique
            kept, beyond, link_sum = kept + 1, beyond + outside[clique], link_sum + clique
        else:
            clique_weight[clique] = 0
    cliques_end = kept
    for i in range(start[v] + n_cliques[v], start[v] + count[v]):
        u = cells[i]
        if size[u] and seen[u] != pivot:
            cells[kept] = u
            kept, beyond, link_sum = kept + 1, beyond + size[u], link_sum + u
    # There is room, because the link through which v reached the pivot has just gone.
    cells[kept] = cells[cliques_end]
    cells[cliques_end] = pivot
    n_cliques[v], count[v] = cliques_end + 1 - start[v], kept + 1 - start[v]
    return beyond, link_sum


@routine
def _same_links(links: Links, u: int, v: int, marks: Ints, mark: int) -> bool:
    cells, start, count, _ = links
    if count[u] != count[v]:
        return False
    for i in range(start[u], start[u] + count[u]):
        marks[cells[i]] = mark
    shared = 0
    for i in range(start[v], start[v] + count[v]):
        shared += marks[cells[i]] == mark
    return shared == count[v]


@routine
def _merge(twin: int, leader: int, size: Ints, next_twin: Ints, last_twin: Ints) -> None:
    next_twin[last_twin[leader]], last_twin[leader] = twin, last_twin[twin]
    size[leader] += size[twin]
    size[twin] = 0


@routine
def _enqueue(queue: Queue, v: int, degree: int) -> None:
    following = queue.first[degree]
    queue.degree[v], queue.after[v], queue.before[v] = degree, following, NONE
    if following != NONE:
        queue.before[following] = v
    queue.first[degree] = v


@routine
def _dequeue(queue: Queue, v: int) -> None:
    before, after = queue.before[v], queue.after[v]
    if after != NONE:
        queue.before[after] = before
    if before == NONE:
        queue.first[queue.degree[v]] = after
    else:
        queue.after[before] = after
