import numpy as np
import pytest

from graphslope.errors import InputError


@pytest.mark.parametrize("role, other", [("exposure", "trials"), ("trials", "exposure")])
def test_totals_follow_the_vertices_and_are_no_signal(read, role, other):
    problem = read("a,b\nb,c\n", "id,n,k\nc,0,0\na,10,3\n", **{role: "N"})
    assert (problem.names, getattr(problem, other)) == (["k"], None)
    np.testing.assert_equal(problem.values, [[3, np.nan, 0]])
    np.testing.assert_equal(getattr(problem, role), [10, np.nan, 0])


@pytest.mark.parametrize(
    "row, options, cause",
    [
        ("-1,5", {"exposure": "n"}, "signal, line 3, column 'k': '-1' is negative"),
        ("1,-5", {"trials": "n"}, "signal, line 3, column 'n': '-5' is negative"),
        ("6,5", {"trials": "n"}, "line 3, column 'k': '6' is more successes than the 5 trials"),
        ("1,0", {"exposure": "n"}, "line 3, column 'k': .* exposure in 'n' is 0"),
        ("1,5", {"exposure": "n", "trials": "n"}, "only one of"),
        ("1,5", {"exposure": "n", "weight_column": "n"}, "only one of"),
        ("1,5", {"exposure": "n", "columns": ["n"]}, "cannot be both"),
    ],
)
def test_impossible_counts_are_named(read, row, options, cause):
    with pytest.raises(InputError, match=cause):
        read("path", f"k,n\n1,2\n{row}\n", **options)
