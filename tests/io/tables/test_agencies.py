"""Tables laid out as agencies publish them."""

import warnings

import numpy as np
import pandas as pd
import pytest

from graphslope.cli import main
from graphslope.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
IDS = ["09001", "09003", "09005", "09007"]
MAP = "source,target\n09001,09003\n09003,09005\n09005,09007\n"
NAN = np.nan
DAYS = [f"2020-01-0{day}" for day in range(1, 5)]
WONDER_NOTES = '"---"\n"Dataset: a registry"\n' + '"1. See "the notes", 2020, for more."\n' * 40


def rows(template, cells=("1.5", "2.5", "3.5", "4.5"), ids=IDS):
    return "".join(template.format(id=i, v=v) + "\n" for i, v in zip(ids, cells, strict=True))


def gap(word):
    return "1.5", word, "3.5", "4.5"


WHOLE, GAPPY = [1.5, 2.5, 3.5, 4.5], [1.5, NAN, 3.5, 4.5]
JOINED = {
    "wonder": (
        '"Notes"\t"County"\t"County Code"\tv\n'
        + rows('\t"Place {id}, CT"\t"{id}"\t{v}', gap("Suppressed"))
        + '"Total"\t\t\t9.5\n'
        + WONDER_NOTES,
        GAPPY,
    ),
    "census": (
        'GEO_ID,NAME,v,\nGeography,Geographic Area Name,"Estimate!!Median",\n'
        + rows("0500000US{id},Place {id},{v},", gap("(X)")),
        GAPPY,
    ),
    "census with id": ("GEO_ID,NAME,v\nid,Area,Total\n" + rows("0500000US{id},P,{v}"), WHOLE),
    "two headers": ("GEOID,v\nArea,Typical earnings\n" + rows("{id},{v}"), WHOLE),
    "units": ("GEOID,v\n,kg\n" + rows("{id},{v}"), WHOLE),
    "eurostat": (
        "freq,unit,geo\\TIME_PERIOD\tv \n"
        + rows("A,NR,{id}\t{v}", ("1.5 p", ": c", "3.5 bep", "4.5 ")),
        GAPPY,
    ),
    "mostly withheld": (
        "GEOID,v\n" + rows("{id},{v}", (":", "..", "***", "4.5*")),
        [NAN] * 3 + [4.5],
    ),
    "wonder csv": (
        '"Notes","County Code",v\n' + rows(',"{id}",{v}') + WONDER_NOTES + "Caveats:\n",
        WHOLE,
    ),
    "dated notes": ("GEOID,v\n" + rows("{id},{v}") + "1/ Not final, yet.\nApril 19, 2024\n", WHOLE),
    "a sentence": ("GEOID,v\n" + rows("{id},{v}") + "Figures are rounded.\n", WHOLE),
    "source": ("GEOID,v\n" + rows("{id},{v}") + "Source: an office, 2020\n", WHOLE),
    "padded notes": (
        "GEOID,v,w\n" + rows("{id},{v},") + ",,\nData are provisional,,\n:,not known,\n",
        WHOLE,
    ),
}


@pytest.mark.parametrize("name", JOINED)
def test_a_download_joins_as_it_comes(read, name):
    text, expected = JOINED[name]
    for options in ({}, {"columns": ["v"]}):
        problem = read(MAP, text, **options)
        np.testing.assert_equal(problem.values, [expected])
    assert any(word in " ".join(problem.notes) for word in ("skipped", "as no value"))


def test_a_second_header_names_columns_too_and_a_workbook_may_have_notes(read, workbook):
    assert read(MAP, JOINED["census"][0], columns=["Estimate!!Median"]).names == ["v"]
    sheet = [["GEOID", "v"], *zip(IDS, WHOLE, strict=True), ["Note: rounded"]]
    assert read(MAP, workbook(data=sheet)).values.tolist() == [WHOLE]


SERIES = {
    "usgs": "# Gauge\nagency_cd\tsite_no\tdatetime\tv\tv_cd\n5s\t15s\t20d\t14n\t10s\n"
    + rows("USGS\t0164\t{id}\t{v}\tA", ids=DAYS),
    "logger": "date,v\nTS,degC\n,Avg\n" + rows("{id},{v}", ids=DAYS),
    "ruled": "An index\n" + "-" * 20 + "\n\ndate v\n" + rows("{id} {v}", ids=DAYS),
    "units": "date,v\nUTC,m/s\n" + rows("{id},{v}", ids=DAYS),
    "power": "-BEGIN HEADER-\n"
    + "Dates: 1, 2 and 3\n" * 40
    + "-END HEADER-\nYEAR,MO,DY,v\n"
    + rows("2020,1,{id},{v}", ids="1234"),
    "day of year": "YEAR,DOY,v\n" + rows("2020,{id},{v}", ids="1234"),
    "digits": "DATE,v\n" + rows("2020010{id},{v}", ids="1234"),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_is_read_as_it_comes(read, name):
    problem = read("path", SERIES[name], columns=["v"])
    assert problem.values.tolist() == [WHOLE]
    np.testing.assert_array_equal(problem.axis.position, np.array(DAYS, "datetime64"))


@pytest.mark.parametrize(
    "times, most", [("201011 201012 201101 201102", 31), ("201051 201052 201101 201102", 7)]
)
def test_months_and_weeks_in_digits_are_evenly_spaced(read, times, most):
    position = read("path", "ym,v\n" + rows("{id},{v}", ids=times.split())).axis.position
    assert np.diff(position).max() == np.timedelta64(most, "D")


def test_years_across_the_columns(read):
    text = '"Publisher","An office",\n\n"Revision Date","2020-01-31",\n\n"Place","Place Code",'
    text += "".join(f'"{year}",' for year in range(1990, 1996)) + "\n"
    text += rows('"P{id}","{id}","","{v}","1","2","3","4",') + '"World","WLD",,,,,,,\n'
    series = read("path", text)
    assert (series.names, series.graph.labels[1]) == ([f"P{i}" for i in IDS], "1991")
    np.testing.assert_equal(series.values[1], [NAN, 2.5, 1, 2, 3, 4])
    assert read("path", text, columns=["P09005"]).values[0, 1] == 3.5
    assert read(MAP, text, columns=["1991"], unmatched="drop").values.tolist() == [WHOLE]


@pytest.mark.parametrize("word", ["-", "<5", "Ice", "about 2"])
def test_a_word_of_unknown_meaning_needs_the_option(read, word):
    text = "GEOID,v\n" + rows("{id},{v}", gap(word))
    with pytest.raises(InputError, match=f"line 3, .* --missing '?{word}"):
        read(MAP, text)
    np.testing.assert_equal(read(MAP, text, missing=[word.upper()]).values, [GAPPY])


@pytest.mark.parametrize("extra", [1, 50])
def test_rows_that_are_not_on_the_map_need_the_option(read, extra):
    text = "name,GEOID,v\n" + "".join(f"b,{10_000 + k},junk\n" for k in range(extra))
    text += rows("a,{id},{v}")
    with pytest.raises(InputError, match=r"'10000'.*--unmatched drop"):
        read(MAP, text, columns=["v"], missing=["junk"])
    problem = read(MAP, text, unmatched="drop")
    assert problem.values.tolist() == [WHOLE]
    assert f"left out {extra} row" in " ".join(problem.notes)


def test_a_code_matches_whatever_the_map_calls_it(counties, save, read):
    codes = [3 * letter for letter in "ABCDEF"]
    path = save(counties.assign(ADM0_A3=codes))
    text = "Country Code,v\n" + rows("{id},{v}", range(6), codes[::-1])
    assert read(path.read_bytes(), text).values.tolist() == [[5, 4, 3, 2, 1, 0]]


def test_a_last_row_with_no_value_is_no_footnote(read):
    problem = read("a,b\nb,c\nc,Isle of Wight\n", "id,v\na,1\nb,2\nc,3\nIsle of Wight,\n")
    assert "1 value is missing: 'Isle of Wight'" in " ".join(problem.notes)


def test_an_edge_is_never_a_second_header(read):
    assert read("source,target\na,b\n1,2\n2,3\n3,4\n", "1\n" * 6).graph.n_edges == 4


def test_a_row_that_is_cut_short_is_no_footnote(read):
    with pytest.raises(InputError, match="line 5 has 1 field"):
        read("a,b\nb,c\nc,New York\n", "id,v\na,1\nb,2\nc,3\nNew York\n")


def series_with(code, count=4):
    y = np.random.default_rng(0).normal(10, 1, 120).round(2) + 5 * (np.arange(120) >= 60)
    y[20 : 20 + count] = code
    return "v\n" + "".join(f"{value!r}\n" for value in y.tolist())


@pytest.mark.parametrize("code", [-9999, -666666666, -999.9, 9999, -3.4028235e38, 9.96921e36, 1e20])
def test_a_plain_code_is_set_aside_aloud(read, code):
    with pytest.warns(UserWarning, match="4 cells, looks like a code .* was read so; --missing"):
        assert np.isnan(read("path", series_with(code)).values).sum() == 4
    assert np.isnan(read("path", series_with(code), missing=[f"{code:.9g}"]).values).sum() == 4
    with pytest.warns(UserWarning, match="was read as a value"):
        assert read("path", series_with(code), missing=["NA"]).values[0, 20] == code


def test_other_far_values_are_kept(read):
    with pytest.warns(UserWarning, match="read as a value; if it is one, give --missing 123456"):
        assert read("path", series_with(123456)).values.max() == 123456
    assert read("path", series_with(123456, 1)).values.max() == 123456
    assert read("path", "v\n5\n999\n999\n400\n1200\n").values.sum() == 3603


def test_the_commands_find_the_step_beside_a_code(write, tmp_path, capsys):
    warnings.simplefilter("default")
    path, out = str(write(series_with(-3.4028235e38))), str(tmp_path / "out.csv")
    for command in ("segment", "denoise --estimator lasso --missing -3.4028235e38"):
        assert main([*command.split(), "path", path, "-o", out]) == 0
        assert np.diff(pd.read_csv(out)["estimate"]).argmax() == 59
    assert capsys.readouterr().err.count("looks like a code") == 1


def test_groups_that_differ_in_case_are_one(read):
    problem = read("path", "g,v\nMill,1\nWeir,2\nMILL,3\n", group="g")
    assert (problem.graph.edges.tolist(), problem.axis.groups[2]) == ([[0, 2]], "Mill")
    assert "'MILL as Mill'" in " ".join(problem.notes)


def test_a_word_that_ends_in_id_is_a_signal(read):
    names = ["opioid", "COVID", "uric_acid", "Madrid", "unpaid"]
    text = ",".join([*names, "tractid", "GEOID", "acidID"]) + "\n" + "1,2,3,4,5,6,7,8\n" * 3
    assert read("path", text).names == names


@pytest.mark.parametrize("corner", ["", "Day"])
def test_numbers_can_name_columns(read, corner):
    problem = read("path", f"{corner},7001,7002\n" + rows("{id},{v},1", ids=DAYS))
    assert (problem.names, problem.graph.labels) == (["7001", "7002"], tuple(DAYS))


def test_a_track_line_may_come_anywhere(read):
    track = "track type=bedGraph\n" + "".join(f"{{0}}\t{k}\t{k + 1}\t1.5\n" for k in range(60))
    assert (
        read("path", track.format("chr1") + track.format("chr2"), group="chrom").graph.n_edges
        == 118
    )
