"""The numbers and pages that a run writes."""

import hashlib
import json
import re
import zipfile
from html import unescape
from urllib.parse import unquote

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from support.graphs import from_networkx, incidence
from support.oracles import cvxpy_minimiser
from support.osm_mock import N_ARCS
from support.pages import Page
from support.project import TOWN

from graphslope import Graph, GraphSegmenter, GraphSlope
from graphslope.io import stored
from graphslope.io.sources import read_problem
from graphslope.pipeline.quoting import plain_name
from graphslope.study.simulations.sweep import Sweep

CAVEMAN = from_networkx(nx.relaxed_caveman_graph(3, 4, 0.2, seed=4))
RHO = np.linalg.norm(np.linalg.pinv(incidence(CAVEMAN)), axis=0).max()
PRACTICAL = 0.2 * RHO * np.sqrt(2 * np.log(18 / np.arange(1, 19)))


@pytest.mark.parametrize(("estimator", "weights"), [("slope", PRACTICAL), ("lasso", PRACTICAL[0])])
def test_the_metrics_are_those_of_cvxpy_on_the_same_draws(study, estimator, weights):
    draws = Sweep(CAVEMAN, 2017, "caveman", 0.2, 8).draw(
        [(k, r) for k in range(19) for r in range(6)]
    )
    rows = []
    for truth, noisy in zip(draws.truth, draws.noisy, strict=True):
        beta = cvxpy_minimiser(CAVEMAN, noisy, weights)
        true, found = (
            set(np.flatnonzero(np.abs(incidence(CAVEMAN) @ b) > 1e-6)) for b in (truth, beta)
        )
        rates = len(found - true) / max(len(found), 1), len(found & true) / max(len(true), 1)
        rows.append((len(true), np.mean((beta - truth) ** 2), *rates))
    groups = pd.DataFrame(rows, columns=["sparsity", "mse", "fdr", "tdr"]).groupby("sparsity")
    metrics = pd.read_csv(study.results / "caveman" / "metrics.csv")
    table = metrics[metrics["estimator"] == estimator].set_index("sparsity")
    assert table["replicates"].to_dict() == groups.size().to_dict()
    np.testing.assert_allclose(table[["mse", "fdr", "tdr"]], groups.mean(), atol=1e-5)
    np.testing.assert_allclose(table[["mse_se", "fdr_se", "tdr_se"]], groups.sem(), atol=1e-5)


def test_the_weights_and_their_events_match_dense_draws(study):
    weights = pd.read_csv(study.results / "caveman" / "weights.csv")
    np.testing.assert_allclose(weights["slope"], PRACTICAL)
    np.testing.assert_allclose(
        weights["slope_mc"] / weights["monte_carlo"], PRACTICAL[0] / weights["monte_carlo"][0]
    )
    noise = np.random.default_rng(0).normal(0, 0.2, (20_000, 12))
    sums = np.cumsum(np.sort(np.abs(noise @ np.linalg.pinv(incidence(CAVEMAN))))[:, ::-1], axis=1)
    event = pd.read_csv(study.results / "caveman" / "event.csv", index_col="weights")["probability"]
    for rule in ("corollary", "practical", "monte_carlo", "tight"):
        expected = np.mean(np.all(sums <= np.cumsum(weights[rule].to_numpy()) / 2, axis=1))
        assert event[rule] == pytest.approx(expected, abs=0.035)
    assert event["tight"] == pytest.approx(0.5, abs=0.045)


def test_the_theory_and_sensitivity_tables_are_ordered_as_they_must_be(study):
    bounds = pd.read_csv(study.results / "path" / "bounds.csv").groupby("version")["limit"]
    assert np.all(bounds.get_group("stated").to_numpy() < bounds.get_group("proved").to_numpy())
    table = pd.read_csv(study.results / "caveman" / "sensitivity.csv")
    lasso = table.query("estimator == 'lasso' and amplitude == '8'").set_index(
        ["weights", "support"]
    )
    assert lasso["fdr"]["practical", "gap 0.01"] > lasso["fdr"]["practical", "exact"]
    assert (
        lasso["tdr"]["printed", "exact"]
        < lasso["tdr"]["practical", "exact"]
        < lasso["tdr"]["algorithm", "exact"]
    )
    assert (
        np.count_nonzero(np.diff(pd.read_csv(study.results / "path" / "example.csv")["truth"])) == 4
    )


def test_the_oracle_is_each_draws_best_alpha_and_the_maps_show_it(study):
    work = study.results / plain_name(TOWN)
    assert stored.load(work / "graph.parquet").facts["edges"] == N_ARCS
    paths = [stored.load(work / "draws" / f"{i}.parquet").table for i in range(2)]
    best = [path.groupby("estimator")["mse"].min() for path in paths]
    oracle = pd.read_csv(study.results / TOWN / "oracle.csv", index_col="estimator")
    np.testing.assert_allclose(oracle["mse"], (best[0] + best[1]) / 2)
    signals = pd.read_csv(study.results / TOWN / "signals.csv")
    assert np.mean((signals["slope"] - signals["truth"]) ** 2) == pytest.approx(best[0]["slope"])
    assert oracle["mse"].max() < 0.3**2


def test_a_denoise_experiment_gives_the_estimators_answers(study):
    problem = read_problem(study.folder / "edges $1.csv", study.folder / "mesures d'été.csv")
    table = pd.read_csv(study.results / "sensors" / "estimates.csv")
    assert table["signal"].unique().tolist() == ["a", "<i>$x_$", "'=c"]
    expected = [GraphSlope(problem.graph, random_state=2017).fit(y).coef_ for y in problem.values]
    np.testing.assert_allclose(table["estimate"], np.ravel(expected))


def test_a_segment_experiment_gives_the_estimators_answer_on_the_users_map(study):
    frame, folder = geopandas.read_file(study.folder / "districts.shp"), study.results / "districts"
    graph = Graph.from_geodataframe(frame, "rook")
    fitted = GraphSegmenter(graph, exposure=frame["people"], random_state=2017).fit(frame["cases"])
    pd.testing.assert_frame_equal(pd.read_csv(folder / "regions.csv"), fitted.levels_)
    pd.testing.assert_frame_equal(pd.read_csv(folder / "borders.csv"), fitted.borders_)
    result = geopandas.read_file(folder / "estimates.gpkg")
    assert result["region"].tolist() == [0] * 18 + [1] * 18
    assert result.geom_equals(frame).all()
    assert "1 of 1 at FDR 0.1" in (study.results / "report.html").read_text()


def test_the_fair_curves_are_those_of_cvxpy_on_draws_of_the_sweep(study):
    sweep = Sweep(CAVEMAN, 2017, "caveman", 0.2, 8)
    places = sweep.sample(1, 6, 40)
    assert len(set(places)) == 40
    assert set(places) <= {(level, replicate) for level in range(19) for replicate in range(6)}
    draws, fair = sweep.draw(places), pd.read_csv(study.results / "caveman" / "fair.csv")
    pairs = [pair for pair in zip(draws.truth, draws.noisy, strict=True) if np.ptp(pair[0])]
    for row in fair.query("is_best").itertuples():
        weights = row.alpha * (PRACTICAL if row.estimator == "slope" else PRACTICAL[0])
        errors = [
            np.mean((cvxpy_minimiser(CAVEMAN, y, weights) - truth) ** 2) for truth, y in pairs
        ]
        assert (row.replicates, row.mse) == (len(pairs), pytest.approx(np.mean(errors), abs=1e-5))
    assert fair.query("is_paper")["alpha"].tolist() == [1, 0, 1]


def test_the_report_opens_with_sentences_from_the_results_and_a_figure(study):
    page = (study.results / "report.html").read_text()
    opening = re.findall("<p>(.*)</p>", page.partition("<figure>")[0])
    assert len(opening) == 2
    assert "paper's claims" in unescape(opening[0])
    assert page.index('<div class="overview"><img') < page.index("<li>") < page.index("<table")
    findings = page.partition('class="findings"')[2].partition("</ul>")[0]
    claims = pd.read_csv(study.results / "claims.csv").query("source == 'paper'")
    assert f"{claims['verdict'].eq('holds').sum()} hold" in findings
    winners = pd.read_csv(study.results / "signal_shapes" / "shapes.csv").query("excess == 0")
    assert f"Of {len(winners)} combination" in findings
    assert "districts – cases: 1 border is confirmed; across it, the rate goes from" in findings
    assert "TDR of Graph-Slope − Graph-Lasso" in page
    assert "÷" not in page.partition('id="verdicts"')[2].partition('id="experiment-1"')[0]


def test_the_report_links_to_a_page_for_each_experiment_on_users_data(study):
    report = (study.results / "report.html").read_text()
    linked = {study.results / unquote(link) for link in re.findall('href="(.*?html)"', report)}
    assert linked == {path.with_name("answer.html") for path in study.results.glob("*/summary.csv")}
    assert len(linked) == 3
    for path in linked - {study.results / "contest" / "answer.html"}:
        observed = pd.read_csv(path.with_name("estimates.csv"))["observed"]
        held = np.concatenate([view["values"]["observed"] for view in Page(path).views])
        np.testing.assert_allclose(held, observed, rtol=1e-6)


def test_a_claim_rests_on_the_metrics(study):
    claims = pd.read_csv(study.results / "claims.csv", index_col="claim")
    tdr = (
        pd.read_csv(study.results / "path" / "metrics.csv")
        .query("sparsity > 0")
        .groupby("estimator")["tdr"]
        .mean()
    )
    assert claims["difference"]["path_power"] == pytest.approx(tdr["slope"] - tdr["lasso"])
    assert claims["verdict"][["path_power", "paris_power"]].tolist() == ["holds", "not run"]


def test_the_report_is_self_contained_and_escapes_names(study):
    page = (study.results / "report.html").read_text()
    assert page.count('<img class="') == 19
    assert page.count("<img") == page.count('src="data:image/png') == 19 + 2
    assert len(list(study.results.glob("*/figures/*.pdf"))) == 19
    assert not re.search(r'(src|href)="(?!data:|#|[^:"]+/answer.html")', page)
    assert "b&gt;&amp;`x`" in page
    assert "b>&`x`" not in page
    assert "<i>$x_$" not in page
    assert "<td>=c</td>" in page
    assert "© OpenStreetMap contributors" in page
    assert f"Report: {study.results / 'report.html'}" in (study.folder / "output.txt").read_text()


def test_snakemakes_own_report_has_the_captions(project):
    project.run("--report", "report.zip")
    with zipfile.ZipFile(project.folder / "report.zip") as archive:
        assert b"All estimators see the same draws" in archive.read("report/report.html")


def test_the_provenance_stands_beside_the_results(study):
    folder = study.results / "provenance"
    config = yaml.safe_load((folder / "config.yaml").read_bytes())
    assert config["experiments"]["path"]["replicates"] == 6
    environment = json.loads((folder / "environment.json").read_bytes())
    assert "graphslope" not in environment["packages"], "it ran as under conda"
    assert environment["packages"]["numpy"] == np.__version__
    assert (
        environment["inputs"]["edges $1.csv"]
        == hashlib.sha256((study.folder / "edges $1.csv").read_bytes()).hexdigest()
    )
    (record,) = (json.loads(path.read_bytes()) for path in study.results.glob("downloads/*.json"))
    assert record["place"] == TOWN
    assert record["sha256"] in environment["inputs"].values()
    shards = pd.read_csv(folder / "jobs.csv").query("rule == 'simulate'")
    assert len(shards) == 3
    assert shards["peak_mb"].between(50, 1000).all()
    assert (shards["seconds"] > 0).all()
