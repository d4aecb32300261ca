"""From users' own files to regions, and back to their own forms."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.image import imread
from PIL import Image

from graphslope import GraphSegmenter
from graphslope.cli import main

RNG = np.random.default_rng(0)
LEVEL = np.repeat([10.0, 14.0, 11.0], 30) + 0.5 * RNG.standard_normal(90)
DISC = np.hypot(*(np.indices((24, 30)) - 12)) < 7


def run(arguments):
    assert main(arguments.split()) == 0


def has_colour(path):
    return np.ptp(imread(path)[..., :3], axis=2).max() > 0.3


def test_a_series_gets_the_estimators_tables_and_a_summary(capsys):
    series = pd.Series(LEVEL, pd.date_range("2020", periods=90, name="date"), name="level")
    series.to_csv("s.csv")
    run("segment path s.csv -o o.csv --regions r.csv --borders b.csv --plot p.png --seed 4")
    fitted = GraphSegmenter("path", random_state=4).fit(series)
    for name, places, expected in (
        ("r.csv", ["start", "end"], fitted.levels_),
        ("b.csv", ["at", "earliest", "latest"], fitted.borders_),
    ):
        table = pd.read_csv(name, parse_dates=places)
        pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert pd.read_csv("b.csv")["at"].tolist() == ["2020-01-31", "2020-03-01"]
    assert list(pd.read_csv("o.csv")) == ["node", "observed", "estimate", "region"]
    out = capsys.readouterr().out
    assert "3 regions; 2 of 2 borders confirmed at FDR 0.1" in out
    assert has_colour("p.png")
    run("segment path s.csv -o o.csv --fdr none --n-regions 2 --plot p.png")
    assert "2 regions; 1 border, not tested" in capsys.readouterr().out


@pytest.mark.parametrize("n_groups", [2, 9])
def test_groups_are_kept_apart_and_carried_to_the_output(n_groups):
    group, time = np.divmod(np.arange(90), 90 // n_groups)
    table = pd.DataFrame({"station": group.astype(str), "time": time, "a": LEVEL, "b": -LEVEL})
    table.assign(station="s" + table["station"]).to_csv("s.csv", index=False)
    run("segment path s.csv --group station -o o.csv --borders b.csv --plot p.png")
    result = pd.read_csv("o.csv")
    assert result.groupby(["signal", "region"])["station"].nunique().max() == 1
    assert result["time"].tolist() == 2 * time.tolist()


@pytest.mark.parametrize("verb", ["segment", "denoise --estimator auto"])
@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_counts_on_areas_come_back_on_the_same_map(verb, suffix):
    x, y = np.indices((8, 8)).reshape(2, -1)
    rate, births = np.where(x < 4, 0.01, 0.05), 1000 + 100 * y
    cells = shapely.box(5e5 + 1e3 * x, 5e6 + 1e3 * y, 5e5 + 1e3 * (x + 1), 5e6 + 1e3 * (y + 1))
    columns = {"deaths": np.random.default_rng(0).poisson(rate * births), "births": births}
    geopandas.GeoDataFrame(columns, geometry=cells, crs=32631).to_file("in.gpkg")
    plot = " --plot p.png" * (suffix == "gpkg")
    run(f"{verb} in.gpkg --column deaths --exposure births -o out.{suffix}{plot}")
    result = (geopandas.read_parquet if suffix == "parquet" else geopandas.read_file)(
        f"out.{suffix}"
    )
    assert result.crs.to_epsg() == (4326 if suffix == "geojson" else 32631)
    np.testing.assert_allclose(result.to_crs(32631).bounds, shapely.bounds(cells), atol=0.01)
    np.testing.assert_allclose(result["observed"], result["deaths"] / births)
    np.testing.assert_allclose(result["estimate"], rate, atol=0.008)
    assert not plot or has_colour("p.png")


def test_sensors_make_a_layer_of_points():
    x, y = np.indices((9, 10)).reshape(2, -1)
    pd.DataFrame({"lon": x / 9, "lat": 45 + y / 9, "level": LEVEL}).to_csv("s.csv", index=False)
    run("segment nearest s.csv --neighbours 4 -o o.gpkg --plot p.png")
    result = geopandas.read_file("o.gpkg")
    assert result["region"].tolist() == np.repeat([0, 1, 2], 30).tolist()
    np.testing.assert_allclose(result.geometry.x, x / 9)


@pytest.mark.parametrize("verb", ["segment", "denoise --estimator lasso"])
@pytest.mark.parametrize(("kind", "colour"), [("uint16", 1), ("uint8", [1, 0.5, 0.8])])
def test_an_image_comes_back_at_its_depth(verb, kind, colour):
    unit = np.iinfo(kind).max / 10
    truth = unit * np.multiply.outer(3 + 4 * DISC, colour)
    noisy = np.random.default_rng(0).normal(truth, 0.4 * unit).clip(0).astype(kind)
    Image.fromarray(noisy).save("in.png")
    run(f"{verb} grid in.png -o out.png --plot p.png")
    result = np.array(Image.open("out.png"))
    assert (result.dtype, result.shape) == (noisy.dtype, noisy.shape)
    assert np.mean((result - truth) ** 2) < 0.3 * np.mean((noisy - truth) ** 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o o.csv --fdr 2", "between 0 and 1"),
        ("-o o.csv --n-regions 99", "99 regions are asked for"),
        ("-o o.gpkg", "no shapes or coordinates"),
        ("-o o.png", "use .csv"),
        ("-o o.csv --regions o.csv", "would overwrite"),
        ("-o o.csv --regions r.bed", "needs a series with chromosomes"),
        ("-o o.csv --borders b.gpkg", "no shapes or coordinates"),
        ("-o o.csv --season week", "needs dates"),
        ("-o o.csv --min-exposure 5", "needs an exposure"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(capsys, options, message):
    np.savetxt("s.txt", LEVEL)
    assert main(f"segment path s.txt {options}".split()) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["s.txt"]


@pytest.mark.parametrize("order", [1, -1])
def test_the_words_follow_time_whichever_way_the_rows_run(capsys, order):
    table = pd.DataFrame({"year": 1900 + np.arange(60), "level": LEVEL[:60]})
    table[::order].to_csv("s.csv", index=False)
    run("segment path s.csv -o o.csv")
    assert f": up by {LEVEL[30:60].mean() - LEVEL[:30].mean():.3g}" in capsys.readouterr().out
