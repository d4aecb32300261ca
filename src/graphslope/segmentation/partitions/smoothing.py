"""Redraw each border as the zero line of a smooth field, where the data allow it.

A price for each edge asks for short borders, so it shrinks regions and bridges the gaps between
them. A smooth field asks for borders that bend slowly, and pools the evidence along them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ive

from graphslope.arrays import Bools, Floats, Indices, Ints, sums_at_ends
from graphslope.graph import Graph
from graphslope.segmentation.partitions.atlas import atlas_of, best_levels
from graphslope.segmentation.partitions.bands import Seams, gather_band, seams_of
from graphslope.segmentation.partitions.energy import Energy, divergence
from graphslope.segmentation.partitions.redrawing import connected
from graphslope.solvers.core.jit import kernel, routine
from graphslope.solvers.core.network import Adjacency
from graphslope.solvers.core.running import interruptibly
from graphslope.solvers.core.vectors import filled
from graphslope.solvers.linear.laplacian import laplacian_of

# Chosen on simulated discs, ellipses, blobs, rectangles, cells and infections, for the error.
#: The field is built from heat that has spread for this many steps of a random walk.
WALK = 60
#: It is fitted by accelerated gradient steps: a few to the old border, and the rest to the data.
COPYING_STEPS = 5
FITTING_STEPS = 60
STEP_SIZE = 10.0
MOMENTUM = 0.9
#: A ragged border has fitted the noise, so a smooth one may fit worse by this share of its price.
TOLERANCE = 0.38
#: One border says little, so its loss is averaged with all the borders', given this much price.
POOLED_PRICE = 150.0
#: But no border may lose more than this share, or smooth ones could have a small region erased.
MOST_LOSS = 0.75
#: Among hubs a smooth field gives a longer border. The added price counts this many times.
LENGTHENING = 2.0


class Moves(NamedTuple):
    """For each vertex: its new region, the border that moved it or -1, and the misfit added."""

    region: Ints
    border: Ints
    loss: Floats


class Walk(NamedTuple):
    """A step of a symmetric random walk within a band, by rows."""

    starts: Indices
    target: Indices
    chance: Floats


def smooth(graph: Graph, energy: Energy, region: Ints) -> Ints:
    laplacian, atlas, n = laplacian_of(graph), atlas_of(energy, region), len(region)
    level, seams, series = best_levels(atlas), seams_of(energy, region), heat_series(WALK)
    strength = sums_at_ends(energy.tail, energy.head, energy.edge_price, n)
    chance = energy.edge_price / np.maximum(strength[energy.tail], strength[energy.head])
    moves = Moves(region.copy(), np.full(n, -1), np.zeros(n))
    interruptibly(
        lambda stop: _propose(
            laplacian.adjacency, energy, seams, level, chance, series, region, moves, stop
        ),
        laplacian.size,
    )
    loss = _losses(energy, level, region, moves, len(atlas.price))
    usual = loss.sum() / atlas.price.sum()
    is_smooth = loss + POOLED_PRICE * usual < TOLERANCE * (atlas.price + POOLED_PRICE)
    is_smooth &= loss < MOST_LOSS * atlas.price
    return connected(graph, np.where(is_smooth[moves.border], moves.region, region))


def heat_series(time: float) -> Floats:
    """The Chebyshev coefficients of exp(time × (x - 1)), to about a thousandth."""
    orders = np.arange(int(3.3 * np.sqrt(time)) + 2)
    return ive(orders, time) * np.where(orders, 2, 1)


def _losses(energy: Energy, level: Floats, region: Ints, moves: Moves, n_borders: int) -> Floats:
    """For each border, the misfit that its moves add, and more if they lengthen it."""
    tail, head = energy.tail, energy.head
    owner = np.maximum(moves.border[tail], moves.border[head])
    touched = np.flatnonzero(owner >= 0)
    tail, head, owner = tail[touched], head[touched], owner[touched]
    step, labels = energy.values[tail] - energy.values[head], np.array([region, moves.region])
    coupled = np.diff((step - level[labels[:, tail]] + level[labels[:, head]]) ** 2 / 2, axis=0)[0]
    length = np.diff(1.0 * (labels[:, tail] != labels[:, head]), axis=0)[0]
    misfit = np.bincount(moves.border + 1, moves.loss, n_borders + 1)[1:]
    misfit += np.bincount(owner, energy.coupling[touched] * coupled, n_borders)
    longer = np.bincount(owner, energy.edge_price[touched] * length, n_borders)
    return misfit + LENGTHENING * longer.clip(0)


@kernel
def _propose(
    adjacency: Adjacency,
    energy: Energy,
    seams: Seams,
    level: Floats,
    chance: Floats,
    series: Floats,
    region: Ints,
    moves: Moves,
    stop: Bools,
) -> None:
    n, room = len(region), len(region) + len(adjacency.neighbour)
    band, seen, place, claim = np.empty(n, np.uint32), filled(n, -1), filled(n, 0), np.zeros(n)
    walk = Walk(np.empty(n + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
    for i in range(len(seams.low)):
        a, b = seams.low[i], seams.high[i]
        size = gather_band(adjacency, energy, seams, i, region, seen, band)
        side, evidence = np.empty(size), np.empty(size)
        for j in range(size):
            v, value = band[j], energy.values[band[j]]
            place[v], side[j] = j, 1.0 if region[v] == a else -1.0
            saving = divergence(energy.family, value, level[b])
            evidence[j] = energy.mass[v] * (saving - divergence(energy.family, value, level[a]))
        _lay_walk(adjacency, chance, band[:size], seen, place, walk)
        field = _fitted_field(walk, series, side, evidence, stop)
        if stop[0]:
            return
        for j in range(size):
            # Where three regions meet, the field that is surest of a vertex has it.
            v, pull = band[j], -side[j] * field[j]
            if pull > claim[v]:
                claim[v], moves.region[v] = pull, a + b - region[v]
                moves.border[v], moves.loss[v] = i, side[j] * evidence[j]


@routine
def _lay_walk(
    adjacency: Adjacency, chance: Floats, band: Indices, seen: Ints, place: Ints, walk: Walk
) -> None:
    walk.starts[0] = count = 0
    for j in range(len(band)):
        v, staying = band[j], 1.0
        for arc in range(adjacency.starts[v], adjacency.starts[v + 1]):
            u = adjacency.neighbour[arc]
            if seen[u] == seen[v]:
                walk.target[count], walk.chance[count] = place[u], chance[adjacency.edge[arc]]
                staying -= walk.chance[count]
                count += 1
        if staying > 0:
            walk.target[count], walk.chance[count] = j, staying
            count += 1
        walk.starts[j + 1] = count


@routine
def _fitted_field(
    walk: Walk, series: Floats, side: Floats, evidence: Floats, stop: Bools
) -> Floats:
    """Each vertex's prior log-odds of the first region, by climbing the mixture's likelihood."""
    field, speed, slope = np.zeros(len(side)), np.zeros(len(side)), np.empty(len(side))
    for step in range(COPYING_STEPS + FITTING_STEPS):
        if stop[0]:
            break
        for j in range(len(side)):
            odds = field[j] + MOMENTUM * speed[j]
            aim = (1 + side[j]) / 2 if step < COPYING_STEPS else _logistic(odds + evidence[j])
            slope[j] = aim - _logistic(odds)
        spread = _diffused(walk, series, slope)
        for j in range(len(side)):
            speed[j] = MOMENTUM * speed[j] + STEP_SIZE * spread[j]
            field[j] += speed[j]
    return field


@routine
def _logistic(odds: float) -> float:
    return 1 / (1 + np.exp(min(-odds, 700.0)))


@routine
def _diffused(walk: Walk, series: Floats, heat: Floats) -> Floats:
    """The Chebyshev `series` of the walk's matrix, times `heat`, by Clenshaw's recurrence."""
    last, before = np.zeros(len(heat)), np.zeros(len(heat))
    for order in range(len(series) - 1, -1, -1):
        factor, term = 2.0 if order else 1.0, series[order]
        for j in range(len(heat)):
            walked = 0.0
            for arc in range(walk.starts[j], walk.starts[j + 1]):
                walked += walk.chance[arc] * last[walk.target[arc]]
            before[j] = term * heat[j] + factor * walked - before[j]
        last, before = before, last
    return last
