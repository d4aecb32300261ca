import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, MultiLineString

from graphslope.errors import InputError
from graphslope.io.maps.writing import write_layer
from graphslope.io.sources import read_problem

A, B, C, D = (2.0, 48.0), (2.01, 48.0), (2.02, 48.0), (2.01, 48.01)
BEND = (2.015, 48.001)
LINES = [LineString([A, B]), MultiLineString([[C, BEND], [BEND, B]]), LineString([B, D])]
PLACES = "lon,lat,v\n2.01,48.01,4\n2.0001,48,1\n2.02,48,3\n"


def streets(lines=LINES, **columns):
    return geopandas.GeoDataFrame(columns, geometry=lines, crs=4326)


@pytest.mark.parametrize("crs", [4326, 32631])
def test_rows_are_joined_to_end_points_by_their_place(save, write, crs):
    path = save(streets(lanes=[1, 2, 3], from_no=[1, 3, 5], to_no=[2, 4, 6]).to_crs(crs))
    problem = read_problem(path, write(PLACES), edge_weight="lanes")
    assert problem.graph.edges.tolist() == [[0, 1], [2, 1], [1, 3]]
    assert problem.graph.edge_weights.tolist() == [1, 2, 3]
    np.testing.assert_equal(problem.values, [[1, np.nan, 3, 4]])


def test_lines_may_name_their_ends_and_get_both_values_back(save, write, tmp_path):
    path = save(streets(u=[10, 20, 20], v=[20, 30, 40]))
    problem = read_problem(path, write("osmid,level\n40,4\n30,3\n20,2\n10,1\n"))
    np.testing.assert_allclose(problem.graph.coordinates, [A, B, C, D])
    write_layer(tmp_path / "out.gpkg", problem.layer, pd.DataFrame({"estimate": problem.values[0]}))
    back = geopandas.read_file(tmp_path / "out.gpkg")
    assert back[["estimate_start", "estimate_end"]].to_numpy().tolist() == [[1, 2], [3, 2], [2, 4]]


def test_lines_with_a_node_table_are_an_edge_list(save, write):
    path = save(streets(source=["a", "c", "b"], target=["b", "b", "d"]), "edges.parquet")
    graph = read_problem(path, None, nodes=write("id,v\ne,0\nd,4\nc,3\nb,2\na,1\n")).graph
    assert (graph.labels, graph.edges.tolist()) == (tuple("edcba"), [[4, 3], [2, 3], [3, 1]])


@pytest.mark.parametrize(
    "table, cause",
    [
        ("id,v\n0,1\n1,2\n2,3\n3,4\n", "has no coordinates"),
        (PLACES + "3,49,1\n", "line 5 is .* km from the nearest end"),
        (PLACES + "2,48,1\n", "line 5 lies at the same end point as line 3"),
    ],
)
def test_a_signal_that_cannot_be_placed_is_explained(save, write, table, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(save(streets()), write(table))


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.parquet"])
def test_a_column_of_the_lines_belongs_to_the_lines(save, give_back, name):
    lines = [*LINES, LineString([D, (2.0, 48.01)]), LineString([(3, 49), (3, 49.1)])]
    path = save(streets(lines, id=list("abcde"), flow=[1.5, 2, 3, 4, 5]), name)
    for signal in (None, path):
        problem = read_problem(path, signal)
        assert (problem.names, problem.graph.labels) == (["flow"], tuple("abcde"))
        assert problem.graph.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    np.testing.assert_allclose(problem.graph.coordinates[0], [2.005, 48])
    assert "no other meets 1 line: 'e'" in " ".join(problem.notes)
    assert read_problem(path, None, connect=True).graph.n_edges == 5
    back = geopandas.read_file(give_back(problem, "out.gpkg")[0])
    assert back["estimate"].tolist() == [1.5, 2, 3, 4, 5]


def test_named_ends_say_which_lines_meet_and_are_no_signals(save):
    # The third passes over the junction, on a bridge.
    path = save(streets(source=[1, 3, 9], target=[2, 2, 4], flow=[1.5, 2, 3]))
    problem = read_problem(path, None)
    assert (problem.names, problem.graph.edges.tolist()) == (["flow"], [[0, 1]])
    with pytest.raises(InputError, match="are vertices, so they take --weight-column"):
        read_problem(path, None, edge_weight="flow")


def test_a_line_that_ends_along_another_is_named(save, write):
    path = save(streets([LineString([A, C]), LineString([B, D])]))
    with pytest.warns(UserWarning, match="1 T-junction, the first on row 1"):
        assert read_problem(path, write(PLACES)).graph.n_edges == 2
