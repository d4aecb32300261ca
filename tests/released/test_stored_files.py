"""Files that earlier releases wrote."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from graphslope import GraphLasso, GraphSlope
from graphslope.io import stored
from graphslope.io.estimate_tables import border_table, region_table, summary_table, vertex_table
from graphslope.pipeline.config import resolve
from graphslope.pipeline.config_file import read_config_file
from graphslope.pipeline.job import Job
from graphslope.pipeline.shards import gathered, publish
from graphslope.results import Segmented

# Written by format 1, and never to be written again: every release must still open them.
FORMAT_1 = Path(__file__).parent / "format_1"


def test_format_1_still_opens():
    graph = stored.table_graph(stored.load(FORMAT_1 / "graph.parquet").table)
    assert graph.edges.tolist() == [[0, 1], [1, 2], [2, 3]]
    weights = stored.load(FORMAT_1 / "weights.parquet")
    assert weights.facts["rho"] == pytest.approx(1)
    assert weights.table["practical"][0] == pytest.approx(np.sqrt(2 * np.log(3)))
    shard = stored.load(FORMAT_1 / "0-3.parquet").table
    assert shard.groupby("estimator")["sparsity"].sum().to_dict() == {
        "lasso": 12,
        "slope": 12,
        "slope_mc": 12,
    }
    config = resolve([("format 1", read_config_file(FORMAT_1 / "config.yaml", []))])
    assert config["experiments"]["caveman"]["sigma"] == 0.2
    assert config["defaults"]["denoise"].items() >= {"missing": [], "connect": False}.items()


def test_a_segmented_shard_of_format_1_still_gives_its_tables(tmp_path):
    folder = FORMAT_1 / "segmented"
    inputs = {"analyses": [folder / "graph.parquet"], "shards": [folder / "0.parquet"]}
    tables = {"estimates": vertex_table, "regions": region_table, "borders": border_table}
    outputs = {name: [tmp_path / f"{name}.csv"] for name in (*tables, "skipped")}
    publish(Job({}, "", ["old"], inputs, outputs), Segmented, **tables)
    for path in (tmp_path / f"{name}.csv" for name in tables):
        assert path.read_text() == (folder / path.name).read_text()
    results, _ = gathered(Job({}, "", ["old"], inputs, {}), Segmented)
    assert summary_table(results)[["n_regions", "season"]].to_numpy().tolist() == [[2, ""], [1, ""]]


def test_pickled_estimators_still_transform():
    slope, lasso = pickle.loads((FORMAT_1.parent / "estimators.pickle").read_bytes())
    assert (type(slope), type(lasso)) == (GraphSlope, GraphLasso)
    y = np.array([0.1, -0.2, 0.3, 0.0, 5.2, 4.9, 5.3, 4.8])
    for model in (slope, lasso):
        np.testing.assert_allclose(model.transform(y), model.coef_, atol=1e-12)
        np.testing.assert_allclose(model.transform(y + 1), model.coef_ + 1, atol=1e-12)
        assert clone(model).fit(y).coef_[0] < 1


def test_a_pickled_segmenter_and_auto_keep_their_answers():
    models = pickle.loads((FORMAT_1.parent / "segmenter_and_auto.pickle").read_bytes())
    truth = np.repeat([0, 4.0], 120)
    for model in models:
        assert np.mean((model.coef_ - truth) ** 2) < 0.05
        assert np.mean((model.transform(truth + np.sin(np.arange(240) ** 2)) - truth) ** 2) < 0.05
