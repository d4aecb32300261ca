import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.files import GRAPHS, VALUES

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.sources import read_problem
from graphslope.io.tables import table

TOWNS = "source,target\nZürich,NA\nNA,00123\n00123,9007199254740993\n"
NUMBERED = "0 1\n1 2\n2 3\n"
CLEAN = "id,value\n00123,1234.5\nZürich,1.5\n9007199254740993,4\nNA,-2.25\n"
EXPECTED = [1.5, -2.25, 1234.5, 4]


def said(problem):
    return "\n".join(problem.notes)


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False)
SPELLINGS = {
    "clean": CLEAN,
    "excel's unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaces and decimal commas": SEMICOLONS.replace(";", " "),
    "typographic minus": CLEAN.replace("-", "−"),
    "title": "Readings of March,\n,\n" + CLEAN,
    "export details": "Name,survey\nRows,4\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n") + ",\n",
    "capitals": CLEAN.upper(),
    "unusual names": CLEAN.replace("id,value", "town,ozone"),
    "no header": CLEAN.removeprefix("id,value\n"),
    "header in a comment": "# " + CLEAN,
    "ids last": FRAME[["value", "id"]].to_csv(index=False),
    "pandas's index": FRAME.to_csv(),
    "pandas's series": pd.Series(FRAME["value"].to_numpy(), list(FRAME["id"])).to_csv(),
    "xlsx": saved(FRAME.to_excel, index=False, startrow=2, startcol=1),
    "parquet": saved(FRAME.to_parquet),
    "parquet with an index": saved(FRAME.set_index("id").to_parquet),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_a_table_give_one_answer(read, name):
    problem = read(TOWNS, SPELLINGS[name])
    assert problem.graph.labels == ("Zürich", "NA", "00123", "9007199254740993")
    assert problem.values.tolist() == [EXPECTED]


@pytest.mark.parametrize("graph", ["path", TOWNS, NUMBERED])
@pytest.mark.parametrize(
    "signal",
    [
        "1.5\n-2.25\n1234.5\n4",
        "Ozone level\n1.5\n-2.25\n\n1234.5\n4\n",
        "Survey\n\nozone\n1,5\n-2,25\n1234,5\n4\n",
        pd.Series(EXPECTED).to_csv(),
        saved(np.savetxt, EXPECTED),
        saved(np.save, EXPECTED),
        saved(np.save, np.array([EXPECTED], dtype=">f4")),
    ],
    ids=range(7),
)
def test_values_alone_are_taken_in_order(read, graph, signal):
    assert read(graph, signal).values.tolist() == [EXPECTED]


def test_row_order_and_skipped_rows_are_told(read):
    notes = said(read(TOWNS, "1\n2\n\n3\n4\n"))
    assert "taken in order, as the vertices 'Zürich', 'NA'" in notes
    assert "skipped 1 blank row" in notes


@pytest.mark.parametrize("gap", ["NA", "nan", '""', "#N/A"])
def test_a_gap_in_a_series_keeps_its_place(read, gap):
    np.testing.assert_equal(read("path", f"{gap}\n1\n{gap}\n3\n").values, [[np.nan, 1, np.nan, 3]])


@pytest.mark.parametrize(
    "signal, labels",
    [
        ("year,flow\n2001,5\n2002,7\n", ("2001", "2002")),
        ("flow,month\n5,Jan\n7,Feb\n", ("Jan", "Feb")),
        ("x,y\n0.5,5\n1.5,7\n", ("0.5", "1.5")),
        ("10 5\n20 7\n", ("10", "20")),
        ("chromosome,ratio\nX,5\nX,7\n", ("0", "1")),
    ],
)
def test_a_series_takes_its_labels_from_the_table(read, signal, labels):
    problem = read("path", signal)
    assert (problem.graph.labels, problem.values.tolist()) == (labels, [[5, 7]])
    assert problem.graph.edges.tolist() == [[0, 1]]


def test_a_measurement_named_like_an_axis_is_still_a_signal(read):
    assert read("path", "time,depth\n1,5\n2,7\n3,6\n").names == ["depth"]


def test_a_header_of_column_numbers_is_doubted_aloud(read):
    assert "pandas's header" in said(read("path", pd.Series(EXPECTED).to_csv(index=False)))


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(3, -1, -1, name="tract"), pd.RangeIndex(3, -1, -1), [3, 2, 1, 0]]
)
@pytest.mark.parametrize("method", ["to_parquet", "to_csv"])
def test_a_pandas_index_holds_the_ids(read, index, method):
    frame = pd.DataFrame({"v": [5.5, 6, 7, 8]}, index=index)
    assert read(NUMBERED, saved(getattr(frame, method))).values.tolist() == [[8, 7, 6, 5.5]]


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_matrix_is_turned_to_fit_the_graph(read, turn):
    signals = np.arange(24).reshape(6, 4) % 4 + np.arange(6)[:, None] * 10
    assert read(NUMBERED, saved(np.save, turn(signals))).values.tolist() == signals.tolist()


def test_absent_rows_and_empty_cells_are_unobserved(read):
    problem = read(NUMBERED, "id,a,b,w\n3,1,2,0.5\n0,,4,2\n1,,,\n", weight_column="W")
    assert problem.names == ["a", "b"]
    np.testing.assert_equal(problem.values, [[np.nan] * 3 + [1], [4, np.nan, np.nan, 2]])
    assert problem.vertex_weights.tolist() == [2, 0, 0, 0.5]
    assert "1 vertex is unobserved, having no row: '2'" in said(problem)
    assert "3 values are missing: '0', '1'" in said(problem)


def test_default_columns_leave_out_ids_text_and_coordinates(read):
    rows = "".join(f"{i},{50 + i},n{i},{i}.5,48,{2 * i}\n" for i in (3, 2, 1, 0))
    problem = read(NUMBERED, "node,other_id,name,lon,lat,rate\n" + rows)
    assert (problem.names, problem.values.tolist()) == (["rate"], [[0, 2, 4, 6]])
    assert problem.graph.coordinates[:, 0].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert problem.graph.geographic
    assert "left out 'other_id', 'name', 'lon', 'lat' (--column chooses)" in said(problem)


def test_among_matching_columns_the_one_named_as_an_id_wins_aloud(read):
    rows = "\n1,3,30.5\n0,2,20.5\n3,1,10.5\n2,0,0.5\n"
    problem = read(NUMBERED, "NEIG,POLYID,rate" + rows)
    assert problem.values.tolist() == [[0.5, 10.5, 20.5, 30.5]]
    assert "'NEIG' would also match" in said(problem)
    with pytest.raises(InputError, match="any of 'a', 'b' could hold the ids"):
        read(NUMBERED, "a,b,rate" + rows)
    chosen = read(NUMBERED, "a,b,rate" + rows, id_column="a", columns=["rate"])
    assert chosen.values.tolist() == [[20.5, 30.5, 0.5, 10.5]]
    in_order = read(NUMBERED, "a,b,rate" + rows, id_column="none", columns=["rate"])
    assert in_order.values.tolist() == [[30.5, 20.5, 10.5, 0.5]]


def test_codes_that_overlap_row_numbers_are_not_ids(read):
    problem = read(NUMBERED, "State,FIPS,1929,1930\nA,1,5,9\nB,2,6,9\nC,3,7,9\nD,6,8,9\n")
    assert problem.names == ["1929", "1930"]
    assert problem.values[0].tolist() == [5, 6, 7, 8]
    assert "taken in order" in said(problem)


@pytest.mark.parametrize("signal", ["fruit,sold\nfig,2\ndate,3\n", "date,3.0\nfig,2.0\n"])
def test_a_cell_that_reads_like_a_column_name_is_still_data(read, signal):
    assert read("fig,date\n", signal).values.tolist() == [[2, 3]]


def test_years_can_head_the_columns(read):
    problem = read("a,b\n", "town,2001,2002\nb,7,5\na,9,6\n", columns=["2002"])
    assert problem.values.tolist() == [[6, 5]]


def test_ids_written_as_floats_match_with_a_note(read):
    problem = read(NUMBERED, "id,v\n3.0,1\n2.0,2\n1.0,3\n0.0,4\n")
    assert problem.values.tolist() == [[4, 3, 2, 1]]
    assert "number format" in said(problem)


@pytest.mark.parametrize("signal", ["id,v\n8,2\n7,1\n", "who,v\nBob,2\nAnn,1\n"])
def test_gml_joins_by_id_or_by_label(read, signal):
    graph = 'graph [ node [ id 7 label "Ann" ] node [ id 8 label "Bob" ] ]'
    assert read(graph, signal).values.tolist() == [[1, 2]]


def test_signals_can_be_attributes_of_the_graph_file(write):
    path = write(GRAPHS["graphml"])
    for problem in (read_problem(path, None), read_problem(path, path, columns=["VALUE"])):
        assert (problem.names, problem.values.tolist()) == (["value"], [VALUES])
    with pytest.raises(InputError, match="no vertex attributes"):
        read_problem(write(NUMBERED), None)


def test_signals_join_a_graph_without_labels(write):
    problem = read_problem(Graph.from_edges([[0, 1]]), write("id,v\n1,5\n0,6\n"))
    assert problem.values.tolist() == [[6, 5]]


@pytest.mark.parametrize(
    "signal, point, comma",
    [
        ("id;v\n0;1,234\n1;2\n", [1234, 2], [1.234, 2]),
        ("id;v\n0;1.234\n1;2\n", [1.234, 2], [1234, 2]),
        ("1,5\n0,25\n", [25, 5], [1.5, 0.25]),
    ],
)
def test_an_ambiguous_mark_must_be_named(read, signal, point, comma):
    with pytest.raises(InputError, match="--decimal"):
        read("0 1\n", signal)
    assert read("0 1\n", signal, decimal=".").values.tolist() == [point]
    assert read("0 1\n", signal, decimal=",").values.tolist() == [comma]


def test_a_workbook_gives_its_first_sheet_with_data(read):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("March")
    for row in (["Readings"], [], ["id", "v"], [1, 2.5], [0, None], [3, "7"]):
        sheet.append(row)
    problem = read(NUMBERED, saved(book.save))
    np.testing.assert_equal(problem.values, [[np.nan, 2.5, np.nan, 7]])
    assert "only the sheet 'March'" in said(problem)


HUGE = saved(
    np.lib.format.write_array_header_1_0,
    {"descr": "<f8", "fortran_order": False, "shape": (10**12,)},
)
REFUSED = [
    (TOWNS, CLEAN + "Bern,1\nSion,2\n", "line 6, column 'id': ids match no vertex: 'Bern', 'Sion'"),
    (TOWNS, CLEAN + "NA,1\n", "line 6: 'NA' is also on line 5"),
    (TOWNS, CLEAN + "ZÜRICH,1\n", "'Zürich', 'ZÜRICH' name the same vertex"),
    (TOWNS, CLEAN.replace("00123", "123"), "leading zeros count"),
    (TOWNS, "town,v\na,1\nb,2\nc,3\nd,4\n", "ids match no vertex: 'a'"),
    (TOWNS, CLEAN.replace("1.5", "about 2"), "line 3, column 'value': 'about 2' is not a number"),
    (TOWNS, CLEAN.replace("1.5", "1e999"), "line 3, .* not finite"),
    (TOWNS, CLEAN.replace("1.5", "1,5"), "line 3 has 3 fields"),
    (TOWNS, CLEAN.replace("1.5", '"1,5"'), "line 3, .* decimal mark"),
    ("a,b\n", "id,v\na,kg\nb,1\n", "line 2, .* units"),
    (TOWNS, "1\n2\n3\n", "3 rows for 4 vertices"),
    (NUMBERED, "id,v\n1,5\n2,6\n3,7\n4,8\n", "count from 0 and the other from 1"),
    (NUMBERED, "tract,v\n3,5\n2,6\n11,7\n0,8\n", "ids match no vertex: '11'"),
    (NUMBERED, "tract,v\n0,5\n1,6\n1,7\n3,8\n", "'1' is also on line 3"),
    (NUMBERED, ",tract,v\n0,3,5\n1,2,6\n2,11,7\n3,0,8\n", "ids match no vertex: '11'"),
    (NUMBERED, "rank,POLYID,v\n0,3,5\n1,2,6\n2,11,7\n3,0,8\n", "ids match no vertex: '11'"),
    (NUMBERED, "tract,v\n3,\n2,\n1,\n0,\n", "no column or attribute of numbers"),
    (NUMBERED, "id,v,v\n0,1,2\n", "2 columns named 'v'"),
    ("path", "month,v\nJan,1\nFeb,2\nTotal,3\n", "line 4, .* totals"),
    ("path", "1.5,2.5,3.5\n", "a row for each value"),
    ("path", '""\n', "only empty cells"),
    ("path", "1\n#DIV/0!\n3\n", "line 2, .* not a number"),
    ("path", saved(np.save, np.array([{}, 1])), "must hold real numbers"),
    ("path", saved(np.save, np.zeros((2, 2, 2))), "vector or a matrix"),
    ("path", saved(np.save, np.zeros(1000))[:200], "cut short"),
    ("path", HUGE, "limit of 100,000,000 cells"),
    ("path", b"\xd0\xcf\x11\xe0", "save it as xlsx"),
]


@pytest.mark.parametrize("graph, signal, cause", REFUSED, ids=[case[2] for case in REFUSED])
def test_bad_signals_are_refused_with_the_cause(read, graph, signal, cause):
    with pytest.raises(InputError, match=cause):
        read(graph, signal)


def test_a_misspelt_column_lists_the_choices(read):
    with pytest.raises(InputError, match="no column or attribute 'valeu'; it has 'id', 'value'"):
        read(TOWNS, CLEAN, columns=["valeu"])


@pytest.mark.parametrize("weight", ["-1", ""])
def test_an_observed_vertex_needs_a_weight(read, weight):
    with pytest.raises(InputError, match="line 3, column 'w'"):
        read(NUMBERED, f"id,v,w\n0,1,1\n1,2,{weight}\n", weight_column="w")


@pytest.mark.parametrize("name", ["clean", "xlsx", "parquet"])
def test_the_limit_on_cells(read, monkeypatch, name):
    monkeypatch.setattr(table, "MAX_CELLS", 4)
    with pytest.raises(InputError, match="limit of 4 cells"):
        read("path", SPELLINGS[name])


def test_how_a_covariate_of_the_graph_was_read_is_noted(tmp_path):
    files = {"edges": "a b\n", "nodes": "id;age\na;1,5\nb;2,5\n", "signal": "id,v\na,1\nb,2\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    edges, nodes, signal = (tmp_path / name for name in files)
    problem = read_problem(edges, signal, nodes=nodes, covariates=["age"])
    assert problem.covariates["age"].tolist() == [1.5, 2.5]
    assert f"{nodes}: numbers were read with a decimal comma" in problem.notes
