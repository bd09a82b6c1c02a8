"""The Mersenne Twister (Matsumoto and Nishimura, 1998)."""

import numpy as np
from numpy import uint32

from rngtest.errors import require_between
from rngtest.generators.arithmetic import Word
from rngtest.generators.base import Entry, Generator
from rngtest.jit import kernel
from rngtest.ranges import Array, ValueRange

N, M = 624, 397


@kernel
def _next_word(oldest: Word, following: Word, far: Word) -> Word:
    joined = uint32(oldest & uint32(0x80000000) | following & uint32(0x7FFFFFFF))
    odd = uint32(0x9908B0DF) if joined & uint32(1) else uint32(0)
    return uint32(far ^ joined >> uint32(1) ^ odd)


@kernel
def _temper(state: Array, out: Array) -> None:
    for i in range(out.size):
        y = state[i]
        y = uint32(y ^ y >> uint32(11))
        y = uint32(y ^ y << uint32(7) & uint32(0x9D2C5680))
        y = uint32(y ^ y << uint32(15) & uint32(0xEFC60000))
        out[i] = y ^ y >> uint32(18)


@kernel
def _fill(out: Array, state: Array, position: int) -> int:
    done = 0
    while done < out.size:
        if position == N:
            for i in range(N - M):
                state[i] = _next_word(state[i], state[i + 1], state[i + M])
            for i in range(M - 1):
                state[i + N - M] = _next_word(state[i + N - M], state[i + N - M + 1], state[i])
            state[N - 1] = _next_word(state[N - 1], state[0], state[M - 1])
            position = 0
        count = min(N - position, out.size - done)
        _temper(state[position:], out[done : done + count])
        position += count
        done += count
    return position


class MT19937(Generator):
    """Seeded as `init_genrand` and C++'s `std::mt19937` are."""

    range = ValueRange.of_bits(32)
    seed_limit = 2**32

    def __init__(self, seed: int) -> None:
        require_between("the seed", seed, 0, 2**32 - 1, "2^32 - 1")
        table = [seed]
        for i in range(1, N):
            table.append((1812433253 * (table[-1] ^ table[-1] >> 30) + i) % 2**32)
        self._table, self._position = np.array(table, np.uint32), N

    def _fill(self, out: Array) -> None:
        self._position = _fill(out, self._table, self._position)


GENERATORS = [
    Entry(
        "mt19937",
        MT19937,
        "32 bits",
        "2^19937-1",
        "The Mersenne Twister of Python, R and C++. Sound, but linear over GF(2).",
    ),
]
