import json
import socket
import sqlite3
import zipfile
from contextlib import closing

import pytest

from graphslope.errors import InputError
from graphslope.io.inputs import source_files
from graphslope.io.sources import read_problem

NAMES = ["a.gpkg", "a.shp", "a.shp.zip", "a.geojson", "a.parquet"]


@pytest.mark.parametrize("name", NAMES)
def test_every_format_gives_the_same_problem(counties, save, name):
    path = save(counties, name)
    if name != "a.shp":
        path = path.rename(path.with_name("no suffix!"))
    problem = read_problem(path, None, exposure="BIRTHS", decimal=",")
    assert (problem.names, problem.values.tolist()) == (["deaths"], [[1, 0, 5, 2, 7, 3]])
    assert problem.exposure.tolist() == counties["births"].tolist()
    assert (problem.graph.labels, problem.graph.n_edges) == (tuple(counties["FIPS"]), 11)
    assert problem.graph.geographic
    assert problem.graph.coordinates[0] == pytest.approx([2, 48], abs=0.01)
    assert (problem.layer.kind, problem.layer.frame.crs) == ("polygons", counties.crs)
    assert problem.layer.file.columns["NAME"][0].as_py() == "Zürich"
    assert read_problem(path, None, contiguity="rook").graph.n_edges == 7


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_is_cut_short_is_named(counties, save, name):
    path = save(counties, name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=f"{name}.*cut short"):
        read_problem(path, None)


def test_one_of_several_layers_must_be_chosen(counties, save, tmp_path):
    save(counties, layer="all")
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for name, rows in (("all", 6), ("south", 3)):
            for part in source_files(save(counties[:rows], f"{name}.shp")):
                archive.write(part, f"maps/{part.name}")
    for path in (save(counties[:3], layer="south"), tmp_path / "both.zip"):
        with pytest.raises(InputError, match="layers 'all', 'south'; choose one with --layer"):
            read_problem(path, None)
        with pytest.raises(InputError, match="no layer 'north'"):
            read_problem(path, None, layer="north")
        assert read_problem(path, None, layer="south").graph.n_vertices == 3


def test_a_shapefiles_parts_are_listed_and_needed(counties, save):
    path = save(counties, "a.shp")
    assert [part.suffix for part in source_files(path)] == [".shp", ".shx", ".dbf", ".prj", ".cpg"]
    path.with_suffix(".cpg").unlink()
    assert read_problem(path, None).layer.file.columns["NAME"][0].as_py() == "Zürich"
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"a\.dbf is not beside it"):
        read_problem(path, None)


def test_nothing_leads_to_another_file_or_address(counties, save, write):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.geojson"
        document = json.loads(save(counties, "a.geojson").read_text())
        document["crs"] = {"type": "link", "properties": {"href": url, "type": "proj4"}}
        vrt = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>{save(counties)}"
        vrt += "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        shapefile = save(counties, "a.shp")
        write(vrt, "a.dbf")
        for path, cause in [
            (url, "cannot read"),
            (f"/vsicurl/{url}", "cannot read"),
            (write(json.dumps(document), "linked.geojson"), "is not followed"),
            (write(vrt, "disguised.gpkg"), "a VRT file"),
            (shapefile, "not what its name says"),
        ]:
            with pytest.raises(InputError, match=cause):
                read_problem(path, None)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_geopackage_may_have_no_virtual_table(counties, save):
    path = save(counties)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = "CREATE VIRTUAL TABLE other USING VirtualOGR('other.csv')"
        database.execute(
            "INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", [sql]
        )
    with pytest.raises(InputError, match="'other' is virtual"):
        read_problem(path, None)
