"""Every name and option of the first release, used as its manual showed. Only ever add to this."""

import inspect
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.graphs import incidence
from support.project import Project

import graphslope
from graphslope import Graph, GraphLasso, GraphSlope, solve, solve_path, theory
from graphslope.cli import main
from graphslope.weights.named import named_weights
from graphslope.weights.rho import inverse_scaling
from graphslope.weights.simulated import monte_carlo_weights, tight_weights

PATH = Graph.grid(shape=6)
Y = np.array([0.1, -0.1, 0.0, 4.1, 3.9, 4.0])
WEIGHTS = np.linspace(0.5, 0.1, 5)
RULES = ("practical", "corollary", "printed", "algorithm", "monte_carlo", "tight")
TARGETS = "graphs weights shards metrics roads theory sensitivity denoise figures claims report"
FORCED = """graph monte_carlo simulate aggregate road_path theorem variations denoise_shard
sweep_figures graph_figure example_figure theory_figures road_figures denoise_figure
claims report"""


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


def test_graphs():
    options = {"labels": "abcdef", "coordinates": np.zeros((6, 2)), "edge_weights": np.ones(5)}
    for graph in (
        Graph.from_edges(PATH.edges, n_vertices=None, directed=False, geographic=False, **options),
        Graph.from_networkx(network=nx.path_graph(6), weight=None),
        Graph.from_adjacency(matrix=np.eye(6, k=1)),
        Graph.from_incidence(matrix=incidence(PATH)),
        Graph.from_points(points=np.arange(6.0)[:, None] ** 2, neighbours=1),
    ):
        assert (graph.n_vertices, graph.n_edges, graph.edges.shape) == (6, 5, (5, 2))
        np.testing.assert_allclose(graph.differences(beta=Y), -np.diff(Y))
    assert defaults(Graph.from_points) == {"neighbours": 5}


@pytest.mark.parametrize("method", ["auto", "admm", "cuts", "fista", "tree"])
def test_solving(method):
    options = {"tol": 1e-10, "abs_gap": None, "max_iter": 200_000, "threads": 1}
    options |= {"vertex_weights": None}
    assert defaults(solve).items() >= (options | {"method": "auto", "warm_start": None}).items()
    (start,) = solve_path(graph=PATH, y=Y, weights=0.6, alphas=[1], method=method, **options)
    fit = solve(graph=PATH, y=Y, weights=0.6, method=method, warm_start=start, **options)
    assert isinstance(fit, graphslope.Fit)
    np.testing.assert_allclose(fit.beta, np.repeat([0.2, 3.8], 3))
    assert (fit.theta.shape, fit.converged, fit.exact) == ((5,), True, True)
    assert fit.gap < 1e-9
    assert fit.n_iter >= 0


def test_errors():
    with pytest.raises(graphslope.InputError) as caught:
        solve(PATH, Y[1:], 1)
    assert isinstance(caught.value, ValueError)
    with pytest.warns(graphslope.ConvergenceWarning):
        solve(Graph.grid(99), np.sqrt(np.arange(99)), np.linspace(9, 1, 98), "fista", max_iter=1)


@pytest.mark.parametrize("estimator", [GraphSlope, GraphLasso])
def test_estimators(estimator):
    released = {"weights": "sure", "sigma": None, "alpha": None, "refit": False, "threads": 1}
    released |= {"graph": None, "vertex_weights": None, "random_state": 0, "progress": False}
    assert defaults(estimator).items() >= released.items()
    model = estimator(PATH, sigma=0.5, alpha=0.1).fit(X=Y, y=None)
    assert isinstance(model, GraphSlope)
    assert (model.sigma_, model.alpha_, model.converged_) == (0.5, 0.1, True)
    assert model.weights_[0] == pytest.approx(0.1 * 0.5 * np.sqrt(12 * np.log(5)))
    np.testing.assert_allclose(model.coef_, solve(PATH, Y, model.weights_).beta)
    np.testing.assert_array_equal(model.transform(X=Y), model.coef_)
    assert model.regions_[0] != model.regions_[-1]
    assert model.gap_ < 1e-9
    assert not model.filled_.any()


def test_weights():
    rho = inverse_scaling(graph=PATH, seed=0)
    assert (rho.value, rho.relative_error) == (pytest.approx(1.5**0.5), 0)
    for weights in (
        *(named_weights(rule=rule, graph=PATH, sigma=1, seed=0) for rule in RULES),
        monte_carlo_weights(graph=PATH, sigma=1, n_draws=100, seed=0),
        tight_weights(graph=PATH, shape=WEIGHTS, sigma=1, n_draws=100, seed=0),
    ):
        assert weights[0] > weights[4] >= 0


def test_theory():
    assert theory.dual_norm(theta=2 * WEIGHTS, weights=WEIGHTS) == pytest.approx(2)
    assert theory.lambda_norms(weights=WEIGHTS)[-1] == pytest.approx(np.linalg.norm(WEIGHTS))
    assert np.all(np.less(*theory.corollary_lambda_range(n_edges=5, sigma=1, rho=1)))
    low, high = theory.kappa_bracket(graph=PATH, weights=WEIGHTS)
    assert np.all(low <= high)
    stated, proved = (
        theory.theorem_term(WEIGHTS, low, 6, 1, 0.05, v) for v in ("stated", "proved")
    )
    assert np.all(stated < proved)
    assert np.all(theory.corollary_term(1, low, 6, 1, 0.05, "proved") > 0)
    assert theory.oracle_bound(graph=PATH, signals=Y[None], terms=proved) >= proved.min()
    assert len(theory.rates(rho=1, kappa=low, n_vertices=6, sigma=1)) == 2


@pytest.mark.parametrize(
    "method",
    ["", "--estimator lasso --refit --seed 3", "--estimator slope --sigma 0.2 --alpha 0.1"]
    + [f"--weights {rule}" for rule in ("sure", *RULES)],
)
def test_the_denoise_command(tmp_path, monkeypatch, method):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text("source,target,w\n" + "".join(f"v{i},v{i + 1},1\n" for i in range(5)))
    Path("n.csv").write_text("id,lon,lat\n" + "".join(f"v{i},{i},45\n" for i in range(6)))
    table = pd.DataFrame({"k": [f"v{i}" for i in range(6)], "y": Y, "m": 2.5})
    table.to_csv("s.csv", sep=";", decimal=",", index=False, encoding="cp1250")
    options = "--column y --id-column k --weight-column m --edge-weight w --nodes n.csv"
    options += " --encoding cp1250 --decimal , --jumps j.csv --geojson g.json --output o.csv"
    assert (
        main(f"denoise e.csv s.csv {options} {method}{' --plot p.svg' * (not method)}".split()) == 0
    )
    result = pd.read_csv("o.csv")
    assert list(result) == ["node", "observed", "estimate", "region"]
    assert result["observed"].tolist() == Y.tolist()
    assert list(pd.read_csv("j.csv")) == ["source", "target", "jump"]
    assert json.loads(Path("g.json").read_bytes())["type"] == "FeatureCollection"


def test_the_other_commands_and_the_targets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["precompile"]) == main(["init"]) == 0
    config = Path(__file__).with_name("format_1") / "config.yaml"
    Path("config.yaml").write_bytes(config.read_bytes())
    Path("more.yaml").write_text("seed: 1")
    options = ["--preset", "quick", "--configfile", "more.yaml", "--profile", "cluster-generic"]
    due = Project(tmp_path).due(*TARGETS.split(), "paris", "-R", *FORCED.split(), *options)
    assert {"download", "simulate", "road_path", "report"} <= {rule for rule, _ in due}
