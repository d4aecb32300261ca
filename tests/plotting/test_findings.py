"""The sentence that opens a summary, a figure and a page, and what follows it."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from support.pages import Page, noise, page_of, write_crowd, write_rates, write_series

from graphslope import Graph, GraphSegmenter, GraphSlope
from graphslope.cli import main
from graphslope.plotting.domain import Domain
from graphslope.plotting.findings import finding

RATES = "rates.gpkg --column cases --exposure expected"


@pytest.fixture
def terminal(capsys, monkeypatch):
    """Run a command, and return the lines of both its streams in the order of their writing."""

    def run(command, status=0):
        monkeypatch.setattr(sys, "stderr", sys.stdout)
        assert main([*command.split(), "-o", "out.csv"]) == status
        return capsys.readouterr().out.splitlines()

    return run


def numbers(line):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", line)]


def test_a_disease_map_opens_with_its_rates_and_ends_with_what_was_read(terminal):
    tracts = write_rates()
    first, highest, *rest = terminal(f"denoise {RATES} --estimator field --intervals")
    table = pd.read_csv("out.csv")
    assert first.startswith("cases: The estimated rate runs from ")
    low, high, overall, above, total, below, _ = numbers(first)
    assert (low, high) == pytest.approx(table["estimate"].agg(["min", "max"]).tolist(), rel=0.04)
    assert overall == pytest.approx(tracts["cases"].sum() / tracts["expected"].sum(), rel=0.05)
    assert (above, total, below) == (sum(table.p_above >= 0.95), 100, sum(table.p_above <= 0.05))
    assert highest.startswith(f"  highest at Tract {table['estimate'].argmax()}: ")
    assert rest[-3] == "  estimated by a field"
    assert rest[-2].startswith("note: rates.gpkg: read the layer 'rates'; vertices are named by")
    assert rest[-2].endswith("queen contiguity; 100 vertices and 342 edges")
    assert rest[-1] == "Wrote out.csv"


def test_a_guess_keeps_its_line_and_no_note_repeats_the_path(terminal):
    Path("data").mkdir()
    Path("data/edges.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    Path("data/values.csv").write_text("level\n1\n1.2\n5\n5.1\n")
    lines = terminal("denoise data/edges.csv data/values.csv --estimator smooth")
    guess, routine = (line for line in lines if line.startswith("note: "))
    assert guess.startswith("note: values.csv: with no column of ids to join by")
    assert routine.startswith("note: edges.csv: edges join the columns 'source', 'target'; 4 vert")


def test_what_was_read_is_still_told_if_the_work_fails(terminal):
    write_series()
    *notes, error = terminal("segment path series.csv --geojson map.geojson", status=1)
    assert "the series runs along 'date'" in notes[-1]
    assert error.startswith("graphslope: --geojson needs coordinates")


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ("", r"2 changes are confirmed; the strongest is at 2020-01-31: up by 4\.\d+\."),
        ("--fdr none", r"2 changes were found, but not tested; the strongest is at 2020-01-31.*"),
        ("--fdr 1e-300", r"2 changes were found, but not confirmed; the strongest is at .*"),
    ],
)
def test_a_series_opens_with_its_strongest_change_and_how_sure_it_is(terminal, options, sentence):
    write_series()
    assert re.fullmatch(f"level: {sentence}", terminal(f"segment path series.csv {options}")[0])


def test_no_change_is_a_finding_too(terminal):
    write_series(flat=7 + noise(90), rising=np.arange(90) / 10 + noise(90))
    lines = terminal("segment path series.csv --column flat --column rising")
    flat, rising = (line for line in lines if line.startswith(("flat", "rising")))
    assert flat.startswith("flat: No change was found; the overall mean is 7.0")
    assert re.fullmatch(
        r"rising: No change was found; the overall trend is \+0\.1\d* a day.", rising
    )


def test_columns_that_were_taken_for_coordinates_are_told_on_their_own_line(terminal):
    write_series(x=noise(90), y=noise(90))
    note = "note: series.csv: took 1 signal, 'level'; left out 'x', 'y' (--column chooses)"
    assert note in terminal("segment path series.csv")


STEPS = np.arange(200)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (np.where(STEPS < 100, STEPS, 170 - STEPS) / 5, "", r"down by .*, and trend from \+0.2"),
        (np.where(abs(STEPS - 100) < 15, np.nan, 5.0 * (STEPS > 100)), "", "confirmed, near "),
        (5 * (STEPS >= 100) + 2 * np.sin(STEPS * np.pi / 5), "--season 10", "seasonally adjusted"),
        (20.0 * (STEPS >= 100), "--group half", "any of the 2 separate parts, whose means run"),
        (5.0 * (STEPS >= 150), "--group half", "confirmed, at 150 in half 1: up by"),
    ],
    ids=["reversal", "gap", "season", "parts", "numbered group"],
)
def test_a_finding_keeps_what_would_mislead_if_left_out(terminal, values, options, words):
    table = pd.DataFrame({"t": STEPS, "half": STEPS // 100, "v": values + noise(200)})
    table.to_csv("v.csv", index=False)
    assert re.search(words, terminal(f"segment path v.csv --column v {options}")[0])


def test_a_maps_strongest_border_is_told_by_an_area_on_each_side(terminal):
    write_rates()
    west, east = (
        re.search(r"such as Tract (\d)", line) for line in terminal(f"segment {RATES}")[1:3]
    )
    assert (west[1], east[1]) == ("4", "5")


def test_no_area_is_said_to_exceed_an_overall_rate_of_zero(terminal):
    write_series(cases=0, people=9)
    options = "--column cases --exposure people --estimator field --intervals"
    assert terminal(f"denoise path series.csv {options}")[0] == "cases: Every observed rate is 0."


def test_the_summary_the_page_and_the_figure_open_with_the_same_sentence(terminal):
    tracts = write_rates()
    first = terminal(f"segment {RATES}")[0]
    assert first == "cases: 1 border is confirmed; across it, the rate goes from 0.51 to 1.5."
    assert Page(page_of("segment", *RATES.split())).views[0]["summary"][0] == first
    figure = GraphSegmenter(tracts, exposure=tracts["expected"]).fit(tracts["cases"]).plot()
    assert figure.get_suptitle() == first


def test_an_awkward_label_cannot_spoil_a_line():
    domain = Domain(Graph.from_edges([(0, 1), (1, 2)], labels=["a\nb", "c" * 999, "17"]))
    assert list(map(domain.place_of, range(3))) == ["'a\\nb'", f"'{'c' * 57}...'", "vertex 17"]


def test_a_finding_from_a_solve_that_did_not_converge_says_so():
    model = GraphSlope("path").fit(np.repeat([0.0, 5.0], 10) + noise(20))
    (fit,), domain = model._results, Domain(model.graph_)
    assert "converge" not in finding(domain, fit)
    assert finding(domain, replace(fit, converged=False)).endswith("a solve did not converge.")


def test_many_signals_open_with_a_tally_and_then_the_most_changed(terminal):
    signals = pd.DataFrame(noise(60, 12), columns=[f"s{j}" for j in range(12)])
    signals["s7"] += 5 * (np.arange(60) >= 30)
    signals.to_csv("many.csv", index=False)
    tally, first, *_ = terminal("segment path many.csv")
    assert tally.startswith("A change is confirmed in 1 of 12 signals")
    assert first.startswith("s7: 1 change is confirmed, at 30: up by ")
    heading = GraphSegmenter("path").fit(signals.T).plot().get_suptitle()
    assert "s7: 1 change" in heading and "3 of 12 signals are drawn" in heading


def test_a_crowded_series_marks_its_strongest_changes_and_counts_the_rest():
    model = GraphSegmenter("path", trend="flat", season="none").fit(write_crowd())
    figure = model.plot()
    (marks,) = (
        lines
        for lines in figure.findobj(LineCollection)
        if lines.get_label() == "Confirmed border" and lines.axes
    )
    # The steps grow along the series, so the strongest are the last.
    places = [start[0] for start, _ in marks.get_segments()]
    np.testing.assert_allclose(places, 40 * np.arange(35, 60) - 0.5)
    assert figure.get_suptitle().endswith("The 25 strongest changes are marked, and 34 are not.")
