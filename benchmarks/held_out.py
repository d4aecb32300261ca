"""How often `compare` finds a winner in pure noise, and how often its intervals hold."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from graphslope import Graph, compare
from graphslope.comparison.summaries import beats_the_mean
from graphslope.seeds import stream

SIZE = 64
GRAPHS = {
    "path": Graph.grid(SIZE),
    "lattice": Graph.grid((8, 8)),
    "hubs": Graph.from_networkx(nx.barabasi_albert_graph(SIZE, 2, seed=0)),
}
CASES = ("vertices", "blocks", "counts")
EXPOSURE = stream("exposure").permutation(np.geomspace(0.5, 50, SIZE))


def false_wins(draws: int) -> Iterator[dict[str, Any]]:
    """Count the draws of pure noise in which any of all the estimators is said to beat the mean."""
    for graph, case in product(GRAPHS, CASES):
        tables = [_table(graph, case, 0.0, draw, ()) for draw in range(draws)]
        wins = sum(map(beats_the_mean, tables))
        yield {"graph": graph, "case": case, "draws": draws, "wins": wins}


def coverage(draws: int) -> Iterator[dict[str, Any]]:
    """Find how often an interval holds the true difference, which is the mean over the draws."""
    for graph, case, amplitude in product(GRAPHS, CASES, (0.0, 1.0)):
        tables = [_table(graph, case, amplitude, draw, ["smooth"]) for draw in range(draws)]
        truth = pd.concat(tables).groupby("estimator")["error"].mean()
        held = [
            row["low"] <= truth[row["estimator"]] - truth[table["estimator"][0]] <= row["high"]
            for table in tables
            for row in table[1:].to_dict("records")
        ]
        wins = sum(map(beats_the_mean, tables))
        found = {"draws": draws, "wins": wins, "coverage": np.mean(held)}
        yield {"graph": graph, "case": case, "amplitude": amplitude} | found


def _table(
    graph: str, case: str, amplitude: float, draw: int, estimators: Sequence[str]
) -> pd.DataFrame:
    rng, wave = stream("compare", graph, case, draw), amplitude * np.sin(np.arange(SIZE) / 6)
    given: dict[str, Any] = {"y": wave + rng.normal(size=SIZE), "hide": case}
    if case == "counts":
        given = {"y": rng.poisson(EXPOSURE * np.exp(wave / 2)), "exposure": EXPOSURE}
    return compare(GRAPHS[graph], **given, estimators=estimators, random_state=draw)
