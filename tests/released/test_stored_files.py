"""Files that earlier releases wrote."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from graphslope import GraphLasso, GraphSlope
from graphslope.io import stored
from graphslope.pipeline.config import resolve
from graphslope.pipeline.config_file import read_config_file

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


def test_pickled_estimators_still_transform():
    slope, lasso = pickle.loads((FORMAT_1.parent / "estimators.pickle").read_bytes())
    assert (type(slope), type(lasso)) == (GraphSlope, GraphLasso)
    y = np.array([0.1, -0.2, 0.3, 0.0, 5.2, 4.9, 5.3, 4.8])
    for model in (slope, lasso):
        np.testing.assert_allclose(model.transform(y), model.coef_, atol=1e-12)
        np.testing.assert_allclose(model.transform(y + 1), model.coef_ + 1, atol=1e-12)
        assert clone(model).fit(y).coef_[0] < 1
