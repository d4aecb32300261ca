"""Published files, where they lie beside the repository. They are not ours to commit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from graphslope.io.graphs import read_graph
from graphslope.io.problem import read_problem

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
FORMATS = DATA / "formats"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the published files are absent")


@pytest.mark.parametrize(
    "name, n_vertices, n_edges",
    [
        ("maisons_laffitte.gml", 974, 1423),
        ("West-Oakland.osm.bz2", 84, 80),
        ("luxembourg.osm.graph", 114_599, 119_666),
        ("LesMiserables.gexf", 77, 254),
        ("lesmiserables.gml", 77, 254),
        ("polblogs.gml", 1490, 16_715),
        ("quaker-edges.csv", 96, 162),
        ("power.mtx", 4941, 6594),
        ("ca-GrQc.txt", 5242, 14_484),
        ("columbus.gal", 49, 118),
        ("states48.gal", 48, 107),
    ],
)
def test_counts(name, n_vertices, n_edges):
    graph = read_graph(FORMATS / name).graph
    assert (graph.n_vertices, graph.n_edges) == (n_vertices, n_edges)


@pytest.mark.parametrize("keep_arcs, n_edges", [(False, 17_958), (True, 22_924)])
def test_paris(keep_arcs, n_edges):
    graph = read_graph(
        DATA / "paris/edges.csv", DATA / "paris/nodes.csv", keep_arcs=keep_arcs
    ).graph
    assert (graph.n_vertices, graph.n_edges, graph.geographic) == (11_348, n_edges, True)


@pytest.mark.parametrize(
    "graph, table, ids, column",
    [
        ("columbus.gal", "columbus.csv", "POLYID", "CRIME"),
        ("quaker-edges.csv", "quaker-nodes.csv", "Id", "birthdate"),
    ],
)
def test_joins_agree_with_pandas(graph, table, ids, column):
    problem = read_problem(FORMATS / graph, FORMATS / table, columns=[column])
    expected = pd.read_csv(FORMATS / table, dtype={ids: str}).set_index(ids)[column]
    np.testing.assert_allclose(problem.values[0], expected[list(problem.graph.labels)])


def test_incomes_go_by_row_and_not_by_fips_code():
    problem = read_problem(FORMATS / "states48.gal", FORMATS / "usjoin.csv")
    expected = pd.read_csv(FORMATS / "usjoin.csv").iloc[:, 2:]
    assert problem.names == list(expected) and len(problem.names) == 81
    np.testing.assert_array_equal(problem.values, expected.T)


def test_an_attribute_and_a_series():
    blogs = read_problem(FORMATS / "polblogs.gml", None)
    ones = (FORMATS / "polblogs.gml").read_text().count("value 1")
    assert (blogs.names, blogs.values.shape, blogs.values.sum()) == (["value"], (1, 1490), ones)
    log = DATA / "signals/well_log.txt"
    np.testing.assert_array_equal(read_problem("path", log).values, [np.loadtxt(log)])
