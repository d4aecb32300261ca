"""Quick versions of the benchmark's checks. The limits allow for the sampling error."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from benchmarks import noises
from benchmarks.region_scores import recovery
from benchmarks.regions import GRAPHS, audit
from graphslope import Graph, GraphSegmenter
from graphslope.seeds import stream


def at_most_the_level(alarms):
    return sum(alarms) <= binom.ppf(0.995, len(alarms), 0.1)


@pytest.mark.parametrize("noise", noises.NOISES)
def test_false_alarms_are_rare_and_intervals_cover(noise):
    rng, alarms, audits = stream("test", noise), [], []
    for name in GRAPHS * 5:
        graph = noises.graph_of(name)
        model, flat = GraphSegmenter(graph), np.zeros(graph.n_vertices)
        alarms.append(
            model.fit(noises.observe(graph, flat, noise, rng)[1]).borders_["confirmed"].any()
        )
        truth, y = noises.observe(graph, noises.patches(name, rng), noise, rng)
        audits.append(audit(model.fit(y), truth))
    means = pd.DataFrame(audits).mean()
    assert at_most_the_level(alarms)
    assert means["false_share"] <= 0.1
    assert means["confirmed"] > 2.5
    assert means["levels_covered"] / means["levels"] > 0.9


@pytest.mark.parametrize("family", ["vertex_weights", "exposure", "trials", "overdispersed"])
def test_regions_forced_on_pure_noise_get_uniform_p_values(family):
    """Here the search is sure to find something, so only the split protects the test."""
    rng, size = stream("forced", family), np.tile([5, 40], 30)
    draws = {
        "vertex_weights": lambda: rng.standard_normal(60) / np.sqrt(size),
        "exposure": lambda: rng.poisson(0.5 * size),
        "trials": lambda: rng.binomial(size, 0.3),
        "overdispersed": lambda: rng.poisson(size * rng.gamma(3, 1, 60)),
    }
    weighing = {"exposure" if family == "overdispersed" else family: size}
    model = GraphSegmenter(Graph.grid((6, 10)), n_regions=2, **weighing)
    p_values = np.array([model.fit(draws[family]()).borders_["p_value"][0] for _ in range(100)])
    assert at_most_the_level(p_values <= 0.1)
    assert 0.4 < p_values.mean() < 0.65


def test_blocks_has_its_eleven_jumps():
    truth, rng = noises.blocks(), stream("blocks")
    fits = [
        GraphSegmenter("path").fit(truth + truth.std() / 7 * rng.standard_normal(2048))
        for _ in range(10)
    ]
    assert sum(len(f.borders_) == f.borders_["confirmed"].sum() == 11 for f in fits) >= 9


def test_correlation_does_not_explain_away_plain_patches():
    graph, rng = Graph.grid((64, 64)), stream("patches")
    for truth in (noises.discs(rng) for _ in range(8)):
        fitted = GraphSegmenter(graph).fit(truth + 0.7 * rng.standard_normal(64 * 64))
        assert abs(fitted.noise_.correlation) < 0.05
        assert recovery(graph, truth, fitted.regions_)["rand"] > 0.85


def test_a_loud_region_gets_a_wider_interval_and_no_false_borders():
    rng, half = stream("loud"), np.arange(600) >= 300
    fits = [
        GraphSegmenter("path").fit(20 * half + (1 + 3 * half) * rng.standard_normal(600))
        for _ in range(20)
    ]
    widths = np.array([f.levels_.eval("high - low").iloc[[0, -1]] for f in fits])
    assert np.median(widths[:, 1] / widths[:, 0]) > 3
    assert np.mean([audit(fitted, 20.0 * half)["false_share"] for fitted in fits]) <= 0.15
