"""The Mersenne Twister (Matsumoto and Nishimura, 1998; Nishimura, 2000).

The state is the last N words of the recurrence, oldest first.
"""

import numpy as np
from numpy import uint32, uint64

from rngtest.core.jit import Word, kernel, scratch
from rngtest.core.ranges import Array, ValueRange
from rngtest.generators.arithmetic import copy_words
from rngtest.generators.base import Entry
from rngtest.generators.linear import LinearGenerator

_BLOCK = 2048


@kernel
def _twist32(oldest: Word, following: Word, far: Word) -> Word:
    joined = uint32(oldest & uint32(0x80000000) | following & uint32(0x7FFFFFFF))
    odd = uint32(0x9908B0DF) if joined & uint32(1) else uint32(0)
    return uint32(far ^ joined >> uint32(1) ^ odd)


@kernel
def _fill32(out: Array, x: Array) -> None:
    window = scratch(2 * 624, uint32)
    for start in range(0, out.size, 624):
        block = out[start : start + 624]
        if block.size == 624:  # In place and with fixed bounds, a whole table is a third faster.
            for i in range(227):
                x[i] = _twist32(x[i], x[i + 1], x[i + 397])
            for i in range(396):
                x[i + 227] = _twist32(x[i + 227], x[i + 228], x[i])
            x[623] = _twist32(x[623], x[0], x[396])
        else:
            copy_words(x, window, 624)
            for i in range(block.size):
                window[i + 624] = _twist32(window[i], window[i + 1], window[i + 397])
            copy_words(window[block.size :], x, 624)
        newest = x[624 - block.size :]
        for i in range(block.size):
            y = uint32(newest[i] ^ newest[i] >> uint32(11))
            y = uint32(y ^ y << uint32(7) & uint32(0x9D2C5680))
            y = uint32(y ^ y << uint32(15) & uint32(0xEFC60000))
            block[i] = y ^ y >> uint32(18)


@kernel
def _fill64(out: Array, state: Array) -> None:
    x = scratch(312 + _BLOCK, uint64)
    for start in range(0, out.size, _BLOCK):
        block = out[start : start + _BLOCK]
        copy_words(state, x, 312)
        for i in range(block.size):
            joined = x[i] & uint64(0xFFFFFFFF80000000) | x[i + 1] & uint64(0x7FFFFFFF)
            odd = uint64(0xB5026F5AA96619E9) if joined & uint64(1) else uint64(0)
            x[i + 312] = y = x[i + 156] ^ joined >> uint64(1) ^ odd
            y ^= y >> uint64(29) & uint64(0x5555555555555555)
            y ^= y << uint64(17) & uint64(0x71D67FFFEDA60000)
            y ^= y << uint64(37) & uint64(0xFFF7EEE000000000)
            block[i] = y ^ y >> uint64(43)
        copy_words(x[block.size :], state, 312)


def _initial_table(seed: int, count: int, bits: int, multiplier: int) -> Array:
    table = [seed]
    for i in range(1, count):
        table.append((multiplier * (table[-1] ^ table[-1] >> bits - 2) + i) % 2**bits)
    return np.array(table, f"u{bits // 8}")


class MT19937(LinearGenerator):
    """The 32-bit Mersenne Twister, seeded as `init_genrand` and C++'s `std::mt19937` are."""

    range, degree, seed_limit = ValueRange.of_bits(32), 19937, 2**32

    def __init__(self, seed: int) -> None:
        self._require_seed(seed)
        super().__init__(_fill32, _initial_table(seed, 624, 32, 1812433253), [2**32] * 624)


class MT19937x64(LinearGenerator):
    """The 64-bit Mersenne Twister."""

    range, degree = ValueRange.of_bits(64), 19937

    def __init__(self, seed: int) -> None:
        self._require_seed(seed)
        super().__init__(_fill64, _initial_table(seed, 312, 64, 6364136223846793005), [2**64] * 312)


GENERATORS = [
    Entry(
        "mt19937",
        MT19937,
        "32 bits",
        "2^19937-1",
        "The Mersenne Twister of Python, R and C++. Sound, but linear over GF(2).",
    ),
    Entry(
        "mt19937-64", MT19937x64, "64 bits", "2^19937-1", "The Mersenne Twister on 64-bit words."
    ),
]
