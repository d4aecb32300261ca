import math

import pytest

from graphslope.plotting.wording import in_words, is_gradual, with_interval


@pytest.mark.parametrize(
    ("evidence", "text"),
    [
        ((0.125542, 0.124371, 0.126713, False), "+0.1255 [+0.1244, +0.1267]"),
        ((0.324418, 0.273317, 0.375519, False), "+0.32 [+0.27, +0.38]"),
        ((-0.0243, -0.0588, 0.0102, True), "0.98 times [0.94, 1.01]"),
        ((55.06, 49.25, 60.88, True), "56 times [50, 62]"),
        ((0.3141, math.nan, math.nan, False), "+0.31"),
    ],
)
def test_a_number_has_the_digits_that_its_interval_supports(evidence, text):
    assert with_interval(*evidence) == text


@pytest.mark.parametrize(
    ("estimator", "blended", "expected"),
    [
        ("slope", None, False),
        ("smooth", [], True),
        ("auto", None, True),
        ("auto", ["lasso", "partitions"], False),
        ("auto", ["lasso", "broken_field"], True),
    ],
)
def test_a_blend_is_gradual_unless_all_its_parts_have_regions(estimator, blended, expected):
    assert is_gradual(estimator, blended) == expected


def test_an_unknown_estimator_is_called_by_its_name():
    assert (in_words("lasso"), in_words("wavelets")) == ("Graph-Lasso", "wavelets")
