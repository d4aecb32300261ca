"""Long and wide tables become one signal on a panel."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from graphslope import InputError
from graphslope.io.analyses import read_analyses
from graphslope.io.estimate_tables import labels_of
from graphslope.io.sources import read_problem

NAMES, DAYS = list("abcd"), ["2024-03-01", "2024-03-02", "2024-03-05"]
GRID = 10.0 * np.arange(3)[:, None] + np.arange(4) + 0.5
LONG = pd.DataFrame(
    {
        "station": NAMES * 3,
        "x": [0, 1000, 2000, 3000] * 3,
        "y": 7,
        "height": [5, 6, 7, 9] * 3,
        "date": np.repeat(DAYS, 4),
        "v": GRID.ravel(),
    }
)


@pytest.fixture(autouse=True)
def edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\n")


def read(graph, table, time="date", **options):
    table.to_csv("table.csv", index=False)
    return read_problem(graph, "table.csv", time=time.split(), **options)


def grid_of(problem, values=None):
    """Return a table of times by places, with the places in the order of their names."""
    values = problem.values[0] if values is None else values
    return values.reshape(problem.graph.shape)[:, np.argsort(labels_of(problem.places))]


def squares(table):
    shapes = shapely.box(table["x"], 0, table["x"] + 1000, 1000)
    return geopandas.GeoDataFrame(table.drop(columns=["x", "y"]), geometry=shapes, crs=27700)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.permutations(range(12)), st.sampled_from(["nearest", "edges.csv"]))
def test_rows_may_come_in_any_order_and_cells_be_absent(order, graph):
    problem = read(graph, LONG.iloc[order[1:]].assign(id=range(11)))
    expected = np.where(np.arange(12) == order[0], np.nan, GRID.ravel()).reshape(3, 4)
    if graph != "nearest":
        expected = np.c_[expected, np.full(3, np.nan)]
    np.testing.assert_array_equal(grid_of(problem), expected)
    assert (problem.names, problem.panel_axis.text) == (["v"], DAYS)
    assert problem.graph.times.tolist() == [0, 1, 4]


def test_places_are_told_by_coordinates_by_a_name_or_by_nodes():
    problem = read("nearest", LONG[["x", "y", "date", "v"]])
    np.testing.assert_array_equal(grid_of(problem), GRID)
    assert problem.panel_axis.place_columns["x"] == ["0", "1000", "2000", "3000"]
    side_by_side = read("nearest", LONG.assign(x=LONG["x"].clip(1000)))
    np.testing.assert_array_equal(grid_of(side_by_side), GRID)
    with pytest.warns(UserWarning, match="'x' differ between its rows"):
        moving = read("nearest", LONG.assign(x=LONG["x"] + LONG.index))
    np.testing.assert_array_equal(grid_of(moving), GRID)
    LONG[["station", "x", "y", "height"]][3::-1].to_csv("nodes.csv", index=False)
    options = {"nodes": "nodes.csv", "covariates": ["height"]}
    problem = read("nearest", LONG[["station", "date", "v"]], **options)
    np.testing.assert_array_equal(grid_of(problem), GRID)
    assert grid_of(problem, problem.covariates["height"]).tolist() == [[5, 6, 7, 9]] * 3


def test_a_mistyped_id_is_never_joined_by_another_column():
    table = LONG.assign(station=[*NAMES * 2, "a", "b", "c", "z"]).drop(columns=["x", "y"])
    with pytest.raises(InputError, match=r"line 13.*match no vertex: 'z'"):
        read("edges.csv", table)
    assert np.isnan(grid_of(read("edges.csv", table, unmatched="drop"))[2, 3])


def test_a_layer_may_be_long_wide_or_only_the_map():
    wide = LONG[:4][["station", "x", "y", "height"]].join(pd.DataFrame(GRID.T, columns=DAYS))
    squares(LONG).to_file("long.gpkg")
    squares(wide).to_file("wide.gpkg")
    for problem in (
        read_problem("long.gpkg", None, time=["date"]),
        read_problem("wide.gpkg", None, time=["header"]),
        read("wide.gpkg", LONG[["station", "date", "v"]][::-1]),
    ):
        np.testing.assert_array_equal(grid_of(problem), GRID)
        assert problem.places.edges.tolist() == [[0, 1], [1, 2], [2, 3]]
        assert len(problem.layer.frame) == 4


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (DAYS, {}),
        (["week1", "week2", "week5"], {}),
        (["v_2001", "v_2002", "v_2005"], {}),
        (["d01.03.24", "d02.03.24", "d05.03.24"], {"time_format": "d%d.%m.%y"}),
    ],
)
def test_a_wide_table_has_its_times_in_the_header(names, options):
    grid = GRID * [[1], [np.nan], [1]]
    table = LONG[:4][["station", "height"]].join(pd.DataFrame(grid.T, columns=names).iloc[:, ::-1])
    problem = read("edges.csv", table, "header", exposure="height", **options)
    np.testing.assert_array_equal(grid_of(problem)[:, :4], grid)
    assert np.diff(problem.graph.times).tolist() == [1, 3]
    assert grid_of(problem, problem.exposure)[:, :4].tolist() == [[5, 6, 7, 9]] * 3


def test_a_year_and_a_week_make_one_time():
    table = LONG.assign(year=np.repeat([2020, 2021, 2021], 4), week=np.repeat([53, 1, 3], 4))
    problem = read("nearest", table.drop(columns="date")[::-1], "year week")
    assert problem.graph.times.tolist() == [0, 7, 21]
    assert problem.panel_axis.time_columns["week"] == ["53", "1", "3"]


def test_what_is_constant_by_place_or_by_time_carries_over():
    table = LONG.assign(day=np.repeat(["work", "rest", "work"], 4), wind=LONG.index).drop(5)
    problem = read("nearest", table, exposure="height", covariates=["day", "wind"])
    assert (problem.exposure[5], problem.covariates["day"][5]) == (6, "rest")
    assert np.isnan(problem.covariates["wind"][5])


def test_by_divides_the_rows_or_the_graph():
    pd.concat([LONG.assign(gas="p"), LONG[4:].assign(gas="q", v=-LONG["v"])]).to_csv("gases.csv")
    first, second = read_analyses("edges.csv", "gases.csv", time=["date"], by=["gas"]).problems
    np.testing.assert_array_equal(grid_of(first)[:, :4], GRID)
    np.testing.assert_array_equal(grid_of(second)[:, :4], -GRID[1:])
    LONG.assign(side=["west", "west", "east", "east"] * 3).to_csv("sides.csv", index=False)
    for graph in ("edges.csv", "nearest"):
        _, east = read_analyses(graph, "sides.csv", time=["date"], by=["side"]).problems
        np.testing.assert_array_equal(grid_of(east), GRID[:, 2:])


SCATTERED = pd.DataFrame({"x": np.arange(300) // 3, "y": 0, "date": range(300), "v": range(300)})


@pytest.mark.parametrize(
    ("table", "time", "message"),
    [
        (
            LONG.iloc[[*range(12), 5]],
            "date",
            "line 14: station 'b' at date '2024-03-02' is also on line 7",
        ),
        (LONG[:4].assign(v=[1, 2, 3, 4]), "date", "only the date 2024-03-01"),
        (LONG.assign(date=[*LONG["date"][:-1], ""]), "date", "line 13, column 'date'.*no time"),
        (SCATTERED, "date", "round the times"),
        (LONG, "header", "named after times"),
        (LONG[:4].assign(a1=1, a2=2, b1=3, b2=4), "header", "any of 'a1', 'b1'"),
        (LONG[:4].assign(a1=1, a01=2), "header", "'a1', 'a01' are for the same time"),
    ],
)
def test_what_makes_no_panel_is_named(table, time, message):
    with pytest.raises(InputError, match=message):
        read("nearest", table, time)


def test_a_long_table_without_a_time_is_told_of_time_and_by():
    advice = "--time date .* --by date .* --time header"
    with pytest.raises(InputError, match=advice):
        read("edges.csv", LONG, "")
    with pytest.warns(UserWarning, match=advice):
        read("nearest", LONG, "")
    with pytest.raises(InputError, match=r"^(?!.*--time).*'a' is also on"):
        read("edges.csv", LONG.iloc[[0, 1, 2, 3, 4]], "")
