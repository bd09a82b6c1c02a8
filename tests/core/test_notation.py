import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngtest import InputError
from rngtest.core import notation


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("42", 42),
        ("0x5DEECE66D", 0x5DEECE66D),
        ("0x1e+1", 31),
        ("2^31-1", 2**31 - 1),
        ("2**48", 2**48),
        ("2^64 - 2^32 + 1", 2**64 - 2**32 + 1),
        ("1e8", 10**8),
        ("2.5e3", 2500),
        ("1_000", 1000),
        ("-3", -3),
    ],
)
def test_integers(text, value):
    assert notation.parse_integer(text) == value


@pytest.mark.parametrize(
    "text", ["", "1.5", "1.25e1", "2^", "9^9^9", "9^999999999", "__import__('os')", "1" * 9000]
)
def test_what_is_no_integer_is_refused(text):
    with pytest.raises(InputError):
        notation.parse_integer(text)


@given(st.integers(0, 200), st.integers(-(10**6), 10**6))
def test_formatted_integers_read_back(exponent, offset):
    value = 2**exponent + offset
    assert notation.parse_integer(notation.format_integer(value)) == value


@given(st.text("0123456789abefxkmis^*+-_. ,=:", max_size=12))
def test_any_text_is_read_or_refused_clearly(text):
    kinds = {
        notation.parse_integer: int,
        notation.parse_size: int,
        notation.parse_duration: float,
        notation.parse_span_list: list,
        notation.parse_spec: tuple,
    }
    for parse, kind in kinds.items():
        with contextlib.suppress(InputError):
            assert isinstance(parse(text), kind)


def test_sizes_and_times():
    sizes = [notation.parse_size(text) for text in ("4GiB", "200M", "1.5kB", "2^20", "1e6")]
    assert sizes == [2**32, 200 * 2**20, 1500, 2**20, 10**6]
    assert [notation.parse_duration(text) for text in ("10m", "1.5h", "3")] == [600, 5400, 3]
