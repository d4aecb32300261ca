import numpy as np
import pytest
import shapely

from graphslope.errors import InputError
from graphslope.io.sources import read_problem

STATIONS = "station,lon,lat,v\na,179.9,80,1\nb,-179.9,80,2\nc,179.9,79.9,3\nd,179.9,79.85,4\n"


@pytest.mark.parametrize("name, column", [("FIPS", "FIPS"), ("county", "NAME"), ("geoid", "FIPS")])
def test_a_table_is_joined_by_any_id_of_the_layer(counties, save, write, name, column):
    rows = [f"{k},{label},{9 - k}.5\n" for k, label in enumerate(counties[column][::-1])]
    problem = read_problem(save(counties), write(f",{name},v\n" + "".join(rows)))
    assert problem.values.tolist() == [[4.5, 5.5, 6.5, 7.5, 8.5, 9.5]]
    assert problem.layer.file.columns["NAME"].to_pylist() == counties["NAME"].tolist()


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_layer_can_be_the_signal_of_a_gal_file(counties, save, write, suffix):
    gal = write("0 2 counties FIPS\n01003 1\n01001\n01001 1\n01003\n")
    path = save(counties.iloc[[0, 2]], "a.shp").with_suffix(suffix)
    problem = read_problem(gal, path, columns=["deaths"])
    assert problem.values.tolist() == [[5, 1]]
    if suffix == ".shp":
        assert problem.layer.vertices.tolist() == [1, 0]
        assert problem.graph.coordinates[0, 0] > problem.graph.coordinates[1, 0]


def test_odd_shapes_are_named(counties, save):
    x, y = 425_000, 5_316_000
    bow_tie = shapely.Polygon([(x, y), (x + 1000, y + 1000), (x + 1000, y), (x, y + 1000)])
    counties.loc[[0, 2, 5], "geometry"] = [bow_tie, None, shapely.box(x, y - 900, x + 9, y - 800)]
    with pytest.warns(UserWarning, match="missing or empty.* 1 row: '01003'"):
        problem = read_problem(save(counties), None, contiguity="rook")
    assert problem.graph.edges.tolist() == [[0, 1], [1, 4], [3, 4]]
    assert "1 invalid polygon: '01001'" in " ".join(problem.notes)
    assert "1 island: '01006'" in " ".join(problem.notes)
    assert problem.layer.file.shapes[0].equals_exact(bow_tie)


def test_shapes_of_two_kinds_are_refused(counties, save):
    counties.loc[2, "geometry"] = shapely.Point(425_000, 5_316_000)
    with pytest.raises(InputError, match=r"layer.gpkg: .* points \(as in row 3\) and polygons"):
        read_problem(save(counties), None)


@pytest.mark.parametrize("crs, taken", [(4326, "longitude and latitude"), (32631, "flat")])
def test_a_missing_crs_is_told(counties, save, crs, taken):
    bare = counties.to_crs(crs).set_crs(None, allow_override=True)
    for name in ("a.shp", "a.gpkg"):
        problem = read_problem(save(bare, name), None)
        assert f"names no reference system (CRS); x and y were taken as {taken}" in " ".join(
            problem.notes
        )
        assert problem.graph.geographic == (crs == 4326)


def test_nearest_measures_on_the_globe_only_for_degrees(read):
    problem = read("nearest", STATIONS, neighbours=1)
    assert (problem.names, problem.graph.labels) == (["v"], tuple("abcd"))
    assert problem.graph.edges.tolist() == [[0, 1], [2, 3]]
    flat = read("nearest", STATIONS.replace("lon,lat", "x,y"), neighbours=1)
    assert (flat.names, flat.graph.edges.tolist()) == (["v"], [[0, 1], [0, 2], [2, 3]])


def test_nearest_takes_its_places_from_nodes_or_a_layer(read, write, counties, save):
    problem = read("nearest", "station,w\nc,5\na,6\n", nodes=write(STATIONS, "nodes"))
    np.testing.assert_equal(problem.values, [[6, np.nan, 5, np.nan]])
    points = save(counties[:3].set_geometry(counties[:3].centroid), "points.gpkg")
    for files in ((points, None), ("nearest", save(counties[:3]))):
        assert read_problem(*files, neighbours=1).graph.edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    "table, cause",
    [
        ("id,v\na,1\nb,2\n", "needs the columns lon"),
        (STATIONS + "e,,3,1\n", "line 6, column 'lon'"),
    ],
)
def test_nearest_needs_a_place_for_every_row(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read("nearest", table)


@pytest.mark.parametrize("word", ["grid", "nearest"])
def test_a_file_with_a_words_name_is_a_graph_file(write, monkeypatch, word):
    monkeypatch.chdir(write("a,b\n", word).parent)
    assert read_problem(word, write("1\n2\n")).graph.labels == ("a", "b")
