"""The options that shape regions, and the outputs that say where they lie."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from graphslope import Graph, GraphDenoiser, GraphSegmenter
from graphslope.cli import main

NOISE = np.random.default_rng(0).standard_normal(200)
STEP = np.arange(200) >= 120


def run(arguments, status=0):
    assert main(arguments.split()) == status


@pytest.fixture
def areas():
    x, y = np.indices((8, 8)).reshape(2, -1)
    soil = np.where((x + y) % 3, "clay", "sand")
    people = 1000 + 100 * y
    rate = np.where(x < 4, 0.02, 0.08) * np.where(soil == "sand", 2, 1)
    columns = {"name": [f"a{i}" for i in range(64)], "people": people, "soil": soil}
    columns["cases"] = np.random.default_rng(0).poisson(rate * people)
    cells = shapely.box(5e5 + 1e3 * x, 5e6 + 1e3 * y, 5e5 + 1e3 * (x + 1), 5e6 + 1e3 * (y + 1))
    frame = geopandas.GeoDataFrame(columns, geometry=cells, crs=32631)
    frame.to_file("in.gpkg")
    return frame


def test_slopes_are_per_unit_of_the_users_own_time():
    time = np.cumsum(np.random.default_rng(1).integers(1, 9, 200))
    pd.DataFrame({"time": time, "y": 0.05 * time + 9 * STEP + NOISE}).to_csv("s.csv", index=False)
    run("segment path s.csv -o o.csv --regions r.csv --borders b.csv")
    regions, (border,) = pd.read_csv("r.csv"), pd.read_csv("b.csv").itertuples()
    assert regions[["start", "end"]].to_numpy().ravel().tolist() == [*time[[0, 119, 120, 199]]]
    np.testing.assert_allclose(regions["slope"], 0.05, atol=0.004)
    assert (border.at, border.change, round(border.step)) == (time[120], "level", 9)
    assert np.std(pd.read_csv("o.csv").eval("observed - fitted")) < 1.1
    run("segment path s.csv -o o.csv --regions r.csv --trend flat --season none")
    assert not pd.read_csv("r.csv")["slope"].any()
    assert "fitted" not in pd.read_csv("o.csv")
    pd.read_csv("s.csv")[::-1].to_csv("back.csv", index=False)
    run("segment path back.csv -o o.csv --regions r.csv")
    assert pd.read_csv("r.csv")["start"].tolist() == [time[0], time[120]]


@pytest.mark.parametrize(
    ("options", "parameters"),
    [
        ("--season week", {"season": 7}),
        ("--season 10 --noise independent", {"season": 10, "noise": "independent"}),
        ("--min-difference 9", {"min_difference": 9}),
    ],
)
def test_the_options_reach_the_estimator(options, parameters):
    days = pd.date_range("2020", periods=200, name="date")
    drift = np.convolve(NOISE, np.ones(6), "same")
    series = pd.Series(8 * STEP + drift + np.sin(np.arange(200) * 2 * np.pi / 7), days, name="y")
    series.to_csv("s.csv")
    run(f"segment path s.csv -o o.csv --regions r.csv {options}")
    expected = GraphSegmenter("path", **parameters).fit(series)
    np.testing.assert_allclose(pd.read_csv("r.csv")["low"], expected.levels_["low"])
    result = pd.read_csv("o.csv")
    np.testing.assert_allclose(result.get("fitted", result["estimate"]), expected.fitted_)


@pytest.mark.parametrize(
    ("header", "row", "first", "last"),
    [
        ("", "{c}\t{a}\t{b}\t{y}", 1000, 13000),
        ("chrom,start,end,y\n", "{c},{a},{b},{y}", 1000, 13000),
        ("chrom,start,end,y\n", "{c},{a1},{b},{y}", 1000, 13000),
        ("chrom,pos,y\n", "{c},{b},{y}", 1099, 13000),
    ],
)
def test_bed_counts_from_0_and_seg_from_1_whatever_the_input(capsys, header, row, first, last):
    rows = [
        row.format(c=c, a=a, a1=a + 1, b=a + 100, y=y)
        for c, values in (("chr1", 6 * STEP + NOISE), ("chr2", np.arange(200) / 40 + NOISE[::-1]))
        for a, y in zip(range(1000, 21000, 100), values, strict=True)
    ]
    Path("g.txt").write_text(header + "\n".join(rows) + "\n")
    run("segment path g.txt -o o.csv --regions r.bed", 1)
    assert "give --group chrom" in capsys.readouterr().err
    for name in ("r.bed", "r.seg", "r.csv"):
        run(f"segment path g.txt --group chrom -o o.csv --regions {name}")
    bed, seg = pd.read_table("r.bed", header=None), pd.read_table("r.seg")
    assert bed.iloc[0, :3].tolist() == ["chr1", first, last]
    assert seg.iloc[0, 1:5].tolist() == ["chr1", first + 1, last, 120]
    assert seg["seg.mean"][0] == bed[4][0] == pytest.approx(NOISE[:120].mean())
    table = pd.read_csv("r.csv")
    assert (table.iloc[0, 5], table["end"][0], table["slope"].any()) == ("chr1", last, False)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_regions_are_dissolved_and_borders_are_their_common_outline(areas, suffix):
    outputs = f"-o o.csv --regions r.{suffix} --borders b.{suffix}"
    run(f"segment in.gpkg --exposure people --covariate soil {outputs}")
    regions, borders = (geopandas.read_file(f"{n}.{suffix}").to_crs(32631) for n in "rb")
    halves = [[5e5, 5e6, 504e3, 5008e3], [504e3, 5e6, 508e3, 5008e3]]
    np.testing.assert_allclose(regions.bounds, halves, atol=0.1)
    np.testing.assert_allclose(regions.area, 32e6, rtol=1e-4)
    np.testing.assert_allclose(borders.bounds, [[504e3, 5e6, 504e3, 5008e3]], atol=0.1)
    assert regions["total"].tolist() == [areas["cases"][:32].sum(), areas["cases"][32:].sum()]
    assert regions["exposure"].sum() == areas["people"].sum()


def test_a_covariate_may_be_the_layers_while_the_signal_is_a_table(areas):
    areas[["name", "cases", "people"]][::-1].to_csv("s.csv", index=False)
    run("segment in.gpkg s.csv --exposure people --covariate soil -o o.csv")
    given = {"exposure": areas["people"], "covariates": {"soil": areas["soil"].tolist()}}
    fitted = GraphSegmenter(Graph.from_geodataframe(areas), **given).fit(areas["cases"])
    np.testing.assert_allclose(pd.read_csv("o.csv")["fitted"], fitted.fitted_, rtol=1e-6)


def test_a_field_gives_intervals_on_the_map(areas):
    options = "--exposure people --covariate soil --estimator field --intervals"
    run(f"denoise in.gpkg {options} -o o.gpkg")
    given = {"exposure": areas["people"], "covariates": {"soil": areas["soil"].tolist()}}
    model = GraphDenoiser(
        Graph.from_geodataframe(areas), estimator="field", intervals=True, **given
    )
    result, fitted = geopandas.read_file("o.gpkg"), model.fit(areas["cases"])
    assert list(result)[-6:-1] == ["low", "high", "p_above", "new_low", "new_high"]
    for name in ("low", "high", "p_above"):
        np.testing.assert_allclose(result[name], getattr(fitted, f"{name}_"), atol=1e-3)


def test_a_covariate_is_no_signal_and_makes_no_jumps():
    dose = np.random.default_rng(1).random(200)
    pd.DataFrame({"y": 9 * STEP + 5 * dose + NOISE, "dose": dose}).to_csv("s.csv", index=False)
    run("denoise path s.csv --covariate dose --alpha 1 -o o.csv --jumps j.csv")
    result = pd.read_csv("o.csv")
    assert len(result) == 200
    assert len(pd.read_csv("j.csv")) == result["region"].max() < 100


@pytest.mark.parametrize("verb", ["segment", "denoise"])
@pytest.mark.parametrize("cells", [["1", "2"], ["wet", "dry"]])
def test_a_covariate_needs_a_value_only_beside_a_signals(capsys, verb, cells):
    table = pd.DataFrame({"y": NOISE, "c": cells * 100})
    table.loc[5, "c"] = "NA"
    table.to_csv("s.csv", index=False)
    run(f"{verb} path s.csv --covariate c -o o.csv", 1)
    assert "s.csv, line 7, column 'c': 'NA' is no value" in capsys.readouterr().err
    table.loc[5, "y"] = np.nan
    table.to_csv("s.csv", index=False)
    run(f"{verb} path s.csv --covariate c -o o.csv")


def test_joint_signals_have_a_row_each_in_a_region_and_share_a_border():
    pd.DataFrame({"a": NOISE[::-1], "b": 6 * STEP + NOISE}).to_csv("s.csv", index=False)
    run("segment path s.csv --joint -o o.csv --regions r.csv --borders b.csv")
    regions, borders = pd.read_csv("r.csv"), pd.read_csv("b.csv")
    assert list(regions)[4:] == ["high", "signal", "start", "end", "slope"]
    assert regions[["signal", "size"]].to_numpy().tolist() == [
        [s, n] for s in "ab" for n in (120, 80)
    ]
    assert list(borders)[9:] == ["at", "earliest", "latest", "change", "step", "signals"]
    assert borders[["at", "signals"]].to_numpy().tolist() == [[120, "b"]]


def test_a_code_that_is_kept_as_data_gives_an_answer():
    np.savetxt("s.txt", np.where(np.arange(200) % 50, NOISE, -666666666))
    run("denoise path s.txt --missing NA --estimator auto -o o.csv")
    assert np.isfinite(pd.read_csv("o.csv")["estimate"]).all()


def test_regions_of_streets_are_lines_and_meet_at_junctions():
    x, y, across = np.indices((10, 10, 2)).reshape(3, -1)
    ends = 100.0 * np.stack([np.c_[x, y], np.c_[x + across, y + 1 - across]], axis=1)
    columns = {"crashes": np.random.default_rng(0).poisson(np.where(x < 5, 1, 30)), "km": 0.1}
    streets = geopandas.GeoDataFrame(columns, geometry=shapely.linestrings(ends), crs=32618)
    streets.to_file("streets.gpkg")
    outputs = "-o o.gpkg --regions r.gpkg --borders b.gpkg"
    for plot in ("p.png", "p.html"):
        run(f"segment streets.gpkg --column crashes --exposure km {outputs} --plot {plot}")
    assert geopandas.read_file("o.gpkg")["region"].tolist() == (x >= 5).tolist()
    assert geopandas.read_file("r.gpkg").length.tolist() == [10_000, 10_000]
    junctions = geopandas.read_file("b.gpkg").get_coordinates()
    assert sorted(junctions.to_numpy().tolist()) == [[500, 100 * k] for k in range(10)]
    assert '"kind": "lines"' in Path("p.html").read_text()
