"""Linear and multiplicative congruential generators."""

import math
from functools import partial

import numpy as np
from numpy import uint64

from rngtest.errors import InputError, require_between
from rngtest.generators.arithmetic import (
    add_mod,
    affine128,
    multiply_mod,
    scaled_factor,
)
from rngtest.generators.base import Entry, Generator, split128, words
from rngtest.jit import kernel
from rngtest.notation import format_integer, parse_integer
from rngtest.ranges import Array, ValueRange
from rngtest.recurrence import Recurrence, affine_power

# Each kernel computes x[n] from x[n - LANES], so that successive steps overlap in the processor.
LANES = 16


@kernel
def _continue_masked(states: Array, constants: Array) -> None:
    a, c, mask = constants[0], constants[1], constants[2]
    earlier, later = states[:-LANES], states[LANES:]
    for i in range(later.size):
        later[i] = (a * earlier[i] + c) & mask


@kernel
def _continue_modular(states: Array, constants: Array) -> None:
    a, c, m, scaled_a = constants[0], constants[1], constants[2], constants[3]
    earlier, later = states[:-LANES], states[LANES:]
    for i in range(later.size):
        later[i] = add_mod(multiply_mod(uint64(earlier[i]), a, scaled_a, m), c, m)


@kernel
def _fill_top_of_128(out: Array, state: Array) -> None:
    high, low = state[0], state[1]
    a_high, a_low, c_high, c_low = state[2], state[3], state[4], state[5]
    for i in range(out.size):
        high, low = affine128(high, low, a_high, a_low, c_high, c_low)
        out[i] = high


class Congruential(Generator):
    """x[n] = (a x[n-1] + c) mod m, from x[0] = seed. The output is x[n] >> shift, from n = 1."""

    def __init__(self, seed: int, a: int, m: int, c: int = 0, shift: int | None = None) -> None:
        if m < 3:
            raise InputError(f"m must be at least 3, not {m}")
        require_between("a", a, 1, m - 1, "m - 1")
        require_between("c", c, 0, m - 1, "m - 1")
        require_between("the seed", seed, 0 if c else 1, m - 1, "m - 1")
        self._bits = (m - 1).bit_length()
        self._is_binary = m == 2**self._bits
        if self._bits > (128 if self._is_binary else 64):
            raise InputError(
                f"m must be at most 2^64, or a power of two up to 2^128, not {format_integer(m)}"
            )
        least_shift = max(self._bits - 64, 0)
        self.shift = least_shift if shift is None else shift
        require_between("shift", self.shift, least_shift, self._bits - 1)
        if self.shift and not self._is_binary:
            raise InputError("shift needs m to be a power of two, or the outputs are not uniform")
        self.a, self.c, self.m, self._x = a, c, m, seed
        never_zero = c == 0 and not self._is_binary and math.gcd(a, m) == 1
        self.range = ValueRange(int(never_zero), (m - 1) >> self.shift)
        self.seed_limit = m

    @property
    def recurrence(self) -> Recurrence:
        return Recurrence((self.a,), self.c, self.m, (self._x,))

    def _fill(self, out: Array) -> None:
        if self._bits > 64:
            self._fill_wide(out)
        elif self.shift:
            states = np.empty(out.size, np.uint64)
            self._fill_states(states)
            np.right_shift(states, self.shift, out=out, casting="unsafe")
        else:
            self._fill_states(out)
        a, c = affine_power(self.a, self.c, self.m, out.size)
        self._x = (a * self._x + c) % self.m

    def _fill_states(self, states: Array) -> None:
        states[:LANES] = self.recurrence.values(min(LANES, states.size))
        a, c = affine_power(self.a, self.c, self.m, LANES)
        if self._is_binary:
            _continue_masked(states, words(a, c, self.m - 1))
        else:
            _continue_modular(states, words(a, c, self.m, scaled_factor(a, self.m)))

    def _fill_wide(self, out: Array) -> None:
        # With x and c moved to the top of 128 bits, overflow does the reduction modulo m.
        spare = 128 - self._bits
        state = words(*split128(self._x << spare), *split128(self.a), *split128(self.c << spare))
        top = out if out.dtype == np.uint64 else np.empty(out.size, np.uint64)
        _fill_top_of_128(top, state)
        if top is not out or self.range.bits < 64:
            np.right_shift(top, 64 - self.range.bits, out=out, casting="unsafe")


GENERATORS = [
    Entry(
        "randu",
        partial(Congruential, a=65539, m=2**31),
        "31 bits",
        "2^29",
        "IBM's generator of the 1960s. Its triples lie on 15 planes.",
    ),
    Entry(
        "minstd",
        partial(Congruential, a=16807, m=2**31 - 1),
        "1..2^31-2",
        "2^31-2",
        "Park and Miller's minimal standard: a fair lattice, and far too short a period.",
    ),
    Entry(
        "lcg",
        Congruential,
        "0..m-1",
        "up to m",
        "Any linear congruential generator, x = (a x + c) mod m.",
        required=dict.fromkeys("acm", parse_integer),
        optional={"shift": parse_integer},
    ),
    Entry(
        "mcg",
        Congruential,
        "1..m-1",
        "up to m-1",
        "Any multiplicative congruential generator, x = a x mod m.",
        required=dict.fromkeys("am", parse_integer),
        optional={"shift": parse_integer},
    ),
]
