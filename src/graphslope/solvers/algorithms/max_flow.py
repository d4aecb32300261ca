"""Find a maximum flow from excesses to deficits by push-relabel (Goldberg and Tarjan, 1988).

Active vertices are taken first in, first out, with periodic global relabelling.
"""

from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats, Indices
from graphslope.solvers.core.jit import routine
from graphslope.solvers.core.network import Adjacency

UNREACHED = 2**31
# Less excess than this is rounding; signals are scaled below 1.
TINY_EXCESS = 2.0**-54


class Flow(NamedTuple):
    """A preflow has each arc's `residual` capacity, and each vertex's `excess` and `height`.

    A height is a lower bound on the distance to a deficit.
    """

    residual: Floats
    excess: Floats
    height: Indices
    active: Indices
    upcoming: Indices


@routine
def new_flow(adjacency: Adjacency) -> Flow:
    n = len(adjacency.starts) - 1
    return Flow(
        np.empty(len(adjacency.neighbour)),
        np.empty(n),
        np.empty(n, np.uint32),
        np.empty(n + 1, np.uint32),
        np.empty(n + 1, np.uint32),
    )


@routine
def maximise(adjacency: Adjacency, flow: Flow, group: Indices, stop: Bools) -> bool:
    """Send all the flow that fits within `group`, whose outside arcs have no residual capacity.

    Return whether a cut keeps excess from a deficit; `height` is then UNREACHED above the cut.
    """
    starts, neighbour, _, reverse = adjacency
    residual, excess, height, active, upcoming = flow
    while not stop[0]:
        n_reached = _global_relabel(adjacency, flow, group)
        n_active = 0
        # From the farthest vertex inwards, so that excess gathers as it goes.
        for i in range(n_reached - 1, -1, -1):
            active[n_active] = upcoming[i]
            n_active += excess[upcoming[i]] > TINY_EXCESS
        if n_active == 0:
            stranded = False
            for v in group:
                stranded |= excess[v] > TINY_EXCESS
            return stranded and n_reached > 0

        relabels_left = n_reached // 2 + 4
        while n_active and relabels_left > 0:
            n_upcoming = 0
            for v in active[:n_active]:
                left, level = excess[v], height[v]
                while True:
                    lowest = np.uint32(UNREACHED)
                    for arc in range(starts[v], starts[v + 1]):
                        if residual[arc] > 0:
                            u = neighbour[arc]
                            if height[u] >= level:
                                lowest = min(lowest, height[u])
                                continue
                            amount = min(left, residual[arc])
                            residual[arc] -= amount
                            residual[reverse[arc]] += amount
                            upcoming[n_upcoming] = u
                            n_upcoming += (excess[u] <= TINY_EXCESS) & (
                                excess[u] + amount > TINY_EXCESS
                            )
                            excess[u] += amount
                            left -= amount
                            if left == 0:
                                break
                    if left <= TINY_EXCESS:
                        break
                    relabels_left -= 1
                    if lowest >= n_reached:
                        level = np.uint32(UNREACHED)
                        break
                    level = np.uint32(lowest + 1)
                excess[v], height[v] = left, level
            active, upcoming, n_active = upcoming, active, n_upcoming
        active, upcoming = flow.active, flow.upcoming
    return False


@routine
def _global_relabel(adjacency: Adjacency, flow: Flow, group: Indices) -> int:
    """Set the heights by breadth-first search from the deficits, and return how many it reached.

    The vertices reached are listed in `flow.upcoming`.
    """
    starts, neighbour, _, reverse = adjacency
    residual, excess, height, _, queue = flow
    n_reached = 0
    for v in group:
        in_deficit = excess[v] < -TINY_EXCESS
        height[v] = 0 if in_deficit else UNREACHED
        queue[n_reached] = v
        n_reached += in_deficit
    scanned = 0
    while scanned < n_reached:
        v, scanned = queue[scanned], scanned + 1
        for arc in range(starts[v], starts[v + 1]):
            u = neighbour[arc]
            if height[u] == UNREACHED and residual[reverse[arc]] > 0:
                height[u], queue[n_reached] = height[v] + 1, u
                n_reached += 1
    return n_reached
