"""NIST's template, serial, approximate entropy and universal tests, on short patterns of bits."""

import functools
import math

import numpy as np
from numpy import uint32, uint64

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.nist.scores import Scores, blocks, deviance, pearson, require_bits

_TEMPLATE_BLOCKS, _MOST_TEMPLATES = 8, 148
_OVERLAPPING_BLOCK, _OVERLAPPING_CLASSES = 1032, 6
_LEAST_EXPECTED = 5


@kernel
def _count_windows(bits: Array, m: int, counts: Array) -> None:
    window, mask = uint32(0), uint32((1 << m) - 1)
    for i in range(m - 1):
        window = uint32(window << uint32(1) | bits[i])
    rest = bits[m - 1 :]
    for i in range(rest.size):
        window = uint32(window << uint32(1) | rest[i])
        counts[window & mask] += 1


def _windows(bits: Array, m: int, wraps: bool = False) -> Array:
    """Count each m-bit pattern in overlapping windows, which go round the end if `wraps`."""
    counts = np.zeros(2**m, np.int32)
    _count_windows(bits, m, counts)
    if wraps:
        _count_windows(np.concatenate([bits[1 - m :], bits[: m - 1]]), m, counts)
    return counts


@functools.cache
def templates(m: int) -> Array:
    """Return the m-bit patterns that cannot overlap themselves, as integers in increasing order.

    At most 148 are returned: the first 148 of every k-th one, where k is their number divided by
    148 and rounded down.
    """
    words = np.arange(2**m)
    for shift in range(1, m):
        words = words[words >> shift != words % 2 ** (m - shift)]
    return words[:: max(words.size // _MOST_TEMPLATES, 1)][:_MOST_TEMPLATES]


def non_overlapping_template(bits: Array, block: int) -> Scores:
    """Does each aperiodic pattern come as often as it should?

    Catches: a pattern that is too common or too rare.

    Statistic: for each of up to 148 templates, the sum of the squared standardised counts in 8
    blocks. It is chi-square.

    Holds: with 5 matches expected in a block.

    Source: NIST SP 800-22, section 2.7.
    """
    m, size = block, bits.size // _TEMPLATE_BLOCKS
    require_bits(bits, _TEMPLATE_BLOCKS * (_LEAST_EXPECTED * 2**m + m - 1))
    rows = blocks(bits, size)[:_TEMPLATE_BLOCKS]
    counts = np.stack([_windows(row, m)[templates(m)] for row in rows], 1)
    mean, variance = (size - m + 1) / 2**m, size * (2.0**-m - (2 * m - 1) / 4**m)
    value = pearson(counts, mean)
    own = np.minimum(value, deviance(counts, mean))
    return Scores.of_chi_square(value * mean / variance, _TEMPLATE_BLOCKS, own * mean / variance)


@kernel
def _runs_of_ones(rows: Array, m: int) -> Array:
    found = np.zeros(len(rows), np.int64)
    for index in range(len(rows)):
        row, run, count = rows[index], 0, 0
        for i in range(row.size):
            run = (run + 1) * row[i]
            count += run >= m
        found[index] = count
    return found


@functools.cache
def overlapping_masses(m: int) -> tuple[Array, Array]:
    """Return the approximate and the exact distribution of the matches of m ones in a block.

    The classes are 0 to 4 overlapping matches in 1,032 bits, and 5 or more. The approximation is
    the compound Poisson one of NIST's reference program. The exact one follows a Markov chain, bit
    by bit.
    """
    eta, classes = (_OVERLAPPING_BLOCK - m + 1) / 2 ** (m + 1), _OVERLAPPING_CLASSES - 1
    approximate = [math.exp(-eta)] + [
        math.exp(-eta)
        / 2**u
        * sum(math.comb(u - 1, k - 1) * eta**k / math.factorial(k) for k in range(1, u + 1))
        for u in range(1, classes)
    ]
    chances = np.zeros((classes, m))  # By the matches so far, and the ones at the end.
    chances[0, 0] = 1
    for _ in range(_OVERLAPPING_BLOCK):
        following = np.column_stack([chances.sum(axis=1), chances[:, :-1]]) / 2
        following[1:, -1] += chances[:-1, -1] / 2
        chances = following
    first, second = (np.append(p, 1 - sum(p)) for p in (approximate, chances.sum(axis=1)))
    return first, second


def overlapping_template(bits: Array, block: int) -> Scores:
    """Does a run of ones of a given length come as often as it should?

    Catches: runs of ones that cluster.

    Statistic: Pearson's chi-square on blocks of 1,032 bits by their number of overlapping matches.

    Holds: with 5 blocks expected in each of the 6 classes.

    Source: NIST SP 800-22, section 2.8; Hamano and Kaneko (2007).
    """
    masses, exact = overlapping_masses(block)
    require_bits(bits, _OVERLAPPING_BLOCK * math.ceil(_LEAST_EXPECTED / max(exact.min(), 1e-9)))
    classes = _runs_of_ones(blocks(bits, _OVERLAPPING_BLOCK), block).clip(0, masses.size - 1)
    return Scores.of_counts(np.bincount(classes, minlength=masses.size), masses, exact)


def _by_lengths(bits: Array, m: int, lengths: int) -> tuple[Array, Array]:
    """Return Pearson's statistics and the G statistics of circular windows of m, m - 1, ... bits.

    Each array has `lengths` entries.
    """
    counts, found = _windows(bits, m, wraps=True), []
    for _ in range(lengths):
        times = np.bincount(counts) if counts.max() < counts.size else None
        seen = (counts if times is None else np.arange(times.size))[:, None]
        weights = np.ones(counts.size) if times is None else times
        found.append([weights @ f(seen, bits.size / counts.size) for f in (pearson, deviance)])
        counts = counts[::2] + counts[1::2]
    squares, deviances = np.transpose(found)
    return squares, deviances


def serial(bits: Array, block: int) -> Scores:
    """Does every pattern of m bits come equally often?

    Catches: any dependence among m bits in a row.

    Statistic: the first and second differences in m of Pearson's statistic on overlapping patterns.
    They are chi-square.

    Holds: for m under log2(n) - 2.

    Source: NIST SP 800-22, section 2.11; Good (1953).
    """
    require_bits(bits, max(2 ** (block + 3), 100))
    value, other = (np.array([a - b, a - 2 * b + c]) for a, b, c in _by_lengths(bits, block, 3))
    return Scores.of_chi_square(
        value, [2 ** (block - 1), 2 ** (block - 2)], np.minimum(value, other)
    )


def approximate_entropy(bits: Array, block: int) -> Scores:
    """Is a bit as hard to predict from the m before it as it should be?

    Catches: any dependence among m + 1 bits in a row.

    Statistic: 2 n times the shortfall of the conditional entropy from log 2. It is chi-square.

    Holds: for m under log2(n) - 5.

    Source: NIST SP 800-22, section 2.12; Pincus (1991).
    """
    require_bits(bits, 2 ** (block + 6))
    other, value = (longer - shorter for longer, shorter in _by_lengths(bits, block + 1, 2))
    return Scores.of_chi_square(value, 2**block, min(value, other))


@kernel
def _log_distances(rows: Array, skipped: int) -> float:
    """Return the sum of log2 of each word's distance from its last occurrence.

    Each row holds the bits of a word. The first `skipped` words only fill the table.
    """
    last, total, product = np.zeros(1 << rows.shape[1], np.int64), 0.0, 1.0
    for index in range(len(rows)):
        word = uint64(0)
        for bit in rows[index]:
            word = word << uint64(1) | bit
        if index >= skipped:
            product *= index + 1 - last[word]
            if product > 1e280:
                total, product = total + math.log2(product), 1.0
        last[word] = index + 1
    return total + math.log2(product)


_UNIVERSAL = {
    6: (5.2177052, 2.954),
    7: (6.1962507, 3.125),
    8: (7.1836656, 3.238),
    9: (8.1764248, 3.311),
    10: (9.1723243, 3.356),
    11: (10.170032, 3.384),
    12: (11.168765, 3.401),
    13: (12.168070, 3.410),
    14: (13.167693, 3.416),
    15: (14.167488, 3.419),
    16: (15.167379, 3.421),
}
"""By the length of a word, the mean and variance of a log distance, as the standard rounds them."""


def universal(bits: Array) -> Scores:
    """Is the sequence as hard to compress as it should be?

    Catches: any redundancy that a short memory can use.

    Statistic: the mean logarithm of the distance between equal words, in standard deviations.
    NIST's deviation is up to 8% too small, and the verdict allows for that.

    Holds: from 387,840 bits.

    Source: NIST SP 800-22, section 2.9; Maurer (1992); Coron and Naccache (1998).
    """
    require_bits(bits, 1010 * 6 * 2**6)
    length = max(size for size in _UNIVERSAL if 1010 * size * 2**size <= bits.size)
    rows, skipped, (mean, variance) = blocks(bits, length), 10 * 2**length, _UNIVERSAL[length]
    tested = len(rows) - skipped
    factor = 0.7 - 0.8 / length + (4 + 32 / length) * tested ** (-3 / length) / 15
    z = (_log_distances(rows, skipped) / tested - mean) / (factor * math.sqrt(variance / tested))
    return Scores.of_normal(z, 0.92 * z)
