import numpy as np
import pandas as pd
import pytest

from graphslope.errors import InputError
from graphslope.io.analyses import read_analyses

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table(header, stamps):
    quoted = (f'"{stamp}"' if "," not in header else stamp for stamp in stamps)
    return f"{header},y\n" + "".join(f"{stamp},{k}.5\n" for k, stamp in enumerate(quoted))


def days(problem):
    position = problem.axis.position
    return (position - position[0]) / np.timedelta64(1, "D")


def uneven(start, freq, span=200, seed=0):
    every = pd.date_range(start, periods=span, freq=freq)
    return every[np.sort(np.random.default_rng(seed).choice(span, span * 3 // 4, replace=False))]


HOURS = uneven("2025-09-28", "h")
DAYS = uneven("2019-11-20", "D")
WEEKS = pd.date_range("2020-06-01", periods=120, freq="7D")
MONTHS = pd.date_range("1955-01-01", periods=420, freq="MS")
QUARTERS = pd.date_range("1990-01-01", periods=40, freq="QS")
SPELLINGS = [
    *((HOURS, "time", form) for form in (
        "%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%dT%H:%M:%S.000Z", "%d/%m/%Y %H:%M:%S+00:00",
        "%Y-%m-%d %I:%M:%S %p", "%m/%d/%Y, %I:%M:%S %p", "%a %b %d %H:%M:%S %Y +0000",
        "%a, %d %b %Y %H:%M:%S GMT", "%d/%b/%Y:%H:%M:%S +0000", "%a %b %d %H:%M:%S CEST %Y",
        "%B %d, %Y at %I:%M %p", "%m/%d/%y %I %p", "%Y-%m-%d %H:%M:%S,000", "%Y-%m-%d_%H-%M-%S",
        "%Y%m%d%H", "%Y%m%d%H%M%S", "%Y%m%d_%H%M", "%H:%M %d-%m-%Y", "%Y-%m-%d %H:%M +0000 UTC",
        "%a %b %d %Y %H:%M:%S GMT+0000 (Coordinated Universal Time)", "%d.%m.%Y %H.%M",
    )),
    (HOURS, "Date,Time", "%d/%m/%Y,%H:%M"),
    (HOURS, "clock,day", "%I:%M %p,%Y-%m-%d"),
    (HOURS, "date,hour", "%Y-%m-%d,%H"),
    (HOURS, "DATE,TIME", "%Y%m%d,%H%M"),
    (HOURS, "YEAR,MO,DY,HR", "%Y,%m,%d,%H"),
    (HOURS, "year,doy,hour,minute", "%Y,%j,%H,%M"),
    (HOURS, "date,period", "%Y-%m-%d,%H:00-%H:59"),
    (HOURS, "YY,MM,DD,hh,mm", "%Y,%m,%d,%H,%M"),
    (HOURS, "exported,sampled", "2026-01-01,%Y-%m-%d %H:%M"),
    *((DAYS, "when", form) for form in (
        "%d/%m/%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%d%b%Y", "%A, %B %dth, %Y", "%Y年%m月%d日",
        "%Y-%j", "%G-W%V-%u", "%Y%m%d", "%d. %m. %Y",
    )),
    (DAYS, "day,month,year", "%d,%B,%Y"),
    *((WEEKS, "period", form) for form in ("%G-%V", "%G-W%V", "%G%V", "Week %V, %G", "%V/%G")),
    (WEEKS, "Year,Week", "%G,%V"),
    (WEEKS, "KW,Jahr", "KW %V,%G"),
    *((MONTHS, "month", form) for form in ("%b-%y", "%y-%b", "%B %Y", "%m/%Y", "%YM%m", "%Y%m")),
    (MONTHS, "Year,Month", "%Y,%b"),
    (MONTHS, "year,month", "%Y.0,%m.0"),
    (MONTHS, "year,period", "%Y,M%m"),
    (pd.date_range("1890", "2020", freq="MS"), "month", "%b-%y"),
    *((QUARTERS, "quarter", form) for form in ("%YQ{}", "Q{} %Y", "%Y-Q{}", "{}Q%y")),
    (QUARTERS, "year,quarter", "%Y,{}"),
    (QUARTERS, "Year,Qtr", "%Y,Q{}"),
]  # fmt: skip


@pytest.mark.parametrize(("stamps", "header", "form"), SPELLINGS, ids=lambda x: str(x)[:24])
def test_a_spelling_gives_its_times_in_any_order(read, stamps, header, form):
    cells = [stamp.strftime(form).format(stamp.quarter) for stamp in stamps]
    for rows in (cells, cells[::-1]):
        problem = read("path", table(header, rows))
        assert problem.names == ["y"]
        np.testing.assert_array_equal(problem.axis.position, stamps)


def test_a_spreadsheets_serial_numbers_are_dates(read):
    problem = read("path", table("date", [45292, 45293.5, 45300]))
    np.testing.assert_array_equal(
        problem.axis.position[:2], pd.to_datetime(["2024-01-01 00:00", "2024-01-02 12:00"])
    )


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_unix_time_is_a_date(read, unit):
    problem = read("path", table("ts", HOURS.as_unit(unit).astype("int64")))
    np.testing.assert_array_equal(problem.axis.position, HOURS)


@pytest.mark.parametrize(
    ("stamps", "hours"),
    [
        (["2025-05-14 23:00", "2025-05-14 24:00", "2025-05-15 01:00"], [1, 1]),
        (["22:00", "23:30", "00:00", "02:00"], [1.5, 0.5, 2]),
        (["23:00:00", "25:00:00", "125:00:00"], [2, 100]),
        (["Dec 30 12:00:00", "Dec 31 12:00:00", "Jan  1 00:00:00"], [24, 12]),
        (["2025-11-02 01:00 EDT", "2025-11-02 01:00 EST", "2025-11-02 03:00 EST"], [1, 2]),
        (["26.10.2025 02:00 +02:00", "26.10.2025 02:00 +01:00"], [1]),
        (["2014-51", "2014-52", "2014-53", "2015-01"], [168, 168, 168]),
        (["2020-W51", "2020-W52", "2021-W01"], [168, 216]),
        (["2020-W50", "2020-W52", "2021-W01"], [336, 336]),
        (["2001/02", "2002/03", "2003/04"], [8760, 8760]),
        (["2020-01-12", "2020-01-13", "14/01/2020", "15/01/2020"], [24, 24, 24]),
    ],
)
def test_clocks_zones_and_weeks_keep_their_steps(read, stamps, hours):
    np.testing.assert_allclose(24 * np.diff(days(read("path", table("time", stamps)))), hours)


def test_a_time_that_reads_two_ways_is_said_to_and_the_format_settles_it(read):
    stamps = [f"01/{month:02}/2015" for month in range(1, 9)]
    with pytest.warns(UserWarning, match="2015-01-02 or 2015-02-01; --time .* --time-format"):
        assert read("path", table("date", stamps)).axis.time_name is None
    assert days(read("path", table("date", stamps), time_format="%d/%m/%Y"))[1] == 31
    assert days(read("path", table("date", stamps), time_format="%m/%d/%Y"))[1] == 1
    longer = table("date", MONTHS[:30].strftime("%d/%m/%Y"))
    with pytest.warns(UserWarning, match="read as 1955-02-01 and not 1955-01-02.* --time-format"):
        np.testing.assert_array_equal(read("path", longer).axis.position, MONTHS[:30])


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("date", ["14 mai 2025", "15 mai 2025", "16 mai 2025"]),
        ("time", ["2025-05-14 01:00 EST", "2025-05-14 02:00 PST", "2025-05-14 03:00 CET"]),
        ("quand", ["14 févr. 2025", "15 févr. 2025", "16 févr. 2025"]),
        ("week", [*range(40, 53), *range(1, 20)]),
    ],
)
def test_rows_are_never_counted_in_silence(read, header, stamps):
    with pytest.warns(UserWarning, match="--time .* --time-format .* rows were counted"):
        problem = read("path", table(header, stamps))
    assert problem.axis.times.tolist() == list(range(len(stamps)))
    with pytest.raises(InputError, match="--time-format"):
        read("path", table(header, stamps), time=[header])
    assert read("path", table(header, stamps), time=["none"]).names == ["y"]


@pytest.mark.parametrize(("stamps", "form"), [(DAYS, "%y%m%d"), (DAYS, "%Y%j"), (MONTHS, "%Y.%m")])
def test_digits_that_spell_a_date_are_not_taken_for_a_number(read, stamps, form):
    text = table("date", stamps.strftime(form))
    with pytest.warns(UserWarning, match="seem to spell a date.* --time-format"):
        read("path", text)
    np.testing.assert_array_equal(read("path", text, time_format=form).axis.position, stamps)


def test_the_options_name_a_time_that_could_not_be_guessed(read):
    text = table("a,b", WEEKS.strftime("%G,%V"))
    for time_format in (None, "%Y %V"):
        problem = read("path", text, time=["a", "b"], time_format=time_format)
        assert problem.names == ["y"]
        np.testing.assert_array_equal(problem.axis.position, WEEKS)
    problem = read("path", table("run", DAYS.strftime("r%d%m%Y")), time_format="r%d%m%Y")
    np.testing.assert_array_equal(problem.axis.position, DAYS)
    assert read("path", table("dose", [1, 2, 8]), time=["dose"]).axis.times.tolist() == [1, 2, 8]
    with pytest.raises(InputError, match="is no format of times"):
        read("path", text, time=["a"], time_format="%Q")
    with pytest.raises(InputError, match="--time-format needs --time"):
        read("nearest", "x,y,date,v\n0,0,2020,1\n", time_format="%Y")


@pytest.mark.parametrize("bad", ["2020-12-32", "", "NA", "0000-00-00", "#VALUE"])
@pytest.mark.parametrize("row", [0, 50])
def test_a_bad_stamp_costs_its_own_row(write, bad, row):
    stamps = [f"{station},{day}" for station in "AB" for day in WEEKS.strftime("%Y-%m-%d")]
    stamps[120 + row] = f"B,{bad}"
    with pytest.warns(UserWarning, match=f"line {122 + row}: the date '{bad}' cannot be read"):
        a, b = read_analyses("path", write(table("site,date", stamps)), by=["site"]).problems
    np.testing.assert_array_equal(a.axis.position, WEEKS)
    np.testing.assert_array_equal(b.axis.position, WEEKS.delete(row))
    np.testing.assert_array_equal(b.values[0], np.delete(np.arange(120.5, 240), row))


def test_a_mistyped_month_does_not_make_weeks_of_the_rest(read):
    stamps = list(MONTHS[:36].strftime("%Y-%m"))
    stamps[11] = "1955-13"
    with pytest.warns(UserWarning, match="'1955-13' cannot be read|and not 1955-01-03"):
        np.testing.assert_array_equal(
            read("path", table("month", stamps)).axis.position, MONTHS[:36].delete(11)
        )


def test_the_time_is_the_column_that_tells_the_rows_apart(read):
    stamps = HOURS.strftime("2025-02-03T00:00:00Z,2025-12-12T00:00:00Z,%Y-%m-%dT%H:%M:%SZ")
    problem = read("path", table("_start,_stop,_time", stamps))
    np.testing.assert_array_equal(problem.axis.position, HOURS)
    assert "along '_time'; --time can name '_start', '_stop'" in " ".join(problem.notes)
    problem = read("path", table("date,time_s", [f"2025-01-01,{k * k}" for k in range(9)]))
    assert problem.axis.time_name == "time_s"


@pytest.mark.parametrize("form", ["%m/%d/%y", "X%Y.%m.%d", "%Y%m%d", "%d %b %Y"])
@pytest.mark.parametrize("lead", [("town,lat,long", "{},52.1,0.5"), ("town", "{}")])
def test_dates_may_run_across_the_header(read, form, lead):
    lines = [",".join([lead[0], *DAYS.strftime(form)])]
    lines += [lead[1].format(town) + f",{k}.5" * len(DAYS) for k, town in enumerate("ABC")]
    problem = read("path", "\n".join(lines))
    assert (problem.names, problem.values[:, 7].tolist()) == (list("ABC"), [0.5, 1.5, 2.5])
    np.testing.assert_array_equal(problem.axis.position, DAYS)
    grouped = read("path", "\n".join(lines), group="town")
    np.testing.assert_array_equal(grouped.axis.position, np.tile(DAYS, 3))


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("year,day", [f"{2000 + k},{90 + k * k % 17}" for k in range(20)]),
        ("date,hour,mm", HOURS.strftime("%Y-%m-%d,%H,0")),
    ],
)
def test_a_measurement_named_like_a_part_of_a_time_is_a_signal(read, header, stamps):
    assert read("path", table(header, stamps)).names == [header.split(",")[-1], "y"]


def test_series_laid_end_to_end_are_not_mixed(read):
    with pytest.warns(UserWarning, match="is also on line 2; .* --group"):
        problem = read("path", table("date", [*DAYS.date, *DAYS.date]))
    assert (np.diff(problem.values[0]) == 1).all()
