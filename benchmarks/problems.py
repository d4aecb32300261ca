"""The benchmark's problems, all generated or installed, unless a street file is given."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.io.graphs.reading import read_graph
from graphslope.pipeline.config import load_config
from graphslope.seeds import stream
from graphslope.solvers.api import solve_path
from graphslope.study.simulations import builtin_graphs, roads
from graphslope.study.simulations.sweep import Sweep
from graphslope.weights.named import named_weights
from graphslope.weights.rules import alpha_weights, decay, flat

CONFIG = load_config({}, [])
SIGMA = 0.8
TILE = 25


@dataclass(frozen=True)
class Case:
    """Every signal is to be solved under every set of weights."""

    name: str
    graph: Graph
    signals: Floats
    weight_sets: list[Floats]

    def cold_graph(self) -> Graph:
        """Return a copy of the graph about which nothing is cached, so that its set-up is timed."""
        return Graph.from_edges(self.graph.edges, self.graph.n_vertices)


def sweep(name: str, replicates: int) -> Case:
    settings = CONFIG["experiments"][name] | {"seed": CONFIG["seed"], "name": name}
    graph = builtin_graphs.build(settings["graph"])
    places = [(level, r) for level in range(graph.n_edges + 1) for r in range(replicates)]
    slope = named_weights("practical", graph, settings["sigma"])
    signals = Sweep.from_settings(graph, settings).draw(places).noisy
    return Case(f"{name} sweep", graph, signals, [flat(slope), slope])


def streets(file: Path | None) -> tuple[str, Graph]:
    if file is None:
        return "Minnesota", builtin_graphs.minnesota()
    return "streets", read_graph(file, keep_arcs=True).graph


def infected(graph: Graph, replicate: int = 0) -> tuple[Floats, Floats]:
    settings = CONFIG["experiments"]["paris"] | {"seed": CONFIG["seed"], "name": "paris"}
    return roads.draw(graph, settings, replicate)


def road_weights(graph: Graph) -> dict[str, Floats]:
    slope = alpha_weights(graph, SIGMA)
    return {"Lasso": flat(slope), "Slope": slope}


def alphas() -> Floats:
    return roads.alpha_grid(CONFIG["experiments"]["paris"]["alphas"])


def at_oracle(name: str, graph: Graph, estimator: str) -> Case:
    (truth, noisy), weights = infected(graph), road_weights(graph)[estimator]
    errors = [
        np.mean((fit.beta - truth) ** 2) for fit in solve_path(graph, noisy, weights, alphas())
    ]
    best = alphas()[np.argmin(errors)]
    return Case(f"{name}, {estimator} at the oracle α", graph, noisy[None], [best * weights])


def tiles(side: int, replicate: int = 0) -> tuple[Floats, Floats]:
    """Draw an image of square tiles at three levels, and its noisy observation."""
    rng, count = stream("tiles", side, replicate), side // TILE + 1
    levels, tile = rng.integers(0, 3, (count, count)), np.arange(side) // TILE
    truth = levels[np.ix_(tile, tile)].ravel().astype(np.float64)
    return truth, truth + SIGMA * rng.standard_normal(side * side)


def image(side: int, estimator: str) -> Case:
    """Return the case of a noisy image, at round weights near the best for it."""
    graph = Graph.grid((side, side))
    weights = np.ones(graph.n_edges) if estimator == "Lasso" else 0.5 * decay(graph.n_edges)
    return Case(f"{side} × {side} image, {estimator}", graph, tiles(side)[1][None], [weights])


def other_shapes() -> list[Case]:
    """Graphs that favour one or another of the methods."""
    import networkx as nx

    graphs = {
        "path of 10⁵": Graph.grid(100_000),
        "25³ lattice": Graph.grid((25, 25, 25)),
        "20,000 vertices with hubs": Graph.from_networkx(
            nx.barabasi_albert_graph(20_000, 3, seed=0)
        ),
    }
    cases = []
    for name, graph in graphs.items():
        n = graph.n_vertices
        y = 20 * np.arange(n) // n % 3 + SIGMA * stream(name).standard_normal(n)
        slope = 0.6 * n / graph.n_edges * decay(graph.n_edges)
        cases += [
            Case(f"{name}, {kind}", graph, y[None], [w])
            for kind, w in (("Lasso", flat(slope)), ("Slope", slope))
        ]
    return cases
