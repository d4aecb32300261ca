"""A separate analysis for each value of some columns."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from graphslope.cli import main
from graphslope.io.analyses import read_analyses


def run(arguments, status=0):
    assert main(arguments.split()) == status


@pytest.fixture
def stations():
    """By date, so that they interleave. The noises differ a hundredfold, and `b` changes most."""
    rng, step = np.random.default_rng(0), np.arange(60) >= 40
    levels = {"a": 10 * (rng.normal(size=60) + 4 * step), "b": 0.1 * rng.normal(size=60) + step}
    levels["c"] = rng.normal(size=60)
    wide = pd.DataFrame(levels, pd.date_range("2020", periods=60, name="date"))
    table = wide.rename_axis(columns="station").stack().rename("level").reset_index()
    table.to_csv("s.csv", index=False)
    return table


def part(name, column, value):
    table = pd.read_csv(name)
    return table[table[column] == value].drop(columns=column).reset_index(drop=True)


@pytest.mark.parametrize(("verb", "table"), [("segment", "--regions"), ("denoise", "--jumps")])
def test_each_gets_what_it_would_alone(capsys, stations, verb, table):
    run(f"{verb} path s.csv --by station -o o.csv {table} t.csv --plot p.pdf")
    out, err = capsys.readouterr()
    assert out.splitlines()[1].startswith("station b, level")
    assert "warning" not in err
    assert verb == "denoise" or "station c" not in out
    assert Path("p.pdf").stat().st_size > 10_000
    for name, rows in stations.groupby("station"):
        rows[["date", "level"]].to_csv("one.csv", index=False)
        run(f"{verb} path one.csv -o o1.csv {table} t1.csv")
        for stacked, alone in (("o.csv", "o1.csv"), ("t.csv", "t1.csv")):
            expected = pd.read_csv(alone)
            result = part(stacked, "station", name)[list(expected)]
            pd.testing.assert_frame_equal(result, expected, check_dtype=False, check_exact=True)


def test_those_that_cannot_be_analysed_are_named_and_the_rest_written(capsys, stations):
    bad = [("2020-01-01", "single", 1), ("2020-01-01", "typo", "1x"), ("2020-01-02", "typo", 1)]
    bad += [("2020-01-01", "void", "NA"), ("2020-01-02", "void", "NA")]
    pd.concat([stations, pd.DataFrame(bad, columns=list(stations))]).to_csv("s.csv", index=False)
    run("segment path s.csv --by station -o o.csv", 4)
    lines = capsys.readouterr().err.splitlines()
    assert [line.split(":")[0].split()[-1] for line in lines[-3:]] == ["single", "typo", "void"]
    assert "line 183, column 'level': '1x'" in lines[-2]
    assert pd.read_csv("o.csv")["station"].unique().tolist() == ["a", "b", "c"]
    run("segment path s.csv --by station --fdr 2 -o none.csv", 1)
    assert "between 0 and 1" in capsys.readouterr().err
    assert not Path("none.csv").exists()


def test_it_goes_with_groups_joint_signals_and_a_second_column(stations):
    table = pd.concat([stations.assign(arm=arm, dose=dose) for arm in "xy" for dose in (1, 2)])
    table.assign(other=np.random.default_rng(1).normal(size=len(table))).to_csv(
        "s.csv", index=False
    )
    run("segment path s.csv --by arm --by dose --group station --joint -o o.csv --borders b.csv")
    borders = pd.read_csv("b.csv")
    assert list(borders)[9:13] == ["arm", "dose", "station", "at"]
    assert (
        borders.query("station == 'a' and at == '2020-02-10'").groupby(["arm", "dose"]).ngroups == 4
    )
    assert pd.read_csv("o.csv")["signal"].unique().tolist() == ["level", "other"]


def test_a_note_that_many_share_is_given_once(capsys, stations):
    stations.assign(flat=1).to_csv("s.csv", index=False)
    run("segment path s.csv --by station --covariate flat -o o.csv")
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "constant" in line)
    assert all(f"station {name}" in line for name in "abc")


@pytest.mark.parametrize(("options", "column"), [("", "signal"), ("--by country", "country")])
def test_a_wide_table_of_years_has_a_series_in_each_row(capsys, stations, options, column):
    wide = stations.pivot(index="station", columns="date", values="level")
    wide.set_axis(range(1960, 2020), axis=1).rename_axis("country").to_csv("w.csv")
    run(f"segment path w.csv {options} -o o.csv --borders b.csv")
    assert pd.read_csv("b.csv")[[column, "at"]].to_numpy().tolist() == [["a", 2000], ["b", 2000]]
    assert "The most changed" in capsys.readouterr().out


def test_on_a_map_each_has_the_whole_graph_or_its_own_part():
    x, y = np.indices((8, 8)).reshape(2, -1)
    columns = {"name": [f"a{i}" for i in range(64)], "side": np.where(y < 4, "south", "north")}
    columns["value"] = 9 * (x < 4) + np.random.default_rng(0).normal(size=64)
    frame = geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 1, y + 1), crs=4326)
    frame.to_file("in.gpkg")
    table = pd.DataFrame(columns)
    table[::-1].to_csv("sides.csv", index=False)
    table.assign(x=x, y=y).to_csv("points.csv", index=False)
    for given in ("in.gpkg", "in.gpkg sides.csv", "nearest points.csv"):
        run(f"segment {given} --by side -o o.gpkg --regions r.gpkg")
        assert geopandas.read_file("r.gpkg")["size"].tolist() == [16] * 4
        result = geopandas.read_file("o.gpkg")
        assert (result["side"] == np.where(result.bounds["miny"] < 4, "south", "north")).all()
    years = [table.assign(year=2001), table[1:].assign(year=2002, value=-table["value"])]
    pd.concat(years).to_csv("years.csv", index=False)
    run("segment in.gpkg years.csv --by year -o o.csv")
    second = part("o.csv", "year", 2002)
    assert second["filled"].tolist() == [True] + [False] * 63
    np.testing.assert_allclose(second["estimate"], -9 * (x < 4), atol=0.5)


def test_series_with_the_same_times_share_a_graph(stations):
    stations[:-1].to_csv("s.csv", index=False)
    a, b, c = (problem.graph for problem in read_analyses("path", "s.csv", by=["station"]).problems)
    assert a is b
    assert c.labels == a.labels[:-1]
