"""The Burrows-Wheeler transform of numbers written in decimal with spaces between.

Only the rotations that begin at a space are sorted. Each of the others is the end of a word and
then one of those, so one pass puts it in place. A character is 0 for a space, or its digit plus 1.
"""

from collections.abc import Sequence

import numpy as np
from numpy import uint64

from rngtest.core.jit import Word, kernel, multiply_high
from rngtest.core.ranges import Array

_PLACE = 2**18 - 1
_RADIX_BITS, _RADIX = 11, 2**11
_CHARACTERS, _WIDTH = 11, 7
"""The longest word is two numbers that a block's ends join, and a space comes before it."""
_PATIENCE = 16
"""Comparisons for each word, beyond which the text is too repetitive for this way of sorting."""


@kernel
def _keys(words: Array, counts: Array) -> Array:
    """Return each rotation's arithmetic code, and below it its place; or none if they are unsure.

    The codes are in the rotations' order, and for shuffled words they are even, whatever the bias.
    """
    widths, starts = np.zeros(counts.size, uint64), np.zeros(counts.size + 1, uint64)
    for word in range(counts.size):
        widths[word] = ~uint64(0) // uint64(words.size) * uint64(counts[word])
        starts[word + 1] = starts[word] + widths[word]
    # The first rotation's code is known once the least and the greatest start both lead to it.
    low, high, reach = uint64(0), ~uint64(0), 16
    while low != high and reach < 64 * words.size:
        low, high, reach = uint64(0), ~uint64(0), 4 * reach
        for at in range(reach - 1, -1, -1):
            word = words[at % words.size]
            low = starts[word] + multiply_high(widths[word], low)
            high = starts[word] + multiply_high(widths[word], high)
    keys = np.empty(words.size if low == high else 0, uint64)
    for at in range(keys.size - 1, -1, -1):
        word = words[uint64(at)]
        low = starts[word] + multiply_high(widths[word], low)
        keys[uint64(at)] = low & ~uint64(_PLACE) | uint64(at)
    return keys


@kernel
def _spread(keys: Array, out: Array, shift: int) -> None:
    """One pass of a radix sort."""
    free = np.zeros(_RADIX + 1, np.uint32)
    for key in keys:
        free[(key >> uint64(shift) & uint64(_RADIX - 1)) + uint64(1)] += 1
    for digit in range(_RADIX):
        free[digit + 1] += free[digit]
    for key in keys:
        bucket = key >> uint64(shift) & uint64(_RADIX - 1)
        out[free[bucket]] = key
        free[bucket] += 1


@kernel
def _place(key: Word) -> int:
    return int(np.int64(key & uint64(_PLACE)))


@kernel
def _finish_sorting(keys: Array, words: Array) -> bool:
    patience = _PATIENCE * words.size
    for rank in range(1, keys.size):
        key, at = keys[uint64(rank)], rank
        while at and keys[uint64(at - 1)] >= key & ~uint64(_PLACE):
            is_tied = keys[at - 1] ^ key <= uint64(_PLACE)
            first, second = _place(keys[at - 1]), _place(key)
            while is_tied and words[first] == words[second] and patience > 0:
                first, second = (first + 1) % words.size, (second + 1) % words.size
                patience -= 1
            patience -= 1
            if patience <= 0:
                return False
            if is_tied and words[first] < words[second]:
                break
            keys[at - 1], keys[at] = key, keys[at - 1]
            at -= 1
    return True


@kernel
def _last_column(keys: Array, words: Array, steps: Array, free: Array) -> Array:
    """A step is the rank of a word's end, and in its low byte the character before that end."""
    column, spare = np.empty(free[-1], np.uint8), free.size - 2
    size, firsts = free[spare], np.empty(keys.size, np.uint32)
    for rank in range(keys.size):
        firsts[rank] = words[_place(keys[rank]) - 1] * _WIDTH
    for rank in range(keys.size):
        first = firsts[rank]
        # The usual ends are written out, so that no load waits for a store.
        a, b, c = steps[first + uint64(1)], steps[first + uint64(2)], steps[first + uint64(3)]
        end_a, end_b, end_c = a >> uint64(8), b >> uint64(8), c >> uint64(8)
        at_a, at_b, at_c = free[end_a], free[end_b], free[end_c]
        column[rank], is_long = steps[first], steps[first + uint64(4)] >> 8 != spare
        free[end_a], free[end_b], free[end_c] = at_a + 1, at_b + 1, at_c + 1
        column[at_a], column[at_b], column[at_c] = a, b, c
        if is_long:
            for step in steps[first + 4 : first + _WIDTH]:
                column[free[step >> 8]] = step
                free[step >> 8] += 1
    return column[:size]


def _steps(spellings: Sequence[str], counts: Array) -> tuple[Array, Array]:
    """Return each word's steps, and where the rotations that begin with each end start."""
    backwards = "".join(f"{word[::-1]}/".ljust(_WIDTH, ".") for word in spellings)
    before = np.frombuffer(backwards.encode(), np.int8).reshape(-1, _WIDTH).astype(int) - ord("/")
    # An end is a fraction in base 11. Ends that a word is too short for go to a spare rank.
    ends = np.zeros_like(before)
    for depth in range(1, _WIDTH):
        leading = before[:, depth - 1] * _CHARACTERS ** (_WIDTH - 1)
        ends[:, depth] = leading + ends[:, depth - 1] // _CHARACTERS
    ends[before < 0] = spare = _CHARACTERS**_WIDTH
    kinds, ranks = np.unique(np.append(spare, ends), return_inverse=True)
    ranks = ranks[1:]
    sizes = np.bincount(ranks, np.repeat(counts, _WIDTH), kinds.size)
    steps = ranks << 8 | before.ravel().clip(0)
    return steps.astype(np.uint32), np.append(0, sizes.cumsum()).astype(np.uint32)


def transformed(words: Array, spellings: Sequence[str], counts: Array) -> Array | None:
    """Transform the cycle in which a space precedes each word, or return None if it repeats much.

    `words` holds under 2^18 indexes into `spellings`, which are distinct and in order.
    """
    keys = _keys(words, counts)
    halfway = np.empty_like(keys)
    _spread(keys, halfway, 64 - 2 * _RADIX_BITS)
    _spread(halfway, keys, 64 - _RADIX_BITS)
    if not (keys.size and _finish_sorting(keys, words)):
        return None
    return _last_column(keys, words, *_steps(spellings, counts))
