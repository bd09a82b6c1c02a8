"""Permuted congruential generators (O'Neill, 2014)."""

import numpy as np
from numpy import uint64

from rngtest.errors import require_between
from rngtest.generators.arithmetic import affine128, rotate_right
from rngtest.generators.base import Entry, Generator, split128, words
from rngtest.jit import kernel
from rngtest.ranges import Array, ValueRange
from rngtest.recurrence import affine_power

MULTIPLIER_128 = 0x2360ED051FC65DA44385DF649FCCF645


@kernel
def _fill_xsl_rr(out: Array, state: Array) -> None:
    high, low = state[0], state[1]
    a_high, a_low, c_high, c_low = state[2], state[3], state[4], state[5]
    for i in range(out.size):
        high, low = affine128(high, low, a_high, a_low, c_high, c_low)
        out[i] = rotate_right(high ^ low, high >> uint64(58))


class PCG64(Generator):
    """The XSL-RR output of a 128-bit LCG, seeded as `numpy.random.PCG64(seed)` is."""

    range = ValueRange.of_bits(64)
    seed_limit = 2**128

    def __init__(self, seed: int) -> None:
        require_between("the seed", seed, 0, 2**128 - 1, "2^128 - 1")
        a, b, c, d = np.random.SeedSequence(seed).generate_state(4, np.uint64).tolist()
        start, stream = a << 64 | b, c << 64 | d
        self._increment = (2 * stream + 1) % 2**128
        self._x = ((self._increment + start) * MULTIPLIER_128 + self._increment) % 2**128

    def _fill(self, out: Array) -> None:
        state = words(*split128(self._x), *split128(MULTIPLIER_128), *split128(self._increment))
        _fill_xsl_rr(out, state)
        a, c = affine_power(MULTIPLIER_128, self._increment, 2**128, out.size)
        self._x = (a * self._x + c) % 2**128


GENERATORS = [
    Entry("pcg64", PCG64, "64 bits", "2^128", "NumPy's default generator."),
]
