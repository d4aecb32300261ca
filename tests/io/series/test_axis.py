from itertools import pairwise

import numpy as np
import pytest

from graphslope.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LEVELS = [3.5, 1.5, 4.5, 2.5]
DAYS = [f"2024-01-{day}" for day in (11, 12, 13, 14)]
BINS = [("chr1", 0, 10, 3.5), ("chr1", 10, 20, 1.5), ("chr2", 0, 10, 4.5), ("chr2", 10, 20, 2.5)]


def series(name, times):
    return f"{name},level\n" + "".join(f"{t},{v}\n" for t, v in zip(times, LEVELS, strict=True))


@pytest.mark.parametrize(
    "name, times, second",
    [
        ("year", ["2021", "2022", "2023", "2024"], 2022),
        ("time_s", ["0.0", "0.1", "0.2", "0.3"], 0.1),
        ("Time (ms)", ["5", "7", "20", "21"], 7),
        ("elapsedSeconds", ["1", "2", "7", "9"], 2),
        ("when", DAYS, np.datetime64("2024-01-12")),
        ("Datum", [f"{day}.01.2024" for day in (11, 12, 13, 14)], np.datetime64("2024-01-12")),
        ("quarter", [f"2024Q{k}" for k in (1, 2, 3, 4)], np.datetime64("2024-04")),
    ],
)
def test_the_time_labels_the_rows(read, name, times, second):
    indexed = series(f",{name}", [f"{k},{time}" for k, time in enumerate(times)])
    for text in (series(name, times), indexed):
        problem = read("path", text)
        assert (problem.graph.labels, problem.values.tolist()) == (tuple(times), [LEVELS])
        assert problem.axis.carried == {name: times}
        assert problem.axis.position[1] == second


@pytest.mark.parametrize(
    "name, times, second",
    [
        ("year,month", ["2023,11", "2023,12", "2024,1", "2024,2"], "2023-12"),
        ("date,time", [f"2024-01-01,0{k}:30" for k in range(4)], "2024-01-01 01:30"),
    ],
)
def test_a_time_may_take_several_columns(read, name, times, second):
    problem = read("path", series(name, times))
    assert (problem.names, list(problem.axis.carried)) == (["level"], name.split(","))
    assert problem.axis.position[1] == np.datetime64(second)


def test_a_gap_does_not_make_the_time_a_signal(read):
    with pytest.warns(UserWarning, match="line 4: the time 'NA' cannot be read"):
        assert read("path", series("time", [1, 2, "NA", 4])).names == ["level"]


@pytest.mark.parametrize("names", [["Mar", "Marie", "Mark", "Tom"], ["1001-1", "1001-2", "x", "y"]])
def test_labels_that_resemble_dates_are_labels(read, names):
    assert read("path", series("sample", names)).graph.labels == tuple(names)


def test_a_measured_time_is_a_signal(read):
    assert read("path", series("reaction_time", [0.31, 0.27, 0.45, 0.3])).names[0] != "level"
    assert read("path", "name,time\na,1\nb,3\nc,2\n").names == ["time"]


@pytest.mark.parametrize("last", ["Total:", "", "Mean", "Gesamt"])
@pytest.mark.parametrize("times", [DAYS, [2001, 2002, 2003], ["Jan", "Feb", "Mar"]])
def test_a_last_row_whose_time_is_no_time_is_refused(read, times, last):
    with pytest.raises(InputError, match=r"line 5, .* totals"):
        read("path", series("time", [*times[:3], last]))


@pytest.mark.parametrize("times", [DAYS, [2001, 2002, 2003, 2004]])
def test_the_first_time_out_of_order_is_named(read, times):
    with pytest.warns(UserWarning, match=f"line 4: the time '{times[1]}' is out of order"):
        problem = read("path", series("time", [times[k] for k in (0, 2, 1, 3)]))
    assert problem.values.tolist() == [[LEVELS[k] for k in (0, 2, 1, 3)]]


@pytest.mark.parametrize(
    "name, stations", [("station", "ABAB"), ("station", "1212"), ("town", "ABAB")]
)
def test_interleaved_stations_are_noticed_and_kept_apart(read, name, stations):
    text = series(f"{name},date", [f"{s},{DAYS[k // 2]}" for k, s in enumerate(stations)])
    with pytest.warns(UserWarning, match=f"'2024-01-11' is also on line 2.* --group {name}"):
        assert read("path", text).names == ["level"]
    problem = read("path", text, group=name)
    assert (problem.graph.edges.tolist(), problem.values.tolist()) == ([[0, 2], [1, 3]], [LEVELS])
    assert (problem.axis.group_name, problem.axis.groups) == (name, list(stations))


@pytest.mark.parametrize(
    "header, row",
    [
        ("chromosome\tstart\tend\tgene\tdepth\tlog2\tweight\n", "{}\t{}\t{}\t-\t30\t{}\t0.9\n"),
        ('browser position chr1:1-9\ntrack type=bedGraph name="a b"\n', "{}\t{}\t{}\t{}\n"),
        ("", "{} {} {} {}\n"),
    ],
)
def test_a_genome_is_read_as_it_is(read, header, row):
    text = header + "".join(row.format(*cells) for cells in BINS)
    with pytest.warns(UserWarning, match="from 'chr1' to 'chr2'.* --group chromosome"):
        read("path", text)
    problem = read("path", text, group="chrom")
    assert (problem.graph.edges.tolist(), problem.values.tolist()) == ([[0, 1], [2, 3]], [LEVELS])
    assert list(problem.axis.carried) == ["chromosome", "start", "end"]
    assert problem.axis.position.tolist() == [0, 10, 0, 10]


@pytest.mark.parametrize("seed", range(5))
def test_edges_join_each_row_to_the_next_of_its_group(read, seed):
    groups = np.random.default_rng(seed).choice(list("abcde"), 30)
    problem = read("path", "g,v\n" + "".join(f"{g},1.5\n" for g in groups), group="g")
    expected = {pair for g in "abcde" for pair in pairwise(np.flatnonzero(groups == g))}
    assert set(map(tuple, problem.graph.edges)) == expected


def test_a_group_must_be_given_on_every_row_of_a_series(read):
    with pytest.raises(InputError, match=r"line 3, column 'g'.* needs a group"):
        read("path", "g,v\na,1\n,2\na,3\n", group="g")
    with pytest.raises(InputError, match="is for a series"):
        read("a,b\n", "1\n2\n", group="g")
