import datetime

import geopandas
import numpy as np
import pandas as pd
import pytest

from graphslope.errors import InputError
from graphslope.io.maps import writing as layers
from graphslope.io.maps.writing import SUFFIXES, check_layer_output, write_layer
from graphslope.io.sources import read_problem

OURS = pd.DataFrame(
    {
        "estimate": np.arange(6) / 4,
        "region": pd.array([0, 0, 1, 1, 2, None], "Int64"),
        "filled": [False] * 5 + [True],
    }
)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_users_layer_comes_back_with_our_columns(counties, save, tmp_path, suffix):
    counties = counties.assign(REGION=list("nnnsss"), fid=7, day=datetime.date(2024, 1, 2))
    layer = read_problem(save(counties, "in.parquet"), None).layer
    path = tmp_path / f".out!1{suffix}"
    for _ in range(2):
        write_layer(path, layer, OURS)
    for part in list(tmp_path.glob(".out!1*")):
        part.rename(tmp_path / f"out{part.suffix}")
    read = geopandas.read_parquet if suffix == ".parquet" else geopandas.read_file
    back = read(tmp_path / f"out{suffix}")
    for name in ("NAME", "FIPS", "deaths", "births", "REGION", "fid"):
        assert back[name].tolist() == counties[name].tolist()
    assert str(back["day"][0]).startswith("2024-01-02")
    assert back["estimate"].tolist() == OURS["estimate"].tolist()
    assert back["region_2"].astype("Int64").tolist() == OURS["region"].tolist()
    expected = counties.to_crs(4326) if suffix == ".geojson" else counties
    assert back.crs == expected.crs
    assert back.normalize().geom_equals_exact(expected.normalize(), 1e-8).all()


def test_geojson_needs_to_know_the_degrees(counties, save):
    layer = read_problem(save(counties.set_crs(None, allow_override=True), "a.shp"), None).layer
    with pytest.raises(InputError, match="must be in degrees"):
        check_layer_output("out.geojson", layer)


@pytest.mark.parametrize("other", ["out.dbf", "out.prj", "out.CPG"])
def test_a_file_of_no_shapefile_is_not_replaced(counties, save, write, give_back, other):
    file = write("mine", other)
    with pytest.raises(InputError, match=f"{other} is of no shapefile"):
        give_back(read_problem(save(counties), None), "out.shp")
    assert file.read_text() == "mine"


def test_a_mapinfo_tables_index_stays(counties, save, write, give_back):
    save(counties, "out.shp")
    index = write("mine", "out.ind")
    give_back(read_problem(save(counties), None), "out.shp")
    assert index.exists()


def test_a_shapefile_is_replaced_whole_or_not_at_all(counties, save, tmp_path, monkeypatch):
    bare = read_problem(save(counties.set_crs(None, allow_override=True)), None).layer
    path = save(counties, "out.shp")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def fail(made, *_):
        made.write_bytes(b"half")
        raise OSError

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(layers, "_write_with_gdal", fail)
        write_layer(path, bare, OURS)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    stale = {tmp_path / f"out.{ending}" for ending in ("qix", "shp.xml", "ind", "idm", "v.atx")}
    for side in (*stale, tmp_path / "out.csv"):
        side.touch()
    before = set(tmp_path.iterdir())
    write_layer(path, bare, OURS)
    assert before - set(tmp_path.iterdir()) == {path.with_suffix(".prj"), *stale}
    assert geopandas.read_file(path)["estimate"][1] == 0.25
