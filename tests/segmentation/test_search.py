"""The search against exhaustive ones, and the energy against dense formulas."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax, xlogy
from support.energies import dense_energy
from support.graphs import incidence

from benchmarks.noises import discs
from benchmarks.region_scores import recovery
from graphslope import Graph, GraphSegmenter
from graphslope.segmentation.partitions import voting
from graphslope.segmentation.partitions.atlas import atlas_of, best_levels
from graphslope.segmentation.partitions.energy import POISSON
from graphslope.segmentation.partitions.redrawing import connected, redraw
from graphslope.segmentation.partitions.search import Search
from graphslope.segmentation.partitions.series import best_partitions
from graphslope.solvers.linear.laplacian import laplacian_of


def squares(y, region):
    return np.sum((y - (np.bincount(region, y) / np.bincount(region))[region]) ** 2)


def cuttings(n, jumps):
    for cuts in combinations(range(1, n), jumps):
        yield np.searchsorted(cuts, np.arange(n), side="right")


@pytest.mark.parametrize(("seed", "n_regions", "min_size"), list(product(range(3), (2, 4), (1, 2))))
def test_a_series_gets_the_least_squares_partition(seed, n_regions, min_size):
    y = np.random.default_rng(seed).standard_normal(11) + np.arange(11) // 4
    allowed = (r for r in cuttings(11, n_regions - 1) if np.bincount(r).min() >= min_size)
    best = min(allowed, key=lambda region: squares(y, region))
    fitted = GraphSegmenter("path", None, n_regions=n_regions, min_size=min_size).fit(y)
    assert fitted.regions_.tolist() == best.tolist()


def test_the_programme_takes_counts_and_shuffled_groups():
    rng = np.random.default_rng(0)
    name, exposure = rng.permutation(10), rng.uniform(1, 3, 10)
    graph = Graph.from_edges([name[[i, i + 1]] for i in range(9) if i != 3], 10)
    counts, search = rng.poisson(3 * exposure), Search(graph, np.ones(10))

    def misfit(region):
        events = np.bincount(region, counts)
        return -xlogy(events, events / np.bincount(region, exposure)).sum()

    energy = search.energy(counts / exposure, exposure, family=POISSON)
    for jumps, region in enumerate(best_partitions(search.chain, energy, 3)):
        apart = (r[np.argsort(name)] for r in cuttings(10, jumps + 1) if r[3] != r[4])
        assert misfit(region) == pytest.approx(min(map(misfit, apart)))
    assert jumps == 3


@pytest.mark.parametrize("seed", range(6))
def test_a_small_lattice_gets_the_partition_of_least_energy(seed):
    graph, rng = Graph.grid((3, 3)), np.random.default_rng(seed)
    y = 4.0 * np.array([0, 0, 1, 0, 0, 1, 0, 1, 1]) + 0.7 * rng.standard_normal(9)
    search = Search(graph, np.ones(9))
    energy = search.energy(y, np.ones(9))
    every = {tuple(connected(graph, np.array((0, *rest)))) for rest in product(range(3), repeat=8)}
    best = min(map(np.array, every), key=lambda r: squares(y, r) / 2 + search.price(r))
    assert search.settle(energy, search.start(energy)).tolist() == best.tolist()


@pytest.mark.parametrize("kappa", [0, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_redrawn_border_is_the_best_for_its_levels(seed, kappa):
    graph, rng = Graph.grid((3, 4)), np.random.default_rng(seed)
    y, start = 2 * rng.standard_normal(12) + np.arange(12) / 2, np.arange(12) // 8
    energy = Search(graph, np.ones(12)).energy(y, rng.uniform(1, 2, 12), kappa * rng.random(17))
    levels, members, gradient = (
        best_levels(atlas_of(energy, start)),
        np.eye(2)[start],
        incidence(graph),
    )
    weighed = members.T @ (np.diag(energy.mass) + gradient.T @ np.diag(energy.coupling) @ gradient)
    np.testing.assert_allclose(levels, np.linalg.solve(weighed @ members, weighed @ y))
    labels = map(np.array, product(range(2), repeat=12))
    best = min(labels, key=lambda label: dense_energy(graph, energy, label, levels))
    assert redraw(graph, energy, start).tolist() == connected(graph, best).tolist()


@pytest.mark.parametrize("kappa", [0, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_the_vote_is_that_of_the_enumerated_posterior(seed, kappa):
    # Two heavy vertices touch all nine others, so that each may always join either region.
    spokes = [(hub, v) for hub in (9, 10) for v in range(9)]
    graph = Graph.from_edges([*Graph.grid((3, 3)).edges, *spokes])
    rng, levels, relief = np.random.default_rng(seed), np.array([0.0, 1.0]), np.array([0.0, 0.3])
    y, mass = np.r_[0.3 + rng.standard_normal(9), levels], np.r_[rng.uniform(1, 2, 9), 1e4, 1e4]
    energy = Search(graph, np.ones(11)).energy(y, mass, kappa * rng.random(30))
    labels = np.array([(*free, 0, 1) for free in product(range(2), repeat=9)])
    costs = [dense_energy(graph, energy, own, levels) - relief[own].sum() for own in labels]
    shares = softmax(np.negative(costs)) @ labels
    adjacency, stop = laplacian_of(graph).adjacency, np.zeros(1, bool)
    winner = voting._sample(adjacency, energy, levels, relief, labels[0], 20_000, stop)
    clear = np.abs(shares - 0.5) > 0.03
    assert clear.sum() > 7
    assert winner[clear].tolist() == (shares[clear] > 0.5).tolist()


def test_voted_borders_lie_nearer_the_truth_than_those_of_least_energy():
    graph, rng, strays = Graph.grid((64, 64)), np.random.default_rng(0), []
    search = Search(graph, np.ones(64 * 64))
    for truth in (discs(rng) for _ in range(8)):
        energy = search.energy(truth + rng.standard_normal(len(truth)), np.ones(len(truth)))
        least = search.settle(energy, search.start(energy))
        both = voting.vote(graph, energy, least), least
        strays.append([recovery(graph, truth, region)["near_fdr"] for region in both])
    voted, least = np.mean(strays, axis=0)
    assert voted < 0.9 * least


def test_a_lone_vertex_that_the_posterior_favours_outlasts_the_vote():
    # It is out of its region in one sweep of twenty, and no neighbour can hand it back.
    graph, region = Graph.grid((5, 5)), 1 * (np.arange(25) == 12)
    energy = Search(graph, np.ones(25)).energy(3.5 * region, np.ones(25))
    assert voting.vote(graph, energy, region).tolist() == region.tolist()


@pytest.mark.parametrize(("n_holed", "n_regions"), [(2, 7), (6, 13)])
def test_faint_holes_in_small_regions_stay_only_if_there_are_many(n_holed, n_regions):
    image = np.zeros((64, 64))
    for i, (row, column) in enumerate(product((10, 30, 50), (20, 40))):
        image[row - 3 : row + 4, column - 3 : column + 4] = 4.2
        image[row, column] *= i >= n_holed
    search = Search(Graph.grid((64, 64)), np.ones(image.size))
    assert search.find(search.energy(image.ravel(), np.ones(image.size))).max() + 1 == n_regions


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 30), st.sampled_from(["real", "whole", "flags"]))
def test_any_input_gets_connected_regions_and_intervals_that_hold_their_levels(seed, n, kind):
    rng = np.random.default_rng(seed)
    graph = Graph.from_edges(rng.integers(0, n, (rng.integers(0, 3 * n), 2)), n)
    y = {"real": rng.standard_t(2, n), "whole": rng.poisson(2, n), "flags": rng.random(n) < 0.4}[
        kind
    ]
    fitted = GraphSegmenter(graph).fit(y * (1 + 9 * (np.arange(n) > n / 2) * (kind != "flags")))
    levels, borders = fitted.levels_, fitted.borders_
    assert connected(graph, fitted.regions_).max() + 1 == len(levels)
    assert levels["size"].sum() == n
    assert borders["edges"].sum() == np.count_nonzero(graph.differences(fitted.regions_))
    assert levels.eval("low <= mean <= high").all()
    assert borders.eval("low <= difference <= high and 0 <= p_value <= q_value <= 1").all()
