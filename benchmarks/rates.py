"""Rates from simulated counts on real areas, beside the raw rates and empirical Bayes."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from benchmarks.noises import adjacency
from benchmarks.regions import audit
from graphslope import GraphDenoiser, GraphSegmenter
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.io.sources import read_problem
from graphslope.seeds import stream

#: Each case's family, overall rate, and the relative spread of the areas' own rates.
CASES = {
    "Poisson": ("exposure", 0.002, 0.0),
    "overdispersed": ("exposure", 0.002, 0.3),
    "binomial": ("trials", 0.2, 0.0),
    "overdispersed binomial": ("trials", 0.2, 0.15),
}
RISKS = np.array([0.5, 1.0, 2.0, 1.0])


def empirical_bayes(counts: Floats, exposure: Floats) -> Floats:
    """Return the rates of Marshall's (1991) global estimator."""
    rates, mean = counts / exposure, counts.sum() / exposure.sum()
    prior = max(np.average((rates - mean) ** 2, weights=exposure) - mean / exposure.mean(), 0)
    return mean + prior / (prior + mean / exposure) * (rates - mean)


def _own_rates(truth: Floats, spread: float, rng: np.random.Generator) -> Floats:
    return (truth * (rng.gamma(spread**-2, spread**2, len(truth)) if spread else 1)).clip(0, 1)


def _counts(size: Floats, is_share: bool, rng: np.random.Generator, rates: Floats) -> Floats:
    counts = rng.binomial(size.astype(int), rates) if is_share else rng.poisson(size * rates)
    return np.asarray(counts, np.float64)


def on_areas(areas: list[str] | None, draws: int) -> Iterator[dict[str, Any]]:
    """`areas` is a file of polygons and its column of exposures."""
    if not areas:
        return
    problem = read_problem(areas[0], None, columns=[areas[1]])
    graph, size = problem.graph, problem.values[0]
    distances = csgraph.shortest_path(adjacency(graph), unweighted=True)
    for case, (family, rate, spread) in CASES.items():
        rng, rows = stream("rates", case), []
        draw = partial(_counts, size, family == "trials", rng)
        segmenter = GraphSegmenter(graph).set_params(**{family: size})
        for number in range(draws):
            truth = rate * RISKS[distances[rng.choice(len(size), 4, replace=False)].argmin(axis=0)]
            flat = draw(_own_rates(np.full(len(size), rate), spread, rng))
            rates = _own_rates(truth, spread, rng)
            counts = draw(rates)
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                row = {"false_alarms": segmenter.fit(flat).borders_["confirmed"].any()}
                row |= audit(segmenter.fit(counts), truth, size)
                if number < draws // 4:
                    row |= _errors(graph, counts, {family: size}, rates)
            rows.append(row)
        means = pd.DataFrame(rows).mean()
        kept = means[
            [
                "raw",
                "bayes",
                "field",
                "auto",
                "auto_coverage",
                "false_alarms",
                "confirmed",
                "false_share",
            ]
        ]
        yield {"case": case, **kept, "coverage": means["levels_covered"] / means["levels"]}


def _errors(
    graph: Graph, counts: Floats, weighing: dict[str, Any], rates: Floats
) -> dict[str, Any]:
    """Return each estimator's mean squared error relative to the areas' true rates."""
    (size,) = weighing.values()
    field = GraphDenoiser(graph, estimator="field", **weighing).fit(counts)
    auto = GraphDenoiser(graph, intervals=True, **weighing).fit(counts)
    estimates = {"raw": counts / size, "bayes": empirical_bayes(counts, size)}
    estimates |= {"field": field.coef_, "auto": auto.coef_}
    errors = {name: np.mean((estimate / rates - 1) ** 2) for name, estimate in estimates.items()}
    return errors | {"auto_coverage": np.mean((auto.low_ <= rates) & (rates <= auto.high_))}
