"""Layers that other libraries wrote come back whole, and what cannot is named first."""

import datetime
import decimal
import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely

from graphslope.errors import InputError
from graphslope.io.sources import read_problem

FORMATS = [".gpkg", ".geojson", ".parquet", ".shp"]
NO_DATUM = "+proj=utm +zone=31 +ellps=intl"


def problem_of(path, **options):
    return read_problem(path, None, columns=["births"], **options)


def sql(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for name in ("IsEmpty", "MinX", "MaxX", "MinY", "MaxY"):
            database.create_function(f"ST_{name}", 1, lambda _: 0)
        return [database.execute(statement).fetchall() for statement in statements][-1]


def stored(path):
    """The attributes and the shapes, as GDAL or Arrow reads them."""
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pydict(), geopandas.read_parquet(path).geometry
    options = {"ADJUST_TYPE": "YES"} if path.suffix == ".shp" else {}
    return pyogrio.read_arrow(path, **options)[1].to_pydict(), geopandas.read_file(path).geometry


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("source", FORMATS)
def test_a_random_layer_comes_back_unchanged(save, give_back, source, target, seed):
    rng = np.random.default_rng([seed, FORMATS.index(source), FORMATS.index(target)])
    sites = shapely.multipoints(rng.uniform(10, 11, (n := rng.integers(5, 15), 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(sites)) if seed else shapely.get_parts(sites)

    def gappy(values, kind):
        return pd.Series(values, dtype=kind).mask(np.arange(n) == rng.integers(n))

    columns = {
        "births": rng.normal(size=n).round(6),
        "big": gappy(rng.integers(2**55, 2**59, n), "Int64"),
        "text": gappy(["".join(rng.choice([*"aЖé\u0301'\"[1東"], 5)) for _ in range(n)], object),
        "flag": gappy(rng.random(n) < 0.5, "boolean"),
        "estimate": rng.integers(0, 9, n),
    }
    frame = geopandas.GeoDataFrame(columns, geometry=cells, crs=4326)
    path = save(frame, f"in{source}", **({} if source == ".parquet" else {"use_arrow": True}))
    problem = problem_of(path)
    out, notes = give_back(problem, f"out{target}")
    (before, old), (after, new) = stored(path), stored(out)
    assert ({c: after[c] for c in columns}, notes) == ({c: before[c] for c in columns}, "")
    assert after["estimate_2"] == after["observed"] == before["births"]
    assert new.normalize().geom_equals_exact(old.normalize(), 0).all()
    assert new.crs.equals(old.crs, ignore_axis_order=True)


def test_a_geopackages_table_is_untouched(counties, save, give_back):
    path = save(counties.assign(fid=[100, 200, 300, 405, 500, 600]), layer="t", DESCRIPTION="CC-BY")
    ring = struct.pack("<BII10d", 1, 8, 5, 0, 0, 1, 1, 2, 0, 1, -1, 0, 0)
    curve = b"GP\0\3" + struct.pack("<i4dBII", 32631, 0, 2, -1, 1, 1, 10, 1) + ring
    sql(
        path,
        *(f"ALTER TABLE t ADD {c}" for c in ("j TEXT", "geometry TEXT", "seen DATETIME")),
        "UPDATE t SET j = '{\"a\": 1}', geometry = 'square', seen = '2020-01-01T00:30:00+01:00'",
        f"UPDATE t SET geom = x'{curve.hex()}' WHERE fid = 600",
    )
    problem = problem_of(path)
    out, notes = give_back(problem, "out.gpkg")
    assert [row[:-4] for row in sql(out, "SELECT * FROM t")] == sql(path, "SELECT * FROM t")
    assert sql(out, "SELECT count(*) FROM t WHERE observed = births") == [(6,)]
    for query in (
        "table_name, identifier, description, srs_id FROM gpkg_contents",
        "* FROM rtree_t_geom WHERE id < 600",
        "name, type FROM pragma_table_info('t') WHERE name != 'geom' LIMIT 8",
    ):
        assert sql(out, f"SELECT {query}") == sql(path, f"SELECT {query}")
    other, losses = give_back(problem, "out.parquet")
    assert (notes, pq.read_table(other)["fid"][3].as_py()) == ("", 405)
    assert "description" in losses and "curves" in losses


@pytest.mark.parametrize("name", ["in.gpkg", "in.parquet"])
def test_a_projects_other_layers_stay(counties, save, give_back, name):
    roads = counties.set_crs("+proj=utm +zone=30 +ellps=intl", allow_override=True)
    project = save(roads, "project.gpkg", layer="roads", layer_metadata={"by": "us"})
    ours = counties.set_crs(NO_DATUM, allow_override=True)
    path = save(ours, name, **({"layer_metadata": {"by": "them"}} if "gpkg" in name else {}))
    before = sql(project, "SELECT * FROM roads")
    for _ in range(2):
        assert "keeps 'roads'" in give_back(problem_of(path), "project.gpkg")[1]
    assert sql(project, "SELECT * FROM roads") == before
    assert sql(project, "PRAGMA foreign_key_check") == []
    assert pyogrio.read_info(project, "roads")["layer_metadata"] == {"by": "us"}
    metadata = pyogrio.read_info(project, "in")["layer_metadata"]
    assert metadata.get("by") == ("them" if "gpkg" in name else None)
    back = geopandas.read_file(project, layer="in", bbox=(425_000, 5_316_000, 425_500, 5_316_500))
    assert back["estimate"].tolist() == [100.5]
    assert back.crs.to_epsg(100) == problem_of(path).layer.crs.to_epsg(100)
    assert (back.crs.utm_zone, geopandas.read_file(project, layer="roads").crs.utm_zone) == (
        "31N",
        "30N",
    )
    with pytest.raises(InputError, match="'roads' that graphslope did not write"):
        give_back(problem_of(save(counties, "roads.parquet")), "project.gpkg")


def test_an_archives_other_files_and_a_workbooks_sheets_stay(
    counties, save, give_back, write, workbook
):
    with zipfile.ZipFile(write(b"", "out.zip"), "w") as archive:
        archive.writestr("readme.txt", "mine")
    problem = problem_of(save(counties))
    assert zipfile.ZipFile(give_back(problem, "out.zip")[0]).read("readme.txt") == b"mine"
    write(workbook(a=[[1]], b=[[2]]), "out.xlsx")
    with pytest.raises(InputError, match="2 sheets, which would be lost"):
        give_back(problem, "out.xlsx")


def test_a_log_of_changes_is_never_replayed_over_ours(counties, save, give_back, write):
    problem = problem_of(save(counties))
    log = write(b"left behind", "out.gpkg-wal")
    out, _ = give_back(problem, "out.gpkg")
    assert not log.exists()
    with closing(sqlite3.connect(out)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE mine (a)")
        with pytest.raises(InputError, match=r"out\.gpkg is open in another program"):
            give_back(problem, "out.gpkg")
        with pytest.raises(InputError, match=r"changes that are still in out\.gpkg-wal"):
            problem_of(out)


@pytest.mark.parametrize("key, options", [("fid", {"id_column": "fid"}), ("fid", {}), ("zone", {})])
def test_a_join_on_the_key_is_not_shifted(counties, save, write, key, options):
    path = save(counties[["births", "geometry"]].assign(zone=range(1, 7)))
    table = write(f"{key},y\n" + "".join(f"{k},{k}.5\n" for k in range(1, 6)))
    values = read_problem(path, table, **options).values
    np.testing.assert_equal(values, [[1.5, 2.5, 3.5, 4.5, 5.5, np.nan]])


def test_a_signals_layer_keeps_its_order(counties, save, write, give_back):
    gal = write("0 3 counties FIPS\n01003 1\n01001\n01001 1\n01003\n9 0\n")
    problem = read_problem(gal, save(counties[:3]), columns=["births"], unmatched="drop")
    out, notes = give_back(problem, "out.gpkg")
    np.testing.assert_equal(geopandas.read_file(out)["estimate"].to_numpy(), [100.5, np.nan, 300])
    assert "1 vertex with no row" in notes


@pytest.mark.parametrize("is_sequence", [False, True])
def test_geojson_gains_only_properties(write, give_back, is_sequence):
    features = [
        {
            "type": "Feature",
            "id": f"way/{k}",
            "geometry": {"type": "Point", "coordinates": [10.1 + k, 50, 7, 100]},
            "properties": {
                "births": k,
                "ID": k,
                "a": "e\u0301",
                "A": "[1]",
                "mix": [1, "a", {}][k],
                "s2": 2**63 + k,
            },
        }
        for k in range(3)
    ]
    document = {"type": "FeatureCollection", "features": features}
    text = "".join(f"\x1e{json.dumps(f, ensure_ascii=False)}\n" for f in features)
    if not is_sequence:
        text = json.dumps(document := document | {"license": "CC-BY"}, ensure_ascii=False)
    problem = problem_of(write(text))
    back = json.loads(give_back(problem, "out.geojson")[0].read_bytes())
    for feature in back["features"]:
        for name in ("node", "observed", "estimate", "region"):
            del feature["properties"][name]
    assert back == document
    for target in (".parquet", ".gpkg", ".shp"):
        out, notes = give_back(problem, f"out{target}")
        columns = stored(out)[0]
        assert (int(columns["s2"][1]), columns["feature_id"][1]) == (2**63 + 1, "way/1")
        assert "'mix'" in notes and ("names 'A'" in notes) == (target != ".parquet")


def test_geoparquet_keeps_its_types_index_and_metadata(counties, save, give_back):
    path = save(counties.set_index("FIPS", drop=False), "in.parquet", write_covering_bbox=True)
    table = pq.read_table(path)
    geo = json.loads(table.schema.metadata[b"geo"])
    geo["columns"]["geometry"] |= {"edges": "spherical", "epoch": 2021.5}
    odd = {
        "m": pa.array([[("k", 1)]] * 6, pa.map_(pa.string(), pa.int8())),
        "money": [decimal.Decimal("12345678901234567.89")] * 6,
        "at": pa.array([datetime.datetime(2020, 1, 1, 12)] * 6, pa.timestamp("s", "Europe/Paris")),
        "kind": pa.array("aabbcc").dictionary_encode(),
        "raw": [b"\0\1"] * 6,
        "none": pa.nulls(6),
    }
    for name, cells in odd.items():
        table = table.append_column(name, [cells])
    pq.write_table(
        table.replace_schema_metadata(table.schema.metadata | {b"geo": json.dumps(geo)}), path
    )
    problem, table = problem_of(path), pq.read_table(path)
    back = pq.read_table(give_back(problem, "out.parquet")[0])
    assert back.select(table.column_names).equals(table)
    assert json.loads(back.schema.metadata[b"geo"]) == geo
    assert back.to_pandas().index.tolist() == counties["FIPS"].tolist()
    for target in (".gpkg", ".shp", ".geojson"):
        out, notes = give_back(problem, f"out{target}")
        assert (stored(out)[0]["money"][0], stored(out)[0]["kind"][2]) == (
            str(odd["money"][0]),
            "b",
        )
        assert "spherical edges" in notes and "epoch" in notes and "'money'" in notes


def test_an_unnamed_index_is_kept_and_is_no_signal(counties, save, give_back):
    problem = read_problem(save(counties.set_axis([9, 4, 7, 1, 2, 3]), "in.parquet"), None)
    assert problem.names == ["deaths", "births"]
    assert pd.read_parquet(give_back(problem, "out.parquet")[0]).index[0] == 9


def test_shapes_keep_their_measures_parts_and_system(counties, save, give_back):
    query = "SELECT geometry_type_name FROM gpkg_geometry_columns"
    counties.loc[0, "geometry"] |= shapely.box(0, 0, 1, 1)
    assert sql(give_back(problem_of(save(counties, "a.shp")), "a.gpkg")[0], query) == [
        ("MULTIPOLYGON",)
    ]
    points = shapely.from_wkt([f"POINT ZM (1{k}.1 50 7 100)" for k in range(6)])
    table = pa.table({"births": range(6), "g": shapely.to_wkb(points, flavor="iso")})
    path = save(counties).with_name("zm.gpkg")
    pyogrio.write_arrow(table, path, geometry_name="g", geometry_type="Unknown", crs="EPSG:4326")
    for name in ("out.gpkg", "out.shp"):
        back = pyogrio.read_arrow(give_back(problem_of(path), name)[0])[1].columns[-1]
        assert shapely.from_wkb(back[0].as_py()).m == 100
    assert "measures" in give_back(problem_of(path), "out.parquet")[1]
    pole = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +R=6371229"
    turned = counties[1:].to_crs(4326).set_crs(pole, allow_override=True)
    problem = problem_of(save(turned, "pole.parquet"))
    assert geopandas.read_file(give_back(problem, "pole.gpkg")[0]).crs.is_derived
    assert "the reference system" in give_back(problem, "pole.shp")[1]


def test_what_a_shapefile_cuts_is_named(counties, save, give_back):
    frame = counties.assign(population_2020=1, tiny=1e-20, essay="é" * 200)
    notes = give_back(problem_of(save(frame)), "out.shp")[1]
    for loss in ("names 'population_2020'", "digits of 'tiny'", "text of 'essay'"):
        assert loss in notes


@pytest.fixture
def shapefile(counties, save):
    """One whose first name is the given bytes."""

    def shapefile(name, cpg=None, language=0):
        path = save(counties.assign(NAME=["x" * 20, *"abcde"], n=1234567890123456789), "in.shp")
        dbf = path.with_suffix(".dbf").read_bytes().replace(b"x" * 20, name.ljust(20))
        path.with_suffix(".dbf").write_bytes(dbf[:29] + bytes([language]) + dbf[30:])
        path.with_suffix(".cpg").unlink()
        if cpg:
            path.with_suffix(".cpg").write_text(cpg)
        return path

    return shapefile


@pytest.mark.parametrize(
    "name, data, cpg, language, note",
    [
        ("Москва", "utf-8", "65001", 0, ""),
        ("Москва", "utf-8", None, 87, ""),
        ("Москва", "cp1251", "ANSI 1251", 0, ""),
        ("Москва", "cp1251", None, 201, ""),
        ("Łódź", "iso8859-2", "88592", 0, ""),
        (
            "Côte d’Azur €",
            "cp1252",
            None,
            87,
            "cp1252 was assumed; if names look wrong, give --enc",
        ),
        ("José", "cp1252", None, 0, "cp1252 was assumed"),
        ("Мо", "Мос".encode()[:-1], "UTF-8", 0, "half a last letter"),
    ],
)
def test_a_shapefiles_text_and_digits(shapefile, give_back, name, data, cpg, language, note):
    data = name.encode(data) if isinstance(data, str) else data
    problem = problem_of(shapefile(data, cpg, language))
    said = [each for each in problem.notes if "encoding" in each or "letter" in each]
    assert (len(said), note in "".join(said)) == (bool(note), True)
    columns = stored(give_back(problem, "out.gpkg")[0])[0]
    assert (columns["NAME"][0], columns["n"][0]) == (name, 1234567890123456789)
    dbf = give_back(problem, "out.shp")[0].with_suffix(".dbf").read_bytes()
    assert data in dbf and b"1234567890123456789" in dbf


@pytest.mark.parametrize(
    "name, encoding",
    [
        ("서울", "euc-kr"),
        ("東京", "euc-jp"),
        ("東京", "sjis"),
        ("北京", "gbk"),
        ("Zürich", "mac-roman"),
        ("Zürich", "latin1"),
        ("Москва", "koi8_r"),
    ],
)
def test_a_given_encoding_is_written_under_a_name_that_gdal_knows(
    shapefile, give_back, name, encoding
):
    out, _ = give_back(problem_of(shapefile(name.encode(encoding)), encoding=encoding), "out.shp")
    assert geopandas.read_file(out)["NAME"][0] == name
    assert problem_of(out).layer.file.columns["NAME"][0].as_py() == name


def test_a_shapefiles_side_files_may_be_in_utf_16(shapefile):
    path = shapefile("Москва".encode("cp1251"), "1251")
    for side in (path.with_suffix(".prj"), path.with_suffix(".cpg")):
        side.write_text(side.read_text(), "utf-16")
    layer = problem_of(path).layer
    assert (layer.crs.to_epsg(), layer.file.columns["NAME"][0].as_py()) == (32631, "Москва")


def test_triggers_and_domains_are_left_out_with_a_note(counties, save, give_back):
    path = save(
        counties.assign(kind=np.array([1, 2] * 3, np.int32)), layer="t", GEOMETRY_NAME="region"
    )
    sql(
        path,
        "CREATE TABLE audit (n)",
        "CREATE TRIGGER log AFTER DELETE ON t BEGIN INSERT INTO audit VALUES (old.fid); END",
        "CREATE TABLE gpkg_data_columns "
        "(table_name, column_name, name, title, description, mime_type, constraint_name)",
        "INSERT INTO gpkg_data_columns VALUES ('t', 'kind', NULL, NULL, NULL, NULL, 'kinds')",
        "CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, "
        "min, min_is_inclusive, max, max_is_inclusive, description)",
        "INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, "
        "description) VALUES ('kinds', 'enum', '1', 'town'), ('kinds', 'enum', '2', 'city')",
    )
    out, notes = give_back(problem_of(path), "out.gpkg")
    assert "the trigger 'log'; the columns' lists" in notes
    left = sql(out, "DELETE FROM t WHERE fid > 2", "SELECT kind, region_2 FROM t")
    assert left == [(1, 0), (2, 0)]


def test_a_wrong_code_page_is_named(shapefile):
    path = shapefile("Москва".encode("cp1251"), "UTF-8")
    with pytest.raises(InputError, match=r"'NAME': the text is not UTF-8.*--encoding"):
        problem_of(path)
    assert problem_of(path, encoding="cp1251").layer.file.columns["NAME"][0].as_py() == "Москва"
