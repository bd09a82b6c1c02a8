"""Vectors inside kernels agree with NumPy."""

import numpy as np
import pytest
from support import good_words

from rngtest.checks.shared.columns import BIT_OF_COLUMN, MOST_WORDS, count_columns
from rngtest.core.jit import converted, kernel, lane_sum, load, prefetch, store


@kernel
def mixed(words, out):
    prefetch(words, words.size + 99)
    a, b = load(words, 1, 16), load(words, 20, 16)
    store(out, 2, (a + b) * 3 ^ (a >> 5 | b << 2) & 0x7FFF)
    return a < b, a <= words[4], a > b, a == words[4], lane_sum(converted(a, np.uint64))


def test_operators_work_lane_by_lane():
    words, out = good_words(40, dtype=np.uint16), np.zeros(20, np.uint16)
    *masks, total = mixed(words, out)
    a, b = words[1:17], words[20:36]
    assert out.tolist() == [0, 0, *((a + b) * 3 ^ (a >> 5 | b << 2) & 0x7FFF), 0, 0]
    holds = np.array([a < b, a <= words[4], a > b, a == words[4]])
    assert masks == (holds @ 2 ** np.arange(16)).tolist()
    assert total == sum(a.tolist())


@pytest.mark.parametrize("size", [4, 32, 36, MOST_WORDS])
@pytest.mark.parametrize("set_bits", [0, 2**64 - 1])
def test_columns_agree_with_a_plain_count(size, set_bits):
    words, sums = good_words(300, dtype=np.uint64) | np.uint64(set_bits), np.empty(8, np.uint64)
    count_columns(words, 3, size, sums)
    expected = [sum(word >> bit & 1 for word in words[3:][:size].tolist()) for bit in range(64)]
    assert sums.view(np.uint8)[BIT_OF_COLUMN].tolist() == expected
