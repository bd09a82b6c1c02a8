"""Linear complexity and rank over GF(2), on packed bits."""

import numpy as np
from numpy import uint64

from rngtest.core.jit import kernel, load, scratch, store
from rngtest.core.ranges import Array

_LANES, _SUMS = 8, 256


def packed(bits: Array) -> Array:
    """Pack bits along the last axis into zero-padded 64-bit words, with the first bit lowest."""
    octets = np.packbits(bits, axis=-1, bitorder="little")
    padding = [(0, 0)] * (bits.ndim - 1) + [(0, -octets.shape[-1] % 8)]
    return np.pad(octets, padding).view("<u8")


def linear_profile(words: Array, n: int) -> tuple[int, int, int]:
    """Return the linear complexity of the first n packed bits, and their longest predicted run.

    The linear complexity is the length of the shortest linear recurrence that gives the bits
    (Massey, 1969). The second result is the most bits in a row that the recurrence found so far
    predicted correctly, and the third is that recurrence's length at the time.
    """
    return berlekamp_massey(words, n, room_for(words.size))


def room_for(words: int) -> Array:
    """Return the space that `berlekamp_massey` needs for so many words: two aligned rows."""
    size = 2 * (words + 3 * _LANES & -_LANES)
    room = np.zeros(size + _LANES, np.uint64)
    return room[-room.ctypes.data // 8 % _LANES :][:size]


@kernel
def berlekamp_massey(words: Array, n: int, rows: Array) -> tuple[int, int, int]:
    """Find the shortest linear recurrence of n packed bits, by the Berlekamp-Massey algorithm.

    It returns what `linear_profile` does, and works in `rows`, which come from `room_for`.
    In place of the current and the previous polynomial, the rows keep their products with the
    sequence, whose next coefficient is the discrepancy.
    """
    previous = rows.size // 2
    for i in range(words.size):
        rows[i] = rows[uint64(previous + i)] = words[i]
    length = skipped = longest_run = length_then = 0
    for step in range(n):
        discrepancy = rows[uint64(skipped >> 6)] >> uint64(skipped & 63) & uint64(1)
        skipped += 1
        if not discrepancy and skipped > longest_run:
            longest_run, length_then = skipped, length
        if discrepancy:
            first, down, is_longer = skipped >> 6, skipped & 63, 2 * length <= step
            for i in range(0, min((n - step >> 6) + 1, words.size + 1 - first), _LANES):
                shifted = load(rows, first + i, _LANES) >> down
                shifted = shifted | load(rows, first + i + 1, _LANES) << 63 - down << 1
                store(rows, i, shifted ^ load(rows, previous + i, _LANES))
                if is_longer:
                    store(rows, previous + i, shifted)
            skipped, length = 0, step + 1 - length if is_longer else length
    return length, longest_run, length_then


def rank(matrix: Array, columns: int) -> int:
    """Return the rank over GF(2) of a matrix of packed rows.

    It uses Gaussian elimination, eight columns at a time (Bard, 2006).
    """
    height, words = matrix.shape
    table = np.zeros((_SUMS + height, words + _LANES - 1 & -_LANES), np.uint64)
    table[_SUMS:, :words] = matrix
    return _eliminate(table.ravel(), table.shape[1], columns)


@kernel
def _add(table: Array, first: int, second: int, total: int, word: int, width: int) -> None:
    """Set the row that starts at `total` to the sum of two others, from about `word` on."""
    for i in range(word & -_LANES, width, _LANES):
        store(table, total + i, load(table, first + i, _LANES) ^ load(table, second + i, _LANES))


@kernel
def _eliminate(table: Array, width: int, columns: int) -> int:
    """Return the rank of the rows after the first `_SUMS`, which are room for sums of pivots."""
    which, remaining = scratch(_SUMS, np.int64), _SUMS * width
    for column in range(0, columns, 8):
        word, shift, sums = column >> 6, uint64(column & 63), width
        # For each value of this byte, `which` has the start of the sum with that value.
        for byte in range(_SUMS):
            which[byte] = -(byte > 0)
        for row in range(remaining, table.size, width):
            if which[table[uint64(row + word)] >> shift & uint64(255)] < 0:
                for old in range(0, sums, width):
                    _add(table, old, row, sums + old, word, width)
                    which[table[uint64(sums + old + word)] >> shift & uint64(255)] = sums + old
                # The pivot row is no longer needed, so the first remaining row overwrites it.
                _add(table, remaining, 0, row, word, width)
                remaining, sums = remaining + width, 2 * sums
                if sums == _SUMS * width:
                    break
        for row in range(remaining, table.size, width):
            _add(
                table,
                row,
                which[table[uint64(row + word)] >> shift & uint64(255)],
                row,
                word,
                width,
            )
    return remaining // width - _SUMS


def gathered(rows: Array, bits: Array, columns: int) -> Array:
    """Return packed rows of `columns` bits, taken from the positions `bits` of each row's words."""
    if bits.size == 8 * rows.itemsize and columns % 64 == 0:
        return np.ascontiguousarray(rows).view("<u8")
    taken = np.empty((*rows.shape, bits.size), np.uint8)
    for place, bit in enumerate(bits.tolist()):
        np.bitwise_and(rows >> bit, 1, out=taken[..., place], casting="unsafe")
    return packed(taken.reshape(len(rows), -1)[:, :columns])


def log_deficiency_masses(size: int) -> Array:
    """Return log P(rank = size - d) for d = 0, ..., size, for a square matrix of fair random bits.

    With Q(k) the product of 1 - 2^-i for i = 1, ..., k, the probability is exactly
    2^(-d^2) (Q(size) / Q(d))^2 / Q(size - d).
    """
    partial = np.append(0, np.cumsum(np.log1p(-np.exp2(-np.arange(1.0, size + 1)))))
    d = np.arange(size + 1)
    return np.asarray(-d * d * np.log(2) + 2 * (partial[size] - partial[d]) - partial[size - d])
