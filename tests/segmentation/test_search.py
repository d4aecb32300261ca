"""The search against exhaustive ones, whose costs come from plain regressions."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.special import xlogy

from graphslope import Graph, GraphSegmenter
from graphslope.families import FAMILIES
from graphslope.noise.contraction import connected
from graphslope.segmentation.partitions import pelt
from graphslope.segmentation.partitions.graph_cuts import redraw_borders
from graphslope.segmentation.partitions.pelt import best_partition
from graphslope.segmentation.partitions.search import PottsSearch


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
    model = GraphSegmenter("path", None, n_regions=n_regions, min_size=min_size, trend="flat")
    assert model.fit(y).regions_.tolist() == best.tolist()


@pytest.mark.parametrize(("seed", "columns", "least"), list(product(range(3), (1, 2), (1, 3))))
def test_levels_and_lines_at_uneven_times_are_those_of_least_cost(seed, columns, least):
    rng = np.random.default_rng(seed)
    time, weights = np.cumsum(rng.uniform(0.2, 2, 10)), rng.uniform(1, 3, 10)
    y = rng.standard_normal((10, columns)) + np.where(time < time[5], 2 * time, 3)[:, None]
    rag = PottsSearch(Graph.grid(10), time=time, trend="auto").region_graph(y, weights)

    def cost_of(start, end):
        t, values, root = time[start:end], y[start:end], np.sqrt(weights[start:end])[:, None]
        designs = (root * np.vander(t, k) for k in (1, 2))
        level, line = (
            np.sum((root * values - x @ np.linalg.lstsq(x, root * values)[0]) ** 2) for x in designs
        )
        cost = (
            min(level / 2, line / 2 + rag.cost.slope_penalty)
            + rag.region_penalty
            + rag.border_penalty[0]
        )
        return cost if end - start >= least else np.inf

    costs = {pair: cost_of(*pair) for pair in combinations(range(11), 2)}

    def total(region):
        bounds = np.searchsorted(region, range(region.max() + 2))
        return sum(costs[pair] for pair in pairwise(bounds))

    best = min((r for jumps in range(10) for r in cuttings(10, jumps)), key=total)
    assert best.max() > 0
    assert best_partition(rag, None, (least, 0)).tolist() == best.tolist()


@pytest.mark.parametrize("family", ["counts", "shares"])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_programme_takes_counts_and_keeps_groups_apart(family, count):
    rng = np.random.default_rng(count)
    size = rng.integers(5, 20, 10).astype(float)
    events = rng.binomial(size.astype(int), 0.4)
    search = PottsSearch(Graph.from_edges([(i, i + 1) for i in range(9) if i != 3]))

    def cost(region):
        hits, total = np.bincount(region, events), np.bincount(region, size)
        misses = xlogy(total - hits, 1 - hits / total) if family == "shares" else 0
        return -np.sum(xlogy(hits, hits / total) + misses)

    found = best_partition(
        search.region_graph((events / size)[:, None], size, FAMILIES[family]), count
    )
    apart = (r for r in cuttings(10, count - 1) if r[3] != r[4])
    assert cost(found) == pytest.approx(min(map(cost, apart)))


@pytest.mark.parametrize("trend", ["flat", "auto"])
def test_windows_find_the_changes_that_the_exact_programme_does(monkeypatch, trend):
    rng, time = np.random.default_rng(0), np.arange(4000.0)
    y = np.repeat([0, 2, 0.5, 6, 0, -1], [700, 90, 1500, 5, 1200, 505]) + rng.standard_normal(4000)
    rag = PottsSearch(Graph.grid(4000), time=time, trend=trend).region_graph(
        y[:, None], np.ones(4000)
    )
    quick = best_partition(rag)
    monkeypatch.setattr(pelt, "MOST_EXACT", 4000)
    assert quick.max() == 5
    assert quick.tolist() == best_partition(rag).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_a_small_lattice_gets_the_partition_of_least_cost(seed):
    graph, rng = Graph.grid((3, 3)), np.random.default_rng(seed)
    y = 4.0 * np.array([0, 0, 1, 0, 0, 1, 0, 1, 1]) + 0.7 * rng.standard_normal(9)
    search = PottsSearch(graph)
    rag = search.region_graph(y[:, None], np.ones(9))

    def cost(region):
        cuts = np.count_nonzero(graph.differences(region))
        fees = rag.region_penalty * np.sum(1 + 1 / np.bincount(region))
        return squares(y, region) / 2 + cuts * rag.border_penalty[0] + fees

    every = {tuple(connected(graph, np.array((0, *rest)))) for rest in product(range(3), repeat=8)}
    assert search.find(rag).tolist() == min(map(np.array, every), key=cost).tolist()


@pytest.mark.parametrize("family", ["gaussian", "counts", "shares"])
@pytest.mark.parametrize("seed", range(2))
def test_a_redrawn_border_is_the_best_for_its_levels(seed, family):
    graph, rng, start = Graph.grid((3, 4)), np.random.default_rng(seed), np.arange(12) // 8
    weights = rng.uniform(10, 40, 12)
    y = rng.uniform(0, 0.6, (12, 1 + (family == "gaussian"))) + 0.3 * start[:, None]
    rag = PottsSearch(graph).region_graph(y, weights, FAMILIES[family])
    levels = np.array([np.average(y[start == r], 0, weights[start == r]) for r in (0, 1)])

    def cost(label):
        mean = levels[label]
        costs = {
            "gaussian": (y - mean) ** 2 / 2,
            "counts": mean - y * np.log(mean),
            "shares": -y * np.log(mean) - (1 - y) * np.log(1 - mean),
        }
        return (
            np.sum(weights @ costs[family])
            + rag.border_penalty[graph.differences(label) != 0].sum()
        )

    best = min(map(np.array, product(range(2), repeat=12)), key=cost)
    assert redraw_borders(graph, rag, start).tolist() == connected(graph, best).tolist()


def test_fine_detail_and_a_faint_region_are_both_found():
    row, column = np.indices((40, 40)).reshape(2, -1)
    truth = np.where(row < 8, 8 * ((row // 2 + column // 2) % 2) + 20, 0.9 * (column >= 20))
    y = np.random.default_rng(0).normal(truth)
    search = PottsSearch(Graph.grid((40, 40)))
    region = search.find(search.region_graph(y[:, None], np.ones(1600)))
    assert (len(set(region[row < 8])), len(set(region[row >= 8]))) == (80, 2)
