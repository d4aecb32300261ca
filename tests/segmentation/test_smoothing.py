"""Smooth borders: the heat against a dense exponential, and when they are kept or refused."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from support.energies import dense_energy
from support.graphs import incidence

from benchmarks.noises import discs, graph_of, patches
from graphslope import Graph
from graphslope.segmentation.partitions import smoothing
from graphslope.segmentation.partitions.redrawing import connected
from graphslope.segmentation.partitions.search import Search
from graphslope.segmentation.partitions.voting import vote
from graphslope.solvers.linear.laplacian import laplacian_of

LATTICE = Graph.grid((64, 64))


def energy_of(graph, truth, sigma, rng):
    n = len(truth)
    y = truth + sigma * rng.standard_normal(n)
    return Search(graph, np.ones(n)).energy(y, np.full(n, sigma**-2))


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(0, 10**6), st.floats(1, 80))
def test_heat_spreads_within_a_band_as_the_matrix_exponential_has_it(seed, time):
    graph, rng = Graph.grid((4, 5)), np.random.default_rng(seed)
    band, chance = rng.permutation(20)[:14].astype(np.uint32), rng.uniform(0, 0.25, graph.n_edges)
    seen, place = np.full(20, -1), np.zeros(20, int)
    seen[band], place[band] = 0, np.arange(14)
    walk = smoothing.Walk(np.empty(21, np.uint32), np.empty(99, np.uint32), np.empty(99))
    smoothing._lay_walk(laplacian_of(graph).adjacency, chance, band, seen, place, walk)
    gradient, heat = incidence(graph)[:, band], rng.uniform(-1, 1, 14)
    inside = np.isin(graph.edges, band).all(axis=1)
    exact = expm(-time * gradient.T @ np.diag(chance * inside) @ gradient) @ heat
    spread = smoothing._diffused(walk, smoothing.heat_series(time), heat)
    np.testing.assert_allclose(spread, exact, atol=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_loss_of_a_move_is_the_rise_of_the_correlated_misfit(seed):
    graph, rng = Graph.grid((3, 4)), np.random.default_rng(seed)
    energy = Search(graph, np.ones(12)).energy(rng.normal(size=12), np.ones(12), rng.random(17))
    energy, level = energy._replace(edge_price=np.zeros(17)), np.array([0.0, 1.0])
    old, new = rng.integers(0, 2, (2, 12))
    own = ((energy.values - level[new]) ** 2 - (energy.values - level[old]) ** 2) / 2
    moves = smoothing.Moves(new, np.where(old == new, -1, 0), own)
    rise = dense_energy(graph, energy, new, level) - dense_energy(graph, energy, old, level)
    assert smoothing._losses(energy, level, old, moves, 1) == pytest.approx([rise])


def test_round_regions_lose_a_fifth_of_their_misplaced_vertices():
    rng, wrong = np.random.default_rng(0), []
    for truth in (discs(rng) for _ in range(4)):
        energy = energy_of(LATTICE, truth, 1.0, rng)
        voted = vote(LATTICE, energy, connected(LATTICE, truth))
        both = voted, smoothing.smooth(LATTICE, energy, voted)
        means = ((np.bincount(r, truth) / np.bincount(r))[r] for r in both)
        wrong.append([np.sum(np.abs(mean - truth) > 0.5) for mean in means])
    ragged, smoothed = np.sum(wrong, axis=0)
    assert smoothed < 0.8 * ragged


def test_corners_and_spurs_that_the_data_show_are_kept():
    truth = np.zeros((64, 64))
    truth[10:22, 10:30] = truth[15, 30:40] = truth[40:50, 40:50] = 1
    region = connected(LATTICE, truth.ravel())
    energy = energy_of(LATTICE, truth.ravel(), 0.2, np.random.default_rng(0))
    assert smoothing.smooth(LATTICE, energy, region).tolist() == region.tolist()


def test_a_plain_spot_is_not_erased_among_smooth_regions():
    rng = np.random.default_rng(0)
    truth = np.hypot(*(np.indices((64, 64)) % 32 - 15.5)) < 11
    truth[31:34, 31:34] = True
    region = connected(LATTICE, truth.ravel())
    smoothed = smoothing.smooth(LATTICE, energy_of(LATTICE, 2.0 * truth.ravel(), 1.0, rng), region)
    assert np.sum(smoothed == smoothed[32 * 64 + 32]) == 9


@pytest.mark.parametrize("seed", range(4))
def test_communities_among_hubs_are_left_as_they_are(seed):
    graph, rng = graph_of("hubs"), np.random.default_rng(seed)
    truth = patches("hubs", rng)
    region = connected(graph, truth)
    energy = energy_of(graph, truth, 1.0, rng)
    assert smoothing.smooth(graph, energy, region).tolist() == region.tolist()
