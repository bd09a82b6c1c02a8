"""The linear-time sort and count agree with NumPy, however uneven the keys."""

import numpy as np
import pytest
from support import good_words

from rngtest.checks.shared import sorting

SHAPES = {
    "even": lambda x: x,
    "narrow": lambda x: x >> 50,
    "few": lambda x: x >> 58 << 58,
    "constant": lambda x: x | ~np.uint64(0),
    "twice": lambda x: np.resize(x[: x.size // 2 + 1], x.size),
    "lumpy": lambda x: np.where(x >> 63, x | 2**63 - 2**20, x),
    "same-hash": lambda x: (x >> 40) * np.uint64(pow(sorting._SCATTER, -1, 2**64)),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [0, 1, 2, 7, 1000, 2**14 - 1, 2**14, 100_000])
def test_against_numpy(shape, size):
    keys = SHAPES[shape](good_words(size, dtype=np.uint64))
    assert sorting.count_repeats(keys) == size - np.unique(keys).size
    assert np.array_equal(sorting.sort(keys.copy()), np.sort(keys))
