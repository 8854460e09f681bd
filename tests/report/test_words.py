import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pypstr.report import words

NONZERO = st.floats(1e-290, 1e290) | st.floats(-1e9, -1e-9)


@given(NONZERO, st.integers(1, 12))
def test_significant_digits_are_right_at_any_size(value, digits):
    text = words.significant(value, digits)
    assert float(text) == pytest.approx(value, rel=0.5001 * 10 ** (1 - digits), abs=0)
    assert len(text) <= digits + 10


@given(NONZERO, st.integers(1, 8))
def test_decimals_never_lose_a_number(value, digits):
    assert float(words.decimals(value, digits)) == pytest.approx(value, rel=0.0501, abs=0)


def test_an_estimate_keeps_the_digits_that_its_error_resolves():
    assert words.significant(2001.374, 4) == "2001"
    assert words.significant(2001.374, 4, error=0.02) == "2001.37"


@pytest.mark.parametrize(
    ("value", "draws", "text"),
    [(0, 100, "<0.01"), (0, 5000, "<0.0002"), (0, None, "<1e-300"), (3e-9, None, "3.0e-09"), (math.nan, 9, "NaN")],
)
def test_a_pvalue_is_never_zero(value, draws, text):
    assert words.pvalue(value, 4, draws) == text


def test_stars_follow_their_note():
    assert [words.stars(p) for p in (0.0099, 0.01, 0.049, 0.05, 0.1, math.nan)] == ["***", "**", "**", "*", "", ""]
