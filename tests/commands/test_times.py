from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from graphslope.cli import main

NOISE = np.random.default_rng(0).normal(size=400)


def run(words, status=0):
    assert main([*words.split(), "--cores", "1"]) == status


def segmented(table, options=""):
    """The regions and the borders of a table's series."""
    table.to_csv("s.csv", index=False)
    run(f"segment path s.csv -o o.csv --regions r.csv --borders b.csv {options}")
    return pd.read_csv("r.csv"), pd.read_csv("b.csv")


LAYOUTS = [
    {"time": "%Y-%m-%d %H:%M:%S UTC"},
    {"time": "%a, %d %b %Y %H:%M:%S GMT"},
    {"logged": "%m/%d/%y %I:%M %p"},
    {"stamp": "%Y%m%d%H%M"},
    {"day": "%d.%m.%Y", "clock": "%H:%M"},
    {"hour": "%H", "date": "%d-%b-%y"},
    {"year": "%Y", "month": "%b", "day": "%d", "hour": "%H"},
    {"exported": "2030-01-01", "sampled": "%Y-%m-%dT%H:%MZ"},
]


@pytest.mark.parametrize("seed", range(3))
def test_a_series_gets_one_answer_in_any_spelling_order_and_layout(seed):
    rng = np.random.default_rng(seed)
    hours = np.cumsum(rng.integers(1, 12, 150))
    stamps = pd.Timestamp("1999-12-10") + pd.to_timedelta(hours, "h")
    y = np.round(hours / 240 + 3 * (np.arange(150) >= 90) + rng.normal(0, 0.3, 150), 3)

    def answer(table, rows):
        regions, borders = segmented(table)
        run("denoise path s.csv --estimator lasso -o d.csv")
        denoised = pd.read_csv("d.csv")
        assert denoised["observed"].tolist() == y[rows].tolist()
        return (
            regions[["size", "mean", "low", "slope"]].to_numpy().tolist(),
            borders[["step", "p_value"]].to_numpy().tolist(),
            denoised["estimate"][np.argsort(rows)].tolist(),
        )

    forwards = np.arange(150)
    expected = answer(pd.DataFrame({"date": stamps, "y": y}), forwards)
    (first, _), ((step, _),), _ = expected
    assert (first[0], first[3], step) == (
        90,
        pytest.approx(0.1, abs=0.02),
        pytest.approx(3, abs=0.4),
    )
    for layout in LAYOUTS:
        rows = (forwards, forwards[::-1], rng.permutation(150))[rng.integers(3)]
        columns = {name: stamps.strftime(form) for name, form in layout.items()} | {"y": y}
        assert answer(pd.DataFrame(columns).iloc[rows], rows) == expected, layout
    for rows in (forwards, forwards[::-1]):
        names = stamps.strftime("%d/%m/%Y %H:%M")[rows]
        assert answer(pd.DataFrame([["y", *y[rows]]], columns=["name", *names]), rows) == expected


def test_a_rise_is_a_rise_with_the_newest_row_first(capsys):
    days = pd.date_range("2025-01-01", periods=120)
    table = pd.DataFrame({"date": days, "y": 3 * (days >= "2025-03-12") + NOISE[:120] / 4})
    _, borders = segmented(table[::-1])
    assert (borders["at"].tolist(), borders["step"].round().tolist()) == (["2025-03-12"], [3])
    assert "2025-03-12: up by" in capsys.readouterr().out
    assert pd.read_csv("o.csv")["node"][0] == "2025-04-30"


def test_a_year_and_a_week_show_the_season(capsys):
    week = np.arange(312)
    y = 20 * np.cos(2 * np.pi * week / 52) + 15 * (week >= 182) + NOISE[:312]
    table = pd.DataFrame({"Year": 2016 + week // 52, "Week": 1 + week % 52, "visits": y})
    for options in ("", "--time Year --time Week"):
        assert segmented(table, options)[1]["at"].tolist() == ["2019-W27"]
        assert "a yearly season" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("freq", "slope"),
    [("s", "1 a minute"), ("min", "1 an hour"), ("h", "0.4 a day"), ("7D", "0.87 a year")],
)
def test_a_slope_is_told_in_a_unit_that_suits_the_span(capsys, freq, slope):
    stamps = pd.date_range("2020", periods=200, freq=freq)
    segmented(pd.DataFrame({"time": stamps, "y": np.arange(200) / 60 + NOISE[:200] / 1e3}))
    assert f"the overall trend is +{slope}" in capsys.readouterr().out


def test_a_deletion_in_one_row_of_a_bedgraph_is_found():
    starts = np.r_[0:20_000:100, 20_000, 50_000:69_900:100]
    ends = np.r_[starts[1:], starts[-1] + 100]
    depth = np.where(starts == 20_000, 0, 5 + NOISE)
    track = pd.DataFrame({"chrom": "chr1", "start": starts, "end": ends, "depth": depth})
    track.to_csv("d.bedgraph", sep="\t", header=False, index=False)
    run("segment path d.bedgraph -o o.csv --regions r.bed")
    regions = pd.read_table("r.bed", header=None)
    assert regions.iloc[:, 1].tolist() == [0, 20_000, 50_000]
    assert regions.iloc[1, [2, 4]].tolist() == [50_000, 0]
    assert pd.read_csv("o.csv")["node"].tolist() == starts.tolist()


def test_a_bed_file_never_starts_below_0(capsys):
    table = pd.DataFrame({"chrom": "chr1", "pos": 50 * np.arange(100), "y": NOISE[:100]})
    table.to_csv("s.csv", index=False)
    run("segment path s.csv -o o.csv --regions r.bed")
    assert Path("r.bed").read_text().startswith("chr1\t0\t4951\t")
    table.assign(pos=table["pos"] - 1).to_csv("s.csv", index=False)
    run("segment path s.csv -o o.csv --regions r.bed", 1)
    assert "needs positions in whole bases, 0 or more" in capsys.readouterr().err


def test_the_flag_names_the_coordinates():
    east, up = np.random.default_rng(0).random((2, 200))
    pd.DataFrame({"a": east, "b": up, "y": 9 * (east > 0.5) + NOISE[:200]}).to_csv(
        "s.csv", index=False
    )
    run("segment nearest s.csv --coordinates a b -o o.csv")
    assert np.corrcoef(pd.read_csv("o.csv")["estimate"], east > 0.5)[0, 1] > 0.95
