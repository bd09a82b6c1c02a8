"""The estimators that count values, collisions, transitions and gaps: 6.3.1 to 6.3.4.

Each gives None where there are too few values. All but the first take bits.
"""

import math

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.noise.bounds import Z, bits_of, last_where, upper_bound

_CHAIN = 128
_BLOCK_BITS, _BLOCK_VALUES, _WARM_UP = 6, 64, 1000
_GAP_CORRELATION = 0.5907
"""Shrinks the gaps' deviation, since they are not independent."""


@kernel
def counts_of(symbols: Array) -> Array:
    """Unlike `np.bincount`, it makes no copy of eight times the size."""
    counts = np.zeros(256, np.int64)
    for symbol in symbols:
        counts[symbol] += 1
    return counts


def most_common_value(symbols: Array) -> float | None:
    if symbols.size < 2:
        return None
    return bits_of(upper_bound(int(counts_of(symbols).max()) / symbols.size, symbols.size))


@kernel
def _waits(bits: Array) -> tuple[int, int]:
    """Return how many collisions there are, and how many of them took three bits, not two."""
    at = collisions = slow = 0
    while at + 1 < bits.size:
        differ = int(bits[at] != bits[at + 1])
        at += 2 + differ
        if at <= bits.size:
            collisions += 1
            slow += differ
    return collisions, slow


def collision(bits: Array) -> float | None:
    collisions, slow = _waits(bits)
    if collisions < 2:
        return None
    share = slow / collisions
    least = max(share - Z * math.sqrt(share * (1 - share) / (collisions - 1)), 0)
    # Two bits differ with chance 2p(1 - p).
    return bits_of((1 + math.sqrt(max(1 - 2 * least, 0))) / 2)


def markov(bits: Array) -> float | None:
    if bits.size < 2:
        return None
    moves = counts_of(2 * bits[:-1] + bits[1:])[:4].reshape(2, 2)
    with np.errstate(divide="ignore"):
        steps = np.log2(moves / np.maximum(moves.sum(axis=1, keepdims=True), 1))
        starts = np.log2(counts_of(bits)[:2] / bits.size)
    # The likeliest chain stays at its first bit, changes once at the start, or alternates.
    likeliest = max(
        starts[a] + path
        for a, b in ((0, 1), (1, 0))
        for path in (
            (_CHAIN - 1) * steps[a, a],
            steps[a, b] + (_CHAIN - 2) * steps[b, b],
            _CHAIN // 2 * steps[a, b] + (_CHAIN // 2 - 1) * steps[b, a],
        )
    )
    return min(abs(float(likeliest)) / _CHAIN, 1.0)


@kernel
def _gap_counts(bits: Array, blocks: int) -> Array:
    latest, counts = np.zeros(_BLOCK_VALUES, np.int64), np.zeros(blocks + 1, np.int32)
    for number in range(1, blocks + 1):
        value = 0
        for at in range((number - 1) * _BLOCK_BITS, number * _BLOCK_BITS):
            value = 2 * value + bits[at]
        counts[number - latest[value]] += number > _WARM_UP
        latest[value] = number
    return counts[1:]


@kernel
def _expected_log_gap(chance: float, logs: Array) -> float:
    """The standard's G, with its sums exchanged so that each gap is met once."""
    total, unseen = 0.0, 1.0
    for gap in range(1, logs.size + 1):
        places = chance * (logs.size - max(gap, _WARM_UP)) + (gap > _WARM_UP)
        total += logs[gap - 1] * unseen * places
        unseen *= 1 - chance
        if unseen < 1e-22:
            break
    return float(chance * total / (logs.size - _WARM_UP))


def compression(bits: Array) -> float | None:
    blocks = bits.size // _BLOCK_BITS
    if (tested := blocks - _WARM_UP) < 2:
        return None
    counts, logs = _gap_counts(bits, blocks), np.log2(np.arange(1, blocks + 1))
    weighted = counts * logs
    mean = weighted.sum() / tested
    deviation = _GAP_CORRELATION * math.sqrt((weighted * logs).sum() / (tested - 1) - mean**2)
    least, others = mean - Z * deviation / math.sqrt(tested), _BLOCK_VALUES - 1

    def expects_more(chance: float) -> bool:
        rest = others * _expected_log_gap((1 - chance) / others, logs)
        return bool(_expected_log_gap(chance, logs) + rest > least)

    return bits_of(last_where(expects_more, 1 / _BLOCK_VALUES)) / _BLOCK_BITS
