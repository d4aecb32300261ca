import io
import zipfile

import numpy as np
import pytest

from graphslope.errors import InputError
from graphslope.io.sources import read_problem

EDGES = "source,target\na,b\nb,c\n"
TABLE = [["id", "v"], ["a", 1.234], ["b", 1.5], ["c", 3]]
VALUES = {"a": 1.234, "b": 1.5, "c": 3}


def edited(data, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as before, zipfile.ZipFile(result, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return result.getvalue()


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_a_stored_number_is_never_parsed_again(observed, workbook, decimal):
    rows = [["id", "v", "height"], ["a", 1.234, "1,5"], ["b", 2.345, "2,5"], ["c", 3, "n/a"]]
    found = observed(EDGES, workbook(s=rows), columns=["v"], decimal=decimal)
    assert found == {"a": 1.234, "b": 2.345, "c": 3}


def test_text_among_stored_numbers_has_its_own_mark(observed, workbook):
    assert observed(EDGES, workbook(s=[*TABLE[:2], ["b", "1,5"], TABLE[3]])) == VALUES
    with pytest.raises(InputError, match=r"row 3, .* --decimal"):
        observed(EDGES, workbook(s=[*TABLE[:2], ["b", "1,500"], ["c", 0.5]]))


def test_a_formula_needs_a_saved_value_only_if_it_is_wanted(observed, workbook):
    rows = [["id", "v", "w"], ["a", 1, 5], ["b", "=B2*2", 6], ["c", 3, 7]]
    data = edited(workbook(s=rows), b"<v />", b"<v></v>")
    # The second is how XlsxWriter saves a formula.
    for unsaved in (data, edited(data, b"<v></v>", b"<v>0</v>")):
        with pytest.raises(InputError, match="B3 is a formula with no saved value"):
            observed(EDGES, unsaved)
    assert observed(EDGES, data, columns=["w"])["b"] == 6
    assert observed(EDGES, edited(data, b"<v></v>", b"<v>2</v>"))["b"] == 2
    assert np.isnan(observed(EDGES, edited(data, b'<c r="B3"', b'<c t="str" r="B3"'))["b"])


def test_a_formula_is_no_id(read, workbook):
    with pytest.raises(InputError, match="A3 is a formula"):
        read(workbook(s=[["source", "target"], [1, 2], ["=A2+1", 3]]), "1\n2\n3\n")


@pytest.mark.parametrize(
    "above", [[["# Exported: 2023-09-08"], ["# Source: us"], ["id", "v"]], [["# id", "v"]]]
)
def test_comments_above_the_header(observed, workbook, above):
    assert observed(EDGES, workbook(s=above + TABLE[1:])) == VALUES


@pytest.mark.parametrize(
    "first",
    [{"Read me": [["Rows", 3], ["Year", 2020]]}, {"Front": [["Exported by us"], ["in March"]]}],
)
def test_a_sheet_of_remarks_is_passed_over(observed, workbook, first):
    assert observed(EDGES, workbook(**first, Data=TABLE)) == VALUES


def test_sheets_are_chosen_and_named(observed, workbook):
    data = workbook(March=[["id", "v"], ["a", 1], ["b", "?"], ["c", 2]], April=TABLE)
    assert observed(EDGES, data, sheet="april") == VALUES
    with pytest.raises(InputError, match="sheet 'March', row 3"):
        observed(EDGES, data)
    with pytest.raises(InputError, match="no sheet 'May'; it has 'March', 'April'"):
        observed(EDGES, data, sheet="May")
    with pytest.raises(InputError, match="needs a workbook"):
        observed(EDGES, "1\n2\n3\n", sheet="May")


def test_the_sheet_goes_to_the_workbook_that_has_it(observed, workbook, write):
    edges = [["source", "target"], ["a", "b"], ["b", "c"]]
    assert observed(workbook(x=TABLE, links=edges), workbook(s=TABLE), sheet="links") == VALUES
    both = write(workbook(links=edges, data=TABLE))
    assert read_problem(both, both, sheet="data").values.tolist() == [[1.234, 1.5, 3]]
