"""Put the theorem to the test: its event on fresh noise, and its bounds on the sweep's signals."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from graphslope import theory
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.solvers.api import solve
from graphslope.study.simulations.sweep import Sweep, scored
from graphslope.weights.simulated import noise_flows, ranked, ranked_dual_norm

RULES = ("corollary", "practical", "monte_carlo", "tight")


def count_events(graph: Graph, unit: pd.DataFrame, n_draws: int, seed: int) -> pd.DataFrame:
    """Count how often the noise g has dual norm at most ½, on draws that calibrated nothing."""
    events = dict.fromkeys(RULES, 0)
    for magnitudes in map(ranked, noise_flows(graph, n_draws, seed, "event")):
        for rule in RULES:
            events[rule] += int(np.sum(ranked_dual_norm(magnitudes, unit[rule].to_numpy()) <= 0.5))
    return pd.DataFrame({"weights": RULES, "draws": n_draws, "events": events.values()})


def errors_and_bounds(
    sweep: Sweep,
    unit: pd.DataFrame,
    rho: float,
    levels: Iterable[int],
    replicates: int,
    delta: float,
    solver: Mapping[str, Any],
) -> Iterator[pd.DataFrame]:
    """Yield tables with a row for each solve and bound.

    The bound `valid` uses the lower end of the bracket on κ, and `strict` its upper end.
    """
    graph, sigma, n = sweep.graph, sweep.sigma, sweep.graph.n_vertices
    weights = {rule: sigma * unit[rule].to_numpy() for rule in RULES}
    terms: dict[tuple[str, str, str], list[Floats]] = {}
    for rule in RULES:
        bracket = theory.kappa_bracket(graph, weights[rule])
        for version in theory.VERSIONS:
            shared = n, sigma, delta, version
            terms[rule, "theorem", version] = [
                theory.theorem_term(weights[rule], k, *shared) for k in bracket
            ]
            if rule == "corollary":
                terms[rule, "corollary", version] = [
                    theory.corollary_term(rho, k, *shared) for k in bracket
                ]
    for draws in sweep.batches(levels, replicates):
        tables = []
        errors = {
            r: scored(graph, draws, solve(graph, draws.noisy, weights[r], **solver)) for r in RULES
        }
        bounds = theory.oracle_bound(graph, draws.truth, np.array(list(terms.values())))
        for (rule, bound, version), (valid, strict) in zip(terms, bounds, strict=True):
            names = {"weights": rule, "bound": bound, "version": version}
            tables.append(errors[rule].assign(**names, valid=valid, strict=strict))
        yield pd.concat(tables, ignore_index=True)


def rate_table(graph: Graph, unit: pd.DataFrame, sigma: float, rho: float) -> pd.DataFrame:
    """Return the terms of the corollary for each sparsity s."""
    weights = sigma * unit["corollary"].to_numpy()
    table = pd.DataFrame(
        {"sparsity": range(1, graph.n_edges + 1), "lambda": theory.lambda_norms(weights)}
    )
    table["lambda_low"], table["lambda_high"] = theory.corollary_lambda_range(
        graph.n_edges, sigma, rho
    )
    kappa_low, kappa_high = theory.kappa_bracket(graph, weights)
    table["kappa_low"], table["kappa_high"] = kappa_low, kappa_high
    table["slope"], table["lasso"] = theory.rates(rho, kappa_low, graph.n_vertices, sigma)
    return table
