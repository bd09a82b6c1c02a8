"""What has followed each of the last 1 to 16 symbols before, for MultiMMC and LZ78Y.

The contexts form a tree: a context with the symbol that follows is a context one longer. A node is
its slot in a hash table, which holds `key << 28 | count` and its best follower's `count << 8 |
symbol`, so that a tie goes to the greater symbol.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from rngtest.core.jit import kernel, trailing_zeros
from rngtest.core.ranges import Array

DEPTH = 16
UNLIMITED = 2**62

_COUNT_BITS, _COUNT = 28, 2**28 - 1
_GOLDEN = 0x9E3779B97F4A7C15


class Guesses(NamedTuple):
    hits: Array
    """At each place, bit d is set if the context of d + 1 symbols foretold it."""
    depths: Array
    """How many contexts, from the shortest, had been seen."""
    surest: Array
    """Whether the follower with the highest count in any context came."""


def follow(
    symbols: Array, alphabet: int, start: int = 0, contexts: int = UNLIMITED, pairs: int = UNLIMITED
) -> Guesses:
    """Learn from `start` on: so many contexts in all, and pairs with a follower for each length."""
    guesses = Guesses(*(np.zeros(symbols.size, kind) for kind in (np.uint16, np.uint8, bool)))
    # A binary tree fits whole, with its keys for slots.
    bits, scatter = (DEPTH + 2, 2 ** (62 - DEPTH)) if alphabet == 2 else (20, _GOLDEN)
    while True:
        nodes = np.zeros(2 << bits, np.int64)
        room = 2**bits if alphabet == 2 else 2**bits // 2
        limits = np.array([start, contexts, room, UNLIMITED, *[pairs] * DEPTH])
        if _follow(symbols, alphabet, nodes, uint64(scatter), uint64(64 - bits), limits, *guesses):
            return guesses
        bits += 2


@kernel
def _follow(
    symbols: Array,
    alphabet: int,
    nodes: Array,
    scatter: uint64,
    shift: uint64,
    limits: Array,
    hits: Array,
    depths: Array,
    surest: Array,
) -> bool:
    """Return False if the table is too small."""
    start, contexts, room, pairs = limits[0], limits[1], limits[2], limits[3:]
    last = uint64(nodes.size // 2 - 1)
    current = np.full(DEPTH + 2, -1)
    current[0], nodes[0] = 0, -1  # The root, which no key finds.
    for at in range(symbols.size):
        symbol, known, right, top = int64(symbols[at]), 0, 0, 0
        for length in range(DEPTH, -1, -1):
            context, current[length + 1] = current[length], -1
            if context < 0:
                continue
            best = nodes[uint64(2 * context + 1)]
            known |= (best > 0) << length
            right |= (best & 255 == symbol) << length
            top = best if best > top | 255 else top
            is_counted = length > 0 and at >= start and (best > 0 or contexts > 0)
            key = context * alphabet + symbol + 1
            slot = uint64(key) * scatter >> shift
            while nodes[slot + slot] >> _COUNT_BITS != key and nodes[slot + slot]:
                slot = slot + uint64(1) & last
            entry = nodes[slot + slot]
            if not entry:
                if not (pairs[length] and (is_counted or at < start or not length)):
                    continue
                nodes[slot + slot] = entry = key << _COUNT_BITS
                pairs[length] -= 1
                room -= 1
                if not room:
                    return False
            current[length + 1] = slot
            if is_counted:
                contexts -= best == 0
                nodes[slot + slot] = entry + 1
                nodes[uint64(2 * context + 1)] = max(best, (entry + 1 & _COUNT) << 8 | symbol)
        depths[at] = depth = int64(trailing_zeros(uint64(~known >> 1)))
        hits[at] = right >> 1 & (1 << depth) - 1
        surest[at] = (top > 0) & (top & 255 == symbol)
    return True
