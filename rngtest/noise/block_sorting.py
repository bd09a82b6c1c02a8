"""The Burrows-Wheeler transform of numbers written in decimal with spaces between.

Only the rotations that begin at a space are sorted. Each of the others is the end of a word and
then one of those, so one pass puts it in place. A character is 0 for a space, or its digit plus 1.
"""

from collections.abc import Sequence

import numpy as np
from numpy import uint64

from rngtest.core.jit import Word, kernel
from rngtest.core.ranges import Array

_PLACE_BITS = 18
_PLACE = 2**_PLACE_BITS - 1
_USUAL_ENDS = 4
"""A word of three digits has so many ends, the empty one among them."""
_PATIENCE = 8
"""Comparisons for each word, beyond which the text is too repetitive for this way of sorting."""


@kernel
def _keys(words: Array, bits: int) -> Array:
    """Return, for each place, as many words from there on as fit, and below them the place."""
    keys, span, window = np.empty(words.size, uint64), (64 - _PLACE_BITS) // bits, uint64(0)
    for at in range(span - 1, -1, -1):
        window = window >> uint64(bits) | uint64(words[at % words.size]) << uint64(64 - bits)
    for at in range(words.size - 1, -1, -1):
        window = window >> uint64(bits) | uint64(words[at]) << uint64(64 - bits)
        keys[at] = window & ~uint64(_PLACE) | uint64(at)
    return keys


@kernel
def _place(key: Word) -> int:
    return int(np.int64(key & uint64(_PLACE)))


@kernel
def _break_ties(keys: Array, words: Array) -> bool:
    patience = _PATIENCE * words.size
    for rank in range(1, keys.size):
        key, at = keys[rank], rank
        while at and keys[at - 1] ^ key <= uint64(_PLACE):
            first, second = _place(keys[at - 1]), _place(key)
            while words[first] == words[second] and patience > 0:
                first = first + 1 if first + 1 < words.size else 0
                second = second + 1 if second + 1 < words.size else 0
                patience -= 1
            if patience <= 0:
                return False
            if words[first] < words[second]:
                break
            keys[at - 1], keys[at] = key, keys[at - 1]
            at -= 1
    return True


@kernel
def _last_column(keys: Array, words: Array, ends: Array, before: Array, kinds: int) -> Array:
    """`ends` ranks each word's ends, with `kinds` for none. `before` has what precedes each."""
    counts, free = np.zeros(len(ends), np.int64), np.zeros(kinds + 2, np.int64)
    for word in words:
        counts[word] += 1
    for word in range(len(ends)):
        for end in ends[word]:
            free[end + 1] += counts[word]
    for end in range(1, free.size):
        free[end] += free[end - 1]
    column, size = np.empty(free[-1], np.uint8), free[kinds]
    for key in keys:
        word = words[_place(key) - 1]
        for depth in range(ends.shape[1]):
            end = ends[word, depth]
            if depth >= _USUAL_ENDS and end == kinds:
                break
            column[uint64(free[end])] = before[word, depth]
            free[end] += 1
    return column[:size]


def transformed(words: Array, spellings: Sequence[str]) -> Array | None:
    """Transform the cycle in which a space precedes each word, or return None if it repeats much.

    `words` holds under 2^18 indexes into `spellings`, which are distinct and in order.
    """
    keys = _keys(words, max((len(spellings) - 1).bit_length(), 1))
    keys.sort()
    if not _break_ties(keys, words):
        return None
    all_ends = sorted({word[at:] for word in spellings for at in range(len(word) + 1)})
    ranks = {end: rank for rank, end in enumerate(all_ends)}
    width = max(map(len, spellings)) + 1
    ends = [
        [ranks[word[at:]] for at in range(len(word), -1, -1)]
        + [len(ranks)] * (width - len(word) - 1)
        for word in spellings
    ]
    backwards = "".join(word[::-1].ljust(width, "/") for word in spellings)
    before = np.frombuffer(backwards.encode(), np.uint8).reshape(-1, width) - ord("/")
    return _last_column(keys, words, np.array(ends, np.uint16), before, len(ranks))
