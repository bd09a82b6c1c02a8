"""A text's suffixes in order, and what neighbours share, in linear time whatever the text.

The order is found by induced sorting (Nong, Zhang and Chan, 2009). A suffix *rises* if it sorts
before the next one, and a *valley* is one that rises after one that does not.
"""

import numpy as np

from rngtest.core.jit import kernel, prefetch
from rngtest.core.ranges import Array

_AHEAD = 48
"""How many steps before its use a random place is fetched."""


@kernel
def _mark_rises(text: Array, alphabet: int) -> tuple[Array, Array]:
    """Double each symbol and add 1 where it rises. Return the codes' bounds, and the valleys."""
    bounds, valleys = np.zeros(2 * alphabet + 1, np.int32), np.empty(text.size // 2 + 1, np.int32)
    following, first = -1, valleys.size - 1
    for at in range(text.size - 1, -1, -1):
        code = 2 * text[at] + (2 * text[at] < following)
        valleys[first] = at + 1
        first -= (following > 0) & following & ~code & 1
        text[at] = following = code
        bounds[code + 1] += 1
    for code in range(1, bounds.size):
        bounds[code] += bounds[code - 1]
    return bounds, valleys[first + 1 :]


@kernel
def _induce(codes: Array, bounds: Array, valleys: Array, order: Array) -> None:
    """Put every suffix in order, given the valleys in theirs. `order` ends in spare places."""
    size = codes.size
    order[:] = 0
    free = bounds[1:].copy()
    for index in range(valleys.size - 1, -1, -1):
        prefetch(codes, valleys[max(index - _AHEAD, 0)])
        code = codes[valleys[index]]
        free[code] -= 1
        order[free[code]] = valleys[index]
    free = bounds[:-1].copy()
    order[free[codes[size - 1]]] = size - 1
    free[codes[size - 1]] += 1
    for rank in range(size):
        prefetch(codes, order[rank + _AHEAD] - 1)
        before = order[rank] - 1
        code = codes[before]
        if before >= 0 and not code & 1:
            order[free[code]] = before
            free[code] += 1
    free = bounds[1:].copy()
    for rank in range(size - 1, -1, -1):
        prefetch(codes, order[max(rank - _AHEAD, 0)] - 1)
        before = order[rank] - 1
        code = codes[before]
        if before >= 0 and code & 1:
            free[code] -= 1
            order[free[code]] = before


@kernel
def _name_stretches(codes: Array, valleys: Array, order: Array) -> tuple[Array, int]:
    """Rank the stretches from each valley to the next. Return the ranks, and how many differ."""
    size, kept = codes.size, 0
    for rank in range(size):
        prefetch(codes, order[rank + _AHEAD])
        order[kept] = at = order[rank]
        kept += (at > 0) & codes[at] & ~codes[at - 1] & 1
    # Valleys are at least two apart, so half of a place tells them apart.
    notes = order[kept:]
    for index in range(valleys.size - 1):
        notes[valleys[index] // 2] = valleys[index + 1] - valleys[index] + 1
    notes[valleys[-1] // 2] = 0
    names, previous, previous_length = 0, 0, -1
    for rank in range(kept):
        prefetch(codes, order[rank + _AHEAD])
        prefetch(notes, order[rank + _AHEAD] // 2)
        at = order[rank]
        length, same = notes[at // 2], 0
        if length == previous_length:
            while same < length and codes[at + same] == codes[previous + same]:
                same += 1
        names += same < length or not length
        notes[at // 2], previous, previous_length = names - 1, at, length
    shorter = np.empty(valleys.size, np.int32)
    for index in range(valleys.size):
        shorter[index] = notes[valleys[index] // 2]
    return shorter, names


def _sorted_suffixes(text: Array, alphabet: int) -> Array:
    bounds, valleys = _mark_rises(text, alphabet)
    order = np.empty(text.size + _AHEAD, np.int32)
    _induce(text, bounds, valleys, order)
    if valleys.size > 1:
        shorter, names = _name_stretches(text, valleys, order)
        if names < valleys.size:
            valleys = valleys[_sorted_suffixes(shorter, names)]
        else:
            valleys = order[: valleys.size].copy()
        _induce(text, bounds, valleys, order)
    return order[: text.size]


def suffix_array(symbols: Array) -> Array:
    return _sorted_suffixes(symbols.astype(np.int32), int(symbols.max()) + 1)


@kernel
def shared_lengths(symbols: Array, order: Array) -> tuple[int, int]:
    """Replace each suffix by the length that it shares with the one before (Kärkkäinen, 2009).

    Return where the two that share most begin.
    """
    size = symbols.size
    notes = np.zeros(size + _AHEAD, np.int32)
    notes[order[0]] = size
    for rank in range(1, size):
        prefetch(notes, order[min(rank + _AHEAD, size - 1)])
        notes[order[rank]] = order[rank - 1]
    length = longest = first = second = 0
    for at in range(size):
        prefetch(symbols, notes[at + _AHEAD] + length)
        other = notes[at]
        room = size - max(at, other)
        while length < room and symbols[at + length] == symbols[other + length]:
            length += 1
        if length > longest:
            longest, first, second = length, min(at, other), max(at, other)
        notes[at] = length
        length = max(length - 1, 0)
    for rank in range(size):
        prefetch(notes, order[min(rank + _AHEAD, size - 1)])
        order[rank] = notes[order[rank]]
    return first, second
