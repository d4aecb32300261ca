"""Quick versions of the benchmark's checks. The limits allow for the sampling error."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import binom

from benchmarks import noises
from benchmarks.plain import PLAIN
from benchmarks.region_scores import recovery
from benchmarks.regions import EXCESSES, GRAPHS, NOISES, audited, count_map, observe, plain_change
from graphslope import Graph, GraphSegmenter
from graphslope.seeds import stream

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
#: Their patches are faint beside their tails, and few are confirmed.
SKEWED = ("zero-heavy", "lognormal", "skewed field")


def at_most_the_level(alarms):
    return sum(alarms) <= binom.ppf(0.995, len(alarms), 0.1)


@pytest.mark.parametrize("noise", NOISES)
def test_false_alarms_are_rare_and_intervals_cover(noise):
    rng, alarms, audits = stream("test", noise), [], []
    # A smooth field is constant on each of the hubs' communities, just as their patches are.
    for name in [name for name in GRAPHS if (name, noise) != ("hubs", "field and white")] * 3:
        flat = np.zeros(noises.graph_of(name).n_vertices)
        alarms.append(audited(name, observe(name, flat, noise, rng))["confirmed"] > 0)
        audits.append(audited(name, observe(name, noises.patches(name, rng), noise, rng)))
    means = pd.DataFrame(audits).mean()
    assert at_most_the_level(alarms)
    assert means["false_share"] <= 0.1
    assert means["confirmed"] > (0.2 if noise in SKEWED else 1.5)
    assert means["levels_covered"] / means["levels"] > 0.9


@pytest.mark.parametrize("family", ["vertex_weights", "exposure", "trials", "overdispersed"])
def test_regions_forced_on_pure_noise_are_not_confirmed(family):
    """Here the search is sure to find something, so only the split protects the test."""
    rng, size = stream("forced", family), np.tile([5, 40], 100)
    draws = {
        "vertex_weights": lambda: rng.standard_normal(200) / np.sqrt(size),
        "exposure": lambda: rng.poisson(0.5 * size),
        "trials": lambda: rng.binomial(size, 0.3),
        "overdispersed": lambda: rng.poisson(size * rng.gamma(3, 1, 200)),
    }
    weighing = {"exposure" if family == "overdispersed" else family: size}
    model = GraphSegmenter("path", n_regions=2, min_size=20, trend="flat", **weighing)
    p_values = np.array([model.fit(draws[family]()).borders_["p_value"][0] for _ in range(80)])
    assert at_most_the_level(p_values <= 0.1)
    assert np.mean(p_values < 1) > 0.2


def test_what_correlated_noise_explains_is_shown_and_not_confirmed():
    rng = stream("wander")
    draws = lfilter([1], [1, -0.9], rng.standard_normal((30, 500)))
    borders = [GraphSegmenter("path").fit(y).borders_["confirmed"] for y in draws]
    assert np.mean([len(confirmed) for confirmed in borders]) > 1
    assert at_most_the_level([confirmed.any() for confirmed in borders])


def test_the_bursts_of_skewed_and_correlated_noise_are_not_confirmed():
    noise = lfilter([0.7], [1, -0.7], stream("storms").standard_normal((150, 500)))
    borders = [GraphSegmenter("path").fit(y).borders_["confirmed"] for y in noise.clip(0) ** 2]
    assert np.mean([len(confirmed) for confirmed in borders]) > 1
    assert at_most_the_level([confirmed.any() for confirmed in borders])


def test_many_borders_are_corrected_for():
    """Benjamini and Hochberg's rule, by hand, where it refuses what a plain test would pass."""
    rng, refused = stream("many"), 0
    for _ in range(6):
        y = rng.normal(0.5 * (np.arange(800) // 40 % 2) * (np.arange(800) < 300))
        borders = (
            GraphSegmenter("path", 0.2, n_regions=20, min_size=20, noise="independent")
            .fit(y)
            .borders_
        )
        p = np.sort(borders["p_value"])
        threshold = p[p <= 0.2 * np.arange(1, 20) / 19].max(initial=-1)
        assert borders["confirmed"].equals(borders["p_value"] <= threshold)
        refused += np.sum((p <= 0.2) & (p > threshold))
    assert refused > 3


@pytest.mark.parametrize("case", [case for case in PLAIN if case != "3σ every 12 points"])
def test_a_plain_change_is_shown(case):
    found = pd.DataFrame(plain_change(case, stream("test", case, draw)) for draw in range(6))
    assert found["shown"].mean() > 0.65
    assert found["regions"].median() <= (52 if "every" in case else 5)
    # Four pixels are too few to hold back, and a very smooth field could make the patch.
    assert "pixels" in case or found["confirmed"].mean() > 0.6


def test_a_patch_that_is_nearly_all_border_is_confirmed():
    truth, rng = np.pad(np.full((3, 3), 8.0), 8).ravel(), stream("small patch")
    fits = [GraphSegmenter(Graph.grid((19, 19))).fit(rng.normal(truth)) for _ in range(10)]
    assert sum(fit.borders_["confirmed"].any() for fit in fits) >= 6


def test_blocks_has_its_eleven_jumps_and_no_slope():
    truth, rng = noises.blocks(), stream("blocks")
    fits = [GraphSegmenter("path").fit(rng.normal(truth, truth.std() / 7)) for _ in range(10)]
    assert sum(len(f.borders_) == f.borders_["confirmed"].sum() == 11 for f in fits) >= 9
    assert sum(not f.levels_["slope"].any() for f in fits) >= 8


def test_correlation_does_not_explain_away_plain_patches():
    graph, rng = Graph.grid((64, 64)), stream("patches")
    for truth in (noises.discs(rng) for _ in range(5)):
        fitted = GraphSegmenter(graph).fit(truth + 0.7 * rng.standard_normal(64 * 64))
        assert abs(fitted.noise_.correlation) < 0.05
        assert recovery(graph, truth, fitted.regions_)["rand"] > 0.85


def test_a_loud_region_gets_a_wider_interval():
    rng, half = stream("loud"), np.arange(600) >= 300
    fits = [GraphSegmenter("path").fit(rng.normal(20 * half, 1 + 3 * half)) for _ in range(10)]
    widths = np.array([f.levels_.eval("high - low").iloc[[0, -1]] for f in fits])
    assert np.median(widths[:, 1] / widths[:, 0]) > 3


@pytest.mark.parametrize("excess", EXCESSES)
def test_on_a_map_of_counts_a_shared_rate_is_confirmed_and_an_areas_excess_is_not(excess):
    rng = stream("test count maps", excess)
    assert at_most_the_level([count_map("flat", excess, rng)["confirmed"] > 0 for _ in range(15)])
    means = pd.DataFrame(count_map("gradual", excess, rng) for _ in range(10)).mean()
    assert means["confirmed"] > 2
    assert means["false_share"] <= 0.1
    assert means["levels_covered"] / means["levels"] > 0.85
