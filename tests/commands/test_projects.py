"""Outputs into a GeoPackage or a zip that holds other people's work, and outputs too wide."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely

from graphslope.cli import main
from graphslope.commands import analysing
from graphslope.io import estimate_output
from graphslope.io.maps import writing

SEGMENT = "segment areas.gpkg --column v"


@pytest.fixture(autouse=True)
def areas(in_an_empty_folder):
    x, y = np.indices((6, 6)).reshape(2, -1)
    values = np.random.default_rng(0).normal(5 * (x >= 3), 0.5)
    columns = {"name": [f"a{i}" for i in range(36)], "v": values}
    frame = geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 1, y + 1), crs=3857)
    frame.to_file("areas.gpkg")
    return frame


@pytest.fixture
def project(areas):
    areas[:2].to_file("project.gpkg", layer="roads", SPATIAL_INDEX="NO", IDENTIFIER="areas")


@pytest.fixture
def refusal(capsys, monkeypatch):
    """Return the message of a command that must fail before the work, and change no file."""

    def refusal(command):
        before = {path: path.read_bytes() for path in Path().iterdir()}
        with monkeypatch.context() as patch:
            patch.setattr(analysing, "run_all", None)
            assert main(command.split()) == 1
        assert {path: path.read_bytes() for path in Path().iterdir()} == before
        return capsys.readouterr().err

    return refusal


def run(command):
    assert main(command.split()) == 0


def sql(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


def layers(path):
    return sorted(name for (name,) in sql(path, "SELECT table_name FROM gpkg_contents"))


@pytest.mark.parametrize("is_alone", [False, True])
@pytest.mark.parametrize(
    "name, columns, option",
    [
        ("areas", "estimate moe", "-o"),
        ("AREAS", "node estimate low high", "-o"),
        ("areas", "node observed estimate region my_remarks", "-o"),
        ("regions", "region size estimate", "-o o.csv --regions"),
    ],
)
def test_a_users_layer_is_never_replaced(areas, refusal, name, columns, option, is_alone):
    areas.assign(**dict.fromkeys(columns.split(), 1.5)).to_file("p.gpkg", layer=name)
    if not is_alone:
        areas.to_file("p.gpkg", layer="roads")
    assert "that graphslope did not write" in refusal(f"{SEGMENT} {option} p.gpkg")


def test_an_unlisted_table_or_a_plain_database_is_never_replaced(project, refusal):
    for path, cause in (("project.gpkg", "did not write"), ("plain.gpkg", "but no GeoPackage")):
        sql(path, "CREATE TABLE areas (estimate)")
        assert cause in refusal(f"{SEGMENT} -o {path}")


@pytest.mark.parametrize("option", ["-o", "-o o.csv --regions", "-o o.csv --borders"])
def test_our_layer_is_known_by_its_mark(project, option):
    run(f"{SEGMENT} {option} project.gpkg")
    (ours,) = set(layers("project.gpkg")) - {"roads"}
    column = "low" if ours != "areas" else "observed"
    sql("project.gpkg", f"ALTER TABLE {ours} RENAME {column} TO changed")
    run(f"{SEGMENT} {option} project.gpkg")
    assert layers("project.gpkg") == sorted([ours, "roads"])
    assert column in geopandas.read_file("project.gpkg", layer=ours)


@pytest.mark.parametrize(
    "name, columns, option",
    [
        ("areas", "name v node observed estimate region filled", "-o"),
        ("areas", "region node region_2 a_observed a_estimate b_observed b_estimate", "-o"),
        ("areas", "node_start observed_start estimate_start region_start node_end", "-o"),
        ("regions", "region size mean low high total", "-o o.csv --regions"),
    ],
)
def test_an_unmarked_output_of_a_release_is_replaced(areas, project, name, columns, option):
    old = areas[["geometry"]].assign(**dict.fromkeys(columns.split(), -1.0))
    old[:1].to_file("project.gpkg", layer=name, IDENTIFIER="old")
    run(f"{SEGMENT} {option} project.gpkg")
    assert len(geopandas.read_file("project.gpkg", layer=name)) > 1


def test_what_other_programs_saved_in_an_output_stays():
    run(f"{SEGMENT} -o out.gpkg")
    sql(
        "out.gpkg",
        "CREATE TABLE qgis_projects (name)",
        "INSERT INTO qgis_projects VALUES ('my map')",
        "CREATE VIEW mine AS SELECT p.name, count(estimate) FROM qgis_projects p, areas",
    )
    run(f"{SEGMENT} -o out.gpkg")
    assert sql("out.gpkg", "SELECT * FROM mine") == [("my map", 36)]


def test_a_layer_is_added_beside_a_raster():
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(1, 0, 0, 0, -1, 16)}
    with rasterio.open("dem.gpkg", "w", "GPKG", 16, 16, 1, dtype="float32", **place) as file:
        file.write(np.full((1, 16, 16), 7, "float32"))
    run(f"{SEGMENT} -o dem.gpkg")
    assert layers("dem.gpkg") == ["areas", "dem"]
    with rasterio.open("dem.gpkg") as file:
        assert (file.read() == 7).all()


@pytest.mark.parametrize("journal, status", [("DELETE", 0), ("WAL", 1)])
def test_the_edits_of_a_program_that_has_it_open_stay(project, capsys, journal, status):
    with closing(sqlite3.connect("project.gpkg")) as editor, editor:
        editor.execute(f"PRAGMA journal_mode = {journal}")
        editor.execute("SELECT * FROM roads").fetchall()
        assert main(f"{SEGMENT} -o project.gpkg".split()) == status
        editor.execute("UPDATE roads SET name = 'edited'")
    assert ("open in another program" in capsys.readouterr().err) == bool(status)
    run(f"{SEGMENT} -o project.gpkg")
    assert sql("project.gpkg", "SELECT name FROM roads") == [("edited",)] * 2


def test_no_edit_can_slip_in_while_the_layer_is_written(project, monkeypatch):
    def write_features(*arguments, write=writing.write_features, **options):
        editor = sqlite3.connect("project.gpkg", timeout=0)
        with closing(editor), pytest.raises(sqlite3.OperationalError, match="locked"):
            editor.execute("UPDATE roads SET name = 'edited'")
        write(*arguments, **options)

    monkeypatch.setattr(writing, "write_features", write_features)
    run(f"{SEGMENT} -o project.gpkg")


def test_a_geopackage_that_gdal_cannot_open_is_left_alone(project, refusal):
    sql("project.gpkg", "DROP TABLE gpkg_spatial_ref_sys")
    assert "project.gpkg" in refusal(f"{SEGMENT} -o project.gpkg")


def test_only_our_shapefile_in_a_zip_is_replaced(areas, refusal):
    areas.rename(columns={"v": "estimate"}).to_file("areas.shp.zip")
    assert "that graphslope did not write" in refusal(f"{SEGMENT} -o areas.shp.zip")
    old = ["node", "nitrate_ob", "nitrate_es", "nitrate_re"]
    Path("areas.shp.zip").unlink()
    areas.assign(**dict.fromkeys(old, 1)).to_file("areas.shp.zip")
    with zipfile.ZipFile("areas.shp.zip", "a") as archive:
        archive.writestr(zipfile.ZipInfo("notes.txt", (2001, 2, 3, 0, 0, 0)), "mine")
    for _ in range(2):
        run(f"{SEGMENT} -o areas.shp.zip")
    with zipfile.ZipFile("areas.shp.zip") as archive:
        assert (archive.read("notes.txt"), archive.infolist()[0].date_time[0]) == (b"mine", 2001)
        assert b"graphslope" in archive.getinfo("areas.dbf").comment
    Path("areas.shp.zip").write_bytes(Path("areas.shp.zip").read_bytes().replace(b"mine", b"mend"))
    assert "damaged" in refusal(f"{SEGMENT} -o areas.shp.zip")


@pytest.mark.parametrize(
    "options, n_signals, name",
    [
        ("segment --joint", 1100, "o.gpkg"),
        ("segment --joint", 130, "o.shp"),
        ("denoise --estimator field --intervals", 55, "o.zip"),
    ],
)
def test_too_many_columns_are_refused_before_the_work(areas, refusal, options, n_signals, name):
    signals = {f"c{j}": areas["v"] + j for j in range(n_signals)}
    pd.DataFrame({"name": areas["name"]} | signals).to_csv("wide.csv", index=False)
    assert "the results need up to" in refusal(f"{options} areas.gpkg wide.csv -o {name}")


@pytest.mark.parametrize(
    "options", ["segment", "segment --joint", "denoise --estimator field --intervals"]
)
def test_no_more_columns_are_written_than_were_counted(areas, monkeypatch, options):
    counts = np.random.default_rng(0).poisson(30, (36, 2)).astype(float)
    counts[:2] = [[np.nan, 30], [900, 900]]
    areas.assign(a=counts[:, 0], b=counts[:, 1], n=10).to_file("counts.gpkg")
    counted, check = [], writing.check_layer_output
    monkeypatch.setattr(
        estimate_output.layers, "check_layer_output", lambda *a: counted.append(a[2]) or check(*a)
    )
    run(f"{options} counts.gpkg --column a --column b --exposure n --covariate v -o o.gpkg")
    assert 0 <= counted[0] - (len(pyogrio.read_info("o.gpkg")["fields"]) - 5) <= 2
