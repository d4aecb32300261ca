import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pages import INTERVALS

from graphslope.plotting.wording import in_words, is_gradual, span, with_interval, with_limits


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


@pytest.mark.parametrize(("low", "high", "text"), INTERVALS)
def test_an_interval_is_rounded_to_what_it_can_bear(low, high, text):
    assert span(low, high) == text


def test_an_estimate_is_rounded_as_its_interval_is():
    assert with_limits(69.09, 5.401, 883.7) == "69 (95% interval 5.4 to 880)"
    assert with_limits(69.0912, math.nan, math.nan) == "69.09"
    assert with_limits(69.0912, -math.inf, math.inf) == "69.09"


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(-1, 1), st.floats(-8, 1), st.integers(-30, 30))
def test_rounding_moves_an_end_by_little_of_the_width_and_keeps_its_sign(low, width, power):
    low, high = low * 10.0**power, (low + 10**width) * 10.0**power
    ends = [float(end.replace("−", "-").replace(",", "")) for end in span(low, high).split(" to ")]
    assert ends == pytest.approx([low, high], rel=0, abs=(high - low) / 11)
    assert ends[0] > 0 or low < 1e-6 * high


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
