"""Both estimators along multiples of the paper's weights, on draws that they share."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.solvers.api import solve_path
from graphslope.study.simulations.metrics import score
from graphslope.study.simulations.roads import alpha_grid
from graphslope.study.simulations.sweep import Draws, scored

#: The certificate's columns for an estimate that took no solve.
EXACT = {"gap": 0.0, "n_iter": 0, "converged": True, "exact": True}


def multiples(grid: Mapping[str, Any]) -> Floats:
    """Return the grid of α with 1 among them, which is the paper's choice."""
    alphas = alpha_grid(grid)
    return np.union1d(alphas[~np.isclose(alphas, 1)], 1.0)


def raw_scores(graph: Graph, truth: Floats, noisy: Floats) -> dict[str, Any]:
    """Score the observations, which are what either estimator gives at α = 0."""
    return score(graph, truth, noisy) | EXACT | {"estimator": "raw", "alpha": 0.0}


def along_alphas(
    graph: Graph,
    batches: Iterable[Draws],
    weights: Mapping[str, Floats],
    alphas: Floats,
    solver: Mapping[str, Any],
) -> Iterator[pd.DataFrame]:
    """Yield the scores of each estimator at each α, on the draws that have a true jump."""
    for draws in batches:
        has_jump = graph.differences(draws.truth).any(axis=1)
        draws = Draws(*(column[has_jump] for column in vars(draws).values()))
        tables = []
        for name, unscaled in weights.items():
            fits = solve_path(graph, draws.noisy, unscaled, alphas, **solver)
            for alpha, fit in zip(alphas, fits, strict=True):
                tables.append(scored(graph, draws, fit).assign(estimator=name, alpha=alpha))
        yield pd.concat([*tables, tables[0].assign(**raw_scores(graph, draws.truth, draws.noisy))])
