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

EXACT = {"gap": 0.0, "n_iter": 0, "converged": True, "exact": True}


def multiples(grid: Mapping[str, Any]) -> Floats:
    """The grid, and 1, which is the paper's choice."""
    alphas = alpha_grid(grid)
    return np.union1d(alphas[~np.isclose(alphas, 1)], 1.0)


def raw_scores(graph: Graph, truth: Floats, noisy: Floats) -> dict[str, Any]:
    """The observations are what either estimator gives at α = 0."""
    return score(graph, truth, noisy) | EXACT | {"estimator": "raw", "alpha": 0.0}


def along_alphas(
    graph: Graph,
    batches: Iterable[Draws],
    weights: Mapping[str, Floats],
    alphas: Floats,
    solver: Mapping[str, Any],
) -> Iterator[pd.DataFrame]:
    for draws in batches:
        has_jump = graph.differences(draws.truth).any(axis=1)
        draws, tables = Draws(*(column[has_jump] for column in vars(draws).values())), []
        for name, own in weights.items():
            fits = solve_path(graph, draws.noisy, own, alphas, **solver)
            for alpha, fit in zip(alphas, fits, strict=True):
                tables.append(scored(graph, draws, fit).assign(estimator=name, alpha=alpha))
        yield pd.concat([*tables, tables[0].assign(**raw_scores(graph, draws.truth, draws.noisy))])
